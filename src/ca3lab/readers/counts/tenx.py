"""Counts in a 10x folder: matrix.mtx, barcodes.tsv and features.tsv (or genes.tsv), gzipped or not."""

import re
import zlib
from pathlib import Path

import scipy.io
from scipy import sparse

from ca3lab.errors import Ca3labError
from ca3lab.model.counts import Counts
from ca3lab.readers.counts.checks import check_extent, unlabelled, unpacked
from ca3lab.readers.decoding import decode
from ca3lab.readers.tables import split_rows

_PARTS = {
    "matrix.mtx": r"matrix\.mtx",
    "barcodes.tsv": r"barcodes\.tsv",
    "features.tsv": r"(features|genes)\.tsv",
}


def read_tenx(folder: Path) -> Counts:
    """Read the gene expression in a 10x folder; antibody tags and other features are left out."""
    matrix_path, barcodes_path, features_path = (_find(folder, name) for name in _PARTS)
    barcodes, features = _lines(barcodes_path), _lines(features_path)
    matrix = _read_matrix(matrix_path, (len(features), len(barcodes)))
    kept = [i for i, fields in enumerate(features) if fields[2:3] in ([], ["Gene Expression"])]
    symbols = [features[i][:2][-1] or features[i][0] for i in kept]
    counts = unlabelled(matrix[kept].T, [fields[0] for fields in barcodes], symbols)
    others = len(features) - len(kept)
    return counts.noting(f"{others} feature(s) other than genes were left out.") if others else counts


def _find(folder: Path, name: str) -> Path:
    """Find a part by how its name ends: GEO puts the sample's name in front."""
    pattern = re.compile(rf"[^.].*{_PARTS[name]}(\.gz)?|{_PARTS[name]}(\.gz)?")
    found = {
        file.name.removesuffix(".gz"): file
        for file in sorted(folder.iterdir())
        if pattern.fullmatch(file.name)
    }
    if len(found) != 1:
        cure = f"A 10x folder holds one each of {', '.join(_PARTS)}, gzipped or not."
        raise Ca3labError(f"has {len(found)} files like {name}", cure, folder)
    return found.popitem()[1]


def _lines(path: Path) -> list[list[str]]:
    return [fields for _, fields in split_rows(decode(unpacked(path), path), "\t", path, strict=True)]


def _read_matrix(path: Path, shape: tuple[int, int]) -> sparse.csr_matrix:
    try:
        rows, columns, entries, *_ = scipy.io.mminfo(path)
        check_extent(path, (rows, columns), entries)
        if (rows, columns) != shape:
            problem = f"is {rows} by {columns}, but there are {shape[0]} features and {shape[1]} barcodes"
            raise Ca3labError(problem, "Use the three files of one run, without header lines.", path)
        return sparse.csr_matrix(scipy.io.mmread(path))
    except (ValueError, OSError, EOFError, OverflowError, zlib.error) as error:
        raise Ca3labError(f"is not a whole Matrix Market file ({error})", "Copy it again.", path) from error
