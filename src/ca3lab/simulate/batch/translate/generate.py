"""Writing a model's membranes and synapses as C++ for `kernel.cpp`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ca3lab.errors import Ca3labError
from ca3lab.model.biophysics import Biophysics
from ca3lab.model.morphology import REGIONS
from ca3lab.simulate.batch.translate.equations import Mechanism
from ca3lab.simulate.batch.translate.header import Header
from ca3lab.simulate.batch.translate.membranes import variables_of, write_membrane
from ca3lab.simulate.batch.translate.nmodl import read_mechanism
from ca3lab.simulate.batch.translate.points import point_type, write_point
from ca3lab.simulate.library import mechanism_files


def generate(biophysics: Biophysics) -> tuple[str, dict[str, Any]]:
    """Translate a model.

    Returns:
        The text of `model.hpp`, and the layout of the arrays that it works on: an entry for each of the
        `regions` and `points`, and the `degrees` of the polynomials in its tables.
    """
    files = mechanism_files(biophysics)
    mechanisms = {name: _read(name, path, biophysics) for name, path in files.items()}

    header = Header()
    regions = _write_membranes(header, biophysics, mechanisms)
    points = {}
    for name, mechanism in mechanisms.items():
        if mechanism.is_point:
            points[name] = write_point(header, biophysics, mechanism)

    membrane_types = [layout["type"] for layout in regions.values()]
    source = header.text(membrane_types, map(point_type, points))
    return source, {"regions": regions, "points": points, "degrees": header.degrees or [0]}


def _read(name: str, path: Path, biophysics: Biophysics) -> Mechanism:
    own = [parameter for parameter in biophysics.parameters if parameter.mechanism == name]
    setters = {parameter.sets.split(".")[1]: parameter for parameter in own}
    mechanism = read_mechanism(path, biophysics.celsius, varied=setters)
    for variable, parameter in setters.items():
        if variable not in mechanism.parameters:
            problem = f"`{variable}` is not a RANGE parameter in {path}"
            raise Ca3labError(problem, "Correct it.", "config", f"key `model.parameters.{parameter.name}`")
    return mechanism


def _write_membranes(
    header: Header, biophysics: Biophysics, mechanisms: Mapping[str, Mechanism]
) -> dict[str, dict[str, Any]]:
    """Write each distinct membrane once, and return every region's layout."""
    by_variables = {}
    by_region = {}
    for region in REGIONS:
        variables = variables_of(biophysics, region)
        if variables not in by_variables:
            by_variables[variables] = write_membrane(header, biophysics, region, mechanisms)
        by_region[region] = by_variables[variables]
    return by_region
