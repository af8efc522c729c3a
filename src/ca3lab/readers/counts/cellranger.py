"""Counts in Cell Ranger's HDF5 file: one `matrix` from version 3 on, and one for each genome before."""

from pathlib import Path

import h5py
from scipy import sparse

from ca3lab.errors import Ca3labError
from ca3lab.model.counts import Counts
from ca3lab.readers.counts.checks import check_extent
from ca3lab.readers.counts.tenx import genes_only

_MATRIX_PARTS = ("data", "indices", "indptr")


def read_cellranger(path: Path, genome: str) -> Counts:
    """Read the gene expression in a feature-barcode matrix. `genome` chooses among an older file's."""
    try:
        with h5py.File(path, "r") as file:
            group = _choose_group(file, genome, path)
            matrix = _read_matrix(group, path)
            barcodes = _texts(group["barcodes"], path)
            features = _read_features(group, path)
        if matrix.shape != (len(features), len(barcodes)):
            raise ValueError("the matrix does not match the features and barcodes")
    except Ca3labError:
        raise
    except Exception as error:  # h5py raises many kinds for a damaged file
        problem = f"cannot be read as Cell Ranger's .h5 ({str(error)[:120]})"
        raise Ca3labError(problem, "Check the path, or copy it again.", path) from error
    return genes_only(matrix, barcodes, features)


def _choose_group(file: h5py.File, genome: str, path: Path) -> h5py.Group:
    names = [name for name in file if f"{name}/indptr" in file and f"{name}/barcodes" in file]
    if not names:
        cure = "Give Cell Ranger's filtered_feature_bc_matrix.h5, or name an AnnData file .h5ad."
        raise Ca3labError("holds no feature-barcode matrix", cure, path)
    if genome in names:
        return file[genome]
    if len(names) == 1 and not genome:
        return file[names[0]]

    problem = f"has no matrix `{genome}`" if genome else "has a matrix for each of several genomes"
    raise Ca3labError(problem, f"Set `expression.own.layer` to one of: {', '.join(names)}.", path)


def _read_matrix(group: h5py.Group, path: Path) -> sparse.csr_matrix:
    """Return the counts with a row for each feature."""
    shape = tuple(map(int, group["shape"][:2]))
    check_extent(path, shape, max(group[part].size for part in _MATRIX_PARTS))
    matrix = sparse.csc_matrix(tuple(group[part][:] for part in _MATRIX_PARTS), shape=shape)
    matrix.check_format()  # scipy's compiled loops trust the indices
    return matrix.tocsr()


def _read_features(group: h5py.Group, path: Path) -> list[list[str]]:
    """Return each feature's fields, as features.tsv has them."""
    keys = ["genes", "gene_names"]
    if "features" in group:
        keys = ["features/id", "features/name", "features/feature_type"]
    columns = [_texts(group[key], path) for key in keys if key in group]
    return [list(fields) for fields in zip(*columns, strict=True)]


def _texts(dataset: h5py.Dataset, path: Path) -> list[str]:
    check_extent(path, dataset.shape, dataset.size)
    return list(dataset.asstr("utf-8")[:])
