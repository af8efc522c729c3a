"""A lab's read counts: an h5ad file, a 10x folder, or a table either way round."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.model.counts import Counts
from ca3lab.readers.counts.checks import checked
from ca3lab.readers.counts.delimited import read_delimited
from ca3lab.readers.counts.h5ad import read_h5ad
from ca3lab.readers.counts.tenx import read_tenx
from ca3lab.readers.tables import read_table

__all__ = ["read_counts"]


def read_counts(
    path: str | Path, genes_in: str = "auto", layer: str = "", labels: str = "", min_genes: int = 0
) -> Counts:
    """Return checked counts, sorted by cell and gene. The arguments are the `expression.own` settings."""
    path = Path(path)
    suffix = path.suffix.lower()
    column = labels if suffix == ".h5ad" and not Path(labels).is_file() else ""
    if path.is_dir():
        counts = read_tenx(path)
    elif suffix == ".h5ad":
        counts = read_h5ad(path, layer, column)
    elif path.name.lower().endswith((".mtx", ".mtx.gz")):
        raise Ca3labError("names no cells or genes", "Give the 10x folder that holds it.", path)
    elif suffix in (".h5", ".hdf5", ".loom", ".rds", ".rdata", ".pkl"):
        raise Ca3labError(f"{suffix} files are not read", "Export h5ad, a 10x folder or CSV.", path)
    else:
        counts = read_delimited(path, genes_in)
    counts = checked(counts, path, min_genes)
    return _labelled(counts, labels) if labels and not column else counts


def _labelled(counts: Counts, path: str) -> Counts:
    table = read_table(path, text=("cell", "label")).drop_duplicates()
    if (repeated := table["cell"].duplicated()).any():
        line = repeated.idxmax()
        raise Ca3labError(f"`{table['cell'][line]}` has two labels", "Keep one.", path, f"line {line}")
    known = dict(zip(table["cell"], table["label"], strict=True))
    labels = np.array([known.get(cell, "") for cell in counts.cells])
    if (missing := int(np.sum(labels == ""))) == len(labels):
        cure = f"Spell them as the counts do, such as `{counts.cells[0]}`."
        raise Ca3labError("names none of the cells", cure, path)
    counts = replace(counts, labels=labels)
    return counts.noting(f"{missing} cell(s) have no label.") if missing else counts
