"""One block on its way through its trials, a stretch at a time. Only spikes and samples accumulate."""

import ctypes

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.model.trial import Response, Timing, Trial
from ca3lab.progress import Progress
from ca3lab.simulate.batch import structs
from ca3lab.simulate.batch.block import Block
from ca3lab.simulate.batch.structs import aligned
from ca3lab.simulate.batch.tables import ORIGIN_MV

#: Lanes wait for each other at the end of a stretch, so it is long enough to even out their activity.
_STRETCH_TICKS = 2**17
_PLAUSIBLE_MV = 1000.0
_NO_SYNAPSE = -1


class Playback:
    """Feeds the kernel its currents and events, and collects what it records. A tick is `timing.dt_ms`."""

    def __init__(self, block: Block, timing: Timing) -> None:
        self._block, self._timing = block, timing
        kinds = list(block.kernel.layout["points"])
        self._players = [[one.waveform.player() for one in trial.injections] for trial in block.trials]
        self._events = [_events(trial, lane, kinds, timing.dt_ms) for lane, trial in enumerate(block.trials)]
        self._samples = aligned(
            (timing.steps // timing.steps_per_sample + 1, block.probes, block.kernel.lanes)
        )
        self._spikes: list[list[float]] = [[] for _ in block.trials]

    def finish(self, progress: Progress | None = None) -> list[Response]:
        """Run to the end and return each trial's response."""
        block, kernel = self._block, self._block.kernel
        rest = block.nodes[0, 0].astype(float) + ORIGIN_MV
        kernel.library.observe(
            ctypes.byref(block.struct), kernel.table.ctypes.data, self._samples.ctypes.data
        )
        for first in range(0, self._timing.steps, _STRETCH_TICKS):
            ticks = min(_STRETCH_TICKS, self._timing.steps - first)
            self._detect_spikes(first, self._advance(first, ticks))
            if progress:
                progress.advance(ticks * len(block.trials))
        sound = np.abs(block.nodes[0, 0]) < _PLAUSIBLE_MV
        responses = []
        for lane, trial in enumerate(block.trials):
            origins = np.array([0.0 if probe.mechanism else ORIGIN_MV for probe in trial.probes])
            traces = self._samples[:, : len(origins), lane].T + origins[:, None]
            responses.append(Response(np.array(self._spikes[lane]), traces, rest[lane], not sound[lane]))
        return responses

    def _advance(self, first: int, ticks: int) -> np.ndarray:
        """Return each lane's somatic voltage before the first tick and after every one."""
        block, timing = self._block, self._timing
        soma = np.empty((block.kernel.lanes, ticks + 1), np.float32)
        arrays = (block.kernel.table, self._drive(first, ticks), self._due(first, ticks), soma, self._samples)
        stretch = structs.Stretch(
            *(first, ticks, timing.most_stride, max(1, round(timing.slow_ms / timing.dt_ms))),
            *(timing.steps_per_sample, timing.dt_ms, 1.0 if timing.method == "backward-euler" else 0.5),
            *(array.ctypes.data for array in arrays),
        )
        block.kernel.library.advance(ctypes.byref(block.struct), ctypes.byref(stretch))
        return soma

    def _drive(self, first: int, ticks: int) -> np.ndarray:
        drive = np.zeros((self._block.injections, self._block.kernel.lanes, ticks), np.float32)
        midpoints = (first + 0.5 + np.arange(ticks)) * self._timing.dt_ms
        for lane, players in enumerate(self._players):
            for slot, player in enumerate(players):
                drive[slot, lane] = player(midpoints) / 1000
        return drive

    def _due(self, first: int, ticks: int) -> np.ndarray:
        end = np.array([(ticks, _NO_SYNAPSE, 0, 0, 0, 0)], structs.EVENT)
        parts = []
        for due, events in self._events:
            own = slice(*np.searchsorted(due, [first, first + ticks]))
            events["tick"][own] = due[own] - first
            parts += [events[own], end]
        return np.concatenate(parts + [end] * (self._block.kernel.lanes - len(self._events)))

    def _detect_spikes(self, first: int, soma: np.ndarray) -> None:
        threshold = self._timing.threshold_mv - ORIGIN_MV
        for spikes, trace in zip(self._spikes, soma, strict=False):
            ticks = np.flatnonzero((trace[:-1] < threshold) & (trace[1:] >= threshold))
            shares = (threshold - trace[ticks]) / (trace[ticks + 1] - trace[ticks])
            spikes += ((first + ticks + shares.astype(float)) * self._timing.dt_ms).tolist()


def _events(trial: Trial, lane: int, kinds: list[str], dt_ms: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the tick of each event and the events, in order. Each takes effect at its exact time."""
    jumps = [time for one in trial.injections for time in one.waveform.jumps_ms if 0 < time < np.inf]
    sources = [(np.array(jumps, float), _NO_SYNAPSE, 0, 0.0)]
    slots = dict.fromkeys(kinds, 0)
    for synapse in trial.synapses:
        if synapse.mechanism not in kinds or np.any(synapse.times_ms < 0):
            problem = f"synapse `{synapse.mechanism}` is unknown or has an event before time 0"
            raise Ca3labError(problem, f"Use one of {', '.join(kinds)}, with times from 0.")
        name = synapse.mechanism
        sources.append((synapse.times_ms, kinds.index(name), slots[name], synapse.weight_ns / 1000))
        slots[name] += 1
    times = np.concatenate([source[0] for source in sources])
    due, events = np.ceil(times / dt_ms - 0.5).astype(int), np.zeros(len(times), structs.EVENT)
    for column, name in enumerate(("kind", "slot", "weight"), 1):
        events[name] = np.repeat([one[column] for one in sources], [len(one[0]) for one in sources])
    events["lane"], events["late"] = lane, (due + 0.5) * dt_ms - times
    order = np.argsort(due, kind="stable")
    return due[order], events[order]
