"""A lab's read counts: an h5ad file, a 10x folder or .h5 file, or a table either way round."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.model.counts import Counts
from ca3lab.readers.counts.cellranger import read_cellranger
from ca3lab.readers.counts.checks import checked
from ca3lab.readers.counts.delimited import read_delimited
from ca3lab.readers.counts.h5ad import read_h5ad
from ca3lab.readers.counts.tenx import read_tenx
from ca3lab.readers.tables import read_table

__all__ = ["read_counts"]

_OTHER_FORMATS = (".loom", ".rds", ".rdata", ".pkl")


def read_counts(
    path: str | Path, genes_in: str = "auto", layer: str = "", labels: str = "", min_genes: int = 0
) -> Counts:
    """Return checked raw counts, sorted by cell and gene. The arguments are the `expression.own` settings.

    Args:
        path: An h5ad file, a 10x folder, Cell Ranger's .h5 file, or a table, which may be gzipped.
        genes_in: Where a table has its genes: "rows", "columns", or "auto" to tell from their names.
        layer: The matrix to take from an h5ad file. By default it is the likeliest that holds whole numbers.
            For an .h5 file of Cell Ranger 2 or older, it is the genome.
        labels: A table with the columns `cell` and `label`, or a column of an h5ad file's obs.
        min_genes: Cells with counts for fewer genes than this are left out.
    """
    path = Path(path)
    labels_are_in_obs = path.suffix.lower() == ".h5ad" and not Path(labels).is_file()
    label_column = labels if labels_are_in_obs else ""

    counts = _read_format(path, genes_in, layer, label_column)
    counts = checked(counts, path, min_genes)
    if labels and not labels_are_in_obs:
        return _labelled(counts, labels)
    return counts


def _read_format(path: Path, genes_in: str, layer: str, label_column: str) -> Counts:
    suffix = path.suffix.lower()
    if path.is_dir():
        return read_tenx(path)
    if suffix == ".h5ad":
        return read_h5ad(path, layer, label_column)
    if suffix in (".h5", ".hdf5"):
        return read_cellranger(path, layer)
    if path.name.lower().endswith((".mtx", ".mtx.gz")):
        raise Ca3labError("names no cells or genes", "Give the 10x folder that holds it.", path)
    if suffix in _OTHER_FORMATS:
        raise Ca3labError(f"{suffix} files are not read", "Export h5ad, a 10x folder or CSV.", path)
    return read_delimited(path, genes_in)


def _labelled(counts: Counts, path: str) -> Counts:
    label_of_cell = _read_labels(path)
    labels = np.array([label_of_cell.get(cell, "") for cell in counts.cells])
    missing = int(np.sum(labels == ""))
    if missing == len(labels):
        cure = f"Spell them as the counts do, such as `{counts.cells[0]}`."
        raise Ca3labError("names none of the cells", cure, path)

    counts = replace(counts, labels=labels)
    return counts.noting(f"{missing} cell(s) have no label.") if missing else counts


def _read_labels(path: str) -> dict[str, str]:
    table = read_table(path, text=("cell", "label")).drop_duplicates()
    repeated = table["cell"].duplicated()
    if repeated.any():
        line = repeated.idxmax()
        raise Ca3labError(f"`{table['cell'][line]}` has two labels", "Keep one.", path, f"line {line}")
    return dict(zip(table["cell"], table["label"], strict=True))
