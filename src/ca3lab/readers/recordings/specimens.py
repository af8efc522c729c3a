"""The recordings that come with cells which are named by an Allen specimen id."""

from collections.abc import Iterable

import pandas as pd

from ca3lab.readers.cells import CellEntry
from ca3lab.readers.recordings.locate import allen_specimen


def implied_sheet(cells: Iterable[CellEntry]) -> pd.DataFrame:
    """Return a sheet of recordings with a row for each specimen among these cells."""
    rows = [
        (f"allen:{specimen}", cell.cell_type, cell.name)
        for cell in cells
        if (specimen := allen_specimen(cell.morphology))
    ]
    return pd.DataFrame(rows, columns=["file", "cell_type", "recording"]).drop_duplicates("file")
