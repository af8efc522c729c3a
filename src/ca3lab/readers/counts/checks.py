"""What all counts must satisfy, whatever their format."""

import gzip
import zlib
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from ca3lab.errors import Ca3labError
from ca3lab.model.counts import MIN_CELLS, MIN_GENES, Counts, canonical
from ca3lab.readers.decoding import MAX_TEXT_BYTES, read_bytes

MAX_NAMES = 200_000
MAX_ENTRIES = 500_000_000
MAX_COUNT = 1e9
#: The logarithm of a million, to base 2, is below this, and a cell's top gene has far more reads.
LARGEST_LOGARITHM = 20
#: Cells whose totals agree to within this share were scaled to one total.
_NORMALISED_SPREAD = 0.01
_GZIP_SIGNATURE = b"\x1f\x8b"
_GZIP_PART_BYTES = 1 << 24
_RAW_COUNTS = "Give raw counts: they are normalised here, and DESeq2 needs them as counted."


def check_extent(path: Path, shape: Sequence[int], entries: int) -> None:
    """Refuse a matrix that is too large, before it is read."""
    if max(shape) > MAX_NAMES or entries > MAX_ENTRIES:
        problem = f"is over the limit of {MAX_NAMES:,} cells or genes, or of {MAX_ENTRIES:,} stored counts"
        raise Ca3labError(problem, "Keep only the cells of interest (from 10x, the filtered matrix).", path)


def unpacked(path: Path) -> bytes:
    """Return a file's content, decompressed if it is gzip."""
    content = read_bytes(path, MAX_TEXT_BYTES)
    if not content.startswith(_GZIP_SIGNATURE):
        return content
    try:
        return _gunzip(path)
    except (OSError, EOFError, zlib.error) as error:
        raise Ca3labError("is cut short or damaged", "Copy or compress it again.", path) from error


def _gunzip(path: Path) -> bytes:
    """Unpack in parts, so as to stop at the limit before the memory is spent."""
    parts = []
    with gzip.open(path) as file:
        while file.peek(1):
            parts.append(file.read(_GZIP_PART_BYTES))
            if file.tell() > MAX_TEXT_BYTES:
                problem = f"unpacks to over {MAX_TEXT_BYTES >> 20} MB of text"
                raise Ca3labError(problem, "Save it as h5ad, or keep only the cells of interest.", path)
    return b"".join(parts)


def unlabelled(matrix: Any, cells: Sequence[str], genes: Sequence[str]) -> Counts:
    """Return counts of cells whose types are not known."""
    return Counts(
        matrix=sparse.csr_matrix(matrix, dtype=np.float32),
        cells=np.array(list(cells), dtype=str),
        genes=np.array(list(genes), dtype=str),
        labels=np.full(len(cells), ""),
    )


def checked(counts: Counts, path: Path, min_genes: int) -> Counts:
    """Return counts in canonical order, or refuse what cannot be raw counts of distinct cells."""
    _check_values(counts, path)
    _check_distinct_cells(counts, path)
    counts = canonical(counts, min_genes)
    _check_enough(counts, path, min_genes)
    _check_not_normalised(counts.matrix, path)
    return counts


def _check_values(counts: Counts, path: Path) -> None:
    matrix = counts.matrix
    is_count = (matrix.data >= 0) & (matrix.data < MAX_COUNT)
    if is_count.all():
        return

    entry = np.flatnonzero(~is_count)[0]
    row = np.searchsorted(matrix.indptr, entry, "right") - 1
    column = matrix.indices[entry]
    place = f"cell `{counts.cells[row]}`, gene `{counts.genes[column]}`"
    raise Ca3labError(f"{matrix.data[entry]:g} cannot be a count", _RAW_COUNTS, path, place)


def _check_distinct_cells(counts: Counts, path: Path) -> None:
    for name, times in Counter(counts.cells.tolist()).items():
        if times > 1:
            raise Ca3labError(f"two cells are named `{name}`", "Give each cell its own name.", path)


def _check_enough(counts: Counts, path: Path, min_genes: int) -> None:
    cells = len(counts.cells)
    genes = len(counts.genes)
    if cells >= MIN_CELLS and genes >= MIN_GENES:
        return

    problem = f"has counts for {cells} cells and {genes} genes"
    if min_genes:
        problem += f" with `min_genes: {min_genes}`"
    raise Ca3labError(problem, f"At least {MIN_CELLS} cells and {MIN_GENES} genes are needed.", path)


def _check_not_normalised(matrix: sparse.csr_matrix, path: Path) -> None:
    """Fractions alone are no fault: RSEM, salmon and kallisto estimate counts."""
    if not np.any(matrix.data % 1):
        return
    if matrix.data.max() < LARGEST_LOGARITHM:
        problem = f"the values look log-transformed (fractions, none above {LARGEST_LOGARITHM})"
        raise Ca3labError(problem, _RAW_COUNTS, path)

    totals = np.asarray(matrix.sum(axis=1, dtype=float)).ravel()
    if np.ptp(totals) < _NORMALISED_SPREAD * totals.mean():
        problem = f"the values look normalised (every cell adds up to about {totals.mean():,.0f})"
        raise Ca3labError(problem, _RAW_COUNTS, path)
