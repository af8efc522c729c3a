"""Expression of chosen ion-channel genes in the two largest clusters."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import stats

from ca3lab.model.counts import Counts
from ca3lab.model.genes import symbol_key

SIGNIFICANCE = 0.05
COMPARED = (1, 2)


def channel_expression(
    counts: Counts, clusters: np.ndarray, panel: Mapping[str, Sequence[str]]
) -> pd.DataFrame:
    """Return counts per million of each panel gene that the data hold, a row per gene and cell."""
    keys = np.array([symbol_key(gene) for gene in counts.genes])
    totals = np.asarray(counts.matrix.sum(axis=1, dtype=float)).ravel()
    cells = pd.DataFrame({"cell": counts.cells, "cluster": clusters})
    tables = []
    for channel_class, genes in panel.items():
        for gene in genes:
            if (columns := keys == symbol_key(gene)).any():
                cpm = 1e6 * np.asarray(counts.matrix[:, columns].sum(axis=1)).ravel() / totals
                table = cells.assign(channel_class=channel_class, gene=gene, cpm=cpm, data=counts.data)
                tables.append(table[table["cluster"].isin(COMPARED)])
    order = ["channel_class", "gene", "cell", "cluster", "cpm", "data"]
    return pd.concat(tables, ignore_index=True)[order] if tables else pd.DataFrame(columns=order)


def channel_tests(expression: pd.DataFrame, panel: Mapping[str, Sequence[str]], data: str) -> pd.DataFrame:
    """Return a Kolmogorov-Smirnov test for every panel gene, or a note on why there is none."""
    rows = []
    for channel_class, genes in panel.items():
        for gene in genes:
            values = expression[(expression["channel_class"] == channel_class) & (expression["gene"] == gene)]
            rows.append({"channel_class": channel_class, "gene": gene, **_compare(values)})
    columns = ["channel_class", "gene", "median_cpm_1", "median_cpm_2", "ks_statistic", "p_value"]
    table = pd.DataFrame(rows).reindex(columns=[*columns, "p_adjusted", "note"])
    if (tested := table["p_value"].notna()).any():
        table.loc[tested, "p_adjusted"] = stats.false_discovery_control(table.loc[tested, "p_value"])
    return table.assign(data=data)


def _compare(values: pd.DataFrame) -> dict[str, float | str]:
    first, second = (values.loc[values["cluster"] == cluster, "cpm"].to_numpy() for cluster in COMPARED)
    if values.empty:
        return {"note": "not in the data"}
    if not values["cpm"].any():
        return {"note": "not detected"}
    if not len(second):
        return {"median_cpm_1": float(np.median(first)), "note": "only one cluster"}
    test = stats.ks_2samp(first, second)
    medians = {"median_cpm_1": float(np.median(first)), "median_cpm_2": float(np.median(second))}
    return {**medians, "ks_statistic": test.statistic, "p_value": test.pvalue, "note": ""}
