"""States at the end of the rest period. Trials that differ only in what comes later share one."""

import threading
from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache

from ca3lab.model.cell import Cell
from ca3lab.model.trial import Trial
from ca3lab.simulate.batch.block import LaneState
from ca3lab.simulate.batch.kernel import Kernel

#: Enough for some hundreds of individuals of a detailed cell.
_MOST_BYTES = 32_000_000


class RestStates:
    """Keeps the latest states, since a search for a current or a weight lets the same trials rest again."""

    def __init__(self) -> None:
        self._states: dict[Hashable, LaneState] = {}
        self._lock = threading.Lock()

    def of(self, trials: Sequence[Trial], rest: Callable[[list[Trial]], list[LaneState]]) -> list[LaneState]:
        """Return each trial's state. `rest` computes those that are not at hand."""
        keys = [_key(trial) for trial in trials]
        with self._lock:
            states = {key: self._states[key] for key in keys if key in self._states}
        missing = {key: trial for key, trial in zip(keys, trials, strict=True) if key not in states}
        states.update(zip(missing, rest(list(missing.values())), strict=True))
        self._keep(states)
        return [states[key] for key in keys]

    def _keep(self, latest: dict[Hashable, LaneState]) -> None:
        """These stay whatever their size, and as many earlier ones as there is room for."""
        size = sum(array.nbytes for array in next(iter(latest.values())))
        room = max(0, _MOST_BYTES // size - len(latest))
        with self._lock:
            earlier = [item for item in self._states.items() if item[0] not in latest]
            self._states = dict(earlier[max(0, len(earlier) - room) :]) | latest


@lru_cache(maxsize=1)
def rest_states(kernel: Kernel, cell: Cell, rest_ms: float) -> RestStates:
    """Return the states of one cell after one length of rest. Asking for another forgets them."""
    return RestStates()


def _key(trial: Trial) -> Hashable:
    """Return all that shapes a trial's rest."""
    return tuple(trial.values.items()), tuple(trial.spines), tuple(trial.holds)
