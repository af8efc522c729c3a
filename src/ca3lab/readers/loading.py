"""From a reconstruction and a model's settings to a cell."""

from pathlib import Path
from typing import Any

from ca3lab.model.biophysics import Biophysics
from ca3lab.model.cell import Cell
from ca3lab.model.morphology import with_axon_stub
from ca3lab.readers.morphology import read_morphology


def cell_from(morphology: str | Path, axon: str, model: dict[str, Any]) -> Cell:
    """Return the cell of a reconstruction, its `axon` (`stub` or `keep`) and the settings' `model`."""
    shape = read_morphology(morphology)
    return Cell(with_axon_stub(shape) if axon == "stub" else shape, Biophysics.from_settings(model))
