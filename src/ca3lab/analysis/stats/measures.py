"""The named numbers that claims are judged on."""

from collections.abc import Mapping

import pandas as pd


def measure_table(by_population: Mapping[str, Mapping[str, float]]) -> pd.DataFrame:
    """Return rows of population, measure and value."""
    rows = []
    for population, measures in by_population.items():
        for measure, value in measures.items():
            rows.append((population, measure, value))
    return pd.DataFrame(rows, columns=["population", "measure", "value"])


def measure_rows(values: Mapping[str, float]) -> pd.DataFrame:
    """Return rows of measure and value, which serve every population."""
    numbers = [float(value) for value in values.values()]
    return pd.DataFrame({"measure": list(values), "value": numbers})


def keyed(table: pd.DataFrame, **keys: object) -> pd.DataFrame:
    """Return a table with these constant columns first."""
    others = table.columns.drop(list(keys), errors="ignore")
    return table.assign(**keys)[[*keys, *others]]


def by_type(name: str, values: pd.Series) -> dict[str, float]:
    """Name the values of a series that is indexed by cell type, as in `rheobase_pA.basket`."""
    return {f"{name}.{cell_type}": float(value) for cell_type, value in values.items()}


def examples(table: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of each cell's first individual, the one whose traces the figures show."""
    first = table.groupby("cell")["individual"].transform("first")
    return table[table["individual"] == first]


def mean_and_error(
    table: pd.DataFrame, by: list[str], columns: list[str], error: str = "sem"
) -> pd.DataFrame:
    """Return each group's size, and the mean and `sem` or `std` of each column."""
    groups = table.groupby(by, sort=False, observed=True)
    prefix = "sd_" if error == "std" else f"{error}_"

    sizes = groups.size().rename("n")
    means = groups[columns].mean()
    errors = groups[columns].agg(error).add_prefix(prefix)
    return pd.concat([sizes, means, errors], axis=1).reset_index()
