"""Searches that propose a generation of points and learn from their errors.

Each is a function of its seed and of what it was told, so replaying a checkpoint restores it.
"""

import random
from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np

from ca3lab.fit.space import Space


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

    def __init__(self, space: Space, seed: int, settings: Mapping[str, Any]) -> None:
        from cmaes import CMA

        self._space, self._settings = space, settings
        size = len(space.names)
        start = np.random.default_rng(seed).uniform(0.25, 0.75, size)
        self._search = CMA(start, settings["sigma"], seed=seed, population_size=settings["individuals"])
        self._asked = np.empty((0, size))
        self.refining = False

    def ask(self) -> np.ndarray:
        """Return the next generation's points. The search is unbounded, and mirrored into the box."""
        self._asked = np.array([self._search.ask() for _ in range(self._search.population_size)])
        return self._space.from_log(reflected(self._asked))

    def tell(self, points: np.ndarray, errors: np.ndarray) -> None:
        """Learn from a generation."""
        capped = np.minimum(errors, self._settings["error_cap"])
        excess = np.maximum(capped - self._settings["penalty_above"], 0)
        cost = (capped + self._settings["penalty"] * excess if self.refining else capped**2).sum(axis=1)
        self._search.tell(list(zip(self._asked, cost, strict=True)))


class Ibea:
    """The paper's indicator-based evolutionary algorithm: BluePyOpt's selection and DEAP's variation."""

    def __init__(self, space: Space, seed: int, settings: Mapping[str, Any]) -> None:
        self._size, self._settings = len(space.names), settings
        self._seeds = random.Random(seed)
        self._parents: list[Any] = []
        self.refining = False  # makes no difference: IBEA ranks by all the errors at once

    def ask(self) -> np.ndarray:
        """Return the next generation's points."""
        from deap import tools

        random.seed(self._seeds.random())  # both libraries draw from the global generator
        count, eta = self._settings["individuals"], self._settings["eta"]
        if not self._parents:
            return np.array([[random.random() for _ in range(self._size)] for _ in range(count)])
        children = [list(parent) for parent in self._parents]
        for first, second in zip(children[::2], children[1::2], strict=False):
            if random.random() < self._settings["crossover"]:
                tools.cxSimulatedBinaryBounded(first, second, eta, 0.0, 1.0)
        for child in children:
            if random.random() < self._settings["mutation"]:
                tools.mutPolynomialBounded(child, eta, 0.0, 1.0, self._settings["gene_mutation"])
        return np.array(children)

    def tell(self, points: np.ndarray, errors: np.ndarray) -> None:
        """Choose the next parents among the last ones and their children."""
        from bluepyopt.deapext.optimisations import WSListIndividual
        from bluepyopt.deapext.tools import selIBEA

        children = [WSListIndividual(point.tolist(), obj_size=errors.shape[1]) for point in points]
        for child, row in zip(children, errors, strict=True):
            child.fitness.values = tuple(row)
        random.seed(self._seeds.random())
        self._parents = selIBEA(self._parents + children, self._settings["individuals"])


OPTIMISERS: dict[str, type[CmaEs | Ibea]] = {"cmaes": CmaEs, "ibea": Ibea}


def reflected(points: np.ndarray) -> np.ndarray:
    """Mirror coordinates at the faces of the unit cube."""
    return 1 - np.abs(1 - np.abs(points) % 2)
