"""Entropy and information by context-tree weighting (Willems et al. 1995; London et al. 2002)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln


def code_length_bits(bits: np.ndarray, contexts: np.ndarray, depth: int) -> float:
    """Return the weighted code length of `bits[depth:]`.

    `bits[t]` is predicted from `contexts[t - 1]` back to `contexts[t - depth]`, which are small
    non-negative integers. Nodes use Krichevsky-Trofimov estimates, and weights of one half.
    """
    coded = bits[depth:].astype(np.intp)
    alphabet = int(contexts.max()) + 1

    # Grow the tree a level at a time. `node` is the node that each bit falls in at the present level.
    node = np.zeros(len(coded), np.intp)
    estimates = [_log_estimates(node, coded)]
    parents = []
    for back in range(1, depth + 1):
        # Only contexts that occur get a node, so a level never has more nodes than there are bits.
        extended = node * alphabet + contexts[depth - back : len(bits) - back]
        occurs = np.bincount(extended) > 0
        node = (np.cumsum(occurs) - 1)[extended]
        parents.append(np.flatnonzero(occurs) // alphabet)
        estimates.append(_log_estimates(node, coded))

    # Weigh each node against its children, from the leaves to the root.
    weighted = estimates.pop()
    for own, parent in zip(reversed(estimates), reversed(parents), strict=True):
        children = np.bincount(parent, weighted)
        weighted = np.logaddexp(own, children) - np.log(2)
    return float(-weighted[0] / np.log(2))


def _log_estimates(node: np.ndarray, bits: np.ndarray) -> np.ndarray:
    """Return the log of each node's Krichevsky-Trofimov probability for its bits."""
    nodes = node.max() + 1
    counts = np.bincount(2 * node + bits, minlength=2 * nodes).reshape(-1, 2)
    totals = counts.sum(axis=1)
    return gammaln(counts + 0.5).sum(axis=1) - gammaln(totals + 1) - np.log(np.pi)


def entropy_per_bin(x: np.ndarray, depth: int, y: np.ndarray | None = None) -> float:
    """Return H(x) in bits per bin, or H(x|y): then the k-th context is the pair (x[t-k], y[t-k+1])."""
    contexts = x if y is None else x + 2 * np.append(y[1:], 0)
    return code_length_bits(x, contexts, depth) / (len(x) - depth)


def binned(times_ms: np.ndarray, duration_ms: float, bin_ms: float) -> np.ndarray:
    """Return 1 for each whole bin that holds an event, and 0 for the others."""
    bits = np.zeros(int(duration_ms / bin_ms + 1e-9), np.int8)
    index = np.floor(np.asarray(times_ms) / bin_ms).astype(int)
    inside = (index >= 0) & (index < len(bits))
    bits[index[inside]] = 1
    return bits


def shuffled_intervals(times_ms: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Return a train with the same intervals in another order."""
    intervals = np.diff(np.sort(times_ms), prepend=0)
    return np.cumsum(random.permutation(intervals))


def poisson_entropy_bit_s(rate_hz: float, bin_ms: float) -> float:
    """Return the entropy of a Poisson train, the most that a sparse train of this rate can have."""
    if not rate_hz > 0:
        return 0.0
    spikes_per_bin = rate_hz * bin_ms / 1000
    return float(rate_hz * np.log2(np.e / spikes_per_bin))


@dataclass(frozen=True)
class Estimator:
    """The settings of an estimate: the bin, how many bins form a context, and how often to shuffle."""

    bin_ms: float = 4.0
    depth: int = 10
    shuffles: int = 5

    def measure(
        self, output_ms: np.ndarray, input_ms: np.ndarray, duration_ms: float, random: np.random.Generator
    ) -> dict[str, float]:
        """Estimate how much one train tells about another.

        Args:
            output_ms: the times of the spikes.
            input_ms: the times of the events that they may tell about.
            duration_ms: the length of both trains, from time 0.
            random: shuffles the input's intervals, which measures the estimator's bias.

        Returns:
            The output's statistics and its information about the input; NaN where undefined.
            The bias is subtracted in `corrected_information_bit_s`.
        """
        output = binned(output_ms, duration_ms, self.bin_ms)
        bins_per_s = 1000 / self.bin_ms
        entropy = bins_per_s * entropy_per_bin(output, self.depth)

        def information_about(times_ms: np.ndarray) -> float:
            if not len(times_ms):
                return np.nan
            events = binned(times_ms, duration_ms, self.bin_ms)
            return entropy - bins_per_s * entropy_per_bin(output, self.depth, events)

        information = information_about(input_ms)
        surrogates = [shuffled_intervals(input_ms, random) for _ in range(self.shuffles)]
        bias = float(np.mean([information_about(surrogate) for surrogate in surrogates]))

        rate_hz = 1000 * len(output_ms) / duration_ms
        poisson_entropy = poisson_entropy_bit_s(rate_hz, self.bin_ms)
        return {
            "rate_Hz": rate_hz,
            "isi_cv": _interval_cv(output_ms),
            "entropy_bit_s": entropy,
            "normalised_entropy": entropy / poisson_entropy if poisson_entropy > 0 else np.nan,
            "information_bit_s": information,
            "shuffled_information_bit_s": bias,
            "corrected_information_bit_s": information - bias,
            "poisson_entropy_bit_s": poisson_entropy,
        }


def _interval_cv(times_ms: np.ndarray) -> float:
    intervals = np.diff(np.sort(times_ms))
    if len(intervals) < 2 or not intervals.any():
        return np.nan
    return float(intervals.std() / intervals.mean())
