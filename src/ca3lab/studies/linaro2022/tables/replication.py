"""Confidence intervals over fitted individuals."""

from collections.abc import Sequence
from itertools import combinations, product

import numpy as np
import pandas as pd
from scipy import stats

from ca3lab.analysis.stats.intervals import mean_interval
from ca3lab.analysis.stats.measures import measure_table
from ca3lab.studies.linaro2022.cell_types import ATHORNY, THORNY, thorny_first

INFORMATION = "corrected_information_bit_s"
_WITHOUT_BURSTS = ("rate_Hz", "isi_cv", "normalised_entropy")
_COLUMNS = ["quantity", "unit", "group", "n", "mean", "low", "high"]


def intervals(table: pd.DataFrame) -> pd.DataFrame:
    """Return the `type_intervals` of firing without bursts, and of the information about bursts."""
    control = table["within_burst_Hz"] == 0
    parts = [type_intervals(table[control], _WITHOUT_BURSTS), type_intervals(table[~control], [INFORMATION])]
    filled = [part for part in parts if len(part)]
    return pd.concat(filled or parts, ignore_index=True)


def type_intervals(table: pd.DataFrame, quantities: Sequence[str]) -> pd.DataFrame:
    """Return 95% t intervals of each type's mean, and Welch intervals of the differences between types.

    The `unit` is the individual, or the run: individuals of one run are not independent.
    """
    table = table.assign(run=table["individual"].str.split("-").str[0])
    rows = []
    for quantity, unit in product(quantities, ("individual", "run")):
        means = table.groupby(["cell_type", "cell", unit], sort=False)[quantity].mean().dropna()
        by_type = dict(list(means.groupby("cell_type", sort=False)))
        types = thorny_first(by_type)
        for name in types:
            values = by_type[name]
            rows.append((quantity, unit, name, len(values), *mean_interval(values)))
        for first, second in combinations(types, 2):
            count = len(by_type[first]) + len(by_type[second])
            interval = _difference(by_type[second], by_type[first])
            rows.append((quantity, unit, f"{second} minus {first}", count, *interval))
    return pd.DataFrame(rows, columns=_COLUMNS)


def measures(table: pd.DataFrame, found: pd.DataFrame) -> pd.DataFrame:
    """Return the a-thorny type's extra information with its interval, and the smaller sample's size."""
    is_information = found["quantity"] == INFORMATION
    is_difference = found["group"] == f"{ATHORNY} minus {THORNY}"
    values = {}
    for _, row in found[is_information & is_difference].iterrows():
        for name in ("mean", "low", "high"):
            values[f"extra_bit_s_over_{row['unit']}s.{name}"] = row[name]

    sizes = table.drop_duplicates(["cell", "individual"]).groupby("cell_type").size()
    values["individuals_per_type"] = sizes.min()
    return measure_table({"fitted": values})


def _difference(values: pd.Series, baseline: pd.Series) -> tuple[float, float, float]:
    """Return the difference of the means, and the ends of its Welch interval."""
    difference = values.mean() - baseline.mean()
    if min(len(values), len(baseline)) < 2:
        return difference, np.nan, np.nan
    low, high = stats.ttest_ind(values, baseline, equal_var=False).confidence_interval()
    return difference, low, high
