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
from ca3lab.readers.tables import column_key, split_rows

_PARTS = {
    "matrix.mtx": r"matrix\.mtx",
    "barcodes.tsv": r"barcodes\.tsv",
    "features.tsv": r"(features|genes)\.tsv",
}
#: A spreadsheet may have saved the file with another separator than the tab.
_SEPARATORS = ("\t", ";", ",")
_GENE_KIND = "geneexpression"
#: The other kinds of feature that 10x's programs count, as `column_key` spells them.
_OTHER_KIND = re.compile(r".*capture|peaks|custom|proteinexpression|negativecontrol.*|.*codeword")


def read_tenx(folder: Path) -> Counts:
    """Read the gene expression in a 10x folder; antibody tags and other features are left out."""
    matrix_path = _find(folder, "matrix.mtx")
    barcodes_path = _find(folder, "barcodes.tsv")
    features_path = _find(folder, "features.tsv")

    barcodes = [fields[0] for fields in _read_lines(barcodes_path)]
    features = _read_lines(features_path)
    matrix = _read_matrix(matrix_path, shape=(len(features), len(barcodes)))
    return genes_only(matrix, barcodes, features)


def genes_only(matrix: sparse.csr_matrix, barcodes: list[str], features: list[list[str]]) -> Counts:
    """Return the counts of genes in a matrix of features by barcodes. A feature is a row of features.tsv."""
    gene_rows = _gene_rows(features)
    symbols = [_symbol(features[row]) for row in gene_rows]
    counts = unlabelled(matrix[gene_rows].T, barcodes, symbols)

    others = len(features) - len(gene_rows)
    return counts.noting(f"{others} feature(s) other than genes were left out.") if others else counts


def _find(folder: Path, name: str) -> Path:
    """Find a part by how its name ends: GEO puts the sample's name in front."""
    pattern = re.compile(rf"([^.].*)?{_PARTS[name]}(\.gz)?")
    files = {}  # a file and its gzipped copy count as one
    for file in sorted(folder.iterdir()):
        if pattern.fullmatch(file.name):
            files[file.name.removesuffix(".gz")] = file

    if len(files) != 1:
        cure = f"A 10x folder holds one each of {', '.join(_PARTS)}, gzipped or not."
        raise Ca3labError(f"has {len(files)} files like {name}", cure, folder)
    (file,) = files.values()
    return file


def _read_lines(path: Path) -> list[list[str]]:
    text = decode(unpacked(path), path)
    lines = text.strip().split("\n")
    in_every_line = [mark for mark in _SEPARATORS if all(mark in line for line in lines if line)]
    separator = in_every_line[0] if in_every_line else "\t"
    return [fields for _, fields in split_rows(text, separator, path, strict=True)]


def _gene_rows(features: list[list[str]]) -> list[int]:
    """Cell Ranger's third field is the feature's kind. Other programs put a biotype there, or anything."""
    kinds = [column_key(fields[2]) if len(fields) > 2 else "" for fields in features]
    if _GENE_KIND in kinds:
        return [row for row, kind in enumerate(kinds) if kind in (_GENE_KIND, "")]
    return [row for row, kind in enumerate(kinds) if not _OTHER_KIND.fullmatch(kind)]


def _symbol(fields: list[str]) -> str:
    """Return a feature's symbol, or its id if it has none."""
    has_symbol = len(fields) > 1 and fields[1]
    return fields[1] if has_symbol else fields[0]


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
