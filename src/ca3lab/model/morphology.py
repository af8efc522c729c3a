"""A neuron's shape as a tree of unbranched stretches."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

REGIONS = ("soma", "axon", "basal", "apical")
#: A fifth region, which only some replacements of the axon add.
MYELIN = "myelin"
ALL_REGIONS = (*REGIONS, MYELIN)
STUB_LENGTH_UM = 30.0
#: Of the stub of a cell that was traced without an axon.
_STUB_DIAMETER_UM = 1.0


@dataclass(frozen=True, eq=False)
class Branch:
    """An unbranched stretch of a neuron.

    Args:
        region: `soma`, `axon`, `basal`, `apical` or `myelin`.
        points: Rows of x, y, z and diameter in um, from the end that hangs on the parent.
        parent: The number of the branch that it hangs on; -1 for the soma.
        attach: The fraction of the parent's length at which it hangs.
        segments: Fixes the number of its segments, whatever its length.
    """

    region: str
    points: np.ndarray
    parent: int
    attach: float = 1.0
    segments: int = 0

    @cached_property
    def arc_um(self) -> np.ndarray:
        """Distance of each point from the first, along the branch."""
        steps = np.linalg.norm(np.diff(self.points[:, :3], axis=0), axis=1)
        return np.concatenate([[0.0], np.cumsum(steps)])

    @property
    def length_um(self) -> float:
        """Length along the branch."""
        return float(self.arc_um[-1])

    def at(self, fraction: float) -> np.ndarray:
        """Return x, y, z and diameter at a fraction of the length."""
        distance_um = fraction * self.length_um
        return np.array([np.interp(distance_um, self.arc_um, column) for column in self.points.T])

    def segment_count(self, segment_um: float = 40.0) -> int:
        """Return the odd number of segments that the branch is cut into; the soma is one."""
        if self.parent < 0:
            return 1
        return self.segments or 1 + 2 * int(self.length_um / segment_um)

    def piece(self, start: float, stop: float) -> "Branch":
        """Return the part between two fractions of the length."""
        start_um = start * self.length_um
        stop_um = stop * self.length_um
        inside = (self.arc_um >= start_um) & (self.arc_um < stop_um)
        if stop == 1:
            inside |= self.arc_um == self.length_um

        first = [] if start == 0 else [self.at(start)]
        points = np.vstack([*first, self.points[inside], self.at(stop)])
        return replace(self, points=points)

    @property
    def area_um2(self) -> float:
        """Lateral area of the truncated cones between the points."""
        radius = self.points[:, 3] / 2
        slant = np.hypot(np.diff(self.arc_um), np.diff(radius))
        radius_sums = radius[:-1] + radius[1:]
        return float(np.pi * np.sum(radius_sums * slant))

    @property
    def resistance_per_um(self) -> float:
        """End-to-end resistance for unit resistivity: the integral of 1 / cross-section."""
        diameter = self.points[:, 3]
        diameter_products = diameter[:-1] * diameter[1:]
        return float(4 / np.pi * np.sum(np.diff(self.arc_um) / diameter_products))

    @property
    def mean_diameter_um(self) -> float:
        """Diameter averaged over the length."""
        return float(np.trapezoid(self.points[:, 3], self.arc_um) / self.length_um)


@dataclass(frozen=True, eq=False)
class Morphology:
    """A cell's shape.

    Args:
        branches: Parents come before their children. Branch 0 is the soma, a cylinder.
        axon: What `with_axon` did to the axon, if the shape comes from there.
    """

    branches: tuple[Branch, ...]
    axon: str = ""

    @cached_property
    def start_um(self) -> np.ndarray:
        """Path distance of each branch's first point from the soma's centre."""
        starts = np.zeros(len(self.branches))
        for index, branch in enumerate(self.branches[1:], 1):
            starts[index] = starts[branch.parent] + self._along_um(branch.parent, branch.attach)
        return starts

    @cached_property
    def leaves_soma_at(self) -> np.ndarray:
        """The fraction of the soma at which the path to each branch leaves it."""
        fractions = np.full(len(self.branches), 0.5)
        for index, branch in enumerate(self.branches[1:], 1):
            fractions[index] = branch.attach if branch.parent == 0 else fractions[branch.parent]
        return fractions

    def path_um(self, branch: int, fraction: float) -> float:
        """Return the path distance of a place from the soma's centre."""
        return float(self.start_um[branch] + self._along_um(branch, fraction))

    def tips(self, *regions: str) -> list[int]:
        """Return the branches of these regions that have no children."""
        parents = {branch.parent for branch in self.branches}
        return [
            index
            for index, branch in enumerate(self.branches)
            if branch.region in regions and index not in parents
        ]

    def _along_um(self, branch: int, fraction: float) -> float:
        """Return how far a place is from the start of its branch, or on the soma from its centre."""
        share = abs(fraction - 0.5) if branch == 0 else fraction
        return share * self.branches[branch].length_um


def soma_cylinder(centre: np.ndarray, diameter_um: float) -> Branch:
    """Return a soma as long as it is wide, which has the area of a sphere of that diameter."""
    offset = np.array([diameter_um / 2, 0, 0])
    points = cylinder(centre - offset, centre + offset, diameter_um)
    return Branch("soma", points, parent=-1)


def with_axon_stub(morphology: Morphology) -> Morphology:
    """Replace the axon by two 30 um compartments on the soma's far end."""
    return with_stub_of(morphology, stub_diameters(morphology))


def with_stub_of(
    morphology: Morphology,
    diameters_um: Sequence[float],
    length_um: float = STUB_LENGTH_UM,
    attach: float = 1.0,
) -> Morphology:
    """Replace the axon by a row of equally long cylinders, which hangs on a fraction of the soma."""
    branches = _without_axon(morphology)

    start = branches[0].points[-1, :3]
    parent = 0
    for diameter_um in diameters_um:
        end = start + np.array([length_um, 0, 0])
        branches.append(Branch("axon", cylinder(start, end, diameter_um), parent, 1.0 if parent else attach))
        start = end
        parent = len(branches) - 1
    return Morphology(tuple(branches))


def cylinder(start: np.ndarray, end: np.ndarray, diameter_um: float) -> np.ndarray:
    """Return the points of a branch that is straight and of one width."""
    return np.array([[*start, diameter_um], [*end, diameter_um]])


def _without_axon(morphology: Morphology) -> list[Branch]:
    """Return the branches that neither are the axon nor hang on it, renumbered."""
    renumbered = {-1: -1}
    kept: list[Branch] = []
    for index, branch in enumerate(morphology.branches):
        if branch.region != "axon" and branch.parent in renumbered:
            renumbered[index] = len(kept)
            kept.append(replace(branch, parent=renumbered[branch.parent]))
    return kept


def stub_diameters(morphology: Morphology, beyond_um: float = 2 * STUB_LENGTH_UM) -> tuple[float, float]:
    """Return the diameters of the first axon branch, and of the first whose middle lies beyond a distance."""
    branches = morphology.branches
    axon = [index for index, branch in enumerate(branches) if branch.region == "axon"]
    if not axon:
        return _STUB_DIAMETER_UM, _STUB_DIAMETER_UM

    near = axon[0]
    beyond = (index for index in axon if morphology.path_um(index, 0.5) > beyond_um)
    far = next(beyond, near)
    return _middle_diameter(branches[near]), _middle_diameter(branches[far])


def _middle_diameter(branch: Branch) -> float:
    half = 0.5 / branch.segment_count()
    return branch.piece(0.5 - half, 0.5 + half).mean_diameter_um
