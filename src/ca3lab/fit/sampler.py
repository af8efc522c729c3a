"""A random walk inside the accepted region, which turns one optimum into a varied population."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ca3lab.fit.optimisers import reflected
from ca3lab.fit.scoring import summed
from ca3lab.fit.surrogate import Cost

#: Climbers take steps of this share of the walkers'.
_CLIMBING_STEP = 0.25
#: Of the moves towards the other walkers; plain diffusion is too slow to cross the region.
_TURNED_OUTWARD = 0.75
#: A guided walker draws so many moves, and takes the one that gains most in remoteness, less its risk.
_CHOICES = 32
_REMOTENESS_WEIGHT = 20.0
#: Risk starts this share of the limit inside it, since the whole cell scores a little otherwise.
_EDGE = 0.1
#: Guesses below this count as equally safe.
_LEAST_RISK = 0.1


class _Gait(NamedTuple):
    #: The first steps, in s.d. of the search's points.
    first_sd: float
    #: Of the steps, in fractions of a parameter's range.
    limits: tuple[float, float]
    #: Steps adapt until this share of the moves succeeds, by `adaptation` for each move.
    aimed_share: float
    adaptation: float


class RegionWalk:
    """Walkers move whenever their proposal is no further outside the accepted region than they are.

    A proposal changes a few parameters. Each parameter's step grows when moves with it succeed
    and shrinks when they fail, so those that the targets leave free soon cross their whole range.
    The walk is short and adapts as it goes: it explores the region but is no posterior sample.

    Beside them, climbers try small moves from the best individual so far. Spike counts make the
    error too rugged for CMA-ES, which keeps no individual, to settle on a narrow optimum.
    """

    _gait = _Gait(first_sd=2, limits=(0.01, 0.6), aimed_share=0.35, adaptation=0.1)

    def __init__(
        self,
        seed: int,
        settings: Mapping[str, Any],
        limit: float,
        points: np.ndarray,
        errors: np.ndarray,
        exact: int,
        weights: np.ndarray | float = 1.0,
    ) -> None:
        """Start from a search's evaluations, of which the last `exact` were on the full cell."""
        self._random = np.random.default_rng(seed)
        self._limit = limit
        self._weights = weights
        self._climbers = settings["climbers"]
        self._parameters_per_move = settings["parameters_per_move"]

        first_exact = len(errors) - exact
        ranking = first_exact + self.ranked(errors[-exact:], limit, weights)
        self._best = points[ranking[0]]
        self._best_errors = errors[ranking[0]]

        excess = _excess(errors, limit)
        starts = _starts(points, excess, ranking, settings["walkers"])
        self._walkers = points[starts]
        self._walker_excess = excess[starts]

        self._steps = np.clip(self._gait.first_sd * points[-exact:].std(axis=0), *self._gait.limits)
        self._changed = np.empty(0, bool)

    @staticmethod
    def ranked(errors: np.ndarray, limit: float, weights: np.ndarray | float = 1.0) -> np.ndarray:
        """Order individuals by how far outside the region they are, then by their summed error."""
        return np.lexsort((summed(errors, weights), _excess(errors, limit)))

    def ask(self) -> np.ndarray:
        """Return a proposal per walker, then per climber."""
        proposals, self._changed = self._drawn()
        return proposals

    def tell(self, points: np.ndarray, errors: np.ndarray) -> None:
        """Move the walkers, adapt their steps, and keep the best."""
        count = len(self._walkers)
        moved = self._move(points[:count], errors[:count])
        surplus = (moved - self._gait.aimed_share) @ self._changed[:count]
        self._steps = np.clip(self._steps * np.exp(self._gait.adaptation * surplus), *self._gait.limits)
        self._keep_best(points, errors)

    def _drawn(self) -> tuple[np.ndarray, np.ndarray]:
        """Return where a move takes each walker and climber, and which parameters it changes."""
        climbers = np.tile(self._best, (self._climbers, 1))
        origins = np.vstack([self._walkers, climbers])
        shuffled_parameters = self._random.random(origins.shape).argsort(axis=1)
        changed = shuffled_parameters < self._parameters_per_move
        moves = changed * self._steps * self._random.standard_normal(origins.shape)

        walker_moves, climber_moves = np.split(moves, [len(self._walkers)])
        self._turn_outward(walker_moves)
        climber_moves *= _CLIMBING_STEP
        return reflected(origins + moves), changed

    def _turn_outward(self, moves: np.ndarray) -> None:
        outward = self._walkers - self._walkers.mean(axis=0)
        goes_inward = (moves * outward).sum(axis=1) < 0
        is_turned = self._random.random(len(moves)) < _TURNED_OUTWARD
        moves[goes_inward & is_turned] *= -1

    def _move(self, proposals: np.ndarray, errors: np.ndarray) -> np.ndarray:
        """Return which walkers took their proposal."""
        excess = _excess(errors, self._limit)
        moved = excess <= self._walker_excess
        self._walkers = np.where(moved[:, None], proposals, self._walkers)
        self._walker_excess = np.minimum(excess, self._walker_excess)
        return moved

    def _keep_best(self, points: np.ndarray, errors: np.ndarray) -> None:
        points = np.vstack([self._best, points])
        errors = np.vstack([self._best_errors, errors])
        best = self.ranked(errors, self._limit, self._weights)[0]
        self._best = points[best]
        self._best_errors = errors[best]


