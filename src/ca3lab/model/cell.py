"""A morphology cut into segments, with a membrane model."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ca3lab.model.biophysics import Biophysics, DistanceRule
from ca3lab.model.morphology import REGIONS, Morphology

#: The soma is always segment 0.
SOMA = 0


@dataclass(frozen=True, eq=False)
class Segments:
    """One entry per segment, branch by branch from proximal to distal. A segment's number is its index.

    Attributes:
        branch: The number of the segment's branch in the morphology.
        fraction: Where its centre is on that branch, from 0 to 1.
        region: `soma`, `axon`, `basal` or `apical`.
        xyz_um: The coordinates of its centre.
        path_um: The distance of its centre from the soma's, along the cell.
        length_um: Its length.
        diameter_um: Its mean diameter.
        area_um2: Its membrane area.
        halves_per_um: The resistance of its proximal and its distal half for unit resistivity.
    """

    branch: np.ndarray
    fraction: np.ndarray
    region: np.ndarray
    xyz_um: np.ndarray
    path_um: np.ndarray
    length_um: np.ndarray
    diameter_um: np.ndarray
    area_um2: np.ndarray
    halves_per_um: np.ndarray

    def __len__(self) -> int:
        return len(self.branch)

    def holding(self, branch: int, fraction: float) -> int:
        """Return the number of the segment that holds the place at a fraction of a branch's length."""
        segments = np.flatnonzero(self.branch == branch)
        position = int(fraction * len(segments))
        return int(segments[min(position, len(segments) - 1)])


@lru_cache(maxsize=8)
def discretise(morphology: Morphology, counts: tuple[int, ...]) -> Segments:
    """Cut each branch into its number of equal segments."""
    rows: list[dict[str, Any]] = []
    for index, count in zip(range(len(morphology.branches)), counts, strict=True):
        rows += _segments_of(morphology, index, count)

    columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    return Segments(**columns)


def _segments_of(morphology: Morphology, index: int, count: int) -> Iterator[dict[str, Any]]:
    branch = morphology.branches[index]
    halves = 2 * count
    for position in range(count):
        middle = 2 * position + 1
        near = branch.piece((middle - 1) / halves, middle / halves)
        far = branch.piece(middle / halves, (middle + 1) / halves)
        fraction = (position + 0.5) / count
        yield {
            "branch": index,
            "fraction": fraction,
            "region": branch.region,
            "xyz_um": far.points[0, :3],
            "path_um": morphology.path_um(index, fraction),
            "length_um": branch.length_um / count,
            "diameter_um": (near.mean_diameter_um + far.mean_diameter_um) / 2,
            "area_um2": near.area_um2 + far.area_um2,
            "halves_per_um": (near.resistance_per_um, far.resistance_per_um),
        }


@dataclass(frozen=True)
class Scaling:
    """An experiment's change to one variable, such as a drug's block. Give it to `Cell.scaled`.

    `Scaling("k_dr.gbar", DistanceRule(height=0.5), ("soma",))` halves a conductance in the soma.

    Args:
        variable: `cm`, or a `mechanism.variable` that one of the model's parameters sets.
        rule: Gives the factor on the variable at each distance from the soma.
        regions: Where it applies. By default, that is wherever the model has the variable.
    """

    variable: str
    rule: DistanceRule
    regions: tuple[str, ...] = REGIONS


@dataclass(frozen=True, eq=False)
class Painting:
    """A factor on one variable for every segment, such as by layer. Give it to `Cell.scaled`.

    Args:
        variable: `cm`, or a `mechanism.variable` that one of the model's parameters sets.
        factors: One for each of `Cell.segments`, in their order. Those of a region without the
            variable are not used.
    """

    variable: str
    factors: np.ndarray


@dataclass(frozen=True, eq=False)
class Cell:
    """Everything that the individuals of a population share: a shape and a membrane model.

    The values of the free parameters belong to each `Trial`. A cell never changes; its methods return
    new ones.

    Args:
        morphology: The shape.
        biophysics: The membrane model. A branch of length L has 1 + 2 floor(L / segment_um) segments.
        scalings: Changes to the membrane. Their factors multiply.
        coarsening: A factor on `segment_um` in the dendrites. The axon keeps its segments, because
            spikes start there and are sensitive to them.
        counts: The number of segments of every branch, in place of that rule. The soma's is 1.
    """

    morphology: Morphology
    biophysics: Biophysics
    scalings: tuple[Scaling | Painting, ...] = ()
    coarsening: float = 1.0
    counts: tuple[int, ...] = ()
    _profiles: dict[tuple[str, str], np.ndarray] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def segments(self) -> Segments:
        """The cell's compartments, whose numbers are the sites of injections, synapses and probes."""
        return discretise(self.morphology, self._segment_counts())

    def scaled(self, *scalings: Scaling | Painting) -> "Cell":
        """Return the cell with these changes on top of those that it has."""
        return replace(self, scalings=(*self.scalings, *scalings))

    def with_ttx(self) -> "Cell":
        """Return the cell with the variables in the model's `ttx_blocks` set to zero."""
        blocks = [Scaling(variable, DistanceRule(height=0)) for variable in self.biophysics.ttx_blocks]
        return self.scaled(*blocks)

    def profile(self, variable: str, region: str) -> np.ndarray:
        """Return what turns a parameter into a variable: a row of scales and a row of offsets.

        Each has an entry for every segment of the region, where the variable is parameter * scale + offset.
        """
        key = (variable, region)
        if key not in self._profiles:
            self._profiles[key] = self._compute_profile(variable, region)
        return self._profiles[key]

    def value(self, variable: str, segment: int, values: Mapping[str, float]) -> float:
        """Return a variable in one segment of an individual, with distance rules and scalings applied.

        Args:
            variable: `mechanism.variable`, `Ra` or `cm`.
            segment: The segment's number.
            values: The individual's free parameters by name.

        Returns:
            The value in the variable's own unit, or 0 if the segment's region lacks the variable.
        """
        region = self.segments.region[segment]
        parameter = self.biophysics.in_region(region).get(variable)
        if parameter is None:
            return 0.0

        position = np.sum(self.segments.region[:segment] == region)
        scale, offset = self.profile(variable, region)[:, position]
        return float(parameter.of(values) * scale + offset)

    def _segment_counts(self) -> tuple[int, ...]:
        if self.counts:
            return self.counts
        counts = []
        for branch in self.morphology.branches:
            coarsening = 1 if branch.region == "axon" else self.coarsening
            counts.append(branch.segment_count(self.biophysics.segment_um * coarsening))
        return tuple(counts)

    def _compute_profile(self, variable: str, region: str) -> np.ndarray:
        inside = self.segments.region == region
        path_um = self.segments.path_um[inside]

        factor = np.ones(len(path_um))
        for change in self.scalings:
            if change.variable != variable:
                continue
            if isinstance(change, Painting):
                factor *= change.factors[inside]
            elif region in change.regions:
                factor *= change.rule.scale(path_um)

        rule = self.biophysics.in_region(region)[variable].distance
        return factor * np.array([rule.scale(path_um), rule.offset(path_um)])
