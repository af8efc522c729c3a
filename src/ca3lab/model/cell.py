"""A morphology cut into segments, with a membrane model."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ca3lab.model.biophysics import Biophysics, DistanceRule
from ca3lab.model.morphology import REGIONS, Morphology

#: The soma is always segment 0.
SOMA = 0


@dataclass(frozen=True, eq=False)
class Segments:
    """One entry per segment, branch by branch from proximal to distal."""

    branch: np.ndarray
    fraction: np.ndarray
    region: np.ndarray
    xyz_um: np.ndarray
    path_um: np.ndarray
    diameter_um: np.ndarray
    area_um2: np.ndarray
    #: Resistance of the proximal and the distal half for unit resistivity, in 1/um.
    halves_per_um: np.ndarray

    def __len__(self) -> int:
        return len(self.branch)

    def holding(self, branch: int, fraction: float) -> int:
        """Return the segment that holds a place on a branch."""
        own = np.flatnonzero(self.branch == branch)
        return int(own[min(int(fraction * len(own)), len(own) - 1)])


def discretise(morphology: Morphology, segment_um: float = 40.0, coarsening: float = 1.0) -> Segments:
    """Cut each branch of length L into 1 + 2 floor(L / segment_um) segments, and the soma into one.

    `coarsening` lengthens the dendrites' segments only: spikes start in the axon, which is sensitive to it.
    """
    rows = []
    for index, branch in enumerate(morphology.branches):
        count = branch.segment_count(segment_um * (1 if branch.region == "axon" else coarsening))
        halves = [branch.piece(k / (2 * count), (k + 1) / (2 * count)) for k in range(2 * count)]
        for k, (near, far) in enumerate(zip(halves[::2], halves[1::2], strict=True)):
            fraction = (k + 0.5) / count
            rows.append(
                (
                    index,
                    fraction,
                    branch.region,
                    far.points[0, :3],
                    morphology.path_um(index, fraction),
                    (near.mean_diameter_um + far.mean_diameter_um) / 2,
                    near.area_um2 + far.area_um2,
                    (near.resistance_per_um, far.resistance_per_um),
                )
            )
    return Segments(*(np.array(column) for column in zip(*rows, strict=True)))


@dataclass(frozen=True)
class Scaling:
    """An experiment's change to one variable, such as a drug's block."""

    variable: str
    rule: DistanceRule
    regions: tuple[str, ...] = REGIONS


@dataclass(frozen=True, eq=False)
class Cell:
    """Everything that the individuals of a population share."""

    morphology: Morphology
    biophysics: Biophysics
    scalings: tuple[Scaling, ...] = ()
    coarsening: float = 1.0

    @cached_property
    def segments(self) -> Segments:
        """The cell's compartments."""
        return discretise(self.morphology, self.biophysics.segment_um, self.coarsening)

    def scaled(self, *scalings: Scaling) -> "Cell":
        """Return the cell with further changes."""
        return replace(self, scalings=(*self.scalings, *scalings))

    def with_ttx(self) -> "Cell":
        """Return the cell without its sodium conductances."""
        return self.scaled(*(Scaling(name, DistanceRule(height=0)) for name in self.biophysics.ttx_blocks))

    def profile(self, variable: str, region: str, path_um: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the scale and offset that turn a parameter into a variable at these distances."""
        rule = self.biophysics.in_region(region)[variable].distance
        factor = np.ones_like(path_um)
        for scaling in self.scalings:
            if scaling.variable == variable and region in scaling.regions:
                factor = factor * scaling.rule.scale(path_um)
        return factor * rule.scale(path_um), factor * rule.offset(path_um)

    def value(self, variable: str, segment: int, values: Mapping[str, float]) -> float:
        """Return a variable in one segment of an individual; 0 if the region lacks it."""
        region = self.segments.region[segment]
        parameter = self.biophysics.in_region(region).get(variable)
        if parameter is None:
            return 0.0
        scale, offset = self.profile(variable, region, self.segments.path_um[[segment]])
        return float(parameter.of(values) * scale[0] + offset[0])
