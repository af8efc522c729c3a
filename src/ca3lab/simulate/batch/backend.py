"""Running trials on the kernel: a shared rest period, then stretches of steps, a block per thread."""

import ctypes
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.model.cell import Cell
from ca3lab.model.trial import SPIKE_THRESHOLD_MV, Response, Timing, Trial
from ca3lab.progress import Progress
from ca3lab.simulate.batch import structs
from ca3lab.simulate.batch.block import Block
from ca3lab.simulate.batch.kernel import load_kernel
from ca3lab.simulate.batch.structs import aligned
from ca3lab.simulate.batch.tables import ORIGIN_MV
from ca3lab.simulate.batch.tree import build_tree

#: Nothing is fast at rest, and the steady state does not depend on the step.
REST_STEP_MS = 1.0
_STRETCH_STEPS = 8192
_PLAUSIBLE_MV = 1000.0
_tree = lru_cache(maxsize=4)(build_tree)


def run(
    cell: Cell, trials: Sequence[Trial], timing: Timing, threads: int, progress: Progress
) -> list[Response]:
    """Return a response per trial."""
    kernel, tree = load_kernel(cell.biophysics), _tree(cell)

    def rest(some: Sequence[Trial]) -> list[list[np.ndarray]]:
        block = Block(kernel, cell, tree, [Trial(trial.values, spines=trial.spines) for trial in some])
        _rest(block, timing.rest_ms)
        return [block.state_of(lane) for lane in range(len(some))]

    def play(some: Sequence[Trial], states: Sequence[list[np.ndarray]]) -> list[Response]:
        block = Block(kernel, cell, tree, some)
        block.resume(states)
        return _Run(block, timing).finish(progress)

    def in_lanes(items: Sequence) -> list[Sequence]:
        return [items[first : first + kernel.lanes] for first in range(0, len(items), kernel.lanes)]

    responses: list[Response] = []
    with ThreadPoolExecutor(threads) as pool:
        # In waves, so that memory does not grow with the number of trials.
        for first in range(0, len(trials), wave := 12 * threads * kernel.lanes):
            some = trials[first : first + wave]
            keys = [(tuple(trial.values.items()), trial.spines) for trial in some]
            distinct = dict(zip(keys, some, strict=True))
            rested = (state for part in pool.map(rest, in_lanes(list(distinct.values()))) for state in part)
            states = dict(zip(distinct, rested, strict=True))
            for part in pool.map(play, in_lanes(some), in_lanes([states[key] for key in keys])):
                responses += part
    return responses


def _rest(block: Block, rest_ms: float) -> None:
    if steps := int(np.ceil(rest_ms / REST_STEP_MS)):
        dt, soma = rest_ms / steps, aligned((steps, block.kernel.lanes))
        table = block.kernel.table(dt, dt).ctypes.data
        stretch = structs.Stretch(0, steps, 1, 1, 0, dt, 1.0, table, None, None, soma.ctypes.data, None)
        block.kernel.library.advance(ctypes.byref(block.struct), ctypes.byref(stretch))


