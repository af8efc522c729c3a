"""Which mechanisms a membrane has, and how its parameters vary with place."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ca3lab.errors import Ca3labError, suggestion
from ca3lab.model.formula import evaluate, is_affine, names_in
from ca3lab.model.morphology import ALL_REGIONS, MYELIN, REGIONS

#: The cable's own properties, which belong to no mechanism and are uniform in a region.
CABLE = ("Ra", "cm")
_DEFAULT_UNIT = "S/cm2"
#: The numbers that each distance rule takes.
_RULE_KEYS = {
    "uniform": ("height",),
    "linear": ("per_um",),
    "shift": ("per_um",),
    "sigmoid": ("height", "half_um", "width_um"),
    "decay": ("floor", "width_um"),
    "formula": ("formula", "origin"),
}
#: What every formula may read, besides other parameters.
_FORMULA_NAMES = ("value", "distance")
#: A reversal potential or a concentration, as in `ek`, `cai` and `cao`.
_ION_VARIABLE = re.compile(r"e\w+|\w+[io]")
#: Columns of a population's table that say what it was fitted with.
_RESERVED_NAMES = ("axon", "model", "population_format")


@dataclass(frozen=True)
class DistanceRule:
    """How a value p depends on the path distance d from the soma's centre, in um.

    Args:
        rule: One of
            `uniform`: p height;
            `linear`: p (1 + per_um d);
            `shift`: p + per_um d;
            `sigmoid`: p height / (1 + exp((half_um - d) / width_um));
            `decay`: p (floor + (1 - floor) exp(-d / width_um));
            `formula`: what `formula` gives.
        per_um: The slope: a share of p for `linear`, and in p's own unit for `shift`.
        height: The factor everywhere for `uniform`, and on the plateau for `sigmoid`.
        half_um: Where the sigmoid has half its height.
        width_um: The length constant. A negative one makes a sigmoid fall with distance.
        floor: The factor that `decay` tends to.
        formula: Arithmetic on `value`, which is p, on `distance`, which is d, and on other parameters by
            their names, such as `value * exp(slope * distance)`.
        origin: Where on the soma a formula's distances start, from 0 to 1. A bare `soma distance()` in hoc
            starts them at 0.
    """

    rule: str = "uniform"
    per_um: float = 0.0
    height: float = 1.0
    half_um: float = 0.0
    width_um: float = 1.0
    floor: float = 0.0
    formula: str = ""
    origin: float = 0.5

    def __post_init__(self) -> None:
        if self.rule not in _RULE_KEYS:
            raise Ca3labError(f"there is no distance rule `{self.rule}`", suggestion(self.rule, _RULE_KEYS))

        taken = _RULE_KEYS[self.rule]
        for key in fields(self):
            if key.name not in ("rule", *taken) and getattr(self, key.name) != key.default:
                problem = f"the distance rule `{self.rule}` does not use `{key.name}`"
                raise Ca3labError(
                    problem, f"Remove it or choose another rule. This one takes: {', '.join(taken)}."
                )

        if self.width_um == 0:
            raise Ca3labError("a distance rule's `width_um` is 0", "Give the length constant in um.")

        if self.rule == "formula" and "value" not in names_in(self.formula):
            problem = f"the formula `{self.formula}` does not read `value`"
            raise Ca3labError(problem, "Write `value` where the parameter's own value belongs.")
        if not 0 <= self.origin <= 1:
            raise Ca3labError(f"a distance rule's `origin` is {self.origin:g}", "Give a number from 0 to 1.")

    @property
    def uses(self) -> list[str]:
        """The other parameters that the formula reads."""
        return sorted(names_in(self.formula) - set(_FORMULA_NAMES)) if self.formula else []

    @property
    def is_affine(self) -> bool:
        """Whether the rule is p * scale + offset, where both follow from the distance alone."""
        return not self.formula or (not self.uses and is_affine(self.formula, "value"))

    def apply(self, value: float, path_um: np.ndarray, others: Mapping[str, float]) -> np.ndarray:
        """Return what a value becomes at each distance, given those of the parameters in `uses`."""
        if not self.formula:
            return value * self.scale(path_um) + self.offset(path_um)
        result = evaluate(self.formula, {**others, "value": value, "distance": path_um})
        return result + np.zeros_like(path_um)

    def scale(self, path_um: np.ndarray) -> np.ndarray:
        """Return the factor on the value at each distance."""
        if self.formula:
            return self._affine_at(1, path_um) - self._affine_at(0, path_um)
        if self.rule == "linear":
            return 1 + self.per_um * path_um
        if self.rule == "sigmoid":
            widths = (path_um - self.half_um) / self.width_um
            return self.height * (1 + np.tanh(widths / 2)) / 2  # the logistic function, without overflow
        if self.rule == "decay":
            return self.floor + (1 - self.floor) * np.exp(-path_um / self.width_um)
        return np.full_like(path_um, self.height)

    def offset(self, path_um: np.ndarray) -> np.ndarray:
        """Return what is added to the scaled value at each distance."""
        if self.formula:
            return self._affine_at(0, path_um)
        if self.rule == "shift":
            return self.per_um * path_um
        return np.zeros_like(path_um)

    def _affine_at(self, value: float, path_um: np.ndarray) -> np.ndarray:
        if not self.is_affine:
            problem = f"the formula `{self.formula}` has no fixed scale and offset"
            raise Ca3labError(problem, "Here it must be `value` times something, and read no parameter.")
        return self.apply(value, path_um, {})


@dataclass(frozen=True)
class Parameter:
    """A number that sets one variable of the membrane in some regions.

    Args:
        name: Its key in `Trial.values`, and its column in a table of individuals.
        sets: `mechanism.variable`, `Ra` (Ohm cm), `cm` (uF/cm2), or an ion's reversal potential or
            concentration, such as `ek` or `cao`. It is empty in a parameter that only formulas read.
        regions: Any of `soma`, `axon`, `basal`, `apical` and `myelin`.
        bounds: The lowest and the highest value that a fit may give it.
        value: Fixes it for all individuals. Without one it is free.
        unit: A label for tables. The number is always in the unit of the mechanism's NMODL.
        distance: How the variable changes along the cell.
    """

    name: str
    sets: str
    regions: tuple[str, ...]
    bounds: tuple[float, float] = (0.0, 0.0)
    value: float | None = None
    unit: str = _DEFAULT_UNIT
    distance: DistanceRule = DistanceRule()

    def __post_init__(self) -> None:
        place = _place(self.name)
        if self.name in _RESERVED_NAMES:
            problem = f"`{self.name}` is the name of another column in a population's table"
            raise Ca3labError(problem, "Give the parameter another name.", "config", place)

        _check_regions(self.regions, place)
        if self.is_ion and not _ION_VARIABLE.fullmatch(self.sets):
            cure = "Write `mechanism.variable`, `Ra`, `cm`, or an ion's variable such as `ek` or `cao`."
            raise Ca3labError(f"there is no variable `{self.sets}`", cure, "config", place)
        if not self.sets and (self.regions or self.distance != DistanceRule()):
            cure = "Add `sets`, or remove `regions` and `distance` if only formulas read it."
            raise Ca3labError("sets nothing", cure, "config", place)

        if self.sets == "Ra" and self.distance != DistanceRule():
            raise Ca3labError("Ra must be uniform in a region", "Remove its `distance`.", "config", place)

    @property
    def mechanism(self) -> str:
        """The mechanism's name; empty for the cable's properties and for ions."""
        return self.sets.rpartition(".")[0]

    @property
    def is_ion(self) -> bool:
        """Whether it sets a reversal potential or a concentration."""
        return self.sets not in ("", *CABLE) and not self.mechanism

    @property
    def is_affine(self) -> bool:
        """Whether its variable is parameter * scale + offset, with the two of `Cell.profile`."""
        return self.distance.is_affine

    def of(self, values: Mapping[str, float]) -> float:
        """Return this parameter's value in an individual."""
        return values[self.name] if self.value is None else self.value


