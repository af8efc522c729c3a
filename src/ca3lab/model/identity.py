"""Short names for what a cell is made of, which stay the same from one release to the next.

Stored files hold these names. So each follows from plain values alone, and leaves out whatever is at
its default: a field that a later release adds then changes no name.
"""

import dataclasses
import hashlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ca3lab.files import digest
from ca3lab.mechanisms import available
from ca3lab.model.biophysics import Biophysics, Parameter
from ca3lab.model.cell import Cell
from ca3lab.nmodl_text import code_of


def plain(value: Any) -> Any:
    """Return a value as JSON would hold it, the same for 6 and 6.0, and for a list and a tuple."""
    if dataclasses.is_dataclass(value):
        return plain(_set_fields(value))
    if isinstance(value, Mapping):
        return {str(key): plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    if isinstance(value, np.ndarray):
        # Single precision hides the last bits, in which libraries and processors differ.
        without_negative_zeros = value.astype("<f4") + 0
        return hashlib.sha256(without_negative_zeros.tobytes()).hexdigest()
    if isinstance(value, int | float | np.number):
        return float(value)
    return value


def geometry_digest(cell: Cell) -> str:
    """Name a cell's shape and how it is cut into segments."""
    shape = replace(cell.morphology, axon="")
    return digest(plain([shape, cell.biophysics.segment_um, cell.coarsening, cell.counts]))


def membrane_digest(biophysics: Biophysics) -> str:
    """Name all that gives an individual's values their meaning.

    Bounds, units and the order of the parameters do not count. Nor does the text of the NMODL files
    that come with ca3lab, whose behaviour is part of what a release promises.
    """
    parameters = {parameter.name: _meaning(parameter) for parameter in biophysics.parameters}
    constants: list[Any] = [
        dict(biophysics.ions),
        biophysics.celsius,
        biophysics.initial_mv,
        biophysics.segment_um,
    ]
    if biophysics.inserted:
        constants.append({region: biophysics.mechanisms(region) for region in biophysics.regions})
    if biophysics.sections_as_listed:
        constants.append("sections_as_listed")
    packaged = nmodl_digests(biophysics, folder="")
    own = {name: text for name, text in nmodl_digests(biophysics).items() if packaged.get(name) != text}
    return digest(plain([parameters, constants, own]))


def nmodl_digests(biophysics: Biophysics, folder: str | None = None) -> dict[str, str]:
    """Name the NMODL of each mechanism that a model inserts, less its comments and layout."""
    files = available(biophysics.mechanism_folder if folder is None else folder)
    paths = {name: files[name][1] for name in biophysics.mechanisms() if name in files}
    return {name: digest(code_of(path).split()) for name, path in paths.items()}


def _meaning(parameter: Parameter) -> Parameter:
    regions = tuple(sorted(parameter.regions))
    return replace(parameter, regions=regions, bounds=(0.0, 0.0), unit="")


def _set_fields(instance: Any) -> dict[str, Any]:
    values = {field.name: getattr(instance, field.name) for field in dataclasses.fields(instance)}
    for field in dataclasses.fields(instance):
        if field.default is not dataclasses.MISSING and plain(field.default) == plain(values[field.name]):
            del values[field.name]
    return values
