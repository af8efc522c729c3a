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
_RAW_COUNTS = "Give raw counts: they are normalised here, and DESeq2 needs them as counted."


def check_extent(path: Path, shape: Sequence[int], entries: int) -> None:
    """Refuse a matrix that is too large, before it is read."""
    if max(shape) > MAX_NAMES or entries > MAX_ENTRIES:
        problem = f"is over the limit of {MAX_NAMES:,} cells or genes, or of {MAX_ENTRIES:,} stored counts"
        raise Ca3labError(problem, "Keep only the cells of interest (from 10x, the filtered matrix).", path)


def unpacked(path: Path) -> bytes:
    """Return a file's content, decompressed if it is gzip."""
    content = read_bytes(path, MAX_TEXT_BYTES)
    if not content.startswith(b"\x1f\x8b"):
        return content
    parts: list[bytes] = []
    try:
        with gzip.open(path) as file:
            while part := file.read(1 << 24):
                parts.append(part)
                if file.tell() > MAX_TEXT_BYTES:
                    problem = f"unpacks to over {MAX_TEXT_BYTES >> 20} MB of text"
                    raise Ca3labError(problem, "Save it as h5ad, or keep only the cells of interest.", path)
    except (OSError, EOFError, zlib.error) as error:
        raise Ca3labError("is cut short or damaged", "Copy or compress it again.", path) from error
    return b"".join(parts)


def unlabelled(matrix: Any, cells: Sequence[str], genes: Sequence[str]) -> Counts:
    """Return counts of cells whose types are not known."""
    names = (np.array(list(cells), dtype=str), np.array(list(genes), dtype=str))
    return Counts(sparse.csr_matrix(matrix, dtype=np.float32), *names, np.full(len(cells), ""))


def checked(counts: Counts, path: Path, min_genes: int) -> Counts:
    """Return counts in canonical order, or refuse what cannot be raw counts of distinct cells."""
    _check_values(counts, path)
    if repeated := [name for name, times in Counter(counts.cells.tolist()).items() if times > 1]:
        raise Ca3labError(f"two cells are named `{repeated[0]}`", "Give each cell its own name.", path)
    counts = canonical(counts, min_genes)
    if len(counts.cells) < MIN_CELLS or len(counts.genes) < MIN_GENES:
        problem = f"has counts for {len(counts.cells)} cells and {len(counts.genes)} genes"
        problem += f" with `min_genes: {min_genes}`" if min_genes else ""
        raise Ca3labError(problem, f"At least {MIN_CELLS} cells and {MIN_GENES} genes are needed.", path)
    _check_not_normalised(counts.matrix, path)
    return counts


def _check_values(counts: Counts, path: Path) -> None:
    values = counts.matrix.data
    if len(wrong := np.flatnonzero(~((values >= 0) & (values < MAX_COUNT)))):
        cell = counts.cells[np.searchsorted(counts.matrix.indptr, wrong[0], "right") - 1]
        place = f"cell `{cell}`, gene `{counts.genes[counts.matrix.indices[wrong[0]]]}`"
        raise Ca3labError(f"{values[wrong[0]]:g} cannot be a count", _RAW_COUNTS, path, place)


def _check_not_normalised(matrix: sparse.csr_matrix, path: Path) -> None:
    """Fractions alone are no fault: RSEM, salmon and kallisto estimate counts."""
    if not np.any(matrix.data % 1):
        return
    if matrix.data.max() < LARGEST_LOGARITHM:
        problem = f"the values look log-transformed (fractions, none above {LARGEST_LOGARITHM})"
        raise Ca3labError(problem, _RAW_COUNTS, path)
    totals = np.asarray(matrix.sum(axis=1, dtype=float)).ravel()
    if np.ptp(totals) < 0.01 * totals.mean():
        problem = f"the values look normalised (every cell adds up to about {totals.mean():,.0f})"
        raise Ca3labError(problem, _RAW_COUNTS, path)
