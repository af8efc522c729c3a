"""How far an individual's features lie from their targets, in standard deviations."""

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ca3lab.analysis.ephys.features import sweep_features
from ca3lab.experiments.steps import StepProtocol, Values, run_steps, sweep_table
from ca3lab.model.cell import Cell
from ca3lab.model.protocols import SOMA_SITE, step_name
from ca3lab.model.trial import Response
from ca3lab.simulate.interface import Simulator

#: The error of a feature that a sweep does not have.
MISSING = 250.0
#: Time for the resting potential before the step.
BEFORE_MS = 2.0
#: Time for the last spike to end after the step.
AFTER_MS = 10.0
#: What sweeps that are shown have before and after their step, as shares of its length.
_SHOWN_BEFORE = 0.1
_SHOWN_AFTER = 0.2
#: Few enough that their traces take little memory, and enough that few lanes stay idle at the end.
_MOST_PER_PART = 64
_LEAST_PER_PART = 16


class _Target(NamedTuple):
    column: int
    feature: str
    mean: float
    sd: float


@dataclass(frozen=True, eq=False)
class Scorer:
    """Scores individuals against `targets`: rows of step_pA, step_ms, feature, mean and sd."""

    simulator: Simulator
    cell: Cell
    targets: pd.DataFrame
    protocol: StepProtocol

    @property
    def weights(self) -> np.ndarray:
        """Each target's factor in a summed error."""
        return np.ones(len(self.targets))

    def errors(self, individuals: Sequence[Values]) -> np.ndarray:
        """Return a row per individual and a column per target."""
        return self.scores(individuals)[1]

    def scores(self, individuals: Sequence[Values]) -> tuple[np.ndarray, np.ndarray]:
        """Return the features' mean values, NaN where there is none, and then their `errors`."""
        for_each_thread = math.ceil(len(individuals) / self.simulator.threads)
        size = min(max(for_each_thread, _LEAST_PER_PART), _MOST_PER_PART)
        parts = [individuals[first : first + size] for first in range(0, len(individuals), size)]
        scorer, workers = self._shared_out(len(parts))
        with ThreadPoolExecutor(workers) as pool:
            by_part = list(pool.map(scorer._part_scores, parts))
        scores = np.vstack([np.empty((0, len(self.targets), 2)), *by_part])
        return scores[..., 0].copy(), scores[..., 1].copy()

    def labels(self) -> pd.DataFrame:
        """Return the `protocol`, `site` and `feature` of each target."""
        names = [step_name(row.step_pA, row.step_ms) for row in self.targets.itertuples()]
        return pd.DataFrame(
            {"protocol": names, "site": SOMA_SITE, "feature": self.targets["feature"].tolist()}
        )

    def fitted(self) -> "Scorer":
        """Return the scorer of what a fit may see."""
        return self

    def sweeps(self, values: Values) -> pd.DataFrame:
        """Return one individual's response to each step, with some time before and after it."""
        tables = []
        for step_ms, targets in self.targets.groupby("step_ms"):
            protocol = shown_protocol(self.protocol, step_ms)
            amplitudes_pa = sorted(set(targets["step_pA"]))
            table = sweep_table(self.simulator, self.cell, values, amplitudes_pa, protocol)
            table.insert(1, "step_ms", step_ms)
            tables.append(table)
        return pd.concat(tables, ignore_index=True)

    def _shared_out(self, parts: int) -> tuple["Scorer", int]:
        """With a part for each thread, one thread's features are extracted while the others simulate."""
        threads = self.simulator.threads
        if parts < threads or self.simulator.backend_for(self.cell.biophysics) != "batch":
            return self, 1
        return replace(self, simulator=replace(self.simulator, threads=1)), threads

    def _part_scores(self, individuals: Sequence[Values]) -> np.ndarray:
        """Return a value and an error for each individual and target."""
        scores = np.empty((len(individuals), len(self.targets), 2))
        for step_ms, steps in _by_step(self.targets).items():
            protocol = replace(self.protocol, step_ms=step_ms, before_ms=BEFORE_MS, after_ms=AFTER_MS)
            sweeps = [(values, step_pa) for step_pa in steps for values in individuals]
            responses = iter(run_steps(self.simulator, self.cell, sweeps, protocol))
            for targets in steps.values():
                columns = [target.column for target in targets]
                scores[:, columns] = [_sweep_scores(next(responses), protocol, targets) for _ in individuals]
        return scores


def target_names(targets: pd.DataFrame) -> list[str]:
    """Return what each target is called in messages and tables."""
    if "protocol" in targets:
        return [f"{row.feature} at {row.site} in {row.protocol}" for row in targets.itertuples()]
    return [f"{row.feature} at {row.step_pA:g} pA" for row in targets.itertuples()]


def score_table(scorer: Scorer, individuals: Mapping[str, Values]) -> pd.DataFrame:
    """Return the `value` and `error` of each `individual` in each `protocol`, `site` and `feature`."""
    values, errors = scorer.scores(list(individuals.values()))
    table = pd.DataFrame({"individual": list(individuals)}).merge(scorer.labels(), how="cross")
    return table.assign(value=values.ravel(), error=errors.ravel())


def scored_targets(scorer: Scorer, individual: Values) -> pd.DataFrame:
    """Return the targets with one individual's `value` and `error_sd` in each."""
    values, errors = scorer.scores([individual])
    return scorer.targets.assign(value=values[0], error_sd=errors[0])


def summed(errors: np.ndarray, weights: np.ndarray | float) -> np.ndarray:
    """Return each individual's summed error."""
    return (errors * weights).sum(axis=1)


def shown_protocol(protocol: StepProtocol, step_ms: float) -> StepProtocol:
    """Return a protocol that records enough before and after its step for a figure."""
    before_ms = _SHOWN_BEFORE * step_ms
    after_ms = _SHOWN_AFTER * step_ms
    return replace(protocol, step_ms=step_ms, before_ms=before_ms, after_ms=after_ms)


def _by_step(targets: pd.DataFrame) -> dict[float, dict[float, list[_Target]]]:
    """Sort targets by their step's length, which simulations share, and then by its amplitude.

    The strongest step takes longest. It goes first, so that the lanes end together.
    """
    steps: dict[float, dict[float, list[_Target]]] = {}
    ordered = targets.reset_index(drop=True).sort_values(["step_ms", "step_pA"], ascending=[True, False])
    for row in ordered.itertuples():
        amplitudes = steps.setdefault(float(row.step_ms), {})
        amplitudes.setdefault(row.step_pA, []).append(_Target(row.Index, row.feature, row.mean, row.sd))
    return steps


def _sweep_scores(
    response: Response, protocol: StepProtocol, targets: list[_Target]
) -> list[tuple[float, float]]:
    if response.diverged:
        return [(np.nan, MISSING)] * len(targets)
    start_ms = protocol.before_ms
    stop_ms = start_ms + protocol.step_ms
    names = [target.feature for target in targets]
    features = sweep_features(protocol.timing.time_ms, response.traces[0], start_ms, stop_ms, names)
    return [_score(features[target.feature], target) for target in targets]


def _score(values: np.ndarray, target: _Target) -> tuple[float, float]:
    if not len(values):
        return np.nan, MISSING
    error = np.abs(values - target.mean).mean() / target.sd
    return (values.mean(), min(error, MISSING)) if np.isfinite(error) else (np.nan, MISSING)
