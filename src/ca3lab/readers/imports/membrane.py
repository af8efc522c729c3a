"""A membrane that is given as NEURON takes it: mechanisms are inserted, and variables set one by one."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ca3lab.errors import suggestion
from ca3lab.mechanisms import BUILT_IN, inputs_of, ion_variables, ions_used, range_variables
from ca3lab.model.biophysics import CABLE, DistanceRule, Parameter
from ca3lab.model.morphology import ALL_REGIONS, MYELIN, REGIONS
from ca3lab.nmodl_text import code_of
from ca3lab.readers.imports.json_nodes import Node
from ca3lab.readers.imports.notes import Notes

#: What NEURON has where a model says nothing.
_NEURONS_CABLE = {"Ra": 35.4, "cm": 1.0}
_NEURONS_CONDITIONS = {"celsius": 6.3, "v_init": -65.0}
_CONDITION_RANGES = {"celsius": (0, 50), "v_init": (-150, 50)}
_CABLE_UNITS = {"Ra": "Ohm cm", "cm": "uF/cm2"}
#: These steer NEURON's integration, which ca3lab does in its own way.
_RUN_CONTROLS = ("dt", "steps_per_ms", "secondorder", "tstop")
_STARTING_CONCENTRATION = re.compile(r"(?P<variable>(?P<ion>\w+)[io])0_(?P=ion)_ion", re.ASCII)
_PARAMETER_NAME = re.compile(r"[A-Za-z]\w*(\.\w+)*", re.ASCII)
_PARAMETER_BLOCK = re.compile(r"\bPARAMETER\s*\{([^}]*)\}")
_DECLARATION = re.compile(r"([A-Za-z]\w*)\s*(?:=\s*[-+]?[\w.+-]+)?\s*(?:\(([^)]*)\))?\s*(?:<[^>]*>)?")

#: A fixed value, or the bounds of a fitted one.
Size = float | tuple[float, float]


@dataclass(frozen=True)
class Assignment:
    """One statement of a source's model.

    Args:
        node: Where it stands.
        name: What the source calls the parameter, such as `gnabar_hh.somatic`.
        variable: NEURON's name of what it sets, such as `gnabar_hh`. Empty if only formulas read it.
        size: Its value or bounds.
        regions: Where it applies. None for one of NEURON's global variables.
        rule: How it changes with distance.
    """

    node: Node
    name: str
    variable: str
    size: Size
    regions: tuple[str, ...] | None
    rule: DistanceRule = field(default_factory=DistanceRule)


class Membrane:
    """Collects a source's statements, and turns them into the `model` section of the settings.

    Args:
        files: The NMODL file of each mechanism that may be inserted.
        present: The regions that the cell has.
        notes: Is told what is left out or assumed.
    """

    def __init__(self, files: Mapping[str, Path], present: Collection[str], notes: Notes) -> None:
        self._files = files
        self._present = present
        self._notes = notes
        self._inserted: dict[str, set[str]] = {}
        self._assignments: dict[str, Assignment] = {}
        self._regions = ALL_REGIONS if MYELIN in present else REGIONS

    @property
    def inserted_files(self) -> list[Path]:
        """The NMODL files that the model needs."""
        return [self._files[name] for name in sorted(self._inserted) if name not in BUILT_IN]

    def node_of(self, name: str) -> Node:
        """Return where a parameter stands in the source."""
        return self._assignments[name].node

    def insert(self, node: Node, mechanism: str, regions: Iterable[str]) -> None:
        """Put a mechanism into some regions."""
        if mechanism not in self._files:
            guess = suggestion(mechanism, self._files, "Those found are")
            cure = f"Name the folder that holds its .mod file with `--mechanisms`. {guess}"
            raise node.fault(f"no NMODL file has SUFFIX {mechanism}", cure)
        self._inserted.setdefault(mechanism, set()).update(regions)

    def assign(self, assignment: Assignment) -> None:
        """Set a variable. A later statement outranks an earlier one wherever both apply."""
        name = assignment.name
        if not _PARAMETER_NAME.fullmatch(name):
            cure = "Use letters, digits and underscores."
            raise assignment.node.fault(f"`{name}` cannot be a parameter's name", cure)
        if name in self._assignments:
            self._notes.leave_out(self._assignments[name].node, f"`{name}`, which is given again later")
        self._assignments[name] = assignment

    def settings(self) -> dict[str, Any]:
        """Return the `model` section, less the folder of its mechanisms."""
        conditions: dict[str, float] = {}
        ions: dict[str, float] = {}
        parameters = []
        for assignment in self._assignments.values():
            with assignment.node.blamed():
                if assignment.regions is None and self._take_global(assignment, conditions, ions):
                    continue
                parameters.append(self._parameter(assignment))

        parameters = self._with_cable(self._read_ones(self._without_overridden(parameters)))
        for name, value in _NEURONS_CONDITIONS.items():
            if name not in conditions:
                conditions[name] = value
                self._notes.assume(f"The source gives no `{name}`, so it is NEURON's {value:g}.")
        inserted = {name: self._in_order(regions) for name, regions in self._inserted.items()}
        return {
            "inherit": False,
            "celsius": conditions["celsius"],
            "initial_mV": conditions["v_init"],
            "segment_um": 40,
            "sections_as_listed": True,
            "ions": ions,
            "ttx_blocks": self._sodium_conductances(parameters),
            "mechanisms": {name: regions for name, regions in inserted.items() if regions},
            "parameters": {parameter.name: _entry(parameter) for parameter in parameters},
        }

    def _sodium_conductances(self, parameters: list[Parameter]) -> list[str]:
        variables = []
        for parameter in parameters:
            mechanism, _, name = parameter.sets.rpartition(".")
            path = self._files.get(mechanism)
            is_sodium = path and "ina" in ion_variables(path, "WRITE") and name in inputs_of("ina", path)
            if is_sodium and name.startswith("g"):
                variables.append(parameter.sets)
        return sorted(set(variables))

    def _take_global(self, given: Assignment, conditions: dict[str, float], ions: dict[str, float]) -> bool:
        """Deal with a global variable that is no mechanism's, and return whether it was one."""
        concentration = _STARTING_CONCENTRATION.fullmatch(given.variable)
        if given.variable in _RUN_CONTROLS:
            self._notes.leave_out(given.node, f"`{given.variable}`: the settings' `numerics` take its place")
            return True
        if not concentration and given.variable not in _NEURONS_CONDITIONS:
            return False

        if isinstance(given.size, tuple):
            raise given.node.fault(f"`{given.variable}` cannot be fitted", "Give it one value.")
        if concentration:
            ions[concentration["variable"]] = given.size
            return True
        low, high = _CONDITION_RANGES[given.variable]
        if not low <= given.size <= high:
            raise given.node.fault(f"`{given.variable}` is {given.size:g}", f"Give {low} to {high}.")
        conditions[given.variable] = given.size
        return True

    def _parameter(self, given: Assignment) -> Parameter:
        sets, unit = self._resolved(given) if given.variable else ("", "")
        is_fitted = isinstance(given.size, tuple)
        low, high = given.size if isinstance(given.size, tuple) else (given.size, given.size)
        if low > high:
            raise given.node.fault(f"the bounds of `{given.name}` are reversed", "Give the lower one first.")
        if is_fitted and low == high:
            self._notes.assume(f"`{given.name}` is fixed, because its bounds are equal.")
        if sets in CABLE and (low <= 0 or given.rule != DistanceRule()):
            cure = "Make it positive, and give it no distribution."
            raise given.node.fault(f"`{sets}` must be positive and uniform in a region", cure)

        regions = tuple(self._regions_of(given, sets)) if sets else ()
        value = low if low == high else None
        return Parameter(given.name, sets, regions, (low, high), value, unit, given.rule)

    def _resolved(self, given: Assignment) -> tuple[str, str]:
        """Return what a name of NEURON's is in the settings, and its unit."""
        known = {name: (name, unit) for name, unit in _CABLE_UNITS.items()}
        for mechanism in sorted(self._inserted, key=len):
            path = self._files[mechanism]
            for ion in ions_used(path):
                known |= {f"{ion}{side}": (f"{ion}{side}", "mM") for side in "io"}
                known[f"e{ion}"] = (f"e{ion}", "mV")
            for variable, unit in _declared(path).items():
                known[f"{variable}_{mechanism}"] = (f"{mechanism}.{variable}", unit)
        # Sources set these whether or not a channel uses them.
        known = {"ena": ("ena", "mV"), "ek": ("ek", "mV")} | known

        if given.variable not in known:
            guess = suggestion(given.variable, known, "There are")
            cure = f"Insert its mechanism, or correct the name. {guess}"
            raise given.node.fault(f"no inserted mechanism has a parameter `{given.variable}`", cure)
        return known[given.variable]

    def _regions_of(self, given: Assignment, sets: str) -> list[str]:
        mechanism, _, variable = sets.rpartition(".")
        if mechanism and variable not in range_variables(self._files[mechanism]):
            if given.rule != DistanceRule():
                cure = "Remove its distribution, or declare it as RANGE in the NMODL file."
                raise given.node.fault(f"`{given.variable}` is GLOBAL, and cannot change with distance", cure)
            return self._in_order(self._inserted[mechanism])
        if given.regions is None:
            problem = f"`{given.variable}` is not a global variable"
            raise given.node.fault(problem, "Give it for a list of sections, such as `all`.")
        if not mechanism:
            return self._in_order(given.regions)

        for region in given.regions:
            if region in self._present and region not in self._inserted[mechanism]:
                problem = f"`{given.variable}` is set in the {region} region, which lacks `{mechanism}`"
                raise given.node.fault(problem, "Insert the mechanism there, or set it only where it is.")
        return self._in_order(self._inserted[mechanism].intersection(given.regions))

    def _in_order(self, regions: Collection[str]) -> list[str]:
        return [region for region in self._regions if region in regions]

    def _without_overridden(self, parameters: list[Parameter]) -> list[Parameter]:
        kept = []
        taken: set[tuple[str, str]] = set()
        for parameter in reversed(parameters):
            regions = tuple(region for region in parameter.regions if (parameter.sets, region) not in taken)
            taken.update((parameter.sets, region) for region in regions)
            if not parameter.sets or set(regions).intersection(self._present):
                kept.append(replace(parameter, regions=regions))
            elif parameter.value is None:
                self._leave_out(parameter, "the cell lacks its region, or later parameters replace it")
            elif regions:  # it serves again if the cell is exchanged
                kept.append(replace(parameter, regions=regions))
        return kept[::-1]

    def _read_ones(self, parameters: list[Parameter]) -> list[Parameter]:
        """Drop the parameters of a distribution that is not used."""
        read = {name for parameter in parameters for name in parameter.distance.uses}
        unused = [parameter for parameter in parameters if not parameter.sets and parameter.name not in read]
        for parameter in unused:
            self._leave_out(parameter, "no formula reads it")
        return [parameter for parameter in parameters if parameter not in unused]

    def _leave_out(self, parameter: Parameter, reason: str) -> None:
        self._notes.leave_out(
            self.node_of(parameter.name), f"`{parameter.name}`, which has no effect: {reason}"
        )

    def _with_cable(self, parameters: list[Parameter]) -> list[Parameter]:
        defaults = []
        for variable, value in _NEURONS_CABLE.items():
            given = {region for one in parameters if one.sets == variable for region in one.regions}
            lacking = tuple(region for region in self._regions if region not in given)
            if lacking:
                unit = _CABLE_UNITS[variable]
                defaults.append(Parameter(f"{variable}.default", variable, lacking, value=value, unit=unit))
            if named := ", ".join(region for region in lacking if region in self._present):
                self._notes.assume(
                    f"Where the source gives no `{variable}` ({named}), it is NEURON's {value:g}."
                )
        return defaults + parameters


def _declared(path: Path) -> dict[str, str]:
    """Return what a model may set in a mechanism, with its unit if the file gives one."""
    currents = ion_variables(path, "WRITE")
    units = dict.fromkeys(sorted(range_variables(path) - currents), "")
    for block in _PARAMETER_BLOCK.findall(code_of(path)):
        units |= {name: " ".join(unit.split()) for name, unit in _DECLARATION.findall(block)}
    return units


def _entry(parameter: Parameter) -> dict[str, Any]:
    entry: dict[str, Any] = {}
    if parameter.sets:
        entry = {"sets": parameter.sets, "regions": list(parameter.regions)}
    if parameter.value is None:
        entry["bounds"] = list(parameter.bounds)
    else:
        entry["value"] = parameter.value
    entry["unit"] = parameter.unit

    rule = parameter.distance
    if rule.formula:
        entry["distance"] = {"rule": "formula", "formula": rule.formula, "origin": rule.origin}
    return entry
