"""Time and memory of reading cells and counts, and of analysing counts, at the usual size and ten times it.

Run `python benchmarks/morphologies_and_counts.py`; it takes about five minutes on one core.
"""

import gzip
import tempfile
import time
import timeit
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.io

from ca3lab.analysis.expression.clusters import cluster_cells
from ca3lab.analysis.expression.differential import differential_expression
from ca3lab.readers.counts import read_counts
from ca3lab.readers.morphology import read_morphology
from ca3lab.settings import load_settings
from ca3lab.sources.standin_counts import generate_counts
from ca3lab.sources.stored_counts import save_counts

POINTS = 8000
POINTS_PER_BRANCH = 50
CELLS = 314
GENES = 5000
TESTED_GENES = 300
Cases = Iterator[tuple[str, Callable[[], object]]]


def morphology_cases(folder: Path, points: int) -> Cases:
    """Write a comb, the deepest tree that so many branches can form, in both formats."""
    swc = ["1 1 0 0 0 6 -1"]
    asc = ['("CellBody" (6 0 0 0) (0 6 0 0) (-6 0 0 0) (0 -6 0 0))', "((Dendrite)"]
    fork = 1
    teeth = points // (2 * POINTS_PER_BRANCH)
    for base in range(0, teeth * POINTS_PER_BRANCH, POINTS_PER_BRANCH):
        steps = range(1, POINTS_PER_BRANCH + 1)
        trunk = [(0, base + step) for step in steps]
        tooth = [(step, base + steps[-1]) for step in steps]
        for position, (x, y) in enumerate(trunk + tooth):
            swc.append(f"{len(swc) + 1} 3 {x} {y} 0 0.5 {len(swc) if position else fork}")
        fork = len(swc) - POINTS_PER_BRANCH
        asc += [*(f"({x} {y} 0 1)" for x, y in trunk), "(", *(f"({x} {y} 0 1)" for x, y in tooth), "|"]
    for suffix, lines in (("swc", swc), ("asc", [*asc, ")" * (teeth + 1)])):
        (folder / f"cell.{suffix}").write_text("\n".join(lines))
        yield f"read {suffix.upper()}, {points:,} points", partial(read_morphology, folder / f"cell.{suffix}")


def count_cases(folder: Path, cells: int) -> Cases:
    """Write stand-in counts in every format."""
    settings = load_settings()["expression"]
    counts, _ = generate_counts(cells, GENES, [], 1)
    pd.DataFrame(counts.matrix.toarray().astype(int), counts.cells, counts.genes).to_csv(
        folder / "counts.csv"
    )
    save_counts(folder / "counts.h5ad", counts)
    scipy.io.mmwrite(folder / "matrix.mtx", counts.matrix.T)
    for name, names in (("barcodes", counts.cells), ("features", counts.genes)):
        (folder / f"{name}.tsv.gz").write_bytes(gzip.compress("\n".join(names).encode()))
    for name, path in (("CSV", folder / "counts.csv"), ("h5ad", folder / "counts.h5ad"), ("10x", folder)):
        yield f"read {name}, {cells:,} cells", partial(read_counts, path, genes_in="columns")
    yield f"cluster, {cells:,} cells", partial(cluster_cells, counts, settings["clustering"], 1)
    clusters = np.where(counts.labels == "planted major", 1, 2)
    limits = {**settings["differential"], "max_cells": cells, "max_genes": TESTED_GENES}
    yield f"DESeq2, {cells:,} cells", partial(differential_expression, counts, clusters, limits, 1)


def measure(work: Callable[[], object]) -> str:
    """Take the best time of three, which leaves compiling out, then the memory, as tracing it is slow."""
    seconds = min(timeit.repeat(work, timer=time.process_time, repeat=3, number=1))
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{seconds:7.2f} s {peak / 1e6:7.0f} MB"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for cases, usual in ((morphology_cases, POINTS), (count_cases, CELLS)):
            for size in (usual, 10 * usual):
                for name, work in cases(Path(scratch), size):
                    print(f"{name:28}{measure(work)}", flush=True)
