"""Writing a model's membranes and synapses as C++ for `kernel.cpp`."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import sympy as sp

from ca3lab.errors import Ca3labError
from ca3lab.model.biophysics import CABLE, Biophysics
from ca3lab.simulate.batch.translate.equations import Mechanism
from ca3lab.simulate.batch.translate.header import Header
from ca3lab.simulate.batch.translate.ions import Conditions, valences_of
from ca3lab.simulate.batch.translate.membranes import Membrane
from ca3lab.simulate.batch.translate.nmodl import read_mechanism
from ca3lab.simulate.batch.translate.points import point_type, write_point
from ca3lab.simulate.library import files_to_run


def generate(biophysics: Biophysics, points: Collection[str] = ()) -> tuple[str, dict[str, Any]]:
    """Translate a model, with the packaged point processes and these `points` of its own.

    Returns:
        The text of `model.hpp`, and the layout of the arrays that it works on: an entry for each of the
        `regions` and `points`, and the `degrees` of the polynomials in its tables.
    """
    files = files_to_run(biophysics, points)
    mechanisms = {name: _read(name, path, biophysics) for name, path in files.items()}
    valences = valences_of(list(mechanisms.values()))
    conditions = Conditions(biophysics.celsius, biophysics.initial_mv, dict(biophysics.ions), valences)

    header = Header()
    regions = _write_membranes(header, biophysics, mechanisms, conditions)
    synapses = {
        name: write_point(header, conditions, one) for name, one in mechanisms.items() if one.is_point
    }

    membrane_types = [layout["type"] for layout in regions.values()]
    source = header.text(membrane_types, map(point_type, synapses))
    return source, {"regions": regions, "points": synapses, "degrees": header.degrees or [0]}


def _read(name: str, path: Path, biophysics: Biophysics) -> Mechanism:
    own = [parameter for parameter in biophysics.parameters if parameter.mechanism == name]
    setters = {parameter.sets.split(".")[1]: parameter for parameter in own}
    mechanism = read_mechanism(path, biophysics.celsius, varied=setters)
    for variable, parameter in setters.items():
        if variable not in mechanism.parameters:
            problem = f"`{variable}` is not a RANGE or GLOBAL parameter in {path}"
            raise Ca3labError(problem, "Correct it.", "config", f"key `model.parameters.{parameter.name}`")
    return mechanism


def _write_membranes(
    header: Header, biophysics: Biophysics, mechanisms: Mapping[str, Mechanism], conditions: Conditions
) -> dict[str, dict[str, Any]]:
    """Write each distinct membrane once, and return every region's layout."""
    by_makeup = {}
    by_region = {}
    for region in biophysics.regions:
        names = biophysics.mechanisms(region)
        variables = sorted(set(biophysics.in_region(region)) - set(CABLE))
        makeup = (*names, *variables)
        if makeup not in by_makeup:
            inserted = [mechanisms[name] for name in names]
            membrane = Membrane(inserted, variables, conditions, biophysics.slow)
            by_makeup[makeup] = _write_membrane(header, f"Membrane_{region}", membrane, inserted)
        by_region[region] = by_makeup[makeup]
    return by_region


def _write_membrane(
    header: Header, type_name: str, membrane: Membrane, inserted: list[Mechanism]
) -> dict[str, Any]:
    membrane.write(header, type_name, [sp.Add(*mechanism.currents.values()) for mechanism in inserted])
    return {
        "type": type_name,
        "fields": list(membrane.fields),
        "currents": [mechanism.name for mechanism in inserted],
        "recordable": [mechanism.name for mechanism in inserted if mechanism.currents],
        "fast": membrane.fast.size,
        "slow": membrane.slow.size,
    }
