"""Running protocols that are given as data."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ca3lab.experiments.currents import CurrentFinder, held_by
from ca3lab.experiments.steps import StepProtocol, Values
from ca3lab.model.cell import Cell
from ca3lab.model.protocols import INTERPOLATION_MS, Protocol, Stimulus, TargetSet
from ca3lab.model.stimuli import Ramp, Step
from ca3lab.model.trial import Injection, Probe, Response, Timing, Trial
from ca3lab.simulate.interface import Simulator

#: Bounds the traces that are in memory at once.
_MOST_TRIALS = 64


@dataclass(frozen=True, eq=False)
class Sweep:
    """One individual's response to one protocol.

    Attributes:
        time_ms: The times of the samples.
        voltages_mv: The trace at each site. There is none if the simulation diverged, or if a current that
            the protocol needs was not found.
        holding_pa: The holding current; NaN if it was not found.
        rheobase_pa: The rheobase on top of that; NaN if it was not needed or not found.
    """

    time_ms: np.ndarray
    voltages_mv: dict[str, np.ndarray]
    holding_pa: float
    rheobase_pa: float


def run_protocols(
    simulator: Simulator,
    cell: Cell,
    individuals: Sequence[Values],
    target_set: TargetSet,
    numerics: StepProtocol,
) -> Iterator[tuple[Protocol, list[Sweep]]]:
    """Yield each protocol with every individual's sweep.

    Args:
        simulator: Runs the trials.
        cell: What the individuals share.
        individuals: The values of their free parameters.
        target_set: The protocols, and how long the cell settles before each.
        numerics: Gives the time step and the method. Its lengths are not used.
    """
    timing = replace(numerics.timing, rest_ms=target_set.settle_ms)
    currents = _Currents(CurrentFinder(simulator, cell, timing, target_set.search), individuals)
    for protocols in _by_timing(target_set.protocols, timing, len(individuals)):
        shared = _timing_of(protocols[0], timing)
        plans = [_trials(protocol, cell, individuals, currents) for protocol in protocols]
        trials = [trial for plan in plans for trial in plan if trial]
        responses = iter(simulator.run(cell, trials, shared, may_diverge=True))

        time_ms = shared.time_ms
        for protocol, plan in zip(protocols, plans, strict=True):
            sweeps = []
            for trial, holding_pa, rheobase_pa in zip(plan, *currents.of(protocol), strict=True):
                response = next(responses) if trial else None
                sweeps.append(Sweep(time_ms, _by_site(protocol, response), holding_pa, rheobase_pa))
            yield protocol, sweeps


def injected_pa(protocol: Protocol, sweep: Sweep, site: str) -> np.ndarray:
    """Return the current into a site during a sweep, the holding current included."""
    holding_pa = sweep.holding_pa if site == protocol.site_names[0] else 0.0
    total_pa = np.full(len(sweep.time_ms), holding_pa)
    for stimulus in protocol.stimuli:
        if stimulus.site == site:
            total_pa += _waveform(stimulus, sweep.rheobase_pa).player()(sweep.time_ms)
    return total_pa


class _Currents:
    """Protocols that are held alike share their searches."""

    def __init__(self, finder: CurrentFinder, individuals: Sequence[Values]) -> None:
        self._finder = finder
        self._individuals = individuals
        self._holding_pa: dict[float, np.ndarray] = {}
        self._rheobase_pa: dict[tuple[float, float | None], np.ndarray] = {}

    def of(self, protocol: Protocol) -> tuple[np.ndarray, np.ndarray]:
        """Return each individual's holding current and rheobase."""
        holding_pa = self._holding(protocol)
        if not protocol.needs_rheobase:
            return holding_pa, np.full(len(self._individuals), math.nan)
        key = (protocol.holding_pa, protocol.holding_mv)
        if key not in self._rheobase_pa:
            self._rheobase_pa[key] = self._finder.rheobase_pa(self._individuals, holding_pa)
        return holding_pa, self._rheobase_pa[key]

    def _holding(self, protocol: Protocol) -> np.ndarray:
        holding_mv = protocol.holding_mv
        if holding_mv is None:
            return np.full(len(self._individuals), float(protocol.holding_pa))
        if holding_mv not in self._holding_pa:
            self._holding_pa[holding_mv] = self._finder.holding_pa(self._individuals, holding_mv)
        return self._holding_pa[holding_mv]


def _by_timing(protocols: Sequence[Protocol], timing: Timing, individuals: int) -> Iterator[list[Protocol]]:
    """Group the protocols that can run side by side, so that a few individuals still fill the lanes."""
    groups: dict[Timing, list[Protocol]] = {}
    for protocol in protocols:
        groups.setdefault(_timing_of(protocol, timing), []).append(protocol)
    size = max(1, _MOST_TRIALS // max(1, individuals))
    for group in groups.values():
        for first in range(0, len(group), size):
            yield group[first : first + size]


def _timing_of(protocol: Protocol, timing: Timing) -> Timing:
    """Sample where eFEL will. If that is between steps, keep them all, or a peak is blunted twice."""
    intervals_ms = {target.interval_ms for target in protocol.targets}
    steps = [interval_ms / timing.dt_ms for interval_ms in intervals_ms or {INTERPOLATION_MS}]
    whole = [round(count) if math.isclose(count, round(count)) else 1 for count in steps]
    return replace(timing, duration_ms=protocol.duration_ms, sample_ms=math.gcd(*whole) * timing.dt_ms)


def _trials(
    protocol: Protocol, cell: Cell, individuals: Sequence[Values], currents: _Currents
) -> list[Trial | None]:
    """Return each individual's trial, if its currents were found."""
    segments = protocol.segments(cell)
    probes = tuple(map(Probe, segments.values()))
    is_relative = any(stimulus.is_relative for stimulus in protocol.stimuli)

    trials: list[Trial | None] = []
    for values, holding_pa, rheobase_pa in zip(individuals, *currents.of(protocol), strict=True):
        if math.isnan(holding_pa) or (is_relative and math.isnan(rheobase_pa)):
            trials.append(None)
            continue
        injections = [Injection(segments[one.site], _waveform(one, rheobase_pa)) for one in protocol.stimuli]
        trials.append(Trial(values, tuple(injections), probes, holds=held_by(holding_pa)))
    return trials


def _by_site(protocol: Protocol, response: Response | None) -> dict[str, np.ndarray]:
    if response is None or response.diverged or not np.isfinite(response.traces).all():
        return {}
    return dict(zip(protocol.site_names, response.traces, strict=True))


def _waveform(stimulus: Stimulus, rheobase_pa: float) -> Step | Ramp:
    first_pa, last_pa = stimulus.ends_pa(rheobase_pa)
    if first_pa == last_pa:
        return Step(first_pa, stimulus.start_ms, stimulus.stop_ms)
    return Ramp(first_pa, last_pa, stimulus.start_ms, stimulus.stop_ms)
