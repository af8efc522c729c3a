"""The model of Vetter, Roth and Häusser 2001 that the paper uses: weakly active dendrites and an axon."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ca3lab.model.biophysics import Biophysics, Parameter
from ca3lab.model.cell import Cell, Painting
from ca3lab.model.morphology import REGIONS, Branch, Morphology
from ca3lab.model.reshaping import DENDRITES
from ca3lab.paths import ROOT

SEGMENT_UM = 7.0
SPIKE_MV = 0.0
#: The voltage settles within this time.
REST_MS = 100.0
#: Spines multiply the dendrites' capacitance and conductances.
SPINE_FACTORS = {"CA1": 1.89, "CA3": 1.89, "DG": 1.6}

_UNIFORM = {
    "Ra": (150, "Ohm cm"),
    "cm": (1, "uF/cm2"),
    "leak.g": (1 / 12_000, "S/cm2"),
    "leak.e": (-70, "mV"),
    "mainen_na.gbar": (35, "pS/um2"),
    "mainen_k.gbar": (30, "pS/um2"),
}
_PER_AREA = ("cm", "leak.g", "mainen_na.gbar", "mainen_k.gbar")
BIOPHYSICS = Biophysics(
    tuple(Parameter(name, name, REGIONS, value=value, unit=unit) for name, (value, unit) in _UNIFORM.items()),
    ions=(("ek", -90), ("ena", 60)),
    celsius=37,
    initial_mv=-70.49,
    mechanism_folder=str(ROOT / "mechanisms" / "mainen"),
)


class _AxonPart(NamedTuple):
    length_um: float
    segments: int
    #: At both ends, relative to the initial segment's.
    diameters: tuple[float, float]
    #: What differs from the soma's membrane.
    membrane: dict[str, float]


_EXCITABLE = {"mainen_na.gbar": 35_000.0, "mainen_k.gbar": 500.0}
_MYELIN = _AxonPart(100, 5, (1, 1), {"cm": 0.04, "mainen_k.gbar": 0})
_NODE = _AxonPart(1, 1, (0.75, 0.75), _EXCITABLE | {"leak.g": 1 / 50})
_AXON = (_AxonPart(10, 5, (4, 1), _EXCITABLE), _AxonPart(15, 5, (1, 1), _EXCITABLE), *(_MYELIN, _NODE) * 5)


def segment_count(branch: Branch, segment_um: float = SEGMENT_UM) -> int:
    """Return the number of segments that keeps them shorter than a length."""
    return int(branch.length_um / segment_um) + 1


def axon_diameter_um(shape: Morphology) -> float:
    """Return a tenth of the radius of a sphere with the soma's area."""
    area = sum(branch.area_um2 for branch in shape.branches if branch.region == "soma")
    return float(0.1 * np.sqrt(area / (4 * np.pi)))


def build_cell(
    shape: Morphology, role: str, segment_um: float = SEGMENT_UM, fine: Collection[int] = ()
) -> Cell:
    """Return the model of a shape without an axon. Its branches keep their numbers.

    `segment_um` applies to the dendrites, except for the branches in `fine`.
    """
    counts = [
        segment_count(branch, SEGMENT_UM if branch.region == "soma" or index in fine else segment_um)
        for index, branch in enumerate(shape.branches)
    ]
    counts = [1, *counts[1:], *(part.segments for part in _AXON)]
    spines = [SPINE_FACTORS[role] if branch.region in DENDRITES else 1.0 for branch in shape.branches]
    paintings = []
    for name in _PER_AREA:
        usual = _UNIFORM[name][0]
        factors = [*spines, *(part.membrane.get(name, usual) / usual for part in _AXON)]
        paintings.append(Painting(name, np.repeat(factors, counts)))
    return Cell(_with_axon(shape), BIOPHYSICS, tuple(paintings), counts=tuple(counts))


def _with_axon(shape: Morphology) -> Morphology:
    branches, diameter = list(shape.branches), axon_diameter_um(shape)
    start, parent = shape.branches[0].at(0.5)[:3], 0
    for part in _AXON:
        end = start + np.array([part.length_um, 0, 0])
        points = np.column_stack([[start, end], diameter * np.array(part.diameters)])
        branches.append(Branch("axon", points, parent, 1.0 if parent else 0.5))
        start, parent = end, len(branches) - 1
    return Morphology(tuple(branches))
