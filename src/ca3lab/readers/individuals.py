"""Tables of individuals and their parameter values."""

from functools import partial
from pathlib import Path

import pandas as pd

from ca3lab.errors import Ca3labError
from ca3lab.model.biophysics import CABLE, Biophysics, Parameter
from ca3lab.readers.tables import column_key, headings, read_table


def read_individuals(path: str | Path, biophysics: Biophysics) -> pd.DataFrame:
    """Return a table of `individual` and the model's free parameters. Unnamed rows are numbered from 0."""
    present = map(column_key, headings(path, ["individual", *biophysics.names]))
    is_named = "individual" in present or not biophysics.names
    table = read_table(path, text=["individual"] * is_named, numbers=biophysics.names)
    if not is_named:
        table.insert(0, "individual", [str(row) for row in range(len(table))])
    if table.empty:
        raise Ca3labError("lists no individuals", "Add a row for each.", path)
    _check_names(table["individual"], path)
    for parameter in biophysics.free:
        _check_values(table[parameter.name], parameter, path)
    return table.reset_index(drop=True)


def individuals_of(table: pd.DataFrame, biophysics: Biophysics) -> dict[str, dict[str, float]]:
    """Return a population's parameter values by individual."""
    # A model may have no free parameter, and pandas gives no records for no columns.
    values = table[biophysics.names].to_dict("records") or [{} for _ in table.index]
    return dict(zip(table["individual"], values, strict=True))


def is_impossible(parameter: Parameter, value: float) -> bool:
    """Return whether a value has a sign that its parameter cannot have."""
    low, _ = parameter.bounds
    divides = parameter.sets in CABLE or parameter.unit == "ms"
    return low >= 0 and (value <= 0 if divides else value < 0)


def _check_names(names: pd.Series, path: str | Path) -> None:
    repeated = names.duplicated()
    if repeated.any():
        line = repeated.idxmax()
        raise Ca3labError(f"individual `{names[line]}` is repeated", "Rename it.", path, f"line {line}")


def _check_values(values: pd.Series, parameter: Parameter, path: str | Path) -> None:
    low, high = parameter.bounds
    impossible = values.map(partial(is_impossible, parameter))
    if impossible.any():
        line = impossible.idxmax()
        cure = f"Its usual range is {low:g} to {high:g}."
        raise Ca3labError(f"`{parameter.name}` cannot be {values[line]:g}", cure, path, f"line {line}")
