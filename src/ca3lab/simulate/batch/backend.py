"""Running trials on the kernel: a shared rest period, then the trials themselves, a block per thread."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ca3lab.model.cell import Cell
from ca3lab.model.trial import Response, Timing, Trial
from ca3lab.progress import Progress
from ca3lab.simulate.batch.block import Block
from ca3lab.simulate.batch.kernel import load_kernel
from ca3lab.simulate.batch.playback import Playback
from ca3lab.simulate.batch.tree import build_tree

#: Nothing is fast at rest, and the steady state does not depend on the step.
REST_STEP_MS, REST_STRIDE = 1.0, 4
_tree = lru_cache(maxsize=4)(build_tree)


def run(
    cell: Cell, trials: Sequence[Trial], timing: Timing, threads: int, progress: Progress
) -> list[Response]:
    """Return a response per trial."""
    kernel, tree = load_kernel(cell.biophysics), _tree(cell)

    def rest(some: Sequence[Trial]) -> list[list[np.ndarray]]:
        block = Block(
            kernel, cell, tree, [replace(trial, injections=(), probes=(), synapses=()) for trial in some]
        )
        if steps := int(np.ceil(timing.rest_ms / REST_STEP_MS)):
            resting = Timing(
                timing.rest_ms,
                timing.rest_ms / steps,
                method="backward-euler",
                slow_ms=0,
                most_stride=REST_STRIDE,
            )
            Playback(block, resting).finish()
        return [block.state_of(lane) for lane in range(len(some))]

    def play(some: Sequence[Trial], states: Sequence[list[np.ndarray]]) -> list[Response]:
        block = Block(kernel, cell, tree, some)
        block.resume(states)
        return Playback(block, timing).finish(progress)

    def in_lanes(items: Sequence) -> list[Sequence]:
        return [items[first : first + kernel.lanes] for first in range(0, len(items), kernel.lanes)]

    responses: list[Response] = []
    states: dict[tuple, list[np.ndarray]] = {}
    with ThreadPoolExecutor(threads) as pool:
        # In waves, so that memory does not grow with the number of trials.
        for first in range(0, len(trials), wave := 12 * threads * kernel.lanes):
            some = trials[first : first + wave]
            keys = [(tuple(trial.values.items()), trial.spines, trial.holds) for trial in some]
            new = {key: trial for key, trial in zip(keys, some, strict=True) if key not in states}
            rested = (state for part in pool.map(rest, in_lanes(list(new.values()))) for state in part)
            states = {key: states[key] for key in keys if key not in new} | dict(
                zip(new, rested, strict=True)
            )
            for part in pool.map(play, in_lanes(some), in_lanes([states[key] for key in keys])):
                responses += part
    return responses
