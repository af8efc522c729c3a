"""Leiden clusters and a UMAP of the cells, by scanpy and umap-learn.

scanpy is imported late: it loads numba, which fails if a job limits its threads after that.
"""

import gc
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from ca3lab.analysis.stats._umap_learn import load_umap
from ca3lab.analysis.stats.embedding import fuzzy_graph, lay_out
from ca3lab.errors import Ca3labError
from ca3lab.model.counts import MIN_CELLS, MIN_GENES, Counts
from ca3lab.model.genes import channel_family
from ca3lab.seeds import derive

#: Below this many entries a dense matrix is quicker, as scanpy then compiles less.
DENSE_ENTRIES = 20_000_000
#: Up to so many cells, neighbours come from a k-d tree. For more, scanpy searches and chooses the epochs.
FEW_CELLS = 1000
#: scanpy leaves a gene out of the totals if it has more than this share of any cell's counts.
_DOMINANT_SHARE = 0.05
_KEY = "key `expression.clustering`"


def cluster_cells(
    counts: Counts, settings: Mapping[str, Any], seed: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Cluster and embed cells by their gene expression.

    Args:
        counts: the reads of every cell and gene.
        settings: the config's `expression.clustering`.
        seed: the same seed gives the same tables.

    Returns:
        Each cell's cluster (1 is the largest) and UMAP position, and the clusters' sizes at each resolution.
    """
    state = derive(seed, "expression clusters") % 2**31
    cells = AnnData(obs=pd.DataFrame(index=np.arange(len(counts.cells)).astype(str)))
    cells.obsm["X_pca"] = _principal_components(counts, settings, state)
    gc.collect()  # the normalised counts must go before umap-learn is compiled, which takes over 100 MB

    neighbours = min(settings["neighbours"], cells.n_obs - 1)
    _connect_and_embed(cells, neighbours, settings["min_dist"], state)

    resolutions = sorted({settings["resolution"], *settings["other_resolutions"]})
    partitions = {resolution: _leiden(cells, resolution, state) for resolution in resolutions}

    table = pd.DataFrame({"cell": counts.cells, "cluster": partitions[settings["resolution"]]})
    table[["umap_1", "umap_2"]] = cells.obsm["X_umap"]
    table["genes_detected"] = counts.matrix.getnnz(axis=1)
    table = table.assign(label=counts.labels, data=counts.data)
    return table, _cluster_sizes(partitions).assign(data=counts.data)


def clusters_against_labels(clusters: pd.DataFrame) -> pd.DataFrame:
    """Count each cluster's cells by their known type, which shows whether a cluster is, say, mossy cells."""
    sizes = clusters.groupby(["cluster", "label", "data"]).size()
    table = sizes.rename("cells").reset_index()
    table["share_of_cluster"] = table["cells"] / table.groupby("cluster")["cells"].transform("sum")
    return table[["cluster", "label", "cells", "share_of_cluster", "data"]]


def _principal_components(counts: Counts, settings: Mapping[str, Any], state: int) -> np.ndarray:
    import scanpy as sc

    cells = _normalised(counts, settings)
    components = min(settings["components"], min(cells.shape) - 1)
    sc.pp.pca(cells, n_comps=components, random_state=state)
    return np.asarray(cells.obsm["X_pca"])


def _normalised(counts: Counts, settings: Mapping[str, Any]) -> AnnData:
    import scanpy as sc

    chosen = counts.matrix.getnnz(axis=0) >= settings["min_cells"]
    if settings["genes"] == "channels":
        chosen &= np.array([bool(channel_family(gene)) for gene in counts.genes])
    if chosen.sum() < MIN_GENES or len(counts.cells) < MIN_CELLS:
        problem = f"only {chosen.sum()} genes of {len(counts.cells)} cells are left to cluster by"
        raise Ca3labError(problem, "Lower `min_cells`, or set `genes: all`.", "config", _KEY)

    matrix = counts.matrix[:, chosen]
    small = np.prod(matrix.shape) < DENSE_ENTRIES
    cells = AnnData(matrix.toarray() if small else matrix)

    sc.pp.normalize_total(cells, target_sum=1e6, exclude_highly_expressed=_can_exclude(matrix))
    if settings["log_transform"]:
        sc.pp.log1p(cells)
    return cells


def _can_exclude(matrix: Any) -> bool:
    """Return whether every cell keeps some counts without the genes that dominate any cell.

    In a small panel or a nearly empty cell none may be left, and that cell would go unscaled.
    """
    totals = np.asarray(matrix.sum(axis=1)).ravel()
    total_by_entry = np.repeat(totals, np.diff(matrix.indptr))
    dominant = matrix.indices[matrix.data > _DOMINANT_SHARE * total_by_entry]

    modest = np.ones(matrix.shape[1], dtype=np.float32)
    modest[dominant] = 0
    keeps_counts = matrix @ modest > 0
    return bool(np.all(keeps_counts | (totals == 0)))


def _connect_and_embed(cells: AnnData, neighbours: int, min_dist: float, state: int) -> None:
    import scanpy as sc

    if cells.n_obs > FEW_CELLS:
        load_umap()  # before scanpy imports it, so that it comes from the cache
        # From 8,192 cells on, scanpy 1.11 would choose pynndescent, whose results it cannot read from 0.8 on.
        sc.pp.neighbors(
            cells, n_neighbors=neighbours, use_rep="X_pca", transformer="sklearn", random_state=state
        )
        sc.tl.umap(cells, min_dist=min_dist, random_state=state)
    else:
        scores = np.asarray(cells.obsm["X_pca"], float)
        graph = fuzzy_graph(scores, neighbours)
        cells.obsp["connectivities"] = sparse.csr_matrix(graph)
        cells.obsm["X_umap"] = lay_out(graph, scores[:, :2], state, min_dist)


def _leiden(cells: AnnData, resolution: float, state: int) -> np.ndarray:
    """Return each cell's cluster, numbered from 1 by falling size."""
    import scanpy as sc

    sc.tl.leiden(
        cells,
        resolution=resolution,
        adjacency=cells.obsp["connectivities"],
        flavor="igraph",
        n_iterations=-1,
        random_state=state,
    )
    membership = cells.obs["leiden"].astype(int).to_numpy()
    largest_first = np.argsort(-np.bincount(membership), kind="stable")
    return np.argsort(largest_first)[membership] + 1


def _cluster_sizes(partitions: Mapping[float, np.ndarray]) -> pd.DataFrame:
    rows = []
    for resolution, partition in partitions.items():
        sizes = np.bincount(partition)[1:]
        for cluster, size in enumerate(sizes, start=1):
            rows.append({"resolution": resolution, "cluster": cluster, "cells": size})
    return pd.DataFrame(rows)
