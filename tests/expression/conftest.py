import pandas as pd
import pytest

from ca3lab.settings import load_settings
from ca3lab.sources.standin_counts import generate_counts


@pytest.fixture
def settings():
    return load_settings()["expression"]


@pytest.fixture(scope="session")
def small():
    """Counts of 20 cells by 30 genes, as a table with a row per cell."""
    counts, _ = generate_counts(20, 30, ["Kcna1", "Scn2a1", "Actb"], seed=3)
    return pd.DataFrame(counts.matrix.toarray().astype(int), counts.cells, counts.genes)
