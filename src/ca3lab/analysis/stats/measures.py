"""The named numbers that claims are judged on."""

from collections.abc import Mapping

import pandas as pd


def measure_table(by_population: Mapping[str, Mapping[str, float]]) -> pd.DataFrame:
    """Return rows of population, measure and value."""
    rows = [(population, *item) for population, values in by_population.items() for item in values.items()]
    return pd.DataFrame(rows, columns=["population", "measure", "value"])


def measure_rows(values: Mapping[str, float]) -> pd.DataFrame:
    """Return rows of measure and value, which serve every population."""
    return pd.DataFrame({"measure": list(values), "value": [float(value) for value in values.values()]})


def keyed(table: pd.DataFrame, **keys: object) -> pd.DataFrame:
    """Return a table with these constant columns first."""
    return table.assign(**keys)[[*keys, *table.columns.drop(list(keys), errors="ignore")]]


def by_type(name: str, values: pd.Series) -> dict[str, float]:
    """Name the values of a series that is indexed by cell type, as in `rheobase_pA.thorny`."""
    return {f"{name}.{cell_type}": float(value) for cell_type, value in values.items()}


def examples(table: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of each cell's first individual, the one whose traces the figures show."""
    return table[table["individual"] == table.groupby("cell")["individual"].transform("first")]


def mean_and_error(
    table: pd.DataFrame, by: list[str], columns: list[str], error: str = "sem"
) -> pd.DataFrame:
    """Return each group's size, and the mean and `sem` or `std` of each column."""
    groups = table.groupby(by, sort=False, observed=True)
    errors = groups[columns].agg(error).add_prefix(f"{'sd' if error == 'std' else error}_")
    return pd.concat([groups.size().rename("n"), groups[columns].mean(), errors], axis=1).reset_index()
