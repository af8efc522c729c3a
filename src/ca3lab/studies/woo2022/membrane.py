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
_HILLOCK = _AxonPart(length_um=10, segments=5, diameters=(4, 1), membrane=_EXCITABLE)
_INITIAL_SEGMENT = _AxonPart(length_um=15, segments=5, diameters=(1, 1), membrane=_EXCITABLE)
_MYELIN = _AxonPart(length_um=100, segments=5, diameters=(1, 1), membrane={"cm": 0.04, "mainen_k.gbar": 0})
_NODE = _AxonPart(length_um=1, segments=1, diameters=(0.75, 0.75), membrane=_EXCITABLE | {"leak.g": 1 / 50})
_AXON = (_HILLOCK, _INITIAL_SEGMENT) + (_MYELIN, _NODE) * 5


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
    counts = [1]  # branch 0, which has the electrode and the axon
    for index, branch in enumerate(shape.branches[1:], 1):
        is_fine = branch.region == "soma" or index in fine
        counts.append(segment_count(branch, SEGMENT_UM if is_fine else segment_um))
    counts += [part.segments for part in _AXON]

    spines = [SPINE_FACTORS[role] if branch.region in DENDRITES else 1.0 for branch in shape.branches]
    paintings = []
    for name in _PER_AREA:
        usual, _ = _UNIFORM[name]
        axon = [part.membrane.get(name, usual) / usual for part in _AXON]
        paintings.append(Painting(name, np.repeat(spines + axon, counts)))
    return Cell(_with_axon(shape), BIOPHYSICS, tuple(paintings), counts=tuple(counts))


def _with_axon(shape: Morphology) -> Morphology:
    branches = list(shape.branches)
    diameter = axon_diameter_um(shape)
    start = shape.branches[0].at(0.5)[:3]
    parent = 0
    for part in _AXON:
        end = start + np.array([part.length_um, 0, 0])
        points = np.column_stack([[start, end], diameter * np.array(part.diameters)])
        attach = 0.5 if parent == 0 else 1.0
        branches.append(Branch("axon", points, parent, attach))
        start = end
        parent = len(branches) - 1
    return Morphology(tuple(branches))
