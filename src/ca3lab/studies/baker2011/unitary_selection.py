"""How far the failure-rate method of picking unitary responses errs, by Monte Carlo (Baker et al. 2011).

Under minimal stimulation with a failure fraction F, Poisson release makes a fraction -F ln F of the sweeps
unitary. The method takes that many of the smallest responses for the unitary ones.
"""

import numpy as np
from scipy.special import entr

_BATCH = 500


def simulate_selection(
    responses: np.ndarray,
    sweeps: int,
    repeats: int,
    random: np.random.Generator,
    synapses: int = 20,
    failure_rate: float = 0.3,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the means of the selected sweeps and of the truly unitary ones, a row per experiment.

    `responses` has a row per synapse: its peak, then any measures of time course. Coincident responses add
    their peaks and average the rest, weighted by peak. Experiments that lack either mean are left out.
    """
    synapses = min(synapses, len(responses))
    release = 1 - failure_rate ** (1 / synapses)
    means = []
    for first in range(0, repeats, _BATCH):
        count = min(_BATCH, repeats - first)
        lots = random.random((count, len(responses)))
        drawn = lots.argpartition(synapses - 1)[:, :synapses]
        released = random.random((count, sweeps, synapses)) < release
        means.append(selected_means(responses[drawn], released))

    selected, ideal = np.concatenate(means, axis=1)
    both = np.isfinite(selected[:, 0] + ideal[:, 0])
    return selected[both], ideal[both]


def selected_means(responses: np.ndarray, released: np.ndarray) -> np.ndarray:
    """Return both means, for `responses[experiment, synapse]` and `released[experiment, sweep, synapse]`."""
    quanta = released.sum(axis=2)
    peaks = released * responses[:, None, :, 0]
    total = peaks.sum(axis=2, keepdims=True)
    time_courses = peaks @ responses[..., 1:] / np.where(total > 0, total, 1)
    sweeps = np.concatenate([total, time_courses], axis=2)

    failure_share = (quanta == 0).mean(axis=1, keepdims=True)
    expected = np.rint(released.shape[1] * entr(failure_share))
    sizes = np.where(quanta > 0, total[..., 0], np.inf)
    rank = sizes.argsort(axis=1).argsort(axis=1)
    selected = (rank < expected) & (quanta > 0)
    unitary = quanta == 1

    chosen = np.array([selected, unitary])[..., None]
    with np.errstate(invalid="ignore"):
        return (chosen * sweeps).sum(axis=2) / chosen.sum(axis=2)
