"""The 17 CA3b cells as Baker et al. 2011 prepared them: one axon for all, layers, and a passive membrane."""

import csv
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from ca3lab.model.biophysics import Biophysics, Parameter
from ca3lab.model.cell import Cell, Painting, Segments
from ca3lab.model.morphology import REGIONS, Morphology
from ca3lab.paths import ROOT
from ca3lab.readers.morphology.hoc import Section, morphology_of, pruned, sections_with_notes
from ca3lab.studies.baker2011.synapses import with_synapses

#: The cell of the paper's Figures 6 and 9.
EXAMPLE_CELL = "cell1zr"
SEGMENT_UM = 10.0
REST_MV = -61.0
#: The values of an individual: every cell is given the same.
PASSIVE = {"ra": 140.0, "cm": 0.72, "g_leak": 1 / 62996, "e_leak": REST_MV}
SPINY_LAYERS = ("SO", "SR")
SPINE_FACTOR = 2.0
SYNAPTIC_LAYERS = ("SO", "SR", "SLM")
_THICKEST_DENDRITE_UM = 5.0
#: Distance along the common axon, and its diameter there (Hemond et al. 2008).
_AXON_UM = ((0.0, 1.5), (11.396, 1.0), (97.091, 1.0))
_SLIVER_UM = 0.1


@dataclass(frozen=True)
class Anatomy:
    """A cell's catalogued file, its apical direction, and the depths along it at which layers begin."""

    name: str
    source: str
    axis: tuple[float, float, float]
    sr_bottom_um: float
    slm_bottom_um: float


@dataclass(frozen=True, eq=False)
class LayeredCell:
    """A passive cell with its somatic electrode's segment.

    `segments` has a row for each: `layer`, `depth_um`, `path_um` from the electrode, `length_um` and place.
    """

    anatomy: Anatomy
    cell: Cell
    electrode: int
    segments: pd.DataFrame

    def sites(self, *layers: str) -> pd.DataFrame:
        """Return the rows of these layers; the index is the segment."""
        return self.segments[self.segments["layer"].isin(layers)]


@cache
def anatomies() -> dict[str, Anatomy]:
    """Return the paper's cells by name."""
    path = ROOT / "data" / "baker2011" / "cells.csv"
    with path.open(encoding="utf-8") as file:
        return {row["cell"]: _anatomy(row) for row in csv.DictReader(file)}


def _anatomy(row: dict[str, str]) -> Anatomy:
    x, y, z = (float(row[f"axis_{name}"]) for name in "xyz")
    return Anatomy(
        name=row["cell"],
        source=row["source"],
        axis=(x, y, z),
        sr_bottom_um=float(row["sr_bottom_um"]),
        slm_bottom_um=float(row["slm_bottom_um"]),
    )


def anatomy_of(name: str) -> Anatomy:
    """Return a published cell's anatomy, or else that of a generated stand-in."""
    stand_in = Anatomy(name, source="", axis=(0.0, 1.0, 0.0), sr_bottom_um=100.0, slm_bottom_um=300.0)
    return anatomies().get(name, stand_in)


def read_cell(path: str | Path, anatomy: Anatomy) -> LayeredCell:
    """Return the passive cell of a hoc file."""
    return layered(read_shape(path), anatomy)


def read_shape(path: str | Path, axon: bool = True) -> Morphology:
    """Return the soma and dendrites of a hoc file, with the common axon or none."""
    sections, _ = sections_with_notes(path)  # these files' repairs are all in the parts that go
    sections = pruned(sections, lambda section: section.region in ("axon", ""))
    sections = _with_whole_soma(sections)
    if axon and sections:
        sections = [*sections, _common_axon(sections[0])]
    return morphology_of(sections, path)


