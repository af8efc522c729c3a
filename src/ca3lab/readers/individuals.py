"""Tables of individuals and their parameter values."""

from pathlib import Path

import pandas as pd

from ca3lab.errors import Ca3labError
from ca3lab.model.biophysics import CABLE, Biophysics
from ca3lab.readers.tables import read_table


def read_individuals(path: str | Path, biophysics: Biophysics) -> pd.DataFrame:
    """Return a table of `individual` and the model's free parameters."""
    table = read_table(path, text=["individual"], numbers=biophysics.names)
    if table.empty:
        raise Ca3labError("lists no individuals", "Add a row for each.", path)
    for line in table.index[table["individual"].duplicated()]:
        raise Ca3labError(
            f"individual `{table['individual'][line]}` is repeated", "Rename it.", path, f"line {line}"
        )
    for parameter in biophysics.free:
        values = table[parameter.name]
        wrong = values <= 0 if parameter.sets in CABLE or parameter.unit == "ms" else values < 0
        for line in table.index[wrong & (parameter.bounds[0] >= 0)]:
            cure = "Its usual range is {:g} to {:g}.".format(*parameter.bounds)
            raise Ca3labError(f"`{parameter.name}` cannot be {values[line]:g}", cure, path, f"line {line}")
    return table.reset_index(drop=True)


def individuals_of(table: pd.DataFrame, biophysics: Biophysics) -> dict[str, dict[str, float]]:
    """Return a population's parameter values by individual."""
    return dict(zip(table["individual"], table[biophysics.names].to_dict("records"), strict=True))
