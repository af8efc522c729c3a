"""A morphology cut into segments, with a membrane model."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ca3lab.errors import Ca3labError, suggestion
from ca3lab.model.biophysics import Biophysics, DistanceRule
from ca3lab.model.morphology import ALL_REGIONS, MYELIN, REGIONS, Morphology
from ca3lab.model.ttx import blocked_variables

#: The soma is always segment 0.
SOMA = 0


@dataclass(frozen=True, eq=False)
class Segments:
    """One entry per segment, branch by branch from proximal to distal. A segment's number is its index.

    Attributes:
        branch: The number of the segment's branch in the morphology.
        fraction: Where its centre is on that branch, from 0 to 1.
        region: `soma`, `axon`, `basal`, `apical` or `myelin`.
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
        rule: Gives the factor on the variable at each distance from the soma. It cannot be `shift`.
        regions: Where it applies. By default, that is wherever the model has the variable.
    """

    variable: str
    rule: DistanceRule
    regions: tuple[str, ...] = REGIONS

    def __post_init__(self) -> None:
        regions = (self.regions,) if isinstance(self.regions, str) else tuple(self.regions)
        object.__setattr__(self, "regions", regions)
        for region in regions:
            if region not in ALL_REGIONS:
                raise Ca3labError(f"there is no region `{region}`", suggestion(region, REGIONS))

        if not isinstance(self.rule, DistanceRule):
            cure = "For the same factor everywhere, give `DistanceRule(height=factor)`."
            raise Ca3labError(f"the rule that scales `{self.variable}` is not a DistanceRule", cure)
        if self.rule.rule == "shift":
            problem = f"the rule `shift` cannot scale `{self.variable}`, because it adds and gives no factor"
            raise Ca3labError(problem, "Choose another rule, or make this one the parameter's `distance`.")
        if self.rule.formula:
            problem = f"a formula cannot scale `{self.variable}`"
            raise Ca3labError(problem, "Give the factor of each segment in a `Painting`.")

    def reaches(self, region: str) -> bool:
        """Return whether it applies in a region. The default regions stand for all, `myelin` too."""
        return region in self.regions or set(self.regions) == set(REGIONS)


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

    def __post_init__(self) -> None:
        object.__setattr__(self, "factors", np.asarray(self.factors))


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
        counts: The number of segments of every branch, in place of `segment_um` and `coarsening`.

    Raises:
        Ca3labError: A scaling or a painting does not apply to this cell.
    """

    morphology: Morphology
    biophysics: Biophysics
    scalings: tuple[Scaling | Painting, ...] = ()
    coarsening: float = 1.0
    counts: tuple[int, ...] = ()
    _profiles: dict[tuple[str, str], np.ndarray] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        branches = len(self.morphology.branches)
        if self.counts and (len(self.counts) != branches or min(self.counts) < 1):
            cure = f"Give a number of at least 1 for each of the {branches} branches."
            raise Ca3labError("`counts` does not suit the morphology", cure)

        if MYELIN in self._regions() and MYELIN not in self.biophysics.regions:
            cure = "Add `myelin` to the regions of `Ra` and `cm`, or choose another `axon`."
            raise Ca3labError("the axon has myelin, to which the model gives no membrane", cure)

        for change in self.scalings:
            _check_variable(self.biophysics, change.variable)
            _check_factors(change.variable, self._factors_of(change))

    @cached_property
    def segments(self) -> Segments:
        """The cell's compartments, whose numbers are the sites of injections, synapses and probes."""
        return discretise(self.morphology, self._segment_counts())

    def scaled(self, *scalings: Scaling | Painting) -> "Cell":
        """Return the cell with these changes on top of those that it has."""
        return replace(self, scalings=(*self.scalings, *scalings))

    def with_ttx(self) -> "Cell":
        """Return the cell without its sodium currents: the model's `ttx_blocks` are set to zero.

        Raises:
            Ca3labError: A mechanism that writes `ina` would keep its current in some region, and is
                not in the model's `ttx_spares`.
        """
        variables = blocked_variables(self.biophysics, self._regions())
        blocks = [Scaling(variable, DistanceRule(height=0)) for variable in variables]
        return self.scaled(*blocks)

    def profile(self, variable: str, region: str) -> np.ndarray:
        """Return what turns a parameter into a variable: a row of scales and a row of offsets.

        Each has an entry for every segment of the region, where the variable is parameter * scale + offset.
        Only a parameter that `is_affine` has them; `values` serves any.
        """
        key = (variable, region)
        if key not in self._profiles:
            self._profiles[key] = self._compute_profile(variable, region)
        return self._profiles[key]

    def values(self, variable: str, region: str, values: Mapping[str, float]) -> np.ndarray:
        """Return a variable in each segment of a region, with distance rules and scalings applied.

        Args:
            variable: What one of the region's parameters `sets`.
            region: The region. Its segments come in the order of their numbers.
            values: The individual's free parameters by name.

        Returns:
            The values in the variable's own unit. A formula that reads fitted parameters can make them
            infinite or NaN.
        """
        parameter = self.biophysics.in_region(region)[variable]
        if parameter.is_affine:
            scale, offset = self.profile(variable, region)
            return parameter.of(values) * scale + offset

        rule = parameter.distance
        others = {other.name: other.of(values) for other in self.biophysics.parameters}
        ruled = rule.apply(parameter.of(values), self._distances_um(region, rule.origin), others)
        return self._factors(variable, region) * ruled

    def value(self, variable: str, segment: int, values: Mapping[str, float]) -> float:
        """Return a variable in one segment of an individual, with distance rules and scalings applied.

        Args:
            variable: `mechanism.variable`, `Ra`, `cm` or an ion's variable.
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
        return float(self.values(variable, region, values)[position])

    def _regions(self) -> list[str]:
        """Return the regions that the morphology has."""
        present = {branch.region for branch in self.morphology.branches}
        return [region for region in ALL_REGIONS if region in present]

    def _factors_of(self, change: Scaling | Painting) -> np.ndarray:
        """Return the factors of the segments that a change reaches, and refuse one that reaches none."""
        variable = change.variable
        regions = [region for region in ALL_REGIONS if variable in self.biophysics.in_region(region)]
        if isinstance(change, Scaling) and set(change.regions) != set(REGIONS):
            _check_regions(change, regions)
            regions = list(change.regions)

        inside = np.isin(self.segments.region, regions)
        if not inside.any():
            problem = f"the change to `{variable}` applies to no segment"
            raise Ca3labError(
                problem, f"Remove it, or apply it in the cell's regions: {', '.join(self._regions())}."
            )

        if isinstance(change, Scaling):
            return change.rule.scale(self.segments.path_um[inside])
        if change.factors.shape != inside.shape:
            problem = f"the painting of `{variable}` has the shape {change.factors.shape}"
            raise Ca3labError(problem, f"Give one factor for each of the cell's {len(inside)} segments.")
        return change.factors[inside]

    def _segment_counts(self) -> tuple[int, ...]:
        if self.counts:
            return self.counts
        counts = []
        for branch in self.morphology.branches:
            coarsening = 1 if branch.region in ("axon", MYELIN) else self.coarsening
            counts.append(branch.segment_count(self.biophysics.segment_um * coarsening))
        return tuple(counts)

    def _compute_profile(self, variable: str, region: str) -> np.ndarray:
        parameter = self.biophysics.in_region(region)[variable]
        rule = parameter.distance
        distances_um = self._distances_um(region, rule.origin)
        with np.errstate(invalid="ignore"):
            profile = np.array([rule.scale(distances_um), rule.offset(distances_um)])

        undefined = ~np.isfinite(profile).all(axis=0)
        if undefined.any():
            problem = (
                f"its rule gives no number at {distances_um[undefined][0]:.4g} um in the {region} region"
            )
            place = f"key `model.parameters.{parameter.name}`"
            raise Ca3labError(problem, "Correct the rule, or leave that region out.", "config", place)
        return self._factors(variable, region) * profile

    def _distances_um(self, region: str, origin: float) -> np.ndarray:
        """Return how far a region's segments are from a place on the soma, along the cell."""
        inside = self.segments.region == region
        branches = self.segments.branch[inside]
        # Only the stretch within the soma depends on the origin.
        leaves_at = self.morphology.leaves_soma_at[branches]
        change = np.abs(leaves_at - origin) - np.abs(leaves_at - 0.5)
        return self.segments.path_um[inside] + change * self.morphology.branches[0].length_um

    def _factors(self, variable: str, region: str) -> np.ndarray:
        """Return the product of the scalings in each segment of a region."""
        inside = self.segments.region == region
        path_um = self.segments.path_um[inside]

        factor = np.ones(len(path_um))
        for change in self.scalings:
            if change.variable != variable:
                continue
            if isinstance(change, Painting):
                factor *= change.factors[inside]
            elif change.reaches(region):
                factor *= change.rule.scale(path_um)
        return factor


