"""Read counts of single cells."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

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
    genes, column_of_gene = np.unique(counts.genes, return_inverse=True)
    repeats = len(counts.genes) - len(genes)
    if repeats:
        counts = counts.noting(f"{repeats} gene name(s) were repeats; their counts were added up.")

    genes_detected = (counts.matrix > 0).getnnz(axis=1)
    kept = genes_detected >= max(min_genes, 1)
    if not kept.all():
        reason = f"with under {min_genes} genes" if min_genes > 1 else "without any counts"
        counts = counts.noting(f"{np.sum(~kept)} cell(s) {reason} were left out.")

    order = np.argsort(counts.cells, kind="stable")
    order = order[kept[order]]
    rows = counts.matrix[order].astype(np.float32)
    columns = column_of_gene[rows.indices]
    matrix = sparse.csr_matrix((rows.data, columns, rows.indptr), shape=(len(order), len(genes)))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return replace(
        counts,
        matrix=matrix,
        cells=counts.cells[order],
        genes=genes,
        labels=counts.labels[order],
    )
