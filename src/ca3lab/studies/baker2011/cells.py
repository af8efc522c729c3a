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
SPINY_LAYERS, SPINE_FACTOR = ("SO", "SR"), 2.0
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
    with (ROOT / "data" / "baker2011" / "cells.csv").open(encoding="utf-8") as file:
        return {
            row["cell"]: Anatomy(
                row["cell"],
                row["source"],
                (float(row["axis_x"]), float(row["axis_y"]), float(row["axis_z"])),
                float(row["sr_bottom_um"]),
                float(row["slm_bottom_um"]),
            )
            for row in csv.DictReader(file)
        }


def anatomy_of(name: str) -> Anatomy:
    """Return a published cell's anatomy, or else that of a generated stand-in."""
    return anatomies().get(name, Anatomy(name, "", (0.0, 1.0, 0.0), 100.0, 300.0))


def read_cell(path: str | Path, anatomy: Anatomy) -> LayeredCell:
    """Return the passive cell of a hoc file."""
    return layered(read_shape(path), anatomy)


def read_shape(path: str | Path, axon: bool = True) -> Morphology:
    """Return the soma and dendrites of a hoc file, with the common axon or none."""
    sections, _ = sections_with_notes(path)  # these files' repairs are all in the parts that go
    sections = _with_whole_soma(pruned(sections, lambda section: section.region in ("axon", "")))
    return morphology_of([*sections, _common_axon(sections[0])] if axon and sections else sections, path)


def layered(morphology: Morphology, anatomy: Anatomy) -> LayeredCell:
    """Cut a shape into segments of at most 10 um, and double the membrane of the spiny layers."""
    counts = tuple(math.ceil(branch.length_um / SEGMENT_UM) for branch in morphology.branches)
    bare = Cell(morphology, passive_membrane(), counts=counts)
    segments, electrode = bare.segments, _electrode(bare)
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
    return with_synapses(Biophysics(parameters, (), 32.0, REST_MV, SEGMENT_UM))


def _with_whole_soma(sections: Sequence[Section]) -> list[Section]:
    """A soma traced as one point is a sliver in hoc. Give it the sphere's area, and keep its far end."""
    somata = [section for section in sections if section.region == "soma"]
    if len(somata) != 1 or np.ptp(sections[0].points[:, :3], axis=0).max() > _SLIVER_UM:
        return list(sections)
    end = sections[0].points[-1]
    return [replace(sections[0], points=np.array([end - [0, end[3], 0, 0], end])), *sections[1:]]


def _common_axon(root: Section) -> Section:
    x, y, z, _ = root.points[-1]
    return Section("axon", np.array([[x, y - along, z, width] for along, width in _AXON_UM]), root.name)


def _electrode(cell: Cell) -> int:
    """Return the segment in the middle of the soma's widest piece."""
    branches = cell.morphology.branches
    somata = [index for index, branch in enumerate(branches) if branch.region == "soma"]
    return cell.segments.holding(max(somata, key=lambda index: branches[index].at(0.5)[3]), 0.5)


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
    branches, segments = cell.morphology.branches, cell.segments
    lengths, starts = np.array([branch.length_um for branch in branches]), np.zeros(len(branches))
    for index, branch in enumerate(branches[1:], 1):
        starts[index] = starts[branch.parent] + branch.attach * lengths[branch.parent]
    from_root = starts[segments.branch] + segments.fraction * lengths[segments.branch]
    shared, index, reach = np.full(len(branches), np.nan), segments.branch[origin], from_root[origin]
    while index >= 0:
        shared[index], reach, index = reach, starts[index], branches[index].parent
    for index in np.flatnonzero(np.isnan(shared)).tolist():
        shared[index] = min(shared[branches[index].parent], starts[index])
    return from_root + from_root[origin] - 2 * np.minimum(shared[segments.branch], from_root)
