"""One subclass of the Allen Institute's mouse cortex and hippocampus SMART-seq set (Yao et al. 2021)."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
from scipy import sparse

from ca3lab.errors import Ca3labError
from ca3lab.model.counts import MIN_CELLS, Counts, canonical
from ca3lab.progress import Progress
from ca3lab.sources.allen_locations import FOLDER, extract_source, servers
from ca3lab.sources.cache import Source, cached_path, local_copy, locked
from ca3lab.sources.ranges import RangesUnsupported, RemoteFile
from ca3lab.sources.stored_counts import load_counts, save_counts
from ca3lab.sources.transfer import download
from ca3lab.sources.web import may_contact

_COLUMNS = ["sample_name", "subclass_label", "cluster_label"]
_CHUNK_CACHE_BYTES = 64 << 20
_WRONG_FILE = "Delete any copy of it, and check `expression.allen.servers`."
_DO_WITHOUT = "With `expression.data: builtin`, a stand-in is used."


class _WrongSubclass(Ca3labError):
    """No other server would do better."""


def allen_counts(allen: Mapping[str, Any]) -> Counts:
    """Return the subclass's counts, labelled with the Allen clusters. They are cached for use offline.

    Args:
        allen: The `expression.allen` settings: `subclass`, `introns` and `servers`.
    """
    extract = extract_source(allen)
    if kept := local_copy(extract):
        return load_counts(kept)

    with locked(cached_path(extract)):
        if kept := local_copy(extract):  # another run has made it meanwhile
            return load_counts(kept)
        counts = _from_any_server(allen)
        save_counts(cached_path(extract), counts)
    return counts


def _from_any_server(allen: Mapping[str, Any]) -> Counts:
    groups = ["t_exon", "t_intron"] if allen["introns"] else ["t_exon"]
    errors = []
    for metadata, matrix in servers(allen):
        if not all(local_copy(file) or may_contact(file.url) for file in (metadata, matrix)):
            continue
        try:
            labels = _subclass_labels(metadata, allen["subclass"])
            return canonical(_fetch_cells(matrix, labels, groups))
        except _WrongSubclass:
            raise
        except Ca3labError as error:
            errors.append(error)

    if not errors:
        cure = (
            f"Go online with CA3LAB_OFFLINE unset, or save it and its metadata under {FOLDER}/ in the folder "
            f"that CA3LAB_MIRROR names. {_DO_WITHOUT}"
        )
        raise Ca3labError("the Allen counts cannot be reached", cure, allen["servers"][0]["matrix"])
    first, *others = errors
    problem = "; ".join([first.problem, *(f"and {other.file}: {other.problem}" for other in others)])
    raise Ca3labError(problem, f"{first.cure} {_DO_WITHOUT}", first.file) from first


def _subclass_labels(metadata: Source, subclass: str) -> dict[str, str]:
    """Return the cluster of each cell of a subclass."""
    path = download(metadata)
    try:
        table = pd.read_csv(path, usecols=_COLUMNS, dtype=str, keep_default_na=False)
    except (ValueError, OSError, EOFError) as error:
        cached_path(metadata).unlink(missing_ok=True)
        raise Ca3labError(f"is not a table with {', '.join(_COLUMNS)}", _WRONG_FILE, path) from error

    chosen = table[table["subclass_label"] == subclass]
    if len(chosen) < MIN_CELLS:
        subclasses = sorted(set(table["subclass_label"]))
        cure = f"Set `expression.allen.subclass` to one of: {', '.join(subclasses)}."
        raise _WrongSubclass(f"has {len(chosen)} cells of subclass `{subclass}`, too few", cure, path)
    return dict(zip(chosen["sample_name"], chosen["cluster_label"], strict=True))


def _fetch_cells(matrix: Source, labels: dict[str, str], groups: list[str]) -> Counts:
    if not local_copy(matrix):
        try:
            with RemoteFile(matrix.url) as remote:
                return _read_cells(remote, matrix.url, labels, groups)
        except RangesUnsupported:
            logging.getLogger(__name__).warning("%s is not served in parts; downloading it all.", matrix.url)
    path = download(matrix)
    return _read_cells(path, str(path), labels, groups)


def _read_cells(file: Path | RemoteFile, name: str, labels: dict[str, str], groups: list[str]) -> Counts:
    try:
        with h5py.File(file, "r", rdcc_nbytes=_CHUNK_CACHE_BYTES) as hdf5:
            genes = _read_names(hdf5["gene_names"])
            samples = _read_names(hdf5["sample_names"])
            columns = np.flatnonzero(np.isin(samples, list(labels)))
            if len(columns) < MIN_CELLS:
                raise Ca3labError(f"holds only {len(columns)} of the metadata's cells", _WRONG_FILE, name)
            shape = (len(genes), len(samples))
            parts = [_read_columns(hdf5["data"][group], columns, shape) for group in groups]
    except (OSError, KeyError, ValueError, TypeError, IndexError) as error:
        raise Ca3labError(f"is not laid out as the Allen matrix is ({error})", _WRONG_FILE, name) from error

    cells = samples[columns]
    clusters = np.array([labels[cell] for cell in cells])
    total = sum(parts[1:], start=parts[0])
    counts = Counts(total, cells, genes, clusters, "published")

    absent = len(labels) - len(cells)
    return counts.noting(f"{absent} cell(s) of the metadata are not in the matrix.") if absent else counts


def _read_names(dataset: h5py.Dataset) -> np.ndarray:
    return dataset.asstr()[:].ravel().astype(str)


def _read_columns(group: h5py.Group, columns: np.ndarray, shape: tuple[int, int]) -> sparse.csr_matrix:
    """Read some compressed sparse columns, each as a row. Offsets may be stored as doubles."""
    genes, cells = shape
    offsets = group["p"][:].astype(np.int64)
    if len(offsets) != cells + 1:
        raise ValueError(f"{group.name} has {len(offsets) - 1} columns for {cells} cells")

    # Held open, the two datasets keep their chunk caches.
    all_indices = group["i"]
    all_values = group["x"]

    progress = Progress("Reading the Allen cells", len(columns))
    indices = []
    values = []
    for column in columns:
        part = slice(offsets[column], offsets[column + 1])
        indices.append(all_indices[part].astype(np.int32))
        values.append(all_values[part].astype(np.float32))
        progress.advance()

    starts = np.cumsum([0, *map(len, values)])
    compressed = (np.concatenate(values), np.concatenate(indices), starts)
    matrix = sparse.csr_matrix(compressed, shape=(len(columns), genes))
    matrix.check_format()
    return matrix
