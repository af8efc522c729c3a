"""A sheet that shows how a reconstruction was read: its regions, its soma and its repairs."""

import math
import textwrap

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch

from ca3lab.model.morphology import Morphology
from ca3lab.plots.morphology import line_width
from ca3lab.plots.style import WARNING_COLOUR, new_figure, scale_bars, stand_in_mark
from ca3lab.readers.morphology import Reconstruction
from ca3lab.readers.morphology.tracing import Marks

# Okabe and Ito's colours, which stay apart in colour blindness. Repairs differ in their markers too.
_REGION_COLOURS = {"axon": "#0072b2", "basal": "#000000", "apical": "#d55e00"}
_REGION_NAMES = {"axon": "Axon", "basal": "Basal dendrites", "apical": "Apical dendrites"}
_SOMA_STYLE: dict = {"facecolor": "#f0e442", "edgecolor": "black", "linewidth": 0.4}
_OUTLINE_STYLE: dict = {"color": "#009e73", "linewidth": 0.6, "marker": ".", "markersize": 2}
_MENDED_STYLE: dict = {"color": "#009e73", "linestyle": "", "marker": "x", "markersize": 3.5, "mew": 0.6}
_JOINED_STYLE: dict = {"color": "#009e73", "linestyle": ":", "marker": "o", "markersize": 5, "mfc": "none"}
_LEFT_OUT_STYLE: dict = {"color": "#cc79a7", "linewidth": 0.5}
_LOOSE_START_STYLE: dict = {"color": "#cc79a7", "marker": "s", "markersize": 1.8, "mew": 0}

#: The coordinates that each projection shows, across and up.
_VIEWS = {"x-y": [0, 1], "z-y": [2, 1]}
_MARGIN = 1.08
#: A projection is at least this share of the cell's largest extent wide and high.
_MIN_EXTENT = 0.3
#: A close-up reaches this many radii from the soma's centre.
_CLOSE_UP_RADII = 2.5
_DRAWING_HEIGHT_IN = 5.4
_NOTE_HEIGHT_IN = 0.11
_NOTE_CHARACTERS = 155


def reconstruction_sheet(
    reconstruction: Reconstruction, title: str, has_stub: bool = False, stand_in: bool = False
) -> Figure:
    """Draw a cell and its soma in two projections each, with the warnings about its file underneath.

    Args:
        reconstruction: What `read_reconstruction` returned.
        title: The cell's name.
        has_stub: Say that the model has a stub in place of the axon that is drawn.
        stand_in: Say that the cell was generated.
    """
    note_lines = _note_lines(reconstruction, has_stub, stand_in)
    figure = new_figure(_DRAWING_HEIGHT_IN + _NOTE_HEIGHT_IN * len(note_lines))
    figure.suptitle(title, x=0.01, ha="left", fontsize=9, fontweight="bold", parse_math=False)
    if note_lines:
        text = "\n".join(note_lines)
        figure.supxlabel(text, x=0.01, ha="left", color=WARNING_COLOUR, fontsize=6, parse_math=False)

    centre, extent = _bounds(reconstruction)
    whole, side = figure.subfigures(1, 2, squeeze=False, width_ratios=[3.1, 1])[0]
    panels = whole.subplots(1, 2, width_ratios=extent[[0, 2]])
    *close_ups, key = side.subplots(3, 1)
    soma_centre, soma_extent = _soma_bounds(reconstruction)

    for panel, close_up, name in zip(panels, close_ups, _VIEWS, strict=True):
        view = _VIEWS[name]
        _draw(panel, reconstruction, view, is_close_up=False)
        _frame(panel, f"Cell, {name}", centre[view], extent[view], bar_um=_round_down(extent.max() / 5))
        _draw(close_up, reconstruction, view, is_close_up=True)
        bar_um = _round_down(soma_extent[0] / 3)
        _frame(close_up, f"Soma, {name}", soma_centre[view], soma_extent[view], bar_um)

    if stand_in:
        stand_in_mark(panels[0], "stand-in cell")
    key.set_axis_off()
    key.legend(handles=_legend(reconstruction), loc="center", borderaxespad=0)
    return figure


def _note_lines(reconstruction: Reconstruction, has_stub: bool, stand_in: bool) -> list[str]:
    notes = []
    if stand_in:
        notes.append("A generated stand-in, not a reconstruction.")
    if has_stub:
        notes.append("The model has a stub of two compartments in place of any axon that is drawn here.")
    for note in reconstruction.notes:
        sentence = note.removeprefix(f"{reconstruction.path}, ")
        sentence = sentence.replace(" um2", " µm²").replace(" um", " µm")
        notes.append(sentence[0].upper() + sentence[1:])

    lines = []
    for note in notes:
        lines += textwrap.wrap(note, _NOTE_CHARACTERS, subsequent_indent="    ")
    return lines


def _soma_sphere(morphology: Morphology) -> tuple[np.ndarray, float]:
    """Return the centre and the radius of the sphere that has the soma's area."""
    middle = morphology.branches[0].at(0.5)
    return middle[:3], middle[3] / 2


