"""How far an individual's features lie from their targets, in standard deviations."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ca3lab.analysis.ephys.features import sweep_features
from ca3lab.experiments.steps import StepProtocol, Values, run_steps
from ca3lab.model.cell import Cell
from ca3lab.model.trial import Response
from ca3lab.simulate.interface import Simulator

#: The error of a feature that a sweep does not have.
MISSING = 250.0
#: Time for the resting potential before the step, and for the last spike to end after it.
BEFORE_MS, AFTER_MS = 2.0, 10.0
_AT_ONCE = 16


@dataclass(frozen=True, eq=False)
class Scorer:
    """Scores individuals against `targets`: rows of step_pA, step_ms, feature, mean and sd."""

    simulator: Simulator
    cell: Cell
    targets: pd.DataFrame
    protocol: StepProtocol

    def errors(self, individuals: Sequence[Values]) -> np.ndarray:
        """Return a row per individual and a column per target."""
        errors = np.full((len(individuals), len(self.targets)), MISSING)
        parts = [slice(first, first + _AT_ONCE) for first in range(0, len(individuals), _AT_ONCE)]
        # With a part for each thread, one thread's features are extracted while the others simulate.
        threads = self.simulator.threads
        apart = len(parts) >= threads and self.simulator.backend_for(self.cell.biophysics) == "batch"
        scorer = replace(self, simulator=replace(self.simulator, threads=1)) if apart else self
        with ThreadPoolExecutor(threads if apart else 1) as pool:
            list(
                pool.map(
                    scorer._fill, [errors[part] for part in parts], [individuals[part] for part in parts]
                )
            )
        return errors

    def _fill(self, errors: np.ndarray, individuals: Sequence[Values]) -> None:
        for step_ms, some in self.targets.reset_index(drop=True).groupby("step_ms"):
            protocol = replace(self.protocol, step_ms=float(step_ms), before_ms=BEFORE_MS, after_ms=AFTER_MS)
            steps = [
                (pa, rows.index.to_numpy(), list(zip(rows["feature"], rows["mean"], rows["sd"], strict=True)))
                for pa, rows in some.groupby("step_pA")
            ]
            sweeps = [(values, pa) for pa, _, _ in steps for values in individuals]
            responses = iter(run_steps(self.simulator, self.cell, sweeps, protocol))
            for _, columns, wanted in steps:
                errors[:, columns] = [_sweep_errors(next(responses), protocol, wanted) for _ in individuals]


def _sweep_errors(
    response: Response, protocol: StepProtocol, wanted: list[tuple[str, float, float]]
) -> list[float]:
    if response.diverged:
        return [MISSING] * len(wanted)
    start, stop = protocol.before_ms, protocol.before_ms + protocol.step_ms
    found = sweep_features(
        protocol.timing.time_ms, response.traces[0], start, stop, [name for name, _, _ in wanted]
    )
    errors = [
        np.abs(found[name] - mean).mean() / sd if len(found[name]) else MISSING for name, mean, sd in wanted
    ]
    return [min(error, MISSING) if np.isfinite(error) else MISSING for error in errors]
