"""Read counts of single cells."""

from dataclasses import dataclass, replace
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
from scipy import sparse

from ca3lab.files import atomic

MIN_CELLS = 12
MIN_GENES = 10


@dataclass(frozen=True, eq=False)
class Counts:
    """A row per cell and a column per gene. `labels` are the cells' known types, "" where there is none.

    `data` is "published", "own" or "stand-in"; `notes` say what was changed on the way in.
    """

    matrix: sparse.csr_matrix
    cells: np.ndarray
    genes: np.ndarray
    labels: np.ndarray
    data: str = "own"
    notes: tuple[str, ...] = ()

    def noting(self, note: str) -> "Counts":
        """Return the same counts with one more note."""
        return replace(self, notes=(*self.notes, note))


def canonical(counts: Counts, min_genes: int = 0) -> Counts:
    """Sort cells and genes by name, add up genes of one name and drop empty or poor cells.

    Clustering depends on the order of cells, which must not depend on how a file was saved.
    """
    genes, columns = np.unique(counts.genes, return_inverse=True)
    if repeats := len(counts.genes) - len(genes):
        counts = counts.noting(f"{repeats} gene name(s) were repeats; their counts were added up.")
    kept = (counts.matrix > 0).getnnz(axis=1) >= max(min_genes, 1)
    if not kept.all():
        reason = f"with under {min_genes} genes" if min_genes > 1 else "without any counts"
        counts = counts.noting(f"{np.sum(~kept)} cell(s) {reason} were left out.")
    order = np.argsort(counts.cells, kind="stable")
    order = order[kept[order]]
    rows = counts.matrix[order].astype(np.float32)
    matrix = sparse.csr_matrix((rows.data, columns[rows.indices], rows.indptr), (len(order), len(genes)))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return replace(counts, matrix=matrix, cells=counts.cells[order], genes=genes, labels=counts.labels[order])


def save_counts(path: str | Path, counts: Counts) -> None:
    """Write counts as h5ad."""
    annotated = anndata.AnnData(
        counts.matrix,
        obs=pd.DataFrame({"label": counts.labels.astype(object)}, index=counts.cells.astype(object)),
        var=pd.DataFrame(index=counts.genes.astype(object)),
        uns={"data": counts.data, "notes": "\n".join(counts.notes)},
    )
    with atomic(path) as scratch:
        annotated.write_h5ad(scratch, compression="gzip", compression_opts=1)


def load_counts(path: str | Path) -> Counts:
    """Read what `save_counts` wrote."""
    annotated = anndata.read_h5ad(path)
    cells, genes, labels = (
        np.array(list(names), dtype=str)
        for names in (annotated.obs_names, annotated.var_names, annotated.obs["label"])
    )
    notes = tuple(annotated.uns["notes"].splitlines())
    return Counts(annotated.X, cells, genes, labels, annotated.uns["data"], notes)
