"""Running trials on the kernel: a shared rest period, then the trials themselves, a block per thread."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import replace
from functools import lru_cache, partial
from itertools import chain
from typing import TypeVar

from ca3lab.model.cell import Cell
from ca3lab.model.trial import Response, Timing, Trial
from ca3lab.progress import Progress
from ca3lab.simulate.batch.block import Block, LaneState
from ca3lab.simulate.batch.kernel import Kernel, load_kernel
from ca3lab.simulate.batch.playback import Playback
from ca3lab.simulate.batch.rests import rest_states
from ca3lab.simulate.batch.tree import build_tree
from ca3lab.simulate.checks import check_synapse_name, check_trials, unknown_parameter
from ca3lab.simulate.library import own_points

#: Nothing is fast at rest, and the steady state does not depend on the step.
REST_STEP_MS = 1.0
REST_STRIDE = 4
#: For each lane of each thread. Trials go in waves, so that memory does not grow with their number.
_TRIALS_PER_WAVE = 24
_Result = TypeVar("_Result")
_tree = lru_cache(maxsize=4)(build_tree)


def run(
    cell: Cell, trials: Sequence[Trial], timing: Timing, threads: int, progress: Progress
) -> list[Response]:
    """Run trials on the kernel, which is compiled on first use.

    Args:
        cell: What the trials share.
        trials: Each one's parameter values, inputs and probes.
        timing: The rest, the duration and the time step of all of them.
        threads: How many blocks of trials run at once.
        progress: Advances by one for each time step of each trial.

    Returns:
        A response per trial, in their order.
    """
    check_trials(cell, trials, timing)
    kernel = load_kernel(cell.biophysics, own_points(cell.biophysics, trials))
    _check_synapses(kernel, trials)

    responses: list[Response] = []
    with ThreadPoolExecutor(threads) as pool:
        runner = _Runner(kernel, cell, timing, pool, threads)
        at_rest = rest_states(kernel, cell, timing.rest_ms)
        for wave in _batched(trials, _TRIALS_PER_WAVE * threads * kernel.lanes):
            states = at_rest.of(wave, runner.rest) if timing.rest_ms > 0 else []
            responses += runner.play(wave, states, progress)
    return responses


def _check_synapses(kernel: Kernel, trials: Sequence[Trial]) -> None:
    layouts = kernel.layout["points"]
    receivers = [name for name, layout in layouts.items() if layout["receives"]]
    for synapse in chain.from_iterable(trial.synapses for trial in trials):
        check_synapse_name(synapse, receivers)
        parameters = layouts[synapse.mechanism]["defaults"]
        for name in synapse.parameters:
            if name not in parameters:
                raise unknown_parameter(synapse.mechanism, name, parameters)


class _Runner:
    """Deals trials out among the threads, each of which plays its own as one block."""

    def __init__(self, kernel: Kernel, cell: Cell, timing: Timing, pool: Executor, threads: int) -> None:
        self._new_block = partial(Block, kernel, cell, _tree(cell))
        self._lanes = kernel.lanes
        self._timing = timing
        self._pool = pool
        self._threads = threads

    def rest(self, trials: Sequence[Trial]) -> list[LaneState]:
        """Return each trial's state at the end of the rest period."""
        return self._dealt_out(self._rest_block, trials)

    def play(
        self, trials: Sequence[Trial], states: Sequence[LaneState], progress: Progress
    ) -> list[Response]:
        """Return each trial's response, from these states on, or without any from the initial ones."""
        return self._dealt_out(partial(self._play_block, progress=progress), trials, states)

    def _dealt_out(self, work: Callable[..., list[_Result]], *columns: Sequence) -> list[_Result]:
        """Neighbours tend to cost alike, so the threads take them in turn."""
        count = len(columns[0])
        blocks = min(self._threads, math.ceil(count / self._lanes))
        hands = [[column[first::blocks] for first in range(blocks)] for column in columns]
        by_block = list(self._pool.map(work, *hands))
        return [by_block[number % blocks][number // blocks] for number in range(count)]

    def _rest_block(self, trials: Sequence[Trial]) -> list[LaneState]:
        undisturbed = [replace(trial, injections=(), probes=(), synapses=()) for trial in trials]
        block = self._new_block(undisturbed)
        playback = Playback(block, _rest_timing(self._timing.rest_ms))
        states = {ending.number: block.state_of(ending.lane) for ending in playback.endings()}
        return [states[number] for number in range(len(trials))]

    def _play_block(
        self, trials: Sequence[Trial], states: Sequence[LaneState], progress: Progress
    ) -> list[Response]:
        block = self._new_block(trials)
        block.resume(states)
        return Playback(block, self._timing).finish(progress)


def _rest_timing(rest_ms: float) -> Timing:
    steps = math.ceil(rest_ms / REST_STEP_MS)
    return Timing(
        duration_ms=rest_ms,
        dt_ms=rest_ms / steps,
        method="backward-euler",
        slow_ms=0,
        most_stride=REST_STRIDE,
    )


def _batched(items: Sequence, size: int) -> list[Sequence]:
    return [items[first : first + size] for first in range(0, len(items), size)]
