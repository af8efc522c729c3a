"""A trial's events in the kernel's form: its synapses' spikes, and the jumps in its currents."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from ca3lab.model.trial import Trial
from ca3lab.simulate.batch import structs
from ca3lab.units import NS_PER_US

#: The kind of an event that only cuts a stride short.
_NO_SYNAPSE = -1


class _Source(NamedTuple):
    """The events of one synapse, which is a `slot` among the point processes of its `kind`."""

    times_ms: np.ndarray
    kind: int = _NO_SYNAPSE
    slot: int = 0
    weight_us: float = 0.0


class Schedule:
    """A trial's events in order. Each takes effect at its exact time."""

    def __init__(self, trial: Trial, kinds: list[str], dt_ms: float) -> None:
        sources = _sources(trial, kinds)
        times_ms = np.concatenate([source.times_ms for source in sources])
        counts = [len(source.times_ms) for source in sources]
        ticks = np.ceil(times_ms / dt_ms - 0.5).astype(int)

        events = np.zeros(len(times_ms), structs.EVENT)
        events["kind"] = np.repeat([source.kind for source in sources], counts)
        events["slot"] = np.repeat([source.slot for source in sources], counts)
        events["weight"] = np.repeat([source.weight_us for source in sources], counts)
        events["late"] = (ticks + 0.5) * dt_ms - times_ms

        order = np.argsort(ticks, kind="stable")
        self._ticks = ticks[order]
        self._events = events[order]

    def within(self, first: int, ticks: int) -> np.ndarray:
        """Return the events of a stretch, with their ticks counted from its start, and one at its end."""
        start, stop = np.searchsorted(self._ticks, [first, first + ticks])
        events = np.zeros(stop - start + 1, structs.EVENT)
        events[:-1] = self._events[start:stop]
        events["tick"][:-1] = self._ticks[start:stop] - first
        events["tick"][-1] = ticks
        events["kind"][-1] = _NO_SYNAPSE
        return events


def _sources(trial: Trial, kinds: list[str]) -> list[_Source]:
    """Return the jumps in the injected currents, then each synapse's events."""
    jumps_ms = []
    for injection in trial.injections:
        jumps_ms += [time for time in injection.waveform.jumps_ms if 0 < time < np.inf]
    sources = [_Source(np.array(jumps_ms, float))]

    slots_taken: Counter[str] = Counter()
    for synapse in trial.synapses:
        source = _Source(
            times_ms=synapse.times_ms,
            kind=kinds.index(synapse.mechanism),
            slot=slots_taken[synapse.mechanism],
            weight_us=synapse.weight_ns / NS_PER_US,
        )
        sources.append(source)
        slots_taken[synapse.mechanism] += 1
    return sources
