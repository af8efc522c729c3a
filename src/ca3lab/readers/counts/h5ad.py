"""Counts in an AnnData file, whose X often holds processed values while the counts lie elsewhere."""

import warnings
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
from anndata import OldFormatWarning
from anndata.io import read_elem
from scipy import sparse

from ca3lab.errors import Ca3labError
from ca3lab.model.counts import Counts
from ca3lab.readers.counts.checks import check_extent, unlabelled

_COUNT_LAYERS = ("counts", "raw_counts", "count", "umi")
_SYMBOL_COLUMNS = ("gene_symbols", "gene_symbol", "feature_name", "gene_name", "symbol")
#: Where the raw matrix and its genes lie, from anndata 0.7 on and before.
_GENES_OF_RAW = {"raw/X": "raw/var", "raw.X": "raw.var"}
#: How much of a matrix is looked at to tell whether it holds counts.
_SAMPLED_ROWS = 10
_SAMPLED_VALUES = 10_000


def read_h5ad(path: Path, layer: str, label_column: str) -> Counts:
    """Read just the counts and the names, and the cells' labels if `label_column` names a column of obs."""
    try:
        with h5py.File(path, "r") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore", OldFormatWarning)
            key = _choose_matrix(file, layer, path)
            matrix = _read_matrix(file[key], path)
            cells = _read_annotations(file, "obs", path)
            genes = _read_annotations(file, _GENES_OF_RAW.get(key, "var"), path)
        if matrix.shape != (len(cells), len(genes)):
            raise ValueError("the matrix does not match obs and var")
        counts = unlabelled(matrix, cells.index, _symbols(genes))
    except Ca3labError:
        raise
    except Exception as error:  # h5py and anndata raise many kinds for a damaged file
        cure = "Check the path, or save it again with a current anndata."
        raise Ca3labError(f"cannot be read as h5ad ({str(error)[:120]})", cure, path) from error

    if label_column:
        counts = replace(counts, labels=_labels(cells, label_column, path))
    if not layer and key != "X":
        counts = counts.noting(f"Counts were taken from `{key}`.")
    return counts


def _choose_matrix(file: h5py.File, layer: str, path: Path) -> str:
    """Return the key of the layer asked for, or else of the likeliest matrix with whole numbers."""
    keys = _matrix_keys(file)
    if layer in keys:
        return keys[layer]

    likely = [keys[name] for name in (*_COUNT_LAYERS, "X", "raw") if name in keys]
    if layer or not likely:
        choices = ", ".join(keys) or "(there are none)"
        cure = f"Set `expression.own.layer` to one of: {choices}."
        raise Ca3labError(f"has no matrix `{layer or 'X'}`", cure, path)

    for key in likely:
        if _starts_whole(file[key]):
            return key
    return likely[0]


def _matrix_keys(file: h5py.File) -> dict[str, str]:
    """Return where each matrix lies in the file, by the name that users give it."""
    keys = {name: f"layers/{name}" for name in file.get("layers", {})}
    if "X" in file:
        keys["X"] = "X"
    for key in _GENES_OF_RAW:
        if key in file:
            keys["raw"] = key
    return keys


def _starts_whole(element: h5py.Group | h5py.Dataset) -> bool:
    if isinstance(element, h5py.Group):  # a sparse matrix
        values = element["data"][:_SAMPLED_VALUES]
    else:
        values = element[:_SAMPLED_ROWS, :_SAMPLED_VALUES]
    return bool(np.all((values >= 0) & (values % 1 == 0)))


def _read_matrix(element: h5py.Group | h5py.Dataset, path: Path) -> sparse.csr_matrix:
    if isinstance(element, h5py.Dataset):
        check_extent(path, element.shape, element.size)
        return sparse.csr_matrix(element[:].astype(np.float32, copy=False))

    entries = max(part.size for part in element.values())
    shape = element.attrs["shape" if "shape" in element.attrs else "h5sparse_shape"]
    check_extent(path, shape, entries)
    matrix = read_elem(element)
    matrix.check_format()  # scipy's compiled loops trust the indices
    return matrix


def _read_annotations(file: h5py.File, key: str, path: Path) -> pd.DataFrame:
    """Return obs or var. Before anndata 0.7 each was an array of records, with its categories in uns."""
    element = file[key]
    if isinstance(element, h5py.Group):
        return read_elem(element)

    check_extent(path, element.shape, element.size)
    records = element[:]
    columns = {}
    for name in records.dtype.names:
        if records[name].ndim > 1:
            continue
        values = _decoded(records[name])
        categories = file.get(f"uns/{name}_categories")
        if categories is not None and records[name].dtype.kind == "i":
            check_extent(path, [categories.size], categories.size)
            values = _from_codes(values, _decoded(np.ravel(categories[()])))
        columns[name] = values

    index = columns.pop(records.dtype.names[0])
    return pd.DataFrame(columns, index=list(map(str, index)))


def _decoded(values: np.ndarray) -> list:
    return [value.decode() if isinstance(value, bytes) else value for value in values.tolist()]


def _from_codes(codes: list[int], categories: list) -> list:
    return [categories[code] if code >= 0 else None for code in codes]


def _symbols(genes: pd.DataFrame) -> list[str]:
    """Prefer a column of symbols to the index, which may hold Ensembl ids."""
    columns = [name for name in genes if name.lower() in _SYMBOL_COLUMNS]
    symbols = _texts(genes[columns[0]]) if columns else genes.index
    return [str(symbol or name) for symbol, name in zip(symbols, genes.index, strict=True)]


def _labels(cells: pd.DataFrame, column: str, path: Path) -> np.ndarray:
    if column not in cells:
        cure = f"Set `expression.own.labels` to a table's path or to one of: {', '.join(cells)}."
        raise Ca3labError(f"has no column `{column}` in obs", cure, path)
    return np.array(_texts(cells[column]), dtype=str)


def _texts(column: pd.Series) -> list[str]:
    return ["" if pd.isna(value) else str(value) for value in column]
