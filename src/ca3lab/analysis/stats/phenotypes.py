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
    """Return the p-value of Welch's one-way ANOVA, which is Welch's t-test for two groups."""
    groups = [group for group in groups if len(group) > 1 and np.ptp(group) > 0]
    if (count := len(groups)) < 2:
        return math.nan
    sizes, means = np.array([len(group) for group in groups]), np.array([group.mean() for group in groups])
    weights = sizes / np.array([group.var(ddof=1) for group in groups])
    between = weights @ (means - np.average(means, weights=weights)) ** 2 / (count - 1)
    spread = np.sum((1 - weights / weights.sum()) ** 2 / (sizes - 1)) / (count**2 - 1)
    return float(stats.f.sf(between / (1 + 2 * (count - 2) * spread), count - 1, 1 / (3 * spread)))


def compare_types(cells: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """Return each measure's statistics by `cell_type`, and Welch's p across types, raw and corrected."""
    rows = []
    for name in names:
        groups = {kind: values.dropna() for kind, values in cells.groupby("cell_type", sort=False)[name]}
        p_value = welch_p([values.to_numpy(float) for values in groups.values()])
        for kind, values in groups.items():
            summary = {"cells": len(values), "mean": values.mean(), "sd": values.std(), "sem": values.sem()}
            rows.append(
                {"property": name, "cell_type": kind, **summary, "median": values.median(), "p": p_value}
            )
    table = pd.DataFrame(rows)
    tests = table.dropna(subset="p")["property"].nunique()
    return table.assign(p_bonferroni=np.minimum(table["p"] * tests, 1))


def normalised(cells: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """Return a row for each cell and property, with its place from 0 to 1 in the range of all cells."""
    table = cells.melt(["recording", "cell_type"], list(names), "property", "value").dropna(subset="value")
    low, high = (table.groupby("property")["value"].transform(end) for end in ("min", "max"))
    return table.assign(normalised=((table["value"] - low) / (high - low)).fillna(0.5))


def embedded(cells: pd.DataFrame, names: Sequence[str], seed: int) -> pd.DataFrame:
    """Return the cells' UMAP coordinates and which of two clusters each is in; blank if they are too few.

    Properties that most cells lack are not used, nor cells that lack most of the others.
    """
    from sklearn.cluster import KMeans

    values = cells[[name for name in names if cells[name].notna().mean() > 0.5]]
    values = values[values.notna().mean(axis=1) > 0.5]
    table = cells[["recording", "cell_type", "firing"]].assign(
        umap_1=math.nan, umap_2=math.nan, cluster=math.nan
    )
    if len(values.drop_duplicates()) >= MIN_EMBEDDED_CELLS:
        points = embed(values.to_numpy(float), seed)
        clusters = KMeans(2, n_init=10, random_state=seed).fit_predict(points) + 1
        table.loc[values.index, ["umap_1", "umap_2", "cluster"]] = np.column_stack([points, clusters])
    else:
        logging.getLogger("ca3lab").warning(
            f"Figure 1 has no UMAP: it needs {MIN_EMBEDDED_CELLS} or more cells."
        )
    return table


def adjusted_rand(embedding: pd.DataFrame, label: str) -> float:
    """Return how well the clusters agree with a column of labels; NaN without clusters."""
    from sklearn.metrics import adjusted_rand_score

    known = embedding[embedding["cluster"].notna() & (embedding[label].fillna("") != "")]
    return float(adjusted_rand_score(known[label], known["cluster"])) if len(known) else math.nan
