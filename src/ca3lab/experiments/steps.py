"""Somatic current steps: traces, frequency-current curves and rheobase."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ca3lab.model.cell import SOMA, Cell
from ca3lab.model.stimuli import Step
from ca3lab.model.trial import Injection, Probe, Response, Timing, Trial
from ca3lab.simulate.interface import Simulator

Values = Mapping[str, float]
_RHEOBASE_HALVINGS = 8


@dataclass(frozen=True)
class StepProtocol:
    """A step of `step_ms`, recorded from `before_ms` ahead of it to `after_ms` beyond it."""

    step_ms: float = 500.0
    before_ms: float = 0.0
    after_ms: float = 0.0
    dt_ms: float = 0.025
    slow_ms: float = 0.1
    method: str = "reference"
    rest_ms: float = 1000.0
    most_stride: int = 1

    @property
    def timing(self) -> Timing:
        """The simulation's timing. The recorded time before the step is part of the rest."""
        duration_ms, rest_ms = self.before_ms + self.step_ms + self.after_ms, self.rest_ms - self.before_ms
        return Timing(duration_ms, self.dt_ms, 0.1, rest_ms, self.method, self.slow_ms, self.most_stride)

    @property
    def time_ms(self) -> np.ndarray:
        """The times of the samples, from the step's onset."""
        return self.timing.time_ms - self.before_ms


def run_steps(
    simulator: Simulator, cell: Cell, sweeps: Sequence[tuple[Values, float]], protocol: StepProtocol
) -> list[Response]:
    """Run sweeps of (parameter values, pA).

    `traces[0]` is the somatic voltage; `spikes_ms` are those within the step, from its onset.
    A search tries wild values, so a response may be `diverged`.
    """
    start, stop = protocol.before_ms, protocol.before_ms + protocol.step_ms
    trials = [
        Trial(values, (Injection(SOMA, Step(pa, start, stop)),), (Probe(SOMA),)) for values, pa in sweeps
    ]
    return [
        replace(response, spikes_ms=spikes[(spikes >= start) & (spikes <= stop)] - start)
        for response in simulator.run(cell, trials, protocol.timing, may_diverge=True)
        for spikes in [response.spikes_ms]
    ]


def sweep_table(
    simulator: Simulator, cell: Cell, values: Values, amplitudes_pa: Sequence[float], protocol: StepProtocol
) -> pd.DataFrame:
    """Return one individual's somatic voltage at each amplitude."""
    responses = run_steps(simulator, cell, [(values, pa) for pa in amplitudes_pa], protocol)
    return pd.concat(
        pd.DataFrame({"step_pA": pa, "time_ms": protocol.time_ms, "voltage_mV": response.traces[0]})
        for pa, response in zip(amplitudes_pa, responses, strict=True)
    )


def firing_rates(
    simulator: Simulator,
    cell: Cell,
    individuals: Mapping[str, Values],
    amplitudes_pa: Sequence[float],
    protocol: StepProtocol,
) -> pd.DataFrame:
    """Return each individual's mean rate and first interval's rate (0 if none) at each amplitude."""
    labels = [(name, pa) for name in individuals for pa in amplitudes_pa]
    responses = run_steps(simulator, cell, [(individuals[name], pa) for name, pa in labels], protocol)
    table = pd.DataFrame(labels, columns=["individual", "step_pA"])
    table["rate_Hz"] = [1000 * len(response.spikes_ms) / protocol.step_ms for response in responses]
    intervals = [np.diff(response.spikes_ms[:2]) for response in responses]
    table["initial_rate_Hz"] = [1000 / interval[0] if len(interval) else 0.0 for interval in intervals]
    table.loc[[response.diverged for response in responses], ["rate_Hz", "initial_rate_Hz"]] = np.nan
    return table


def rheobases(
    simulator: Simulator, cell: Cell, individuals: Sequence[Values], highest_pa: float, protocol: StepProtocol
) -> np.ndarray:
    """Bisect for the smallest step that fires each individual; NaN if none below `highest_pa` does."""
    silent, firing = np.zeros(len(individuals)), np.full(len(individuals), float(highest_pa))
    for _ in range(_RHEOBASE_HALVINGS):
        middle = (silent + firing) / 2
        responses = run_steps(simulator, cell, list(zip(individuals, middle, strict=True)), protocol)
        fired = np.array([len(response.spikes_ms) > 0 for response in responses])
        silent, firing = np.where(fired, silent, middle), np.where(fired, middle, firing)
    return np.where(firing < highest_pa, (silent + firing) / 2, np.nan)
