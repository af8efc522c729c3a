"""Which mechanisms a membrane has, and how its parameters vary with place."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.model.morphology import REGIONS

#: The cable's own properties, which belong to no mechanism and are uniform in a region.
CABLE = ("Ra", "cm")


@dataclass(frozen=True)
class DistanceRule:
    """How a value depends on the path distance from the soma."""

    rule: str = "uniform"
    per_um: float = 0.0
    height: float = 1.0
    half_um: float = 0.0
    width_um: float = 1.0
    floor: float = 0.0

    def scale(self, path_um: np.ndarray) -> np.ndarray:
        """Return the factor on the value."""
        if self.rule == "linear":
            return 1 + self.per_um * path_um
        if self.rule == "sigmoid":
            return self.height * (1 + np.tanh((path_um - self.half_um) / self.width_um / 2)) / 2
        if self.rule == "decay":
            return self.floor + (1 - self.floor) * np.exp(-path_um / self.width_um)
        return np.full_like(path_um, self.height)

    def offset(self, path_um: np.ndarray) -> np.ndarray:
        """Return what is added to the scaled value."""
        return self.per_um * path_um if self.rule == "shift" else np.zeros_like(path_um)


@dataclass(frozen=True)
class Parameter:
    """A number that sets `mechanism.variable`, `Ra` or `cm`. It is fitted unless it has a `value`."""

    name: str
    sets: str
    regions: tuple[str, ...]
    bounds: tuple[float, float] = (0.0, 0.0)
    value: float | None = None
    unit: str = "S/cm2"
    distance: DistanceRule = DistanceRule()

    @property
    def mechanism(self) -> str:
        """The mechanism's name; empty for the cable's properties."""
        return self.sets.rpartition(".")[0]

    def of(self, values: Mapping[str, float]) -> float:
        """Return this parameter's value in an individual."""
        return values[self.name] if self.value is None else self.value


@dataclass(frozen=True)
class Biophysics:
    """The `model` section of the settings."""

    parameters: tuple[Parameter, ...]
    ions: tuple[tuple[str, float], ...]
    celsius: float
    initial_mv: float
    segment_um: float = 40.0
    ttx_blocks: tuple[str, ...] = ()
    slow: tuple[str, ...] = ()
    mechanism_folder: str = ""

    @classmethod
    def from_settings(cls, model: Mapping[str, Any]) -> "Biophysics":
        """Build and check a model."""
        biophysics = cls(
            tuple(_parameter(name, entry) for name, entry in model["parameters"].items()),
            tuple(sorted(model["ions"].items())),
            model["celsius"],
            model["initial_mV"],
            model["segment_um"],
            tuple(model["ttx_blocks"]),
            tuple(model["slow"]),
            model["mechanism_folder"],
        )
        for region in REGIONS:
            _check_region(biophysics, region)
        return biophysics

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
        used = (p for region in regions or REGIONS for p in self.in_region(region).values())
        return sorted({parameter.mechanism for parameter in used} - {""})


def _parameter(name: str, entry: Mapping[str, Any]) -> Parameter:
    place = f"key `model.parameters.{name}`"
    low, high = entry.get("bounds", (0, 0))
    if "value" not in entry and not low < high:
        raise Ca3labError(
            "has no range to fit in", "Give `bounds: [low, high]` or a `value`.", "config", place
        )
    rule = DistanceRule(**entry.get("distance", {}))
    if entry["sets"] in CABLE and (rule != DistanceRule() or entry.get("value", low) <= 0):
        cure = "Make it positive and remove any `distance`."
        raise Ca3labError(f"{entry['sets']} must be positive and uniform in a region", cure, "config", place)
    regions = tuple(entry["regions"])
    return Parameter(
        name, entry["sets"], regions, (low, high), entry.get("value"), entry.get("unit", "S/cm2"), rule
    )


def _check_region(biophysics: Biophysics, region: str) -> None:
    targets = [parameter.sets for parameter in biophysics.parameters if region in parameter.regions]
    for target in dict.fromkeys([*CABLE, *targets]):
        if targets.count(target) != 1:
            problem = f"{targets.count(target)} parameters set `{target}` in the {region} region"
            raise Ca3labError(problem, "Exactly one must.", "config", "key `model.parameters`")
