"""Differential expression between the two largest clusters, by PyDESeq2."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ca3lab.analysis.expression._deseq2 import wald_tests
from ca3lab.analysis.expression.channels import COMPARED
from ca3lab.model.counts import MIN_GENES, Counts
from ca3lab.model.genes import channel_family
from ca3lab.seeds import generator

#: A gene is tested if this many cells have it, and a cluster if it has this many cells.
FEWEST_CELLS = 3
#: DESeq2's usual size factors rest on genes without any zero, and are noise if there are only a few.
FEWEST_COMPLETE_GENES = 50
#: Clusters whose cells differ more than this in the genes detected may be good and failed libraries.
SUSPECT_RATIO = 2
NO_SECOND_CLUSTER = (
    "There is no second cluster to compare; `expression.clustering.resolution` may be too low."
)
_RESULTS = {
    "baseMean": "mean_count",
    "log2FoldChange": "log2_fold_change",
    "lfcSE": "log2_fold_change_se",
    "pvalue": "p_value",
    "padj": "p_adjusted",
}
COLUMNS = ["gene", "channel_family", *_RESULTS.values(), "differential", "data"]


def differential_expression(
    counts: Counts, clusters: np.ndarray, settings: Mapping[str, Any], seed: int, threads: int = 1
) -> tuple[pd.DataFrame, list[str]]:
    """Test every gene for a difference between the two largest clusters.

    Args:
        counts: the reads of every cell and gene.
        clusters: each cell's cluster, numbered from 1 by falling size.
        settings: the config's `expression.differential`.
        seed: chooses the cells of a cluster that has too many.
        threads: how many cores DESeq2 may use.

    Returns:
        A row per gene, with fold changes of cluster 1 over cluster 2, and notes on what was done.
    """
    if np.sum(clusters == COMPARED[1]) < FEWEST_CELLS:
        return pd.DataFrame(columns=COLUMNS), [NO_SECOND_CLUSTER]

    matrix, groups, notes = _compared_counts(counts, clusters, settings, seed)
    smaller_size = min(np.sum(groups == cluster) for cluster in COMPARED)
    if matrix.shape[1] < MIN_GENES or smaller_size < FEWEST_CELLS:
        return pd.DataFrame(columns=COLUMNS), ["Too few genes are detected to compare the clusters."]

    notes += _quality_notes(counts, clusters)
    if size_factor_method(matrix) == "poscounts":
        notes.append("Nearly every gene has a zero, so size factors come from the positive counts.")

    table = deseq2(matrix, groups, threads)
    large = table["log2_fold_change"].abs() > settings["log2_fold_change"]
    significant = table["p_value"] < settings["p_value"]
    table = table.assign(
        differential=large & significant,
        channel_family=table["gene"].map(channel_family),
        data=counts.data,
    )
    return table.sort_values(["p_value", "gene"], ignore_index=True)[COLUMNS], notes


def size_factor_method(matrix: pd.DataFrame) -> str:
    """Return DESeq2's name for the way that cells' depths are estimated."""
    complete_genes = (matrix > 0).all().sum()
    return "ratio" if complete_genes >= FEWEST_COMPLETE_GENES else "poscounts"


def deseq2(matrix: pd.DataFrame, clusters: np.ndarray, threads: int = 1) -> pd.DataFrame:
    """Return Wald tests of cluster 1 against cluster 2 for whole counts, a row per cell."""
    tests = wald_tests(matrix, clusters, COMPARED, size_factor_method(matrix), threads)
    table = tests[list(_RESULTS)].rename(columns=_RESULTS)
    return table.rename_axis("gene").reset_index()


def _quality_notes(counts: Counts, clusters: np.ndarray) -> list[str]:
    genes_detected = counts.matrix.getnnz(axis=1)
    first = np.median(genes_detected[clusters == COMPARED[0]])
    second = np.median(genes_detected[clusters == COMPARED[1]])
    if max(first, second) <= SUSPECT_RATIO * min(first, second):
        return []
    return [
        f"The median cell has {first:,.0f} genes in cluster 1 but {second:,.0f} in cluster 2: they may "
        "reflect library quality, not cell type. `expression.own.min_genes` leaves poor cells out."
    ]


def _compared_counts(
    counts: Counts, clusters: np.ndarray, settings: Mapping[str, Any], seed: int
) -> tuple[pd.DataFrame, np.ndarray, list[str]]:
    """Return the whole counts that DESeq2 gets, their cells' clusters, and notes on what was left out."""
    rows, notes = _sampled_cells(clusters, settings["max_cells"], seed)
    matrix = counts.matrix[rows]
    if np.any(matrix.data % 1):
        notes.append("Fractional counts were rounded for DESeq2.")
    matrix.data = matrix.data.round()
    matrix.eliminate_zeros()

    chosen = matrix.getnnz(axis=0) >= FEWEST_CELLS
    max_genes = settings["max_genes"]
    if max_genes and chosen.sum() > max_genes:
        totals = np.asarray(matrix.sum(axis=0)).ravel() * chosen
        chosen &= _channels_and_most_expressed(counts.genes, totals, max_genes)
        notes.append(f"Only the {max_genes} most expressed genes and the channel genes were tested.")

    matrix = matrix[:, chosen]
    filled = matrix.getnnz(axis=1) > 0  # an empty cell has no size factor
    rows = rows[filled]
    table = pd.DataFrame(matrix[filled].toarray(), counts.cells[rows], counts.genes[chosen], copy=False)
    return table, clusters[rows], notes


def _channels_and_most_expressed(genes: np.ndarray, totals: np.ndarray, count: int) -> np.ndarray:
    kept = np.array([bool(channel_family(gene)) for gene in genes])
    most_expressed = np.argsort(-totals, kind="stable")[:count]
    kept[most_expressed] = True
    return kept


def _sampled_cells(clusters: np.ndarray, max_cells: int, seed: int) -> tuple[np.ndarray, list[str]]:
    rows = []
    notes = []
    for cluster in COMPARED:
        members = np.flatnonzero(clusters == cluster)
        if len(members) > max_cells:
            notes.append(f"A random {max_cells} of the {len(members)} cells of cluster {cluster} were used.")
        random = generator(seed, "differential expression", cluster)
        rows.append(random.permutation(members)[:max_cells])

    if clusters.max() > len(COMPARED):
        notes.append(f"The two largest of {clusters.max()} clusters are compared.")
    return np.sort(np.concatenate(rows)), notes
