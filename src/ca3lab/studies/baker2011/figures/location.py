"""Figures 1 and 9: the cells in their layers, and responses against place."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ca3lab.model.morphology import Morphology
from ca3lab.plots.context import Tables, key
from ca3lab.plots.morphology import line_width
from ca3lab.plots.style import letter, lettered, new_figure, pale, scale_bars
from ca3lab.studies.baker2011.cells import Anatomy
from ca3lab.studies.baker2011.figures.common import LAYER_COLOURS
from ca3lab.studies.baker2011.tables import RECEPTORS

_ACROSS = 6
_MARGIN_UM = 10
_PATH = "Path distance (µm; negative in SO)"
_ROWS = (
    ("depth_um", "Depth along the apical axis (µm)", "local_vc_mV", "Local EPSP under clamp (mV)"),
    ("signed_path_um", _PATH, "somatic_percent", "Somatic EPSP (% of largest)"),
    ("signed_path_um", _PATH, "effectiveness_percent", "Clamp effectiveness (%)"),
)


def draw_cells(shapes: Mapping[Anatomy, Morphology]) -> Figure:
    """Return every cell at one scale, apical side up, over its layers."""
    rows = math.ceil(len(shapes) / _ACROSS)
    figure = new_figure(0.4 + 2.0 * rows)
    panels = figure.subplots(rows, min(len(shapes), _ACROSS), squeeze=False).ravel()

    outlines = [_upright(anatomy, shape) for anatomy, shape in shapes.items()]
    everything = np.vstack([line for outline in outlines for line in outline])
    for axes, (anatomy, shape), outline in zip(panels, shapes.items(), outlines, strict=False):
        _draw_cell(axes, anatomy, shape, outline, everything)
    for axes in panels[len(shapes) :]:
        axes.remove()

    scale_bars(panels[len(shapes) - 1], 200, "200 µm")
    handles = [key(name, color=pale(colour, 0.25), linewidth=6) for name, colour in LAYER_COLOURS.items()]
    figure.legend(handles=handles, loc="outside upper center", ncols=4)
    return figure


def draw_location(tables: Tables, anatomy: Anatomy, shape: Morphology) -> Figure:
    """Return the example cell, and its responses against place."""
    figure = new_figure(5.8)
    left, right = figure.subfigures(1, 2, squeeze=False, width_ratios=[1, 2.6])[0]

    axes = left.subplots()
    outline = _upright(anatomy, shape)
    _draw_cell(axes, anatomy, shape, outline, np.vstack(outline))
    scale_bars(axes, 100, "100 µm")
    letter(left, "A")

    grid = right.subplots(3, 2)
    location = tables["location"]
    for column, receptor in zip(grid.T, RECEPTORS, strict=True):
        sites = location[location["receptor"] == receptor]
        for axes, labels in zip(column, _ROWS, strict=True):
            _scatter(axes, sites, *labels)
        column[0].set_title(f"{receptor.upper()} synapses")
        column[1].set_ylim(0, 105)
        column[2].set_ylim(-3, 105)
    lettered(grid.ravel(), skip=1)

    handles = [key(name, color=colour, marker="o", linestyle="") for name, colour in LAYER_COLOURS.items()]
    left.legend(handles=handles, loc="lower center", ncols=2)
    return figure


def _scatter(axes: Axes, table: pd.DataFrame, x: str, x_label: str, y: str, y_label: str) -> None:
    axes.scatter(table[x], table[y], 3, table["layer"].map(LAYER_COLOURS), linewidths=0)
    axes.set(xlabel=x_label, ylabel=y_label)


def _upright(anatomy: Anatomy, shape: Morphology) -> list[np.ndarray]:
    """Return each branch's points across and along the apical axis, with the cell's width centred."""
    across = np.cross(anatomy.axis, (0, 0, 1))
    plane = np.column_stack([across / np.linalg.norm(across), anatomy.axis])
    lines = [branch.points[:, :3] @ plane for branch in shape.branches]
    sideways = np.vstack(lines)[:, 0]
    middle = (sideways.min() + sideways.max()) / 2
    return [line - [middle, 0] for line in lines]


def _draw_cell(
    axes: Axes, anatomy: Anatomy, shape: Morphology, outline: list[np.ndarray], shown: np.ndarray
) -> None:
    left, bottom = shown.min(axis=0) - _MARGIN_UM
    right, top = shown.max(axis=0) + _MARGIN_UM
    borders = (bottom, 0, anatomy.sr_bottom_um, anatomy.slm_bottom_um, top)
    for colour, low, high in zip(LAYER_COLOURS.values(), borders, borders[1:], strict=False):
        axes.axhspan(low, high, color=pale(colour, 0.15), linewidth=0, zorder=0)
    widths = [0.7 * line_width(branch.mean_diameter_um) for branch in shape.branches]
    axes.add_collection(LineCollection(outline, colors="black", linewidths=widths))
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal", title=anatomy.name)
    axes.set_axis_off()
