"""Somatic current steps: traces, frequency-current curves and rheobase."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd

from ca3lab.model.cell import SOMA, Cell
from ca3lab.model.stimuli import Step
from ca3lab.model.trial import Injection, Probe, Response, Timing, Trial
from ca3lab.simulate.interface import Simulator

Values = Mapping[str, float]
_RHEOBASE_HALVINGS = 8
_SAMPLE_MS = 0.1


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
    stride_tolerance: float = 0.0

    @property
    def timing(self) -> Timing:
        """The simulation's timing. The recorded time before the step is part of the rest."""
        return Timing(
            duration_ms=self.before_ms + self.step_ms + self.after_ms,
            dt_ms=self.dt_ms,
            sample_ms=_SAMPLE_MS,
            rest_ms=max(0.0, self.rest_ms - self.before_ms),
            method=self.method,
            slow_ms=self.slow_ms,
            most_stride=self.most_stride,
            stride_tolerance=self.stride_tolerance,
        )

    @property
    def time_ms(self) -> np.ndarray:
        """The times of the samples, from the step's onset."""
        return self.timing.time_ms - self.before_ms


def run_steps(
    simulator: Simulator, cell: Cell, sweeps: Sequence[tuple[Values, float]], protocol: StepProtocol
) -> list[Response]:
    """Inject a current step into the soma for each sweep.

    Args:
        simulator: runs the trials.
        cell: the cell.
        sweeps: pairs of an individual's parameter values and the step's amplitude in pA.
        protocol: the step's timing and the numerics.

    Returns:
        A response per sweep. `traces[0]` is the somatic voltage; `spikes_ms` are those within the step,
        from its onset. A search tries wild values, so a response may be `diverged`.
    """
    start_ms = protocol.before_ms
    stop_ms = protocol.before_ms + protocol.step_ms
    trials = []
    for values, step_pa in sweeps:
        injection = Injection(SOMA, Step(step_pa, start_ms, stop_ms))
        trials.append(Trial(values, injections=(injection,), probes=(Probe(SOMA),)))

    responses = simulator.run(cell, trials, protocol.timing, may_diverge=True)
    return [_with_spikes_between(response, start_ms, stop_ms) for response in responses]


def _with_spikes_between(response: Response, start_ms: float, stop_ms: float) -> Response:
    spikes_ms = response.spikes_ms
    within = (spikes_ms >= start_ms) & (spikes_ms <= stop_ms)
    return replace(response, spikes_ms=spikes_ms[within] - start_ms)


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
    labels = list(product(individuals, amplitudes_pa))
    sweeps = [(individuals[name], step_pa) for name, step_pa in labels]
    responses = run_steps(simulator, cell, sweeps, protocol)

    table = pd.DataFrame(labels, columns=["individual", "step_pA"])
    table["rate_Hz"] = [1000 * len(response.spikes_ms) / protocol.step_ms for response in responses]
    table["initial_rate_Hz"] = [_initial_rate_hz(response.spikes_ms) for response in responses]
    diverged = [response.diverged for response in responses]
    table.loc[diverged, ["rate_Hz", "initial_rate_Hz"]] = np.nan
    return table


def _initial_rate_hz(spikes_ms: np.ndarray) -> float:
    if len(spikes_ms) < 2:
        return 0.0
    return 1000 / (spikes_ms[1] - spikes_ms[0])


def rheobases(
    simulator: Simulator, cell: Cell, individuals: Sequence[Values], highest_pa: float, protocol: StepProtocol
) -> np.ndarray:
    """Bisect for the smallest step that fires each individual; NaN if none below `highest_pa` does."""
    silent_pa = np.zeros(len(individuals))
    firing_pa = np.full(len(individuals), float(highest_pa))
    for _ in range(_RHEOBASE_HALVINGS):
        middle_pa = (silent_pa + firing_pa) / 2
        sweeps = list(zip(individuals, middle_pa, strict=True))
        responses = run_steps(simulator, cell, sweeps, protocol)
        fired = np.array([len(response.spikes_ms) > 0 for response in responses])
        silent_pa = np.where(fired, silent_pa, middle_pa)
        firing_pa = np.where(fired, middle_pa, firing_pa)
    return np.where(firing_pa < highest_pa, (silent_pa + firing_pa) / 2, np.nan)
