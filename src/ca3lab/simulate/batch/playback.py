"""One block on its way through its trials, a stretch at a time. Only spikes and samples accumulate."""

import ctypes
from collections import Counter
from typing import NamedTuple

import numpy as np

from ca3lab.model.stimuli import Player
from ca3lab.model.trial import Response, Timing, Trial
from ca3lab.progress import Progress
from ca3lab.simulate.batch import structs
from ca3lab.simulate.batch.block import Block
from ca3lab.simulate.batch.structs import aligned
from ca3lab.simulate.batch.tables import ORIGIN_MV
from ca3lab.units import NS_PER_US, PA_PER_NA

#: Lanes wait for each other at the end of a stretch, so it is long enough to even out their activity.
_STRETCH_TICKS = 2**17
_PLAUSIBLE_MV = 1000.0
#: The kind of an event that only cuts a stride short.
_NO_SYNAPSE = -1


class Playback:
    """Feeds the kernel its currents and events, and collects what it records. A tick is `timing.dt_ms`."""

    def __init__(self, block: Block, timing: Timing) -> None:
        self._block = block
        self._timing = timing
        self._kernel = block.kernel
        kinds = list(self._kernel.layout["points"])
        self._players = [_players(trial) for trial in block.trials]
        self._schedules = [
            _Schedule(_sources(trial, kinds), lane, timing.dt_ms) for lane, trial in enumerate(block.trials)
        ]

        sample_count = timing.steps // timing.steps_per_sample + 1
        self._samples = aligned((sample_count, block.probes, self._kernel.lanes))
        self._spikes_ms: list[list[float]] = [[] for _ in block.trials]

    def finish(self, progress: Progress | None = None) -> list[Response]:
        """Run to the end and return each trial's response."""
        trials = self._block.trials
        soma = self._block.nodes[0, 0]  # a view, which follows the kernel
        rest_mv = soma.astype(float) + ORIGIN_MV
        self._take_first_sample()

        for first in range(0, self._timing.steps, _STRETCH_TICKS):
            ticks = min(_STRETCH_TICKS, self._timing.steps - first)
            soma_traces = self._advance(first, ticks)
            self._detect_spikes(first, soma_traces)
            if progress:
                progress.advance(ticks * len(trials))

        plausible = np.abs(soma) < _PLAUSIBLE_MV
        return [
            Response(
                spikes_ms=np.array(self._spikes_ms[lane]),
                traces=self._traces(lane),
                rest_mv=rest_mv[lane],
                diverged=not plausible[lane],
            )
            for lane in range(len(trials))
        ]

    def _take_first_sample(self) -> None:
        block = ctypes.byref(self._block.struct)
        table, samples = (ctypes.c_void_p(array.ctypes.data) for array in (self._kernel.table, self._samples))
        self._kernel.library.observe(block, table, samples)

    def _traces(self, lane: int) -> np.ndarray:
        probes = self._block.trials[lane].probes
        origins = np.array([0.0 if probe.mechanism else ORIGIN_MV for probe in probes])
        samples = self._samples[:, : len(probes), lane]
        return samples.T + origins[:, None]

    def _advance(self, first: int, ticks: int) -> np.ndarray:
        """Return each lane's somatic voltage before the first tick and after every one."""
        timing = self._timing
        drive_na = self._drive_na(first, ticks)
        events = self._events(first, ticks)
        soma_traces = np.empty((self._kernel.lanes, ticks + 1), np.float32)
        stretch = structs.Stretch(
            first=first,
            ticks=ticks,
            most_stride=timing.most_stride,
            slow_every=max(1, round(timing.slow_ms / timing.dt_ms)),
            sample_every=timing.steps_per_sample,
            dt=timing.dt_ms,
            implicitness=1.0 if timing.method == "backward-euler" else 0.5,
            table=self._kernel.table.ctypes.data,
            drive=drive_na.ctypes.data,
            event=events.ctypes.data,
            soma=soma_traces.ctypes.data,
            samples=self._samples.ctypes.data,
        )
        self._kernel.library.advance(ctypes.byref(self._block.struct), ctypes.byref(stretch))
        return soma_traces

    def _drive_na(self, first: int, ticks: int) -> np.ndarray:
        drive_na = np.zeros((self._block.injections, self._kernel.lanes, ticks), np.float32)
        midpoints_ms = (first + 0.5 + np.arange(ticks)) * self._timing.dt_ms
        for lane, players in enumerate(self._players):
            for slot, player in enumerate(players):
                drive_na[slot, lane] = player(midpoints_ms) / PA_PER_NA
        return drive_na

    def _events(self, first: int, ticks: int) -> np.ndarray:
        """Return a stretch's events lane by lane. Each lane's end with one at the end of the stretch."""
        end = np.zeros(1, structs.EVENT)
        end["tick"] = ticks
        end["kind"] = _NO_SYNAPSE
        parts = []
        for schedule in self._schedules:
            parts += [schedule.within(first, ticks), end]
        spare_lanes = self._kernel.lanes - len(self._schedules)
        return np.concatenate(parts + [end] * spare_lanes)

    def _detect_spikes(self, first: int, soma_traces: np.ndarray) -> None:
        threshold = self._timing.threshold_mv - ORIGIN_MV
        for spikes_ms, trace in zip(self._spikes_ms, soma_traces, strict=False):
            before = trace[:-1]
            after = trace[1:]
            ticks = np.flatnonzero((before < threshold) & (after >= threshold))
            shares = (threshold - before[ticks]) / (after[ticks] - before[ticks])
            times_ms = (first + ticks + shares.astype(float)) * self._timing.dt_ms
            spikes_ms += times_ms.tolist()


class _Source(NamedTuple):
    """The events of one synapse, which is a `slot` among the point processes of its `kind`."""

    times_ms: np.ndarray
    kind: int = _NO_SYNAPSE
    slot: int = 0
    weight_us: float = 0.0


class _Schedule:
    """One lane's events in order. Each takes effect at its exact time."""

    def __init__(self, sources: list[_Source], lane: int, dt_ms: float) -> None:
        times_ms = np.concatenate([source.times_ms for source in sources])
        counts = [len(source.times_ms) for source in sources]
        ticks = np.ceil(times_ms / dt_ms - 0.5).astype(int)

        events = np.zeros(len(times_ms), structs.EVENT)
        events["kind"] = np.repeat([source.kind for source in sources], counts)
        events["slot"] = np.repeat([source.slot for source in sources], counts)
        events["weight"] = np.repeat([source.weight_us for source in sources], counts)
        events["lane"] = lane
        events["late"] = (ticks + 0.5) * dt_ms - times_ms

        order = np.argsort(ticks, kind="stable")
        self._ticks = ticks[order]
        self._events = events[order]

    def within(self, first: int, ticks: int) -> np.ndarray:
        """Return the events of a stretch, with their ticks counted from its start."""
        start, stop = np.searchsorted(self._ticks, [first, first + ticks])
        events = self._events[start:stop]
        events["tick"] = self._ticks[start:stop] - first
        return events


def _players(trial: Trial) -> list[Player]:
    return [injection.waveform.player() for injection in trial.injections]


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