def _check_variable(biophysics: Biophysics, variable: str) -> None:
    if variable == "Ra":
        cure = "Change the parameter that sets it, in the model or in `Trial.values`."
        raise Ca3labError("Ra is uniform in a region, and cannot be scaled or painted", cure)

    variables = {parameter.sets for parameter in biophysics.parameters} - {"Ra", ""}
    if variable in variables:
        return

    cure = suggestion(variable, sorted(variables), "Add one that does, or change one of")
    for parameter in biophysics.parameters:
        if parameter.name == variable:
            cure = f"Did you mean `{parameter.sets}`, which the parameter `{variable}` sets?"
    raise Ca3labError(f"`{variable}` cannot be scaled or painted, because no parameter sets it", cure)


def _check_regions(scaling: Scaling, with_variable: list[str]) -> None:
    for region in scaling.regions:
        if region not in with_variable:
            problem = f"the {region} region has no `{scaling.variable}` to scale"
            raise Ca3labError(problem, f"Choose from the regions that do: {', '.join(with_variable)}.")


def _check_factors(variable: str, factors: np.ndarray) -> None:
    allowed = factors > 0 if variable == "cm" else factors >= 0
    wrong = factors[~(allowed & np.isfinite(factors))]
    if len(wrong):
        least = "above 0" if variable == "cm" else "at least 0"
        raise Ca3labError(f"a factor on `{variable}` is {wrong[0]:g}", f"Make each finite and {least}.")
