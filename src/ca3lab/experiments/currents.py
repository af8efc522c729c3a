"""Each individual's own holding current and rheobase, found by search. BluePyEModel's protocols use both."""

import math
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ca3lab.experiments.steps import Values
from ca3lab.model.cell import SOMA, Cell
from ca3lab.model.protocols import CurrentSearch
from ca3lab.model.stimuli import Step
from ca3lab.model.trial import Hold, Injection, Probe, Response, Timing, Trial
from ca3lab.simulate.interface import Simulator

#: Searches double their current from here, since a strong one would silence a small cell by block.
_FIRST_PA = 50.0
#: The held voltage is the mean over this much of the end.
_HELD_MS = 10.0
#: If currents this close lie on both sides of a voltage, the cell jumps over it.
_FINEST_PA = 1e-3

#: Yields currents to try, is sent each one's outcome, and returns the current that was sought or NaN.
_Search = Generator[float, float, float]


@dataclass(frozen=True, eq=False)
class CurrentFinder:
    """Searches for many individuals side by side. `timing` gives the numerics and the time to settle."""

    simulator: Simulator
    cell: Cell
    timing: Timing
    search: CurrentSearch

    def holding_pa(self, individuals: Sequence[Values], holding_mv: float) -> np.ndarray:
        """Return the currents that hold the soma at a voltage; NaN where none does so without spikes."""

        def excess_mv(rows: list[int], currents_pa: list[float]) -> list[float]:
            trials = [
                Trial(individuals[row], probes=(Probe(SOMA),), holds=held_by(current_pa))
                for row, current_pa in zip(rows, currents_pa, strict=True)
            ]
            timing = self._lasting(self.search.hold_ms)
            responses = self.simulator.run(self.cell, trials, timing, may_diverge=True)
            pairs = zip(responses, currents_pa, strict=True)
            return [_held_mv(response, timing, current_pa) - holding_mv for response, current_pa in pairs]

        return _in_step([_seek_holding(self.search) for _ in individuals], excess_mv)

    def rheobase_pa(self, individuals: Sequence[Values], holding_pa: np.ndarray) -> np.ndarray:
        """Return the least steps on top of these currents that give a spike.

        They are NaN for an individual that has no holding current, fires without a step, or never fires.
        """
        start_ms = self.search.hold_ms
        stop_ms = start_ms + self.search.step_ms
        held = np.flatnonzero(np.isfinite(holding_pa))

        def spikes(rows: list[int], steps_pa: list[float]) -> list[float]:
            trials = []
            for index, step_pa in zip(held[rows], steps_pa, strict=True):
                step = Injection(SOMA, Step(step_pa, start_ms, stop_ms))
                trials.append(Trial(individuals[index], (step,), holds=held_by(holding_pa[index])))
            responses = self.simulator.run(self.cell, trials, self._lasting(stop_ms), may_diverge=True)
            return [math.nan if one.diverged else int(sum(one.spikes_ms >= start_ms)) for one in responses]

        rheobases_pa = np.full(len(individuals), math.nan)
        rheobases_pa[held] = _in_step([_seek_rheobase(self.search) for _ in held], spikes)
        return rheobases_pa

    def _lasting(self, duration_ms: float) -> Timing:
        return replace(self.timing, duration_ms=duration_ms, threshold_mv=self.search.threshold_mv)


def held_by(current_pa: float) -> tuple[Hold, ...]:
    """Return a trial's `holds` for a current into the soma."""
    return (Hold(SOMA, current_pa=float(current_pa)),) if current_pa else ()


def _held_mv(response: Response, timing: Timing, current_pa: float) -> float:
    """A cell that fires is above any voltage, and one that diverges is beyond any."""
    if response.diverged:
        return math.copysign(math.inf, current_pa) if current_pa else math.nan
    if len(response.spikes_ms):
        return math.inf
    return float(response.traces[0][timing.time_ms >= timing.duration_ms - _HELD_MS].mean())


def _in_step(searches: list[_Search], attempt: Callable[[list[int], list[float]], list[float]]) -> np.ndarray:
    """Run searches so that each round's attempts are simulated together."""
    found_pa = np.full(len(searches), math.nan)
    asked = {row: next(search) for row, search in enumerate(searches)}
    while asked:
        rows = list(asked)
        for row, outcome in zip(rows, attempt(rows, list(asked.values())), strict=True):
            if math.isnan(outcome):
                del asked[row]
                continue
            try:
                asked[row] = searches[row].send(outcome)
            except StopIteration as end:
                found_pa[row] = end.value
                del asked[row]
    return found_pa


def _seek_holding(search: CurrentSearch) -> _Search:
    """Its outcomes are how far the voltage is too high."""
    below_pa = -math.inf
    above_pa = math.inf
    current_pa = 0.0
    while above_pa - below_pa > _FINEST_PA:
        excess_mv = yield current_pa
        if abs(excess_mv) <= search.precision_mv:
            return current_pa
        if excess_mv > 0:
            above_pa = current_pa
        else:
            below_pa = current_pa

        if math.isfinite(above_pa - below_pa):
            current_pa = (below_pa + above_pa) / 2
        elif abs(current_pa) < search.most_pa:
            current_pa = math.copysign(_doubled(abs(current_pa), search), -excess_mv)
        else:
            break
    return math.nan


def _seek_rheobase(search: CurrentSearch) -> _Search:
    """Its outcomes are numbers of spikes."""
    if (yield 0.0):
        return math.nan
    silent_pa = 0.0
    firing_pa = _doubled(silent_pa, search)
    while not (yield firing_pa):
        if firing_pa >= search.most_pa:
            return math.nan
        silent_pa = firing_pa
        firing_pa = _doubled(silent_pa, search)

    while firing_pa - silent_pa > max(search.precision_pa, _FINEST_PA):
        middle_pa = (silent_pa + firing_pa) / 2
        if (yield middle_pa):
            firing_pa = middle_pa
        else:
            silent_pa = middle_pa
    return firing_pa


def _doubled(current_pa: float, search: CurrentSearch) -> float:
    return min(max(2 * current_pa, _FIRST_PA), search.most_pa)
