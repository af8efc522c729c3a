"""The values that a source's authors fitted, wherever its layout keeps them."""

import ast
import warnings
from collections.abc import Iterator
from pathlib import Path

from ca3lab.errors import Ca3labError
from ca3lab.model.biophysics import Biophysics, Parameter
from ca3lab.readers.decoding import decode, read_bytes
from ca3lab.readers.imports.allen_model import fixed_genome
from ca3lab.readers.imports.bluepyopt_model import listed_assignment
from ca3lab.readers.imports.json_nodes import MAX_BYTES, Node
from ca3lab.readers.imports.layout import Layout
from ca3lab.readers.imports.membrane import Assignment
from ca3lab.readers.imports.notes import Notes
from ca3lab.readers.individuals import is_impossible

Individuals = dict[str, dict[str, float]]
#: BluePyOpt's examples have scripts of up to 20 kB.
_LARGEST_SCRIPT_BYTES = 1 << 20
_LARGEST_VALUE = 1e300


def own_values(layout: Layout, biophysics: Biophysics, notes: Notes) -> Individuals:
    """Return the individuals that come with a model in one of BluePyOpt's layouts."""
    if not biophysics.names:
        return {"source": {}}
    individuals: Individuals = {}
    if layout.fit:
        fit = notes.read(layout.fit)
        individuals |= _of_fixed_model(fit, fixed_genome(fit), biophysics, notes)
    if (layout.home / "final.json").is_file():
        individuals |= _of_final(notes.read(layout.home / "final.json"), layout.name, biophysics, notes)
    for table in sorted(layout.home.glob("results/*_params.csv")):
        if table.name == f"{layout.name}_params.csv":
            individuals |= _of_bare_table(table, biophysics, notes)
    for path in sorted(layout.home.glob("individual_*.json")):
        listed = notes.read(path)
        assignments = [listed_assignment(entry) for entry in listed.elements()]
        individuals |= _of_fixed_model(listed, assignments, biophysics, notes)
    for script in sorted(layout.home.glob("[!.]*.py")):
        for name, values in _of_script(script, biophysics.names):
            if values not in individuals.values():
                individuals[name if name not in individuals else f"{name}_{len(individuals)}"] = values
                notes.assume(f"`{name}` in {script} is taken for an individual. The script is not run.")
    return {
        name: values for name, values in individuals.items() if _is_possible(name, values, biophysics, notes)
    }


def _is_possible(name: str, values: dict[str, float], biophysics: Biophysics, notes: Notes) -> bool:
    for parameter in biophysics.free:
        value = values[parameter.name]
        if is_impossible(parameter, value):
            notes.assume(f"The individual `{name}` is not used, because its `{parameter.name}` is {value:g}.")
            return False
    return True


def _of_fixed_model(file: Node, given: list[Assignment], biophysics: Biophysics, notes: Notes) -> Individuals:
    """An individual may be saved as a whole model, whose lists of sections need not be the same."""
    file.skip_all()
    saved = {(one.variable, region): one for one in given for region in one.regions or ()}
    values = {}
    for parameter in biophysics.parameters:
        keys = [(_neurons_name(parameter), region) for region in parameter.regions]
        found = {(saved[key].size, saved[key].rule) for key in keys if key in saved}
        if not found and parameter.value is not None:
            continue
        value, rule = found.pop() if len(found) == 1 else (None, None)
        if not isinstance(value, float) or rule != parameter.distance or parameter.value not in (None, value):
            notes.leave_out(file, f"this individual, whose `{parameter.name}` does not suit the model")
            return {}
        values[parameter.name] = value

    known = {_neurons_name(parameter) for parameter in biophysics.parameters}
    if others := sorted({variable for variable, _ in saved} - known):
        notes.leave_out(file, f"this individual, which sets `{others[0]}` where the model does not")
        return {}
    return {file.path.stem: {name: values[name] for name in biophysics.names}}


def _neurons_name(parameter: Parameter) -> str:
    mechanism, _, variable = parameter.sets.rpartition(".")
    return f"{variable}_{mechanism}" if mechanism else variable


def _of_final(final: Node, recipe: str, biophysics: Biophysics, notes: Notes) -> Individuals:
    """BluePyEModel keeps the best individual of each seed, with its scores."""
    final.skip_all()
    individuals = {}
    for name, entry in final.items():
        if entry.text_or("emodel", recipe) != recipe:
            continue
        given = entry.get("parameters") or entry["params"]
        if missing := [one for one in biophysics.names if not given.has(one)]:
            notes.leave_out(entry, f"the individual `{name}`, which lacks `{missing[0]}`")
        else:
            individuals[name] = {one: given[one].number() for one in biophysics.names}
    return individuals


def _of_bare_table(path: Path, biophysics: Biophysics, notes: Notes) -> Individuals:
    """The thalamocortical example has rows of numbers in the parameters' order, without headings."""
    individuals = {}
    for line, text in enumerate(decode(read_bytes(path, MAX_BYTES), path).split("\n"), 1):
        if text.strip():
            row = _row(text, biophysics.free)
            if row is None:
                notes.assume(
                    f"{path} is not used: line {line} is not one value within each parameter's bounds."
                )
                return {}
            individuals[f"line_{line}"] = row
    notes.assume(f"The columns of {path} are in the order of the fitted parameters.")
    return individuals


def _row(text: str, parameters: tuple[Parameter, ...]) -> dict[str, float] | None:
    try:
        pairs = list(zip(parameters, map(float, text.split(",")), strict=True))
    except ValueError:
        return None
    is_within = all(parameter.bounds[0] <= value <= parameter.bounds[1] for parameter, value in pairs)
    return {parameter.name: value for parameter, value in pairs} if is_within else None


def _of_script(path: Path, names: list[str]) -> Iterator[tuple[str, dict[str, float]]]:
    """Yield each dictionary of plain numbers that has all these keys. The script is parsed, never run."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(read_bytes(path, _LARGEST_SCRIPT_BYTES))
    except (Ca3labError, SyntaxError, ValueError, RecursionError, MemoryError):
        return  # scripts are no part of the layout

    for node in ast.walk(tree):
        if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name):
            content = _literal_dictionary(node.value)
            if all(_is_number(content.get(name)) for name in names):
                yield node.targets[0].id, {name: float(content[name]) for name in names}


def _literal_dictionary(node: ast.expr) -> dict:
    try:
        return dict(ast.literal_eval(node)) if isinstance(node, ast.Dict) else {}
    except (ValueError, TypeError, RecursionError):
        return {}


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and abs(value) < _LARGEST_VALUE
