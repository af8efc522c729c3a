"""The file in which the workflow keeps checked read counts."""

from pathlib import Path

import anndata
import numpy as np
import pandas as pd

from ca3lab.files import atomic
from ca3lab.model.counts import Counts


def save_counts(path: str | Path, counts: Counts) -> None:
    """Write counts as h5ad."""
    annotated = anndata.AnnData(
        counts.matrix,
        obs=pd.DataFrame({"label": counts.labels.astype(object)}, index=counts.cells.astype(object)),
        var=pd.DataFrame(index=counts.genes.astype(object)),
        uns={"data": counts.data, "notes": "\n".join(counts.notes)},
    )
    with atomic(path) as scratch:
        annotated.write_h5ad(scratch, compression="gzip", compression_opts=1)


def load_counts(path: str | Path) -> Counts:
    """Read what `save_counts` wrote."""
    annotated = anndata.read_h5ad(path)
    cells, genes, labels = (
        np.array(list(names), dtype=str)
        for names in (annotated.obs_names, annotated.var_names, annotated.obs["label"])
    )
    notes = tuple(annotated.uns["notes"].splitlines())
    return Counts(annotated.X, cells, genes, labels, annotated.uns["data"], notes)
