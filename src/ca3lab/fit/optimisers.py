"""Searches that propose a generation of points and learn from their errors.

Each is a function of its seed and of what it was told, so replaying a checkpoint restores it.
"""

import random
from collections.abc import Callable, Mapping
from typing import Any, Protocol

import numpy as np

from ca3lab.fit.scoring import MISSING, summed
from ca3lab.fit.space import Space

#: CMA-ES starts somewhere in this middle part of each logarithmic range.
_START_RANGE = (0.25, 0.75)
#: The mirror images of the unit cube repeat at this distance.
_MIRROR_PERIOD = 2
#: The surrogate knows nothing of features that it has not seen, and would soon settle for doing without
#: them. So it waits until this share of a generation's size has had them all, or until refining,
_COMPLETE_SHARE = 0.25
#: and a missing feature then counts as this many times `error_cap`.
_MISSING_CAPS = 2
#: Preselected points agree in their direction, which CMA-ES takes for steps that are too short. It would
#: widen them beyond what the surrogate can judge, so they are held to this share of the first.
_WIDEST_GUIDED = 0.75


class Search(Protocol):
    """Ask for a generation, then tell its errors: a row per point and a column per target."""

    def ask(self) -> np.ndarray:
        """Return the next generation's points."""

    def tell(self, points: np.ndarray, errors: np.ndarray) -> None:
        """Learn from a generation."""


class CmaEs:
    """CMA-ES on logarithmic scales.

    Errors are capped, or a missing feature would hide all else. They are squared at first: their plain
    sum has wide local optima that give a few features up, such as a cell's bursts. Refining then
    minimises the sum, with a penalty near the limit of acceptance.
    """

    def __init__(
        self, space: Space, seed: int, settings: Mapping[str, Any], weights: np.ndarray | float = 1.0
    ) -> None:
        from cmaes import CMA

        start = np.random.default_rng(seed).uniform(*_START_RANGE, len(space.names))
        self._search = CMA(start, settings["sigma"], seed=seed, population_size=settings["individuals"])
        self._space = space
        self._weights = weights
        self._settings = settings
        self._asked = np.empty((0, len(space.names)))
        self._complete = 0
        self.refining = False
        #: If set, it orders candidates by their promise, and a generation is the best of many.
        self.promising: Callable[[np.ndarray], np.ndarray] | None = None

    def ask(self) -> np.ndarray:
        """Return the next generation's points. The search is unbounded, and mirrored into the box."""
        size = self._search.population_size
        if self.promising and self._is_ready():
            candidates = self._drawn(size * self._settings["preselection"])
            self._asked = candidates[self.promising(self._in_box(candidates))[:size]]
        else:
            self._asked = self._drawn(size)
        return self._in_box(self._asked)

    def tell(self, points: np.ndarray, errors: np.ndarray) -> None:
        """Learn from a generation."""
        self._search.tell(list(zip(self._unbounded(points), self.cost(errors), strict=True)))
        self._complete += int((errors < MISSING).all(axis=1).sum())
        if self.promising and self._is_ready():
            widest = _WIDEST_GUIDED * self._settings["sigma"]
            self._search._sigma = min(self._search._sigma, widest)  # the library has no setting for it

    def _is_ready(self) -> bool:
        """Return whether the surrogate has seen enough to be followed."""
        has_seen_all = self._complete >= _COMPLETE_SHARE * self._search.population_size
        return self._search.generation > 0 and (has_seen_all or self.refining)

    def _drawn(self, count: int) -> np.ndarray:
        return np.array([self._search.ask() for _ in range(count)])

    def _in_box(self, unbounded: np.ndarray) -> np.ndarray:
        return self._space.from_log(reflected(unbounded))

    def _unbounded(self, points: np.ndarray) -> np.ndarray:
        """Undo `_in_box`.

        A checkpoint from another processor or library holds other points than were just asked for. Their
        errors belong to them alone, so each is taken as its mirror image nearest to the search's mean.
        """
        if np.array_equal(points, self._in_box(self._asked)):
            return self._asked
        mean = self._search.mean
        cube = self._space.to_log(points)
        upright = _nearest_repeat(cube, mean)
        flipped = _nearest_repeat(-cube, mean)
        return np.where(np.abs(upright - mean) <= np.abs(flipped - mean), upright, flipped)

    def cost(self, errors: np.ndarray) -> np.ndarray:
        """Return what is minimised, for each row of errors."""
        capped = np.minimum(errors, self._settings["error_cap"])
        if not self.refining:
            if self.promising:
                capped = np.where(errors == MISSING, _MISSING_CAPS * capped, capped)
            return summed(capped**2, self._weights)
        excess = np.maximum(capped - self._settings["penalty_above"], 0)
        return summed(capped + self._settings["penalty"] * excess, self._weights)


class Ibea:
    """The indicator-based evolutionary algorithm: BluePyOpt's selection and DEAP's variation.

    It scales each error to its range in the generation, so `weights` make no difference.
    """

    def __init__(
        self, space: Space, seed: int, settings: Mapping[str, Any], weights: np.ndarray | float = 1.0
    ) -> None:
        self._dimensions = len(space.names)
        self._settings = settings
        self._seeds = random.Random(seed)
        self._parents: list[Any] = []
        self.refining = False  # makes no difference: IBEA ranks by all the errors at once

    def ask(self) -> np.ndarray:
        """Return the next generation's points."""
        self._reseed()
        if not self._parents:
            return np.array([self._random_point() for _ in range(self._settings["individuals"])])
        children = [list(parent) for parent in self._parents]
        self._cross(children)
        self._mutate(children)
        return np.array(children)

    def tell(self, points: np.ndarray, errors: np.ndarray) -> None:
        """Choose the next parents among the last ones and their children."""
        from bluepyopt.deapext.optimisations import WSListIndividual
        from bluepyopt.deapext.tools import selIBEA

        children = []
        for point, point_errors in zip(points, errors, strict=True):
            child = WSListIndividual(point.tolist(), obj_size=len(point_errors))
            child.fitness.values = tuple(point_errors)
            children.append(child)
        self._reseed()
        self._parents = selIBEA(self._parents + children, self._settings["individuals"])

    def _reseed(self) -> None:
        """Both libraries draw from the global generator."""
        random.seed(self._seeds.random())

    def _random_point(self) -> list[float]:
        return [random.random() for _ in range(self._dimensions)]

    def _cross(self, children: list[list[float]]) -> None:
        from deap.tools import cxSimulatedBinaryBounded

        for first, second in zip(children[::2], children[1::2], strict=False):
            if random.random() < self._settings["crossover"]:
                cxSimulatedBinaryBounded(first, second, self._settings["eta"], low=0.0, up=1.0)

    def _mutate(self, children: list[list[float]]) -> None:
        from deap.tools import mutPolynomialBounded

        gene_probability = self._settings["gene_mutation"]
        for child in children:
            if random.random() < self._settings["mutation"]:
                mutPolynomialBounded(child, self._settings["eta"], low=0.0, up=1.0, indpb=gene_probability)


OPTIMISERS: dict[str, type[CmaEs | Ibea]] = {"cmaes": CmaEs, "ibea": Ibea}


def reflected(points: np.ndarray) -> np.ndarray:
    """Mirror coordinates at the faces of the unit cube."""
    return 1 - np.abs(1 - np.abs(points) % _MIRROR_PERIOD)


def _nearest_repeat(coordinates: np.ndarray, centre: np.ndarray) -> np.ndarray:
    periods = np.round((centre - coordinates) / _MIRROR_PERIOD)
    return coordinates + _MIRROR_PERIOD * periods