@dataclass(frozen=True)
class Biophysics:
    """A membrane model: the `model` section of the settings.

    Args:
        parameters: A mechanism is inserted wherever one of these sets one of its variables.
        ions: Pairs of a name and a reversal potential in mV (`ena`) or a concentration in mM (`cao`).
            A parameter that sets one replaces it in its regions. The others have NEURON's defaults.
        celsius: The temperature.
        initial_mv: The voltage at which the rest starts, with every gate at its steady state.
        segment_um: A branch of length L has 1 + 2 floor(L / segment_um) segments.
        ttx_blocks: The variables that `Cell.with_ttx` sets to zero.
        slow: The mechanisms that the batch backend updates less often than the voltage.
        mechanism_folder: Where more NMODL files are. Several folders are separated as in PATH.
        ttx_spares: The mechanisms whose sodium current `Cell.with_ttx` leaves as it is.
        inserted: Pairs of a mechanism and regions that have it even if no parameter sets it there.
        sections_as_listed: A reconstruction's branches are cut and numbered, and its soma's outline is
            measured, as by NEURON's Import3d. Otherwise the order of its lines does not count.
    """

    parameters: tuple[Parameter, ...]
    ions: tuple[tuple[str, float], ...]
    celsius: float
    initial_mv: float
    segment_um: float = 40.0
    ttx_blocks: tuple[str, ...] = ()
    slow: tuple[str, ...] = ()
    mechanism_folder: str = ""
    ttx_spares: tuple[str, ...] = ()
    inserted: tuple[tuple[str, tuple[str, ...]], ...] = ()
    sections_as_listed: bool = False

    def __post_init__(self) -> None:
        for mechanism, regions in self.inserted:
            _check_regions(regions, f"key `model.mechanisms.{mechanism}`")
        for region in self.regions:
            for variable in self.in_region(region):
                _check_set_once(self, variable, region)
        _check_formulas(self.parameters)

        for variable in self.ttx_blocks:
            mechanism, _, _ = variable.rpartition(".")
            if not mechanism:
                problem = f"`{variable}` is not a mechanism's variable"
                cure = "List conductances, such as `na_fast.gbar`."
                raise Ca3labError(problem, cure, "config", "key `model.ttx_blocks`")
            if mechanism in self.ttx_spares:
                problem = f"`{mechanism}` is in `model.ttx_blocks` too"
                raise Ca3labError(problem, "Remove it from one list.", "config", "key `model.ttx_spares`")

    @classmethod
    def from_settings(cls, model: Mapping[str, Any]) -> "Biophysics":
        """Build and check a model from the `model` section of loaded settings."""
        parameters = [_parameter(name, entry) for name, entry in model["parameters"].items()]
        inserted = [(name, tuple(regions)) for name, regions in model.get("mechanisms", {}).items()]
        biophysics = cls(
            parameters=tuple(parameters),
            ions=tuple(sorted(model["ions"].items())),
            celsius=model["celsius"],
            initial_mv=model["initial_mV"],
            segment_um=model["segment_um"],
            ttx_blocks=tuple(model["ttx_blocks"]),
            slow=tuple(model["slow"]),
            mechanism_folder=model["mechanism_folder"],
            ttx_spares=tuple(model.get("ttx_spares", ())),
            inserted=tuple(sorted(inserted)),
            sections_as_listed=model.get("sections_as_listed", False),
        )
        for region in biophysics.regions:
            for variable in CABLE:
                _check_set_once(biophysics, variable, region)
        return biophysics

    @property
    def regions(self) -> tuple[str, ...]:
        """The four regions of every model, and then `myelin` if this one gives it a membrane."""
        named = {region for parameter in self.parameters for region in parameter.regions}
        named.update(region for _, regions in self.inserted for region in regions)
        return ALL_REGIONS if MYELIN in named else REGIONS

    @property
    def free(self) -> tuple[Parameter, ...]:
        """The fitted parameters."""
        return tuple(parameter for parameter in self.parameters if parameter.value is None)

    @property
    def names(self) -> list[str]:
        """The fitted parameters' names."""
        return [parameter.name for parameter in self.free]

    def in_region(self, region: str) -> dict[str, Parameter]:
        """Return a region's parameters by what they set."""
        return {parameter.sets: parameter for parameter in self.parameters if region in parameter.regions}

    def mechanisms(self, *regions: str) -> list[str]:
        """Return the mechanisms of these regions, or of all."""
        names: set[str] = set()
        for region in regions or self.regions:
            names.update(parameter.mechanism for parameter in self.in_region(region).values())
            names.update(name for name, where in self.inserted if region in where)
        return sorted(names - {""})


