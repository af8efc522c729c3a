"""Confidence intervals over fitted individuals."""

from collections.abc import Sequence
from itertools import combinations, product

import numpy as np
import pandas as pd
from scipy import stats

from ca3lab.analysis.stats.intervals import mean_interval
from ca3lab.analysis.stats.measures import measure_table
from ca3lab.studies.linaro2022.cell_types import ATHORNY, THORNY

INFORMATION = "corrected_information_bit_s"
_WITHOUT_BURSTS = ("rate_Hz", "isi_cv", "normalised_entropy")
_COLUMNS = ["quantity", "unit", "group", "n", "mean", "low", "high"]


def intervals(table: pd.DataFrame) -> pd.DataFrame:
    """Return the `type_intervals` of firing without bursts, and of the information about bursts."""
    control = table["within_burst_Hz"] == 0
    parts = [type_intervals(table[control], _WITHOUT_BURSTS), type_intervals(table[~control], [INFORMATION])]
    return pd.concat([part for part in parts if len(part)] or parts, ignore_index=True)


def type_intervals(table: pd.DataFrame, quantities: Sequence[str]) -> pd.DataFrame:
    """Return 95% t intervals of each type's mean, and Welch intervals of the differences between types.

    The `unit` is the individual, or the run: individuals of one run are not independent.
    """
    table = table.assign(run=table["individual"].str.split("-").str[0])
    rows = []
    for quantity, unit in product(quantities, ("individual", "run")):
        means = table.groupby(["cell_type", "cell", unit], sort=False)[quantity].mean().dropna()
        types = sorted(means.groupby("cell_type", sort=False), key=lambda item: item[0] != THORNY)
        rows += [(quantity, unit, name, len(values), *mean_interval(values)) for name, values in types]
        for (first, a), (second, b) in combinations(types, 2):
            rows.append((quantity, unit, f"{second} minus {first}", len(a) + len(b), *_difference(b, a)))
    return pd.DataFrame(rows, columns=_COLUMNS)


def measures(table: pd.DataFrame, found: pd.DataFrame) -> pd.DataFrame:
    """Return the a-thorny type's extra information with its interval, and the smaller sample's size."""
    rows = found[(found["quantity"] == INFORMATION) & (found["group"] == f"{ATHORNY} minus {THORNY}")]
    values = {
        f"extra_bit_s_over_{row['unit']}s.{name}": row[name]
        for _, row in rows.iterrows()
        for name in ("mean", "low", "high")
    }
    sizes = table.drop_duplicates(["cell", "individual"]).groupby("cell_type").size()
    return measure_table({"fitted": values | {"individuals_per_type": sizes.min()}})


def _difference(a: pd.Series, b: pd.Series) -> tuple[float, float, float]:
    enough = min(len(a), len(b)) > 1
    low, high = stats.ttest_ind(a, b, equal_var=False).confidence_interval() if enough else (np.nan, np.nan)
    return a.mean() - b.mean(), low, high
