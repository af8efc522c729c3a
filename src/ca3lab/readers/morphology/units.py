"""No format states its unit, so a cell's size has to show that it is in um."""

import numpy as np

from ca3lab.model.morphology import Branch, Morphology
from ca3lab.readers.morphology.tracing import Tracing

MAX_SOMA_UM = 300.0
SMALL_SOMA_UM = 2.0
MIN_SOMA_UM = 0.1
MAX_LENGTH_UM = 2e6
#: Neurites this thick show that a file is in um, even if its soma is a mere dot.
_THIN_NEURITE_UM = 0.1


def check_scale(morphology: Morphology, tracing: Tracing) -> None:
    """Refuse a cell that no neuron in um could be, and note one that is merely odd."""
    soma, *neurites = morphology.branches
    soma_um = soma.length_um
    neurites_um = sum(branch.length_um for branch in neurites)
    size = f"the soma is {soma_um:.3g} um wide and the neurites are {neurites_um:.3g} um long"
    line = min(point.line for point in tracing.points if point.region == "soma")

    if soma_um > MAX_SOMA_UM or neurites_um > MAX_LENGTH_UM:
        cure = "Convert the file to um; it may be in nm or in voxels."
        raise tracing.fault(line, f"{size}: too large for a neuron", cure)
    if soma_um < MIN_SOMA_UM and not _are_in_um(neurites):
        cure = "Convert the file to um if it is in mm, or give the soma its measured radius."
        raise tracing.fault(line, f"{size}: too small for a neuron", cure)
    if soma_um < SMALL_SOMA_UM or neurites_um == 0:
        tracing.note([line], f"{size}. Check that the cell is whole and in um.")


def _are_in_um(neurites: list[Branch]) -> bool:
    diameters_um = [branch.mean_diameter_um for branch in neurites]
    return bool(diameters_um and np.median(diameters_um) >= _THIN_NEURITE_UM)
