"""Running trials on the kernel: a shared rest period, then the trials themselves, a block per thread."""

import math
from collections.abc import Hashable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import replace
from functools import lru_cache, partial
from itertools import chain

from ca3lab.model.cell import Cell
from ca3lab.model.trial import Response, Timing, Trial
from ca3lab.progress import Progress
from ca3lab.simulate.batch.block import Block, LaneState
from ca3lab.simulate.batch.kernel import Kernel, load_kernel
from ca3lab.simulate.batch.playback import Playback
from ca3lab.simulate.batch.tree import build_tree
from ca3lab.simulate.checks import check_synapse_name, check_trials, unknown_parameter
from ca3lab.simulate.library import own_points

#: Nothing is fast at rest, and the steady state does not depend on the step.
REST_STEP_MS = 1.0
REST_STRIDE = 4
#: For each thread. Trials go in waves, so that memory does not grow with their number.
_BLOCKS_PER_WAVE = 12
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
        runner = _Runner(kernel, cell, timing, pool)
        rest_states = _RestStates(runner)
        for wave in _batched(trials, _BLOCKS_PER_WAVE * threads * kernel.lanes):
            rest_states.keep_only(wave)
            rest_states.compute_missing(wave)
            responses += runner.play(wave, rest_states.of(wave), progress)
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
    """Packs trials into blocks, and shares these out among the threads."""

    def __init__(self, kernel: Kernel, cell: Cell, timing: Timing, pool: Executor) -> None:
        self._new_block = partial(Block, kernel, cell, _tree(cell))
        self._lanes = kernel.lanes
        self._timing = timing
        self._pool = pool

    def rest(self, trials: Sequence[Trial]) -> list[LaneState]:
        """Return each trial's state at the end of the rest period."""
        by_block = self._pool.map(self._rest_block, _batched(trials, self._lanes))
        return list(chain.from_iterable(by_block))

    def play(
        self, trials: Sequence[Trial], states: Sequence[LaneState], progress: Progress
    ) -> list[Response]:
        """Return each trial's response, from these states on."""
        by_block = self._pool.map(
            partial(self._play_block, progress=progress),
            _batched(trials, self._lanes),
            _batched(states, self._lanes),
        )
        return list(chain.from_iterable(by_block))

    def _rest_block(self, trials: Sequence[Trial]) -> list[LaneState]:
        undisturbed = [replace(trial, injections=(), probes=(), synapses=()) for trial in trials]
        block = self._new_block(undisturbed)
        if self._timing.rest_ms > 0:
            Playback(block, _rest_timing(self._timing.rest_ms)).finish()
        return [block.state_of(lane) for lane in range(len(trials))]

    def _play_block(
        self, trials: Sequence[Trial], states: Sequence[LaneState], progress: Progress
    ) -> list[Response]:
        block = self._new_block(trials)
        block.resume(states)
        return Playback(block, self._timing).finish(progress)


class _RestStates:
    """States at the end of the rest period. Trials that differ only in what comes later share one."""

    def __init__(self, runner: _Runner) -> None:
        self._runner = runner
        self._states: dict[Hashable, LaneState] = {}

    def keep_only(self, trials: Sequence[Trial]) -> None:
        needed = self._states.keys() & map(_rest_key, trials)
        self._states = {key: self._states[key] for key in needed}

    def compute_missing(self, trials: Sequence[Trial]) -> None:
        distinct = {_rest_key(trial): trial for trial in trials}
        missing = [key for key in distinct if key not in self._states]
        states = self._runner.rest([distinct[key] for key in missing])
        self._states.update(zip(missing, states, strict=True))

    def of(self, trials: Sequence[Trial]) -> list[LaneState]:
        return [self._states[_rest_key(trial)] for trial in trials]


def _rest_key(trial: Trial) -> Hashable:
    """Return all that shapes a trial's rest."""
    return tuple(trial.values.items()), tuple(trial.spines), tuple(trial.holds)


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