def _parameter(name: str, entry: Mapping[str, Any]) -> Parameter:
    place = _place(name)
    low, high = entry.get("bounds", (0, 0))
    value = entry.get("value")
    if value is None and not low < high:
        cure = "Give `bounds: [low, high]` or a `value`."
        raise Ca3labError("has no range to fit in", cure, "config", place)

    try:
        rule = _distance_rule(entry.get("distance", {}))
    except Ca3labError as error:
        raise Ca3labError(error.problem, error.cure, "config", place) from error

    sets = entry.get("sets", "")
    lowest = low if value is None else value
    if sets in CABLE and (rule != DistanceRule() or lowest <= 0):
        problem = f"{sets} must be positive and uniform in a region"
        raise Ca3labError(problem, "Make it positive and remove any `distance`.", "config", place)

    return Parameter(
        name=name,
        sets=sets,
        regions=tuple(entry.get("regions", ())),
        bounds=(low, high),
        value=value,
        unit=entry.get("unit", _DEFAULT_UNIT if sets else ""),
        distance=rule,
    )


def _distance_rule(entry: Mapping[str, Any]) -> DistanceRule:
    """Loaded settings that change a default's rule still hold that one's keys, which are left out here."""
    rule = entry.get("rule", "uniform")
    numbers = {key: entry[key] for key in _RULE_KEYS.get(rule, ()) if key in entry}
    return DistanceRule(rule, **numbers)


