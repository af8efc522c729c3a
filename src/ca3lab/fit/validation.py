"""Checks of fitted individuals on what the fit did not see."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.signal import find_peaks

from ca3lab.experiments.steps import Values, run_steps
from ca3lab.fit.scoring import Scorer
from ca3lab.model.trial import Response
from ca3lab.simulate.interface import Simulator

#: Block is looked for at this multiple of the largest fitted step.
BLOCK_FACTOR = 1.25
_BLOCK_ABOVE_MV, _BLOCK_WINDOW_MS = -40.0, 100.0
_RECOVERY_MS, _SPIKELET_MV = 100.0, 1.0


def between(targets: pd.DataFrame) -> pd.DataFrame:
    """Return targets halfway between neighbouring amplitudes, interpolated for the features of both."""
    parts = [targets.head(0)]
    for low, high in pairwise(sorted(set(targets["step_pA"]))):
        both = targets[targets["step_pA"].isin([low, high])].groupby(["feature", "step_ms"], as_index=False)
        means = both[["step_pA", "mean", "sd"]].mean()
        parts.append(means[both.size()["size"] == 2])
    return pd.concat(parts, ignore_index=True)


def validate(scorer: Scorer, individuals: Mapping[str, Values]) -> pd.DataFrame:
    """Return each individual's errors between the fitted amplitudes, and its flags."""
    values, table = list(individuals.values()), pd.DataFrame({"individual": list(individuals)})
    errors = pd.DataFrame(replace(scorer, targets=between(scorer.targets)).errors(values))
    table["unfitted_error_median"], table["unfitted_error_max"] = errors.median(axis=1), errors.max(axis=1)
    protocol = replace(scorer.protocol, step_ms=float(scorer.targets["step_ms"].max()))
    strongest = BLOCK_FACTOR * scorer.targets["step_pA"].max()
    resting, driven = (
        run_steps(scorer.simulator, scorer.cell, [(one, pa) for one in values], protocol)
        for pa in (0.0, strongest)
    )
    table["fires_at_rest"] = [len(response.spikes_ms) > 0 for response in resting]
    table["depolarisation_block"] = [is_blocked(response, protocol.time_ms) for response in driven]
    released = replace(protocol, after_ms=_RECOVERY_MS + _BLOCK_WINDOW_MS)
    sweeps = [(one, scorer.targets["step_pA"].max()) for one in values]
    table["active_after_step"] = [
        stays_active(response, released.time_ms)
        for response in run_steps(scorer.simulator, scorer.cell, sweeps, released)
    ]
    return table


def stays_active(response: Response, time_ms: np.ndarray) -> bool:
    """Return whether a sweep ends in spikes, or in the spikelets of an axon that goes on firing."""
    late = response.traces[0][time_ms > time_ms[-1] - _BLOCK_WINDOW_MS]
    return len(find_peaks(late, prominence=_SPIKELET_MV)[0]) > 0


def is_blocked(response: Response, time_ms: np.ndarray) -> bool:
    """Return whether a sweep ends depolarised and silent."""
    late_ms = time_ms[-1] - _BLOCK_WINDOW_MS
    return bool(
        response.traces[0][time_ms > late_ms].mean() > _BLOCK_ABOVE_MV
        and not any(response.spikes_ms > late_ms)
    )


def agreement(scorer: Scorer, individuals: Mapping[str, Values]) -> pd.DataFrame:
    """Score individuals with the scorer's backend and again with CVODE in NEURON."""
    values = list(individuals.values())
    reference = Simulator("neuron", scorer.simulator.threads, scorer.simulator.label)
    own, neuron = scorer.errors(values), replace(scorer, simulator=reference).errors(values)
    return pd.DataFrame(
        {
            "individual": list(individuals),
            "error_sum": own.sum(axis=1),
            "neuron_error_sum": neuron.sum(axis=1),
            "error_max": own.max(axis=1),
            "neuron_error_max": neuron.max(axis=1),
            "largest_difference_sd": np.abs(own - neuron).max(axis=1),
        }
    )
