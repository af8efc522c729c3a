"""A neuron's shape as a tree of unbranched stretches."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

REGIONS = ("soma", "axon", "basal", "apical")
STUB_LENGTH_UM = 30.0


@dataclass(frozen=True, eq=False)
class Branch:
    """An unbranched stretch. `points` has rows of x, y, z and diameter, in um.

    It hangs on the fraction `attach` of branch `parent`. The soma has parent -1.
    """

    region: str
    points: np.ndarray
    parent: int
    attach: float = 1.0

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
        return np.array([np.interp(fraction * self.length_um, self.arc_um, row) for row in self.points.T])

    def segment_count(self, segment_um: float = 40.0) -> int:
        """Return the odd number of segments that the branch is cut into; the soma is one."""
        return 1 if self.parent < 0 else 1 + 2 * int(self.length_um / segment_um)

    def piece(self, start: float, stop: float) -> "Branch":
        """Return the part between two fractions of the length."""
        inside = (self.arc_um >= start * self.length_um) & (self.arc_um < stop * self.length_um)
        points = self.points[inside | ((stop == 1) & (self.arc_um == self.length_um))]
        first = [] if start == 0 else [self.at(start)]
        return replace(self, points=np.vstack([*first, points, self.at(stop)]))

    @property
    def area_um2(self) -> float:
        """Lateral area of the truncated cones between the points."""
        radius = self.points[:, 3] / 2
        slant = np.hypot(np.diff(self.arc_um), np.diff(radius))
        return float(np.pi * np.sum((radius[:-1] + radius[1:]) * slant))

    @property
    def resistance_per_um(self) -> float:
        """End-to-end resistance for unit resistivity: the integral of 1 / cross-section."""
        diameter = self.points[:, 3]
        return float(4 / np.pi * np.sum(np.diff(self.arc_um) / (diameter[:-1] * diameter[1:])))

    @property
    def mean_diameter_um(self) -> float:
        """Diameter averaged over the length."""
        return float(np.trapezoid(self.points[:, 3], self.arc_um) / self.length_um)


@dataclass(frozen=True, eq=False)
class Morphology:
    """Branches with parents before children. Branch 0 is the soma, a cylinder."""

    branches: tuple[Branch, ...]

    @cached_property
    def start_um(self) -> np.ndarray:
        """Path distance of each branch's first point from the soma's centre."""
        starts = np.zeros(len(self.branches))
        for index, branch in enumerate(self.branches[1:], 1):
            along = abs(branch.attach - 0.5) if branch.parent == 0 else branch.attach
            starts[index] = starts[branch.parent] + along * self.branches[branch.parent].length_um
        return starts

    def path_um(self, branch: int, fraction: float) -> float:
        """Return the path distance of a place from the soma's centre."""
        along = abs(fraction - 0.5) if branch == 0 else fraction
        return float(self.start_um[branch] + along * self.branches[branch].length_um)

    def tips(self, *regions: str) -> list[int]:
        """Return the branches of these regions that have no children."""
        parents = {branch.parent for branch in self.branches}
        return [i for i, branch in enumerate(self.branches) if branch.region in regions and i not in parents]


def soma_cylinder(centre: np.ndarray, diameter_um: float) -> Branch:
    """Return a soma as long as it is wide, which has the area of a sphere of that diameter."""
    offset = np.array([diameter_um / 2, 0, 0])
    return Branch("soma", np.array([[*(centre + side * offset), diameter_um] for side in (-1, 1)]), -1)


def with_axon_stub(morphology: Morphology) -> Morphology:
    """Replace the axon by two 30 um compartments on the soma's far end."""
    renumbered = {-1: -1}
    kept: list[Branch] = []
    for index, branch in enumerate(morphology.branches):
        if branch.region != "axon" and branch.parent in renumbered:
            renumbered[index] = len(kept)
            kept.append(replace(branch, parent=renumbered[branch.parent]))
    start, parent = kept[0].points[-1, :3], 0
    for diameter in _stub_diameters(morphology):
        end = start + np.array([STUB_LENGTH_UM, 0, 0])
        kept.append(Branch("axon", np.array([[*start, diameter], [*end, diameter]]), parent))
        start, parent = end, len(kept) - 1
    return Morphology(tuple(kept))


def _stub_diameters(morphology: Morphology) -> tuple[float, float]:
    axon = [i for i, branch in enumerate(morphology.branches) if branch.region == "axon"]
    if not axon:
        return 1.0, 1.0
    far = next((i for i in axon if morphology.path_um(i, 0.5) > 2 * STUB_LENGTH_UM), axon[0])
    return _middle_diameter(morphology.branches[axon[0]]), _middle_diameter(morphology.branches[far])


def _middle_diameter(branch: Branch) -> float:
    half = 0.5 / branch.segment_count()
    return branch.piece(0.5 - half, 0.5 + half).mean_diameter_um
