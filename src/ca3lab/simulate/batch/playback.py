"""A block's trials on their way through the lanes. A lane whose trial ends takes the next that waits."""

import ctypes
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ca3lab.model.trial import Response, Timing, Trial
from ca3lab.progress import Progress
from ca3lab.simulate.batch import structs
from ca3lab.simulate.batch.block import Block
from ca3lab.simulate.batch.schedule import Schedule
from ca3lab.simulate.batch.structs import aligned
from ca3lab.simulate.batch.tables import ORIGIN_MV
from ca3lab.units import PA_PER_NA

#: A trial is run in stretches of this length, so that only its spikes and samples accumulate.
_STRETCH_TICKS = 2**17
#: Currents are drawn in pieces that stay in the processor's cache.
_DRAWN_TICKS = 2**14
_PLAUSIBLE_MV = 1000.0


class Ending(NamedTuple):
    """A trial that has ended. Its lane holds its last state until the next ending is asked for."""

    number: int
    lane: int
    response: Response


class Playback:
    """Keeps the kernel's lanes busy. A tick is `timing.dt_ms`."""

    def __init__(self, block: Block, timing: Timing) -> None:
        self._block = block
        self._timing = timing
        self._library = block.kernel.library
        self._clocks = aligned((self._library.lanes_size(),), np.uint8)
        self._addresses = (ctypes.byref(block.struct), ctypes.c_void_p(self._clocks.ctypes.data))
        self._takes: dict[int, _Take] = {}

    def finish(self, progress: Progress | None = None) -> list[Response]:
        """Run to the end and return each trial's response."""
        responses = {ending.number: ending.response for ending in self.endings(progress)}
        return [responses[number] for number in range(len(responses))]

    def endings(self, progress: Progress | None = None) -> Iterator[Ending]:
        """Run the trials, and give each one as it ends."""
        waiting = iter(range(len(self._block.trials)))
        for lane, number in zip(range(self._block.kernel.lanes), waiting, strict=False):
            self._start(lane, number)

        for lane in self._ended_stretches():
            take = self._takes[lane]
            ticks = take.collect()
            if progress:
                progress.advance(ticks)
            if not take.is_over:
                self._begin_stretch(lane)
                continue

            yield Ending(take.number, lane, take.response())
            following = next(waiting, None)
            if following is not None:
                self._block.load(lane, following)
                self._start(lane, following)

    def _ended_stretches(self) -> Iterator[int]:
        """Advance while any lane is busy, and give each lane whose stretch ends."""
        lanes = range(self._block.kernel.lanes)
        while True:
            ended = self._library.advance(*self._addresses)
            if not ended:
                return
            yield from (lane for lane in lanes if ended >> lane & 1)

    def _start(self, lane: int, number: int) -> None:
        self._takes[lane] = _Take(self._block, number, lane, self._timing)
        self._begin_stretch(lane)

    def _begin_stretch(self, lane: int) -> None:
        stretch = self._takes[lane].next_stretch()
        self._library.begin(*self._addresses, lane, ctypes.byref(stretch))


class _Take:
    """One trial in its lane. It feeds the kernel its currents and events, and collects what it records."""

    def __init__(self, block: Block, number: int, lane: int, timing: Timing) -> None:
        self.number = number
        self._block = block
        self._timing = timing
        self._trial: Trial = block.trials[number]
        self._players = [injection.waveform.player() for injection in self._trial.injections]
        self._schedule = Schedule(self._trial, list(block.kernel.layout["points"]), timing.dt_ms)

        self._soma = block.nodes[0, 0, lane, ...]  # a view, which follows the kernel
        self._rest_mv = self._soma.astype(float) + ORIGIN_MV
        sample_count = timing.steps // timing.steps_per_sample + 1
        self._samples = np.zeros((sample_count, block.probes), np.float32)
        self._spikes_ms: list[float] = []
        self._first = 0

    @property
    def is_over(self) -> bool:
        return self._first >= self._timing.steps

    def next_stretch(self) -> ctypes.Structure:
        """Return the coming stretch. It and its arrays live until the next call."""
        timing = self._timing
        ticks = min(_STRETCH_TICKS, timing.steps - self._first)
        self._drive_na = self._currents_na(ticks)
        self._events = self._schedule.within(self._first, ticks)
        self._soma_trace = np.empty(ticks + 1, np.float32)
        self._stretch = structs.Stretch(
            first=self._first,
            ticks=ticks,
            most_stride=timing.most_stride,
            slow_every=max(1, round(timing.slow_ms / timing.dt_ms)),
            sample_every=timing.steps_per_sample,
            dt=timing.dt_ms,
            implicitness=1.0 if timing.method == "backward-euler" else 0.5,
            tolerance=timing.stride_tolerance,
            table=self._block.kernel.table.ctypes.data,
            drive=self._drive_na.ctypes.data,
            event=self._events.ctypes.data,
            soma=self._soma_trace.ctypes.data,
            samples=self._samples.ctypes.data,
        )
        return self._stretch

    def collect(self) -> int:
        """Find the spikes of the stretch that has ended, and return its length in ticks."""
        threshold = self._timing.threshold_mv - ORIGIN_MV
        before = self._soma_trace[:-1]
        after = self._soma_trace[1:]
        ticks = np.flatnonzero((before < threshold) & (after >= threshold))
        shares = (threshold - before[ticks]) / (after[ticks] - before[ticks])
        times_ms = (self._first + ticks + shares.astype(float)) * self._timing.dt_ms
        self._spikes_ms += times_ms.tolist()
        self._first += len(after)
        return len(after)

    def response(self) -> Response:
        probes = self._trial.probes
        origins = np.array([0.0 if probe.mechanism else ORIGIN_MV for probe in probes])
        return Response(
            spikes_ms=np.array(self._spikes_ms),
            traces=self._samples[:, : len(probes)].T + origins[:, None],
            rest_mv=self._rest_mv,
            diverged=not abs(self._soma) < _PLAUSIBLE_MV,
        )

    def _currents_na(self, ticks: int) -> np.ndarray:
        drive_na = np.zeros((self._block.injections, ticks), np.float32)
        for first in range(0, ticks, _DRAWN_TICKS):
            stop = min(first + _DRAWN_TICKS, ticks)
            midpoints_ms = (self._first + 0.5 + np.arange(first, stop)) * self._timing.dt_ms
            for slot, player in enumerate(self._players):
                drive_na[slot, first:stop] = player(midpoints_ms) / PA_PER_NA
        return drive_na
