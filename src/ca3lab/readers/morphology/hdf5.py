"""MorphIO's HDF5 format, version 1: a table of points, and a table that cuts them into sections."""

from pathlib import Path

import h5py
import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.model.morphology import REGIONS
from ca3lab.readers.morphology.tracing import MAX_POINTS, NO_PARENT, Point, Tracing, descendants

_REGION_OF_TYPE = dict(enumerate(REGIONS, 1))
_SOMA_TYPE = 1
#: The soma's position among the sections, and that of its first point among the points.
_SOMA = 0
_NEURON_FAMILY = 0
_EXPORT = "Export one neuron with MorphIO, as HDF5 version 1, SWC or ASC."


def parse_hdf5(path: Path) -> Tracing:
    """Return a cell's points. Organelles and perimeters are no part of it."""
    shapes, structure = _read_tables(path)
    starts, kinds, parents = structure.T.tolist()
    stops = [*starts[1:], len(shapes)]
    _check_sections(starts, stops, kinds, path)

    tracing = Tracing(path, outlined=True, entry="point")
    last_points: dict[int, int] = {}
    for section in _parents_first(parents, path):
        region = _REGION_OF_TYPE.get(kinds[section], "")
        is_stem = parents[section] <= _SOMA
        parent = _SOMA if is_stem else last_points[parents[section]]
        if section == _SOMA:
            parent = NO_PARENT

        for row in range(starts[section], stops[section]):
            x, y, z, diameter = shapes[row].tolist()
            point = Point((x, y, z, diameter), region, parent, line=row)
            leaves_fork = row == starts[section] and not is_stem
            parent = tracing.add_after_fork(point) if leaves_fork else tracing.add(point)
        last_points[section] = parent
    return tracing


def _read_tables(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """Return rows of x, y, z and diameter, and rows of first point, type and parent section."""
    try:
        with h5py.File(path, "r") as file:
            _check_family(file, path)
            shapes = _table(file, "points", 4, path)
            structure = _table(file, "structure", 3, path)
    except (OSError, KeyError, RuntimeError) as error:
        raise Ca3labError("is not a whole HDF5 file", "Copy or export it again.", path) from error

    if not np.all(np.isfinite(structure) & (structure == structure.round())):
        raise Ca3labError("`structure` does not hold whole numbers", _EXPORT, path)
    return shapes.astype(float), structure.astype(int)


def _check_family(file: h5py.File, path: Path) -> None:
    if "neuron1" in file:
        raise Ca3labError("is in version 2 of the format, which MorphIO has given up", _EXPORT, path)
    if not isinstance(file.get("metadata", getlink=True), h5py.HardLink):
        return
    family = file["metadata"].attrs.get("cell_family", _NEURON_FAMILY)
    if np.ravel(family).tolist() != [_NEURON_FAMILY]:
        raise Ca3labError("holds a glial cell or a spine, by its `cell_family`", "Give a neuron.", path)


def _table(file: h5py.File, name: str, columns: int, path: Path) -> np.ndarray:
    """Return a table of numbers that is stored in the file itself, once its size has been checked."""
    is_here = isinstance(file.get(name, getlink=True), h5py.HardLink)
    table = file[name] if is_here else None
    if not isinstance(table, h5py.Dataset) or table.is_virtual or table.external:
        raise Ca3labError(f"has no table `{name}`, so it is not one reconstruction", _EXPORT, path)
    if table.ndim != 2 or table.shape[1] != columns or table.dtype.kind not in "iuf":
        raise Ca3labError(f"`{name}` is not a table of {columns} columns of numbers", _EXPORT, path)
    if len(table) > MAX_POINTS:
        raise Ca3labError(f"`{name}` has more than {MAX_POINTS:,} rows", "Resample the tracing.", path)
    return table[()]


def _check_sections(starts: list[int], stops: list[int], kinds: list[int], path: Path) -> None:
    if _SOMA_TYPE not in kinds:
        raise Ca3labError("the cell has no soma", "Trace it, and make it the first section.", path)
    for section, kind in enumerate(kinds):
        place = f"section {section}"
        if (kind == _SOMA_TYPE) != (section == _SOMA):
            raise Ca3labError("the soma must be the first section, and no other", _EXPORT, path, place)
        if not 0 <= starts[section] < stops[section] <= stops[-1]:
            raise Ca3labError("the section has no points", _EXPORT, path, place)


def _parents_first(parents: list[int], path: Path) -> list[int]:
    """Return the sections in an order in which they can be built. Stems name the soma, or no parent."""
    children: list[list[int]] = [[] for _ in parents]
    for section, parent in enumerate(parents):
        if section != _SOMA and parent < len(parents):
            children[max(parent, _SOMA)].append(section)

    order = descendants([_SOMA], children)
    unreached = set(range(len(parents))) - set(order)
    if unreached:
        problem = "the section's parent is missing, or its parents form a cycle"
        raise Ca3labError(problem, _EXPORT, path, f"section {min(unreached)}")
    return order
