"""Small moves from the best individuals, on the cell and with the numerics whose errors are reported."""

from collections.abc import Callable

import numpy as np

from ca3lab.fit.space import Space

#: So many of the best so far are moved from.
_PARENTS = 4
#: A move is the difference between two of the search's last points, times a factor in this range.
_FACTORS = (0.1, 0.7)


class Polish:
    """Scores the best points of the cheaper stages again, and then climbs from the best of those.

    Args:
        space: Of the points.
        seed: Of the moves.
        starts: The first generation. The later ones are as large.
        searched: The search's last points, whose scatter has the shape of the optimum.
        ranked: Orders rows of errors, best first.
        promising: Orders candidates by the surrogate, best first.
        preselection: So many candidates are drawn for each that is scored.
    """

    def __init__(
        self,
        space: Space,
        seed: int,
        starts: np.ndarray,
        searched: np.ndarray,
        ranked: Callable[[np.ndarray], np.ndarray],
        promising: Callable[[np.ndarray], np.ndarray],
        preselection: int,
    ) -> None:
        self._space = space
        self._random = np.random.default_rng(seed)
        self._starts = starts
        self._searched = space.to_log(searched)
        self._ranked = ranked
        self._promising = promising
        self._preselection = preselection
        self._points: list[np.ndarray] = []
        self._errors: list[np.ndarray] = []

    def ask(self) -> np.ndarray:
        """Return the next generation's points."""
        if not self._points:
            return self._starts
        best = self._ranked(np.vstack(self._errors))[:_PARENTS]
        parents = self._space.to_log(np.vstack(self._points)[best])

        count = len(self._starts) * self._preselection
        origins = self._random.choice(parents, count)
        differences = self._random.choice(self._searched, count) - self._random.choice(self._searched, count)
        least, most = np.log(_FACTORS)
        factors = np.exp(self._random.uniform(least, most, (count, 1)))
        # An optimum often lies on a bound, which mirroring would never reach.
        candidates = self._space.from_log(np.clip(origins + factors * differences, 0, 1))
        if self._preselection == 1:
            return candidates
        return candidates[self._promising(candidates)[: len(self._starts)]]

    def tell(self, points: np.ndarray, errors: np.ndarray) -> None:
        """Learn from a generation."""
        self._points.append(points)
        self._errors.append(errors)
