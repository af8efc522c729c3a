"""The file in which the workflow keeps checked read counts."""

from collections.abc import Iterable
from pathlib import Path

import anndata
import numpy as np
import pandas as pd

from ca3lab.files import atomic
from ca3lab.model.counts import Counts


def save_counts(path: str | Path, counts: Counts) -> None:
    """Write counts as h5ad."""
    cells = pd.DataFrame({"label": counts.labels.astype(object)}, index=counts.cells.astype(object))
    genes = pd.DataFrame(index=counts.genes.astype(object))
    provenance = {"data": counts.data, "notes": "\n".join(counts.notes)}
    annotated = anndata.AnnData(counts.matrix, obs=cells, var=genes, uns=provenance)
    with atomic(path) as scratch:
        annotated.write_h5ad(scratch, compression="gzip", compression_opts=1)


def load_counts(path: str | Path) -> Counts:
    """Read what `save_counts` wrote."""
    annotated = anndata.read_h5ad(path)
    return Counts(
        matrix=annotated.X,
        cells=_as_text(annotated.obs_names),
        genes=_as_text(annotated.var_names),
        labels=_as_text(annotated.obs["label"]),
        data=annotated.uns["data"],
        notes=tuple(annotated.uns["notes"].splitlines()),
    )


def _as_text(names: Iterable[str]) -> np.ndarray:
    return np.array(list(names), dtype=str)
