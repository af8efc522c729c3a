"""From a reconstruction and a model's settings to a cell."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ca3lab.errors import Ca3labError
from ca3lab.model.axons import AXON_CHOICES, AXONS, with_axon
from ca3lab.model.biophysics import Biophysics
from ca3lab.model.cell import Cell
from ca3lab.model.morphology import Morphology
from ca3lab.readers.morphology import read_morphology
from ca3lab.settings import load_settings, read_yaml

#: Changes to the default settings: a mapping, a YAML file, or none.
Changes = Mapping[str, Any] | str | Path | None


def load_cell(morphology: str | Path, axon: str = "stub", settings: Changes = None) -> Cell:
    """Read a reconstruction, and give it a membrane.

    Args:
        morphology: An SWC, Neurolucida ASC or MorphIO HDF5 file, in um.
        axon: `stub` replaces the traced axon, if there is one, by two compartments of 30 um each.
            `keep` leaves the cell as it was traced. `perisomatic`, `all_active` and `taper` are the
            replacements of the Allen Institute and of BluePyEModel.
        settings: Changes to the defaults, as a mapping or a YAML file. Their `model` section says which
            channels the cell has, and which of its parameters are fitted. The default model is that of
            config/model.yaml, a CA3 pyramidal cell's.

    Returns:
        The cell. `cell.biophysics.free` are the parameters that each individual gives a value.

    Raises:
        Ca3labError: With the place and the cure, if the file or the settings have a fault.
    """
    return cell_from(morphology, axon, load_settings(read_changes(settings))["model"])


def cell_from(morphology: str | Path, axon: str, model: dict[str, Any]) -> Cell:
    """Return the cell of a reconstruction, its `axon` and the settings' `model`."""
    biophysics = Biophysics.from_settings(model)
    return Cell(shape_from(morphology, axon, biophysics.sections_as_listed), biophysics)


def shape_from(morphology: str | Path, axon: str, as_listed: bool = False) -> Morphology:
    """Return a reconstruction with its `axon`. `as_listed` is the model's `sections_as_listed`."""
    if axon not in AXONS:
        raise Ca3labError(f"`axon` is `{axon}`", AXON_CHOICES)
    shape = read_morphology(morphology, as_import3d=as_listed)
    try:
        return with_axon(shape, axon)
    except Ca3labError as error:
        raise Ca3labError(error.problem, error.cure, morphology) from error


def read_changes(settings: Changes) -> Mapping[str, Any]:
    """Return a user's changes to the settings as a mapping."""
    return read_yaml(settings) if isinstance(settings, str | Path) else settings or {}
