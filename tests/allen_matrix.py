"""Generated counts in files that are laid out as the Allen Institute's SMART-seq set is.

The layout is that which scrattch.io writes: compressed sparse columns of doubles, in gzipped chunks of 1,000.
Only the CA3 cells' columns mean anything. The rest repeat a few chunks, which gives the size in little time.
"""

import zlib

import h5py
import numpy as np
import pandas as pd
from scipy import sparse

from ca3lab.settings import load_settings
from ca3lab.sources.standin_counts import generate_counts

CHUNK = 1000
#: The sizes of the 2021 release. Its cells detect about 9,000 genes each.
REAL = {"cells": 73_363, "genes": 45_768, "ca3": 322, "common": 7_000, "rare": 23_000}
SMALL = {"cells": 400, "genes": 600, "ca3": 60, "common": 300, "rare": 100}


def write(folder, cells, genes, ca3, common, rare):
    """Write metadata.csv and matrix.hdf5. Return the CA3 cells' counts, names and clusters, and the genes."""
    random = np.random.default_rng(1)
    panel = sorted(set().union(*load_settings()["expression"]["panel_genes"].values()))
    planted, _ = generate_counts(ca3, common, panel, 1)
    seldom = random.integers(1, 40, (ca3, rare)) * (random.random((ca3, rare)) < 0.09)
    silent = sparse.csr_matrix((ca3, genes - common - rare))
    order = random.permutation(genes)
    truth = sparse.hstack([planted.matrix, sparse.csr_matrix(seldom), silent], format="csr")[:, order]
    truth.sort_indices()
    gene_names = np.array([*planted.genes, *(f"Gm{number}" for number in range(genes - common))])[order]

    names = np.array([f"SM-{number:06d}_S001_E1-50" for number in range(cells)])
    columns = np.sort(random.choice(cells, ca3, replace=False))  # scattered, which takes most requests
    lengths = np.full(cells, truth.nnz // ca3)
    lengths[columns] = np.diff(truth.indptr)
    offsets = np.concatenate([[0], np.cumsum(lengths)])
    with h5py.File(folder / "matrix.hdf5", "w") as file:
        file["gene_names"] = gene_names.astype("S")
        file["sample_names"] = names.astype("S")
        file["data/t_exon/p"] = offsets.astype(float)
        file["data/t_exon/dims"] = [genes, cells]
        for key, values in (("x", truth.data), ("i", truth.indices)):
            parts = dict(zip(offsets[columns], np.split(values, truth.indptr[1:-1]), strict=True))
            _write_chunks(file, f"data/t_exon/{key}", offsets[-1], parts, filler=values)

    clusters = np.where(planted.labels == "planted minor", "349_Mossy", "356_CA3")
    metadata = pd.DataFrame({"sample_name": names, "subclass_label": "CA1", "cluster_label": "340_CA1"})
    metadata.loc[columns, "subclass_label"] = "CA3"
    metadata.loc[columns, "cluster_label"] = clusters
    metadata = metadata.assign(**{f"other_{number}": "#ABCDEF" for number in range(44)})
    metadata.sample(frac=1, random_state=0).to_csv(folder / "metadata.csv", index=False)
    return truth, names[columns], clusters, gene_names


def _write_chunks(file, name, length, parts, filler):
    """`parts` gives the values that matter, by where they start."""
    dataset = file.create_dataset(name, (length,), float, chunks=(CHUNK,), compression=4)
    chunks = {}
    for start, values in parts.items():
        places = start + np.arange(len(values))
        for index in np.unique(places // CHUNK):
            is_inside = places // CHUNK == index
            chunk = chunks.setdefault(index, filler[:CHUNK].astype(float))
            chunk[places[is_inside] % CHUNK] = values[is_inside]

    repeated = [zlib.compress(part.astype(float).tobytes(), 4) for part in filler[: 9 * CHUNK].reshape(9, -1)]
    for index in range(-(-length // CHUNK)):
        packed = zlib.compress(chunks[index].tobytes(), 4) if index in chunks else repeated[index % 9]
        dataset.id.write_direct_chunk((index * CHUNK,), packed)


def settings(server):
    """Return the settings that look for the two files on this server."""
    servers = [{"metadata": f"{server.url}/metadata.csv", "matrix": f"{server.url}/matrix.hdf5"}]
    return {"expression": {"allen": {"servers": servers}}}
