"""Populations: tables of individuals that say which axon and model they were fitted with.

Every row says so, since users copy rows. Tables from before format 1, and users' own, do not.
"""

import logging
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ca3lab.errors import Ca3labError
from ca3lab.files import write_table
from ca3lab.model.axons import AXON_CHOICES, AXONS
from ca3lab.model.biophysics import Biophysics
from ca3lab.model.cell import Cell
from ca3lab.model.identity import membrane_digest
from ca3lab.readers.individuals import individuals_of, read_individuals
from ca3lab.readers.loading import Changes, read_changes, shape_from
from ca3lab.readers.model_files import damaged, model_path, read_model, write_model
from ca3lab.readers.tables import column_key, headings, read_table
from ca3lab.settings import load_settings

FORMAT_VERSION = 1
_FORMAT = "population_format"
#: Keeps a spreadsheet from taking a model's name for a number.
_MODEL_PREFIX = "model-"

_log = logging.getLogger("ca3lab")


class Population(NamedTuple):
    """A cell, and the values of its free parameters by individual, in the table's order."""

    cell: Cell
    individuals: dict[str, dict[str, float]]


def write_population(path: str | Path, table: pd.DataFrame, axon: str, biophysics: Biophysics) -> None:
    """Write individuals with their axon and the name of their model, and the model itself beside them."""
    write_model(model_path(path), biophysics)
    fitted_with = {"axon": axon, "model": _name(biophysics), _FORMAT: FORMAT_VERSION}
    write_table(path, table.assign(**fitted_with), digits=None)


def load_population(
    morphology: str | Path,
    parameters: str | Path,
    axon: str | None = None,
    settings: Changes = None,
    other_model: bool = False,
) -> Population:
    """Read individuals, and build the cell that they were fitted on.

    Args:
        morphology: Their reconstruction.
        parameters: A table with `individual` and the model's free parameters, in the model's units.
        axon: As in `load_cell`, for a table that does not say. Without either, `keep` and a warning.
        settings: Changes to the defaults, as a mapping or a YAML file. Without a `model` section in them,
            the model is the population's own.
        other_model: Use the settings' model, even though the individuals were fitted with another.

    Returns:
        The cell and the individuals, which a `Trial` takes as its values.

    Raises:
        Ca3labError: If the axon or the model is not the one that the table names.
    """
    said = _fitted_with(parameters)
    biophysics = _biophysics(parameters, said.get("model"), settings, other_model)
    table = read_individuals(parameters, biophysics)
    axon = _axon(parameters, said.get("axon"), axon)
    shape = shape_from(morphology, axon, biophysics.sections_as_listed)
    return Population(Cell(shape, biophysics), individuals_of(table, biophysics))


def _name(biophysics: Biophysics) -> str:
    return _MODEL_PREFIX + membrane_digest(biophysics)


def _fitted_with(path: str | Path) -> dict[str, str]:
    """Return the axon and the model that a table names. In a user's own table, `model` is theirs."""
    present = {column_key(heading) for heading in headings(path, ["individual"])}
    if column_key(_FORMAT) not in present:
        return _users_axon(path) if "axon" in present else {}
    table = read_table(path, text=["individual", _FORMAT, "model", "axon"])
    _check_format(table[_FORMAT], path)
    return {column: _the_same_throughout(table[column], path) for column in ("model", "axon")}


def _users_axon(path: str | Path) -> dict[str, str]:
    """A user's column `axon` may mean something else, such as whether one was traced."""
    column = read_table(path, text=["individual", "axon"], optional=["axon"])["axon"]
    names_one = column.str.lower().isin(AXONS).any()
    return {"axon": _the_same_throughout(column, path)} if names_one else {}


def _check_format(versions: pd.Series, path: str | Path) -> None:
    numbers = pd.to_numeric(versions.str.replace(",", "."), errors="coerce")
    unknown = numbers != FORMAT_VERSION
    if unknown.any():
        line = unknown.idxmax()
        problem = f"`{_FORMAT}` is `{versions[line]}`, and this ca3lab knows format {FORMAT_VERSION}"
        raise Ca3labError(problem, "Upgrade ca3lab, or restore the value.", path, f"line {line}")


def _the_same_throughout(column: pd.Series, path: str | Path) -> str:
    values = column.str.lower()
    if values.empty:
        return ""
    differs = values != values.iloc[0]
    if differs.any():
        problem = f"`{column.name}` is not that of line {values.index[0]}"
        cure = "Keep the individuals of each axon and model in a table of their own."
        raise Ca3labError(problem, cure, path, f"line {differs.idxmax()}")
    return str(values.iloc[0])


def _axon(path: str | Path, fitted: str | None, asked: str | None) -> str:
    if fitted and fitted not in AXONS:
        raise Ca3labError(f"`axon` is `{fitted}`", AXON_CHOICES, path)
    if fitted and asked and asked != fitted:
        problem = f"these individuals were fitted with the axon `{fitted}`, and fire otherwise with `{asked}`"
        raise Ca3labError(problem, "Leave `--axon` out: the table's own is then used.", path)
    if not (fitted or asked):
        _log.warning(
            "%s does not say which axon its individuals were fitted with, so the traced one is kept. "
            "If it was the stub, they fire wrongly: give `--axon`, or add a column `axon`.",
            path,
        )
    return fitted or asked or "keep"


def _biophysics(path: str | Path, fitted: str | None, settings: Changes, other_model: bool) -> Biophysics:
    changes = read_changes(settings)
    asked = Biophysics.from_settings(load_settings(changes)["model"])
    if not fitted or other_model or _name(asked) == fitted:
        return asked
    if changes.get("model"):
        cure = "Take `model` out of the settings to use their own, or add `--other-model` if it is meant."
        raise Ca3labError("these individuals were fitted with another model than the settings'", cure, path)
    return _own_model(path, fitted)


def _own_model(population: str | Path, name: str) -> Biophysics:
    path = model_path(population)
    if not path.exists():
        cure = f"Put `{path.name}` beside the table, or give the settings of their fit with `--configfile`."
        raise Ca3labError("these individuals were not fitted with the default model", cure, population)
    biophysics = read_model(path)
    try:
        is_theirs = _name(biophysics) == name
    except (TypeError, AttributeError, ValueError) as error:
        raise damaged(path) from error
    if not is_theirs:
        cure = "Restore it and the NMODL files, or give a model with `--configfile` and add `--other-model`."
        raise Ca3labError("this model, or its NMODL, is not the one that was fitted", cure, path)
    return biophysics
