"""Expression of chosen ion-channel genes in the two largest clusters."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import stats

from ca3lab.model.counts import Counts
from ca3lab.model.genes import symbol_key

SIGNIFICANCE = 0.05
COMPARED = (1, 2)
_EXPRESSION_COLUMNS = ["channel_class", "gene", "cell", "cluster", "cpm", "data"]
_TEST_COLUMNS = [
    "channel_class",
    "gene",
    "median_cpm_1",
    "median_cpm_2",
    "ks_statistic",
    "p_value",
    "p_adjusted",
    "note",
]


def channel_expression(
    counts: Counts, clusters: np.ndarray, panel: Mapping[str, Sequence[str]]
) -> pd.DataFrame:
    """Return counts per million of each panel gene that the data hold, a row per gene and cell.

    Args:
        counts: the reads of every cell and gene.
        clusters: each cell's cluster. Only the cells of clusters 1 and 2 are returned.
        panel: the gene symbols of each class of channel.
    """
    symbols = np.array([symbol_key(gene) for gene in counts.genes])
    totals = np.asarray(counts.matrix.sum(axis=1, dtype=float)).ravel()
    cells = pd.DataFrame({"cell": counts.cells, "cluster": clusters})

    tables = []
    for channel_class, genes in panel.items():
        for gene in genes:
            columns = symbols == symbol_key(gene)
            if not columns.any():
                continue
            reads = np.asarray(counts.matrix[:, columns].sum(axis=1)).ravel()
            cpm = 1e6 * reads / totals
            table = cells.assign(channel_class=channel_class, gene=gene, cpm=cpm, data=counts.data)
            tables.append(table[table["cluster"].isin(COMPARED)])

    if not tables:
        return pd.DataFrame(columns=_EXPRESSION_COLUMNS)
    return pd.concat(tables, ignore_index=True)[_EXPRESSION_COLUMNS]


def channel_tests(expression: pd.DataFrame, panel: Mapping[str, Sequence[str]], data: str) -> pd.DataFrame:
    """Return a Kolmogorov-Smirnov test for every panel gene, or a note on why there is none."""
    rows = []
    for channel_class, genes in panel.items():
        of_class = expression[expression["channel_class"] == channel_class]
        for gene in genes:
            test = _compare(of_class[of_class["gene"] == gene])
            rows.append({"channel_class": channel_class, "gene": gene, **test})

    table = pd.DataFrame(rows).reindex(columns=_TEST_COLUMNS)
    tested = table["p_value"].notna()
    if tested.any():
        table.loc[tested, "p_adjusted"] = stats.false_discovery_control(table.loc[tested, "p_value"])
    return table.assign(data=data)


def _compare(gene: pd.DataFrame) -> dict[str, float | str]:
    if gene.empty:
        return {"note": "not in the data"}
    if not gene["cpm"].any():
        return {"note": "not detected"}

    first = gene.loc[gene["cluster"] == COMPARED[0], "cpm"].to_numpy()
    second = gene.loc[gene["cluster"] == COMPARED[1], "cpm"].to_numpy()
    if not len(second):
        return {"median_cpm_1": float(np.median(first)), "note": "only one cluster"}

    test = stats.ks_2samp(first, second)
    return {
        "median_cpm_1": float(np.median(first)),
        "median_cpm_2": float(np.median(second)),
        "ks_statistic": test.statistic,
        "p_value": test.pvalue,
        "note": "",
    }