class GuidedWalk(RegionWalk):
    """A walk whose walkers choose among several moves, by a guess at which of them stay inside.

    A guided search ends in a narrower cloud, so the steps start longer and adapt faster.

    Args:
        guess: Given a function of errors and some points, guesses the function's value at each.
        arguments: Those of `RegionWalk`.
    """

    _gait = _Gait(first_sd=10, limits=(0.002, 0.8), aimed_share=0.3, adaptation=0.2)

    def __init__(self, guess: Callable[[Cost, np.ndarray], np.ndarray], *arguments: Any) -> None:
        super().__init__(*arguments)
        self._guess = guess

    def ask(self) -> np.ndarray:
        """Return a proposal per walker, then per climber."""
        draws = [self._drawn() for _ in range(_CHOICES)]
        proposals = np.array([ends for ends, _ in draws])
        changed = np.array([parameters for _, parameters in draws])

        count = len(self._walkers)
        ends = proposals[:, :count]
        risks = self._guess(self._risk, ends.reshape(_CHOICES * count, -1)).reshape(_CHOICES, count)
        merits = _REMOTENESS_WEIGHT * self._remoteness(ends) - np.maximum(risks, _LEAST_RISK)
        chosen = np.pad(merits.argmax(axis=0), (0, self._climbers))  # climbers take their first

        rows = np.arange(len(chosen))
        self._changed = changed[chosen, rows]
        return proposals[chosen, rows]

    def _risk(self, errors: np.ndarray) -> np.ndarray:
        """Return 0 for an individual well inside the region, rising to 1 at its edge and beyond."""
        edge = _EDGE * self._limit
        return np.clip((errors.max(axis=1) - self._limit + edge) / edge, 0, 1)

    def _remoteness(self, points: np.ndarray) -> np.ndarray:
        """Return the root mean square distance from the walkers' centre."""
        return np.sqrt(((points - self._walkers.mean(axis=0)) ** 2).mean(axis=-1))


def varied_starts(points: np.ndarray, errors: np.ndarray, limit: float, count: int) -> np.ndarray:
    """Return the points from which so many walkers would start."""
    return points[_starts(points, _excess(errors, limit), RegionWalk.ranked(errors, limit), count)]


def _excess(errors: np.ndarray, limit: float) -> np.ndarray:
    """Return how far each individual is outside the accepted region."""
    return np.maximum(errors - limit, 0).sum(axis=1)


def _starts(points: np.ndarray, excess: np.ndarray, ranking: np.ndarray, walkers: int) -> np.ndarray:
    """Choose accepted points far from each other or, without any, the best. Walkers may share one."""
    inside = np.flatnonzero(excess == 0)
    choices = inside[_far_apart(points[inside], walkers)] if len(inside) else ranking
    return choices[np.arange(walkers) % len(choices)]


def _far_apart(points: np.ndarray, count: int) -> list[int]:
    """Start from the last point, and keep adding the one farthest from those chosen."""
    chosen = [len(points) - 1]
    to_nearest = np.full(len(points), np.inf)
    while len(chosen) < min(count, len(points)):
        to_latest = np.linalg.norm(points - points[chosen[-1]], axis=1)
        to_nearest = np.minimum(to_nearest, to_latest)
        chosen.append(int(to_nearest.argmax()))
    return chosen