def layered(morphology: Morphology, anatomy: Anatomy) -> LayeredCell:
    """Cut a shape into segments of at most 10 um, and double the membrane of the spiny layers."""
    counts = tuple(math.ceil(branch.length_um / SEGMENT_UM) for branch in morphology.branches)
    bare = Cell(morphology, passive_membrane(), counts=counts)
    segments = bare.segments
    electrode = _electrode(bare)

    depth = segments.xyz_um @ anatomy.axis
    table = pd.DataFrame(
        {
            "branch": segments.branch,
            "fraction": segments.fraction,
            "layer": _layers(segments, depth, anatomy),
            "depth_um": depth,
            "path_um": _path_from(bare, electrode),
            "length_um": segments.length_um,
        }
    ).rename_axis("segment")

    factors = np.where(table["layer"].isin(SPINY_LAYERS), SPINE_FACTOR, 1.0)
    cell = bare.scaled(Painting("cm", factors), Painting("leak.g", factors))
    return LayeredCell(anatomy, cell, electrode, table)


def passive_membrane() -> Biophysics:
    """Return the model whose parameters are those of `PASSIVE`."""
    parameters = (
        Parameter("ra", "Ra", REGIONS, unit="Ohm cm"),
        Parameter("cm", "cm", REGIONS, unit="uF/cm2"),
        Parameter("g_leak", "leak.g", REGIONS),
        Parameter("e_leak", "leak.e", REGIONS, unit="mV"),
    )
    membrane = Biophysics(parameters, ions=(), celsius=32.0, initial_mv=REST_MV, segment_um=SEGMENT_UM)
    return with_synapses(membrane)


def _with_whole_soma(sections: Sequence[Section]) -> list[Section]:
    """A soma traced as one point is a sliver in hoc. Give it the sphere's area, and keep its far end."""
    somata = [section for section in sections if section.region == "soma"]
    if len(somata) != 1:
        return list(sections)
    soma, *others = sections
    extent_um = np.ptp(soma.points[:, :3], axis=0).max()
    if extent_um > _SLIVER_UM:
        return list(sections)

    end = soma.points[-1]
    diameter_um = end[3]
    start = end - [0, diameter_um, 0, 0]
    return [replace(soma, points=np.array([start, end])), *others]


def _common_axon(root: Section) -> Section:
    x, y, z, _ = root.points[-1]
    points = [[x, y - along, z, width] for along, width in _AXON_UM]
    return Section("axon", np.array(points), root.name)


def _electrode(cell: Cell) -> int:
    """Return the segment in the middle of the soma's widest piece."""
    branches = cell.morphology.branches
    somata = [index for index, branch in enumerate(branches) if branch.region == "soma"]
    widest = max(somata, key=lambda index: branches[index].at(0.5)[3])
    return cell.segments.holding(widest, 0.5)


def _layers(segments: Segments, depth_um: np.ndarray, anatomy: Anatomy) -> np.ndarray:
    rules = {
        "soma": (segments.region == "soma") | (segments.diameter_um > _THICKEST_DENDRITE_UM),
        "axon": segments.region == "axon",
        "SLM": depth_um >= anatomy.slm_bottom_um,
        "SR": depth_um >= anatomy.sr_bottom_um,
        "SL": depth_um > 0,
    }
    return np.select(list(rules.values()), list(rules), "SO")


def _path_from(cell: Cell, origin: int) -> np.ndarray:
    """Return path distances from a segment, by way of where the two paths to the root meet."""
    branches = cell.morphology.branches
    segments = cell.segments
    lengths = np.array([branch.length_um for branch in branches])
    starts = np.zeros(len(branches))
    for index, branch in enumerate(branches[1:], 1):
        starts[index] = starts[branch.parent] + branch.attach * lengths[branch.parent]
    from_root = starts[segments.branch] + segments.fraction * lengths[segments.branch]

    # How far from the root each branch's path runs together with the origin's: first along that path itself,
    shared = np.full(len(branches), np.nan)
    index = segments.branch[origin]
    reach = from_root[origin]
    while index >= 0:
        shared[index] = reach
        reach = starts[index]
        index = branches[index].parent
    # and then in the branches that leave it.
    for index in np.flatnonzero(np.isnan(shared)).tolist():
        shared[index] = min(shared[branches[index].parent], starts[index])

    meeting = np.minimum(shared[segments.branch], from_root)
    return from_root + from_root[origin] - 2 * meeting
