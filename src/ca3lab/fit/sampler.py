"""A random walk inside the accepted region, which turns one optimum into a varied population."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ca3lab.fit.optimisers import reflected

_AIMED_SHARE, _ADAPTATION = 0.35, 0.1
_STEP_RANGE = (0.01, 0.6)
#: Climbers take steps of this share of the walkers'.
_CLIMBING_STEP = 0.25
#: Of the moves towards the other walkers; plain diffusion is too slow to cross the region.
_TURNED_OUTWARD = 0.75


class RegionWalk:
    """Walkers move whenever their proposal is no further outside the accepted region than they are.

    A proposal changes a few parameters. Each parameter's step grows when moves with it succeed
    and shrinks when they fail, so those that the targets leave free soon cross their whole range.
    The walk is short and adapts as it goes: it explores the region but is no posterior sample.

    Beside them, climbers try small moves from the best individual so far. Spike counts make the
    error too rugged for CMA-ES, which keeps no individual, to settle on a narrow optimum.
    """

    def __init__(
        self,
        seed: int,
        settings: Mapping[str, Any],
        limit: float,
        points: np.ndarray,
        errors: np.ndarray,
        exact: int,
    ) -> None:
        """Start from a search's evaluations, of which the last `exact` were on the full cell."""
        self._random, self._limit = np.random.default_rng(seed), limit
        self._climbers, self._moved = settings["climbers"], settings["parameters_per_move"]
        excess, ranked = self._excess(errors), self.ranked(errors[-exact:], limit) + len(errors) - exact
        inside = np.flatnonzero(excess == 0)
        starts = inside[_far_apart(points[inside], settings["walkers"])] if len(inside) else ranked
        starts = starts[np.arange(settings["walkers"]) % len(starts)]
        self._walkers, self._walker_excess = points[starts], excess[starts]
        self._best, self._best_errors = points[ranked[0]], errors[ranked[0]]
        self._steps = np.clip(2 * points[-exact:].std(axis=0), *_STEP_RANGE)
        self._changed = np.empty(0, bool)

    @staticmethod
    def ranked(errors: np.ndarray, limit: float) -> np.ndarray:
        """Order individuals by how far outside the region they are, then by their summed error."""
        return np.lexsort((errors.sum(axis=1), np.maximum(errors - limit, 0).sum(axis=1)))

    def ask(self) -> np.ndarray:
        """Return a proposal per walker, then per climber."""
        origins = np.vstack([self._walkers, np.tile(self._best, (self._climbers, 1))])
        self._changed = self._random.random(origins.shape).argsort(axis=1) < self._moved
        moves = self._changed * self._steps * self._random.standard_normal(origins.shape)
        walkers, climbers = np.split(moves, [len(self._walkers)])
        inward = (walkers * (self._walkers - self._walkers.mean(axis=0))).sum(axis=1) < 0
        walkers[inward & (self._random.random(len(walkers)) < _TURNED_OUTWARD)] *= -1
        climbers *= _CLIMBING_STEP
        return reflected(origins + moves)

    def tell(self, points: np.ndarray, errors: np.ndarray) -> None:
        """Move the walkers, adapt their steps, and keep the best."""
        count = len(self._walkers)
        excess = self._excess(errors[:count])
        moves = excess <= self._walker_excess
        self._walkers = np.where(moves[:, None], points[:count], self._walkers)
        self._walker_excess = np.minimum(excess, self._walker_excess)
        surplus = (moves - _AIMED_SHARE) @ self._changed[:count]
        self._steps = np.clip(self._steps * np.exp(_ADAPTATION * surplus), *_STEP_RANGE)
        points, errors = np.vstack([self._best, points]), np.vstack([self._best_errors, errors])
        best = self.ranked(errors, self._limit)[0]
        self._best, self._best_errors = points[best], errors[best]

    def _excess(self, errors: np.ndarray) -> np.ndarray:
        return np.maximum(errors - self._limit, 0).sum(axis=1)


def _far_apart(points: np.ndarray, count: int) -> list[int]:
    """Start from the last point, and keep adding the one farthest from those chosen."""
    chosen, nearest = [len(points) - 1], np.full(len(points), np.inf)
    while len(chosen) < min(count, len(points)):
        nearest = np.minimum(nearest, np.linalg.norm(points - points[chosen[-1]], axis=1))
        chosen.append(int(nearest.argmax()))
    return chosen