def _bounds(reconstruction: Reconstruction) -> tuple[np.ndarray, np.ndarray]:
    """Return the centre and the size of a box around all that is drawn."""
    centre, radius = _soma_sphere(reconstruction.morphology)
    marks = reconstruction.marks
    places = [branch.points[:, :3] for branch in reconstruction.morphology.branches]
    places += [centre - radius, centre + radius, *marks.outlines]
    places += [np.reshape(marked, (-1, 3)) for marked in (marks.left_out, marks.loose_starts, marks.mended)]
    stacked = np.vstack(places)

    extent = np.ptp(stacked, axis=0)
    middle = stacked.min(axis=0) + extent / 2
    return middle, _MARGIN * np.maximum(extent, _MIN_EXTENT * extent.max())


def _soma_bounds(reconstruction: Reconstruction) -> tuple[np.ndarray, np.ndarray]:
    centre, radius = _soma_sphere(reconstruction.morphology)
    reach_um = _CLOSE_UP_RADII * radius
    for outline in reconstruction.marks.outlines:
        reach_um = max(reach_um, _MARGIN * np.abs(outline - centre).max())
    return centre, np.full(3, 2 * reach_um)


def _draw(axes: Axes, reconstruction: Reconstruction, view: list[int], is_close_up: bool) -> None:
    morphology = reconstruction.morphology
    for region, colour in _REGION_COLOURS.items():
        branches = [branch for branch in morphology.branches if branch.region == region]
        paths = [branch.points[:, view] for branch in branches]
        widths = [line_width(branch.mean_diameter_um) for branch in branches]
        axes.add_collection(LineCollection(paths, colors=colour, linewidths=widths, zorder=2))

    centre, radius = _soma_sphere(morphology)
    across, up = centre[view]
    # A close-up shows where the stems start, so there the soma lies behind them.
    axes.add_patch(Circle((across, up), radius, zorder=0 if is_close_up else 3, **_SOMA_STYLE))
    if is_close_up:
        for outline in reconstruction.marks.outlines:
            closed = np.vstack([outline, outline[0]])
            axes.plot(*closed[:, view].T, zorder=4, **_OUTLINE_STYLE)
    _draw_repairs(axes, reconstruction.marks, view)


def _draw_repairs(axes: Axes, marks: Marks, view: list[int]) -> None:
    if marks.left_out:
        links = np.array(marks.left_out)[:, :, view]
        axes.add_collection(LineCollection(list(links), zorder=1, **_LEFT_OUT_STYLE))
    if marks.loose_starts:
        starts = np.array(marks.loose_starts)
        axes.plot(*starts[:, view].T, linestyle="", zorder=1, **_LOOSE_START_STYLE)
    if marks.mended:
        axes.plot(*np.array(marks.mended)[:, view].T, zorder=4, **_MENDED_STYLE)
    for gap in marks.joined:
        axes.plot(*np.array(gap)[:, view].T, markevery=[1], zorder=5, **_JOINED_STYLE)


def _frame(axes: Axes, title: str, centre: np.ndarray, extent: np.ndarray, bar_um: float) -> None:
    left, bottom = centre - extent / 2
    right, top = centre + extent / 2
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal", title=title)
    scale_bars(axes, bar_um, f"{bar_um:g} µm")


def _round_down(length_um: float) -> float:
    """Return the longest of 1, 2 and 5 times a power of ten that is no longer."""
    power = 10.0 ** math.floor(math.log10(length_um))
    return max((step * power for step in (2, 5) if step * power <= length_um), default=power)


def _legend(reconstruction: Reconstruction) -> list[Artist]:
    """Return an entry for each thing that the sheet shows, with the regions' sizes."""
    soma, *neurites = reconstruction.morphology.branches
    marks = reconstruction.marks
    entries: list[Artist] = [Patch(label=f"Soma, as a sphere: {_size(soma.area_um2)} µm²", **_SOMA_STYLE)]
    if marks.outlines:
        entries.append(Line2D([], [], label="Soma's traced outline", **_OUTLINE_STYLE))

    for region, colour in _REGION_COLOURS.items():
        length_um = sum(branch.length_um for branch in neurites if branch.region == region)
        if length_um:
            label = f"{_REGION_NAMES[region]}: {_size(length_um)} µm"
            entries.append(Line2D([], [], color=colour, linewidth=1.2, label=label))

    if marks.mended:
        entries.append(Line2D([], [], label=f"Mended points: {len(marks.mended):,}", **_MENDED_STYLE))
    if marks.joined:
        entries.append(Line2D([], [], label=f"Joined pieces: {len(marks.joined):,}", **_JOINED_STYLE))
    if marks.loose_starts:
        length_um = math.fsum(math.dist(start, end) for start, end in marks.left_out)
        style = _LEFT_OUT_STYLE | _LOOSE_START_STYLE
        entries.append(Line2D([], [], label=f"Left out: {_size(length_um)} µm", **style))
    return entries


def _size(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}"
