"""Places that can be found on any cell, by the rules of BluePyOpt's locations."""

import math
from dataclasses import dataclass

import numpy as np

from ca3lab.errors import Ca3labError, suggestion
from ca3lab.model.cell import Cell
from ca3lab.model.lumping import LumpedCell
from ca3lab.model.morphology import ALL_REGIONS, Morphology

_CENTRE = 0.5
_RADIAL = "radial"
_AXES = {"x": (1, 0, 0), "y": (0, 1, 0), "z": (0, 0, 1), "-x": (-1, 0, 0), "-y": (0, -1, 0), "-z": (0, 0, -1)}


@dataclass(frozen=True)
class Place:
    """A place in a region: at a distance from the soma, or on a numbered section.

    Args:
        region: `soma`, `axon`, `basal`, `apical` or `myelin`.
        distance_um: The distance from the soma's centre along the cell. Of the region's branches that
            reach it, the last is taken, as by BluePyOpt's `NrnSomaDistanceCompLocation`.
        section: A branch's position among those of the region, from 0. Alone, it is the place, as in
            `NrnSeclistCompLocation`. With a distance, the place lies on the way from the soma to that
            branch's end, as in `NrnSecSomaDistanceCompLocation`.
        fraction: Without a distance, where on the section, from 0 to 1.
        trunk: With a distance, the place lies on the way to the branch that ends farthest along `x`, `y`,
            `z`, `-x`, `-y` or `-z`, or from the soma if `radial`, as in `NrnTrunkSomaDistanceCompLocation`.
    """

    region: str
    distance_um: float | None = None
    section: int | None = None
    fraction: float = _CENTRE
    trunk: str | None = None

    def __post_init__(self) -> None:
        if self.region not in ALL_REGIONS:
            raise Ca3labError(f"there is no region `{self.region}`", suggestion(self.region, ALL_REGIONS))
        if self.trunk not in (None, _RADIAL, *_AXES):
            raise Ca3labError(f"`trunk` is `{self.trunk}`", f"Write one of {', '.join([_RADIAL, *_AXES])}.")
        self._check_combination()
        for name, value in (("distance_um", self.distance_um), ("section", self.section)):
            if not 0 <= (value or 0) < math.inf:
                raise Ca3labError(f"`{name}` is {value:g}", "Give a finite number of at least 0.")
        if not 0 <= self.fraction <= 1:
            raise Ca3labError(f"`fraction` is {self.fraction:g}", "Give a number from 0 to 1.")

    def segment(self, cell: Cell) -> int:
        """Return the number of the cell's segment that holds this place."""
        if isinstance(cell, LumpedCell):
            return int(cell.lump_of[self.segment(cell.whole)])

        shape = cell.morphology
        inside = [index for index, branch in enumerate(shape.branches) if branch.region == self.region]
        if not inside:
            raise Ca3labError(f"the cell has no {self.region} region", "Choose a region that it has.")
        if self.distance_um is None:
            return cell.segments.holding(self._numbered(inside), self.fraction)

        if self.section is not None:
            preferred = _way_to(shape, self._numbered(inside))
        elif self.trunk is not None:
            preferred = _way_to(shape, _farthest(shape, inside, self.trunk))
        else:
            preferred = inside[::-1]
        return cell.segments.holding(*self._first_at(self.distance_um, shape, preferred))

    def _check_combination(self) -> None:
        if self.distance_um is None and self.section is None:
            raise Ca3labError("a site needs `distance_um` or `section`", "Give one of them.")
        if self.distance_um is not None and self.fraction != _CENTRE:
            raise Ca3labError("`fraction` has no effect beside `distance_um`", "Remove one of them.")
        if self.trunk is not None and self.section is not None:
            raise Ca3labError("both `trunk` and `section` choose the branch", "Remove one of them.")

    def _numbered(self, inside: list[int]) -> int:
        if self.section is None or self.section >= len(inside):
            problem = f"the cell has no section {self.section} in its {self.region} region"
            raise Ca3labError(problem, f"Give a number from 0 to {len(inside) - 1}.")
        return inside[self.section]

    def _first_at(self, distance_um: float, shape: Morphology, branches: list[int]) -> tuple[int, float]:
        """Return the first of these branches that reaches a distance, and the fraction where it does."""
        reaches_um = []
        for branch in branches:
            start = _CENTRE if branch == 0 else 0.0  # distances start at the soma's centre
            near_um = shape.path_um(branch, start)
            far_um = shape.path_um(branch, 1)
            if near_um <= distance_um <= far_um and near_um < far_um:
                return branch, start + (1 - start) * (distance_um - near_um) / (far_um - near_um)
            reaches_um += [near_um, far_um]

        is_whole = self.section is None and self.trunk is None
        part = f"{self.region} region" if is_whole else f"chosen {self.region} path"
        problem = f"the cell's {part} has no place {distance_um:g} um from the soma"
        raise Ca3labError(problem, f"It reaches from {min(reaches_um):.1f} to {max(reaches_um):.1f} um.")


def _way_to(shape: Morphology, branch: int) -> list[int]:
    """Return the branches from the soma out to this one."""
    way = [branch]
    while shape.branches[way[-1]].parent > 0:
        way.append(shape.branches[way[-1]].parent)
    return way[::-1]


def _farthest(shape: Morphology, branches: list[int], direction: str) -> int:
    ends_um = np.array([shape.branches[branch].points[-1, :3] for branch in branches])
    ends_um -= shape.branches[0].at(_CENTRE)[:3]
    reaches_um = np.linalg.norm(ends_um, axis=1) if direction == _RADIAL else ends_um @ _AXES[direction]
    return branches[int(reaches_um.argmax())]
