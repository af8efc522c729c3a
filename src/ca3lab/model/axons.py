"""The usual replacements of a traced axon."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.model.morphology import (
    MYELIN,
    STUB_LENGTH_UM,
    Morphology,
    cylinder,
    stub_diameters,
    with_axon_stub,
    with_stub_of,
)

_THIN_DIAMETERS_UM = (1.0, 1.0)
_TAPER_SEGMENTS = 10
_TAPER_STEP_UM = 2 * STUB_LENGTH_UM / _TAPER_SEGMENTS
_MYELIN_UM = 1000.0
_MYELIN_SEGMENTS = 5


def _perisomatic(morphology: Morphology) -> Morphology:
    return with_stub_of(morphology, _THIN_DIAMETERS_UM, attach=0.5)


def _all_active(morphology: Morphology) -> Morphology:
    """The AllenSDK measures the traced axon from the soma's end, where BluePyOpt does from its centre."""
    half_soma_um = morphology.branches[0].length_um / 2
    return with_stub_of(morphology, stub_diameters(morphology, 2 * STUB_LENGTH_UM - half_soma_um))


def _tapered(morphology: Morphology) -> Morphology:
    """Each segment is a branch, since NEURON gives a step in diameter within one an area of its own."""
    diameters_um = list(islice(_traced_diameters(morphology), _TAPER_SEGMENTS))
    if len(diameters_um) < _TAPER_SEGMENTS:
        problem = f"the axon `taper` needs about {2 * STUB_LENGTH_UM:g} um of traced axon"
        raise Ca3labError(problem, "Choose the axon `stub`.")

    branches = list(with_stub_of(morphology, diameters_um, length_um=_TAPER_STEP_UM).branches)
    for index in range(-_TAPER_SEGMENTS, 0):
        branches[index] = replace(branches[index], segments=1)

    last = branches[-1]
    start = last.points[-1, :3]
    points = cylinder(start, start + np.array([_MYELIN_UM, 0, 0]), diameters_um[-1])
    myelin = replace(last, region=MYELIN, points=points, parent=len(branches) - 1, segments=_MYELIN_SEGMENTS)
    return Morphology((*branches, myelin))


def _traced_diameters(morphology: Morphology) -> Iterator[float]:
    """Yield the axon's diameters about every 6 um, branch after branch."""
    for branch in morphology.branches:
        if branch.region == "axon":
            count = 1 + 2 * int(branch.length_um / _TAPER_STEP_UM / 2)
            for position in range(count):
                yield branch.piece(position / count, (position + 1) / count).mean_diameter_um


_REPLACEMENTS: dict[str, Callable[[Morphology], Morphology]] = {
    "stub": with_axon_stub,
    "keep": lambda morphology: morphology,
    "perisomatic": _perisomatic,
    "all_active": _all_active,
    "taper": _tapered,
}
AXONS = tuple(_REPLACEMENTS)
#: The cure for any other name.
AXON_CHOICES = f"Write `stub` or `keep`, or one of: {', '.join(AXONS[2:])}."


def with_axon(morphology: Morphology, axon: str) -> Morphology:
    """Return a cell with its axon kept or replaced.

    Args:
        morphology: The cell as it was traced.
        axon: One of
            `keep`: as it was traced;
            `stub`: BluePyOpt's two compartments of 30 um, with diameters from the traced axon;
            `all_active`: the AllenSDK's form of that stub;
            `perisomatic`: the AllenSDK's two compartments of 30 by 1 um, on the soma's centre;
            `taper`: BluePyEModel's 60 um that follow the traced diameter, and 1 mm of myelin.
    """
    if axon not in AXONS:
        raise Ca3labError(f"`axon` is `{axon}`", AXON_CHOICES)
    return replace(_REPLACEMENTS[axon](morphology), axon=axon)