class _Run:
    """One block on its way through a trial. Only spikes and samples accumulate."""

    def __init__(self, block: Block, timing: Timing) -> None:
        self._block, self._timing = block, timing
        lanes = block.kernel.lanes
        self._slow_every = max(1, round(timing.slow_ms / timing.dt_ms))
        self._table = block.kernel.table(timing.dt_ms, timing.dt_ms * self._slow_every)
        self._players = [
            [injection.waveform.player() for injection in trial.injections] for trial in block.trials
        ]
        self._due, self._events = _events(block, timing.dt_ms)
        self._soma = aligned((_STRETCH_STEPS + 1, lanes))
        self._soma[0] = block.nodes[0, 0]
        self._samples = aligned((timing.steps // timing.steps_per_sample + 1, block.probes, lanes))
        self._spikes: list[list[float]] = [[] for _ in range(lanes)]

    def finish(self, progress: Progress) -> list[Response]:
        """Run to the end and return each trial's response."""
        block = self._block
        rest = self._soma[0].astype(float) + ORIGIN_MV
        block.kernel.library.observe(
            ctypes.byref(block.struct), self._table.ctypes.data, self._samples.ctypes.data
        )
        for first in range(0, self._timing.steps, _STRETCH_STEPS):
            steps = min(_STRETCH_STEPS, self._timing.steps - first)
            self._advance(first, steps)
            self._detect_spikes(first, steps)
            progress.advance(steps * len(block.trials))
        sound = np.abs(self._soma[0]) < _PLAUSIBLE_MV
        responses = []
        for lane, trial in enumerate(block.trials):
            origins = np.array([0.0 if probe.mechanism else ORIGIN_MV for probe in trial.probes])
            traces = self._samples[:, : len(origins), lane].T + origins[:, None]
            responses.append(Response(np.array(self._spikes[lane]), traces, rest[lane], not sound[lane]))
        return responses

    def _advance(self, first: int, steps: int) -> None:
        block, timing = self._block, self._timing
        drive = aligned((steps, block.injections, block.kernel.lanes))
        midpoints = (first + 0.5 + np.arange(steps)) * timing.dt_ms
        for lane, players in enumerate(self._players):
            for slot, player in enumerate(players):
                drive[:, slot, lane] = player(midpoints) / 1000
        due = slice(*np.searchsorted(self._due, [first, first + steps]))
        events = self._events[due]
        events["step"] = self._due[due] - first
        samples = self._samples.ctypes.data + (first // timing.steps_per_sample + 1) * self._samples[0].nbytes
        stretch = structs.Stretch(
            *(first, steps, self._slow_every, timing.steps_per_sample, len(events)),
            *(timing.dt_ms, 1.0 if timing.method == "backward-euler" else 0.5),
            *(
                self._table.ctypes.data,
                drive.ctypes.data,
                events.ctypes.data,
                self._soma[1:].ctypes.data,
                samples,
            ),
        )
        block.kernel.library.advance(ctypes.byref(block.struct), ctypes.byref(stretch))

    def _detect_spikes(self, first: int, steps: int) -> None:
        before, after, threshold = (
            self._soma[:steps],
            self._soma[1 : steps + 1],
            SPIKE_THRESHOLD_MV - ORIGIN_MV,
        )
        for step, lane in zip(*np.nonzero((before < threshold) & (after >= threshold)), strict=True):
            share = (threshold - before[step, lane]) / (after[step, lane] - before[step, lane])
            self._spikes[lane].append((first + step + float(share)) * self._timing.dt_ms)
        self._soma[0] = self._soma[steps]


def _events(block: Block, dt_ms: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the step of each event and the events, in order. Each takes effect at its exact time."""
    kinds = list(block.kernel.layout["points"])
    due, parts = [np.empty(0, int)], [np.empty(0, structs.EVENT)]
    for lane, trial in enumerate(block.trials):
        slots = dict.fromkeys(kinds, 0)
        for synapse in trial.synapses:
            if synapse.mechanism not in kinds or np.any(synapse.times_ms < 0):
                problem = f"synapse `{synapse.mechanism}` is unknown or has an event before time 0"
                raise Ca3labError(problem, f"Use one of {', '.join(kinds)}, with times from 0.")
            steps = np.ceil(synapse.times_ms / dt_ms - 0.5).astype(int)
            events = np.empty(len(steps), structs.EVENT)
            events[:] = (
                0,
                kinds.index(synapse.mechanism),
                slots[synapse.mechanism],
                lane,
                synapse.weight_ns / 1000,
                0,
            )
            events["late"] = (steps + 0.5) * dt_ms - synapse.times_ms
            slots[synapse.mechanism] += 1
            due.append(steps)
            parts.append(events)
    order = np.argsort(np.concatenate(due), kind="stable")
    return np.concatenate(due)[order], np.concatenate(parts)[order]
