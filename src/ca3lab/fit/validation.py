"""Checks of fitted individuals on what the fit did not see."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from ca3lab.experiments.steps import StepProtocol, Values, run_steps
from ca3lab.fit.protocol_scoring import ProtocolScorer
from ca3lab.fit.scoring import Scorer, summed
from ca3lab.model.trial import Response
from ca3lab.simulate.interface import Simulator

#: Block is looked for at this multiple of the largest fitted step.
BLOCK_FACTOR = 1.25
_BLOCK_ABOVE_MV = -40.0
#: A sweep's end is judged by this much of it.
_LATE_MS = 100.0
#: Time for a cell to fall silent after a step.
_RECOVERY_MS = 100.0
_SPIKELET_MV = 1.0


def between(targets: pd.DataFrame) -> pd.DataFrame:
    """Return targets halfway between neighbouring amplitudes, interpolated for the features of both."""
    parts = [targets.head(0)]
    for neighbours in pairwise(sorted(set(targets["step_pA"]))):
        at_either = targets[targets["step_pA"].isin(neighbours)]
        by_feature = at_either.groupby(["feature", "step_ms"], as_index=False)
        means = by_feature[["step_pA", "mean", "sd"]].mean()
        at_both = by_feature.size()["size"] == len(neighbours)
        parts.append(means[at_both])
    return pd.concat(parts, ignore_index=True)


def validate(scorer: Scorer, individuals: Mapping[str, Values]) -> pd.DataFrame:
    """Return each individual's errors between the fitted amplitudes, and its flags.

    With protocols, the errors are in those that were kept for validation, and there are no flags.
    """
    if isinstance(scorer, ProtocolScorer):
        return _on_unfitted_protocols(scorer, individuals)
    values = list(individuals.values())
    errors = pd.DataFrame(replace(scorer, targets=between(scorer.targets)).errors(values))

    def respond(step_pa: float, protocol: StepProtocol) -> list[Response]:
        sweeps = [(individual, step_pa) for individual in values]
        return run_steps(scorer.simulator, scorer.cell, sweeps, protocol)

    largest_pa = scorer.targets["step_pA"].max()
    step = replace(scorer.protocol, step_ms=float(scorer.targets["step_ms"].max()))
    step_and_recovery = replace(step, after_ms=_RECOVERY_MS + _LATE_MS)
    resting = respond(0.0, step)
    driven = respond(BLOCK_FACTOR * largest_pa, step)
    released = respond(largest_pa, step_and_recovery)
    return pd.DataFrame(
        {
            "individual": list(individuals),
            "unfitted_error_median": errors.median(axis=1),
            "unfitted_error_max": errors.max(axis=1),
            "fires_at_rest": [len(response.spikes_ms) > 0 for response in resting],
            "depolarisation_block": [is_blocked(response, step.time_ms) for response in driven],
            "active_after_step": [stays_active(response, step_and_recovery.time_ms) for response in released],
        }
    )


def _on_unfitted_protocols(scorer: ProtocolScorer, individuals: Mapping[str, Values]) -> pd.DataFrame:
    unfitted = [protocol for protocol in scorer.target_set.protocols if protocol.validation]
    values = list(individuals.values())
    errors = pd.DataFrame(scorer.of_only(unfitted).errors(values) if unfitted else [[]] * len(values))
    columns = {"unfitted_error_median": errors.median(axis=1), "unfitted_error_max": errors.max(axis=1)}
    return pd.DataFrame({"individual": list(individuals)} | columns)


def stays_active(response: Response, time_ms: np.ndarray) -> bool:
    """Return whether a sweep ends in spikes, or in the spikelets of an axon that goes on firing."""
    from scipy.signal import find_peaks  # slow to import, and the check in NEURON does without it

    is_late = time_ms > time_ms[-1] - _LATE_MS
    peaks, _ = find_peaks(response.traces[0][is_late], prominence=_SPIKELET_MV)
    return len(peaks) > 0


def is_blocked(response: Response, time_ms: np.ndarray) -> bool:
    """Return whether a sweep ends depolarised and silent."""
    late_ms = time_ms[-1] - _LATE_MS
    is_depolarised = response.traces[0][time_ms > late_ms].mean() > _BLOCK_ABOVE_MV
    is_silent = not any(response.spikes_ms > late_ms)
    return bool(is_depolarised and is_silent)


def agreement(scorer: Scorer, individuals: Mapping[str, Values]) -> pd.DataFrame:
    """Score individuals with the scorer's backend and again with CVODE in NEURON."""
    values = list(individuals.values())
    scorer = scorer.fitted()
    reference = Simulator("neuron", scorer.simulator.threads, scorer.simulator.label)
    own = scorer.errors(values)
    neuron = replace(scorer, simulator=reference).errors(values)
    return pd.DataFrame(
        {
            "individual": list(individuals),
            "error_sum": summed(own, scorer.weights),
            "neuron_error_sum": summed(neuron, scorer.weights),
            "error_max": own.max(axis=1),
            "neuron_error_max": neuron.max(axis=1),
            "largest_difference_sd": np.abs(own - neuron).max(axis=1),
        }
    )
