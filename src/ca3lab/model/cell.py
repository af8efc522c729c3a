"""A morphology cut into segments, with a membrane model."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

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
    length_um: np.ndarray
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


@lru_cache(maxsize=8)
def discretise(morphology: Morphology, counts: tuple[int, ...]) -> Segments:
    """Cut each branch into its number of equal segments."""
    rows = []
    for index, (branch, count) in enumerate(zip(morphology.branches, counts, strict=True)):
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
                    branch.length_um / count,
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
class Painting:
    """A factor on one variable for every segment, such as by layer. The variable may be `cm`."""

    variable: str
    factors: np.ndarray


@dataclass(frozen=True, eq=False)
class Cell:
    """Everything that the individuals of a population share.

    A branch of length L has 1 + 2 floor(L / segment_um) segments, unless `counts` gives each branch's.
    `coarsening` lengthens the dendrites' segments only: spikes start in the axon, which is sensitive to it.
    """

    morphology: Morphology
    biophysics: Biophysics
    scalings: tuple[Scaling | Painting, ...] = ()
    coarsening: float = 1.0
    counts: tuple[int, ...] = ()
    _profiles: dict[tuple[str, str], np.ndarray] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def segments(self) -> Segments:
        """The cell's compartments."""
        usual = (
            branch.segment_count(
                self.biophysics.segment_um * (1 if branch.region == "axon" else self.coarsening)
            )
            for branch in self.morphology.branches
        )
        return discretise(self.morphology, self.counts or tuple(usual))

    def scaled(self, *scalings: Scaling | Painting) -> "Cell":
        """Return the cell with further changes."""
        return replace(self, scalings=(*self.scalings, *scalings))

    def with_ttx(self) -> "Cell":
        """Return the cell without its sodium conductances."""
        return self.scaled(*(Scaling(name, DistanceRule(height=0)) for name in self.biophysics.ttx_blocks))

    def profile(self, variable: str, region: str) -> np.ndarray:
        """Return the scales and the offsets that turn a parameter into a variable in a region's segments."""
        if (variable, region) not in self._profiles:
            rule, inside = (
                self.biophysics.in_region(region)[variable].distance,
                self.segments.region == region,
            )
            path_um, factor = self.segments.path_um[inside], np.ones(inside.sum())
            for change in (one for one in self.scalings if one.variable == variable):
                if isinstance(change, Painting):
                    factor *= change.factors[inside]
                elif region in change.regions:
                    factor *= change.rule.scale(path_um)
            self._profiles[variable, region] = factor * np.array([rule.scale(path_um), rule.offset(path_um)])
        return self._profiles[variable, region]

    def value(self, variable: str, segment: int, values: Mapping[str, float]) -> float:
        """Return a variable in one segment of an individual; 0 if the region lacks it."""
        region = self.segments.region[segment]
        parameter = self.biophysics.in_region(region).get(variable)
        if parameter is None:
            return 0.0
        scale, offset = self.profile(variable, region)[:, np.sum(self.segments.region[:segment] == region)]
        return float(parameter.of(values) * scale + offset)
