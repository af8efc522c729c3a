"""A random walk inside the accepted region, which turns one optimum into a varied population."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ca3lab.fit.optimisers import reflected
from ca3lab.fit.space import Space


class RegionWalk:
    """Walkers that move whenever their proposal keeps every error below the limit.

    A proposal changes a few parameters. Each parameter's step grows when moves with it succeed
    and shrinks when they fail, so those that the targets leave free soon cross their whole range.
    The walk is short and adapts as it goes: it explores the region but is no posterior sample.
    """

    def __init__(
        self, space: Space, seed: int, settings: Mapping[str, Any], starts: np.ndarray, limit: float
    ) -> None:
        self._random = np.random.default_rng(seed)
        self._walkers = starts[np.arange(settings["individuals"]) % len(starts)]
        self._limit, self._moved = limit, min(settings["parameters_per_move"], len(space.names))
        self._steps = np.full(len(space.names), settings["step"], float)
        self._changed = np.empty(0, bool)

    def ask(self) -> np.ndarray:
        """Return a proposal per walker."""
        shape = self._walkers.shape
        self._changed = self._random.random(shape).argsort(axis=1) < self._moved
        return reflected(self._walkers + self._changed * self._steps * self._random.standard_normal(shape))

    def tell(self, points: np.ndarray, errors: np.ndarray) -> None:
        """Move the walkers whose proposals are inside the region."""
        inside = errors.max(axis=1) < self._limit
        self._walkers = np.where(inside[:, None], points, self._walkers)
        surplus = (inside - _AIMED_SHARE) @ self._changed
        self._steps = np.clip(self._steps * np.exp(_ADAPTATION * surplus), 0.01, 0.6)


_AIMED_SHARE = 0.4
_ADAPTATION = 0.08