def _place(name: str) -> str:
    return f"key `model.parameters.{name}`"


def _check_regions(regions: Iterable[str], place: str) -> None:
    for region in regions:
        if region not in ALL_REGIONS:
            raise Ca3labError(f"there is no region `{region}`", suggestion(region, REGIONS), "config", place)


def _check_formulas(parameters: tuple[Parameter, ...]) -> None:
    """Formulas read parameters that exist, and a parameter that sets nothing is read by one."""
    names = [parameter.name for parameter in parameters]
    read = set()
    for parameter in parameters:
        for name in parameter.distance.uses:
            if name not in names:
                problem = f"its formula reads `{name}`, which is no parameter"
                cure = suggestion(name, [*_FORMULA_NAMES, *names])
                raise Ca3labError(problem, cure, "config", _place(parameter.name))
            read.add(name)

    for parameter in parameters:
        if not parameter.sets and parameter.name not in read:
            guess = suggestion(parameter.name, read.union(names) - {parameter.name}, "The others are")
            cure = f"A new one needs `sets` and `regions`, or a formula that reads it. {guess}"
            raise Ca3labError("has no effect", cure, "config", _place(parameter.name))


def _check_set_once(biophysics: Biophysics, variable: str, region: str) -> None:
    count = sum(
        parameter.sets == variable and region in parameter.regions for parameter in biophysics.parameters
    )
    if count != 1:
        problem = f"{count} parameters set `{variable}` in the {region} region"
        raise Ca3labError(problem, "Exactly one must.", "config", "key `model.parameters`")
