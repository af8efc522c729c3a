"""Comparing recorded cells: between their types, and without regard to type."""

import logging
import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import stats

from ca3lab.analysis.stats.embedding import embed

#: Fewer cells than this are not embedded: any few points can be drawn as clusters.
MIN_EMBEDDED_CELLS = 8


def welch_p(groups: Sequence[np.ndarray]) -> float:
    """Return the p-value of Welch's one-way ANOVA, which is Welch's t-test for two groups.

    Groups without a variance are left out, and the result is NaN unless two remain.
    """
    varying = [group for group in groups if len(group) > 1 and np.ptp(group) > 0]
    if len(varying) < 2:
        return math.nan
    return float(stats.f_oneway(*varying, equal_var=False).pvalue)


def compare_types(cells: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """Compare the properties of cells between their types.

    Args:
        cells: a row for each cell, with its `cell_type`.
        names: the columns to compare.

    Returns:
        A row of statistics for each property and type, with Welch's p across types, raw and corrected.
    """
    rows = []
    for name in names:
        by_type = cells.groupby("cell_type", sort=False)[name]
        groups = {cell_type: values.dropna() for cell_type, values in by_type}
        p_value = welch_p([values.to_numpy(float) for values in groups.values()])
        for cell_type, values in groups.items():
            rows.append({"property": name, "cell_type": cell_type, **_summary(values), "p": p_value})

    table = pd.DataFrame(rows)
    tests = table.dropna(subset="p")["property"].nunique()
    return table.assign(p_bonferroni=np.minimum(table["p"] * tests, 1))


def normalised(cells: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """Return a row for each cell and property, with its place from 0 to 1 in the range of all cells."""
    table = cells.melt(["recording", "cell_type"], list(names), var_name="property", value_name="value")
    table = table.dropna(subset="value")

    by_property = table.groupby("property")["value"]
    low = by_property.transform("min")
    high = by_property.transform("max")
    place = (table["value"] - low) / (high - low)
    return table.assign(normalised=place.fillna(0.5))


def embedded(cells: pd.DataFrame, names: Sequence[str], seed: int) -> pd.DataFrame:
    """Return the cells' UMAP coordinates and which of two clusters each is in; blank if they are too few.

    Properties that most cells lack are not used, nor cells that lack most of the others.
    """
    from sklearn.cluster import KMeans

    common = [name for name in names if cells[name].notna().mean() > 0.5]
    values = cells[common]
    values = values[values.notna().mean(axis=1) > 0.5]

    table = cells[["recording", "cell_type", "firing"]]
    table = table.assign(umap_1=math.nan, umap_2=math.nan, cluster=math.nan)
    if len(values.drop_duplicates()) < MIN_EMBEDDED_CELLS:
        logging.getLogger("ca3lab").warning(
            f"The recorded cells have no UMAP: it needs {MIN_EMBEDDED_CELLS} or more cells."
        )
        return table

    points = embed(values.to_numpy(float), seed)
    clusters = KMeans(2, n_init=10, random_state=seed).fit_predict(points) + 1
    table.loc[values.index, ["umap_1", "umap_2", "cluster"]] = np.column_stack([points, clusters])
    return table


def adjusted_rand(embedding: pd.DataFrame, label: str) -> float:
    """Return how well the clusters agree with a column of labels; NaN without clusters."""
    from sklearn.metrics import adjusted_rand_score

    labelled = embedding[label].fillna("") != ""
    known = embedding[embedding["cluster"].notna() & labelled]
    if known.empty:
        return math.nan
    return float(adjusted_rand_score(known[label], known["cluster"]))


def _summary(values: pd.Series) -> dict[str, float]:
    return {
        "cells": len(values),
        "mean": values.mean(),
        "sd": values.std(),
        "sem": values.sem(),
        "median": values.median(),
    }
