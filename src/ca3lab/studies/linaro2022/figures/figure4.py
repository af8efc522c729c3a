"""Figure 4: input resistance and amplitude ratio over the dendrites."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import MaxNLocator

from ca3lab.plots.context import Context, ShownCell
from ca3lab.plots.morphology import paint_cell, same_scale
from ca3lab.plots.style import SITE_COLOURS, bands, letter, letters, new_figure, plain_numbers
from ca3lab.studies.linaro2022.tables.dendrites import RATIO, RESISTANCE

_LABELS = {RESISTANCE: "Input resistance (MΩ)", RATIO: "Amplitude ratio"}
_STIMULI = {RESISTANCE: ("step", "−50 pA step"), RATIO: ("epsp", "EPSP in a spine")}
_TRACE_COLOURS = SITE_COLOURS | {"apical": SITE_COLOURS["dendrite"], "basal": "#e08214"}


def draw_figure4(
    context: Context,
    segments: pd.DataFrame,
    traces: pd.DataFrame,
    by_diameter: pd.DataFrame,
    along_tips: pd.DataFrame,
) -> Figure:
    """Return the figure."""
    rows = math.ceil(len(context.types) / 2)
    figure = new_figure(4.5 * rows + 2.0)
    top, bottom = bands(figure, [4.5 * rows, 1.9])
    names = letters()

    parts = top.subfigures(rows, min(4, 2 * len(context.types)), squeeze=False).flat
    for part, (cell, quantity) in zip(parts, product(context.examples, _LABELS), strict=False):
        letter(part, next(names))
        _draw_map(part, context, cell, segments, cell.rows(traces), quantity)

    _draw_summaries(bottom, names, context, by_diameter, along_tips)
    return figure


def _draw_map(
    part: SubFigure,
    context: Context,
    cell: ShownCell,
    segments: pd.DataFrame,
    traces: pd.DataFrame,
    quantity: str,
) -> None:
    """Paint a quantity on a cell, on a scale that all cells share, over the traces that it comes from."""
    shape, bar, below = part.subplots(3, height_ratios=[3, 0.07, 1])
    own_segments = cell.rows(segments)
    lowest, highest = segments[quantity].agg(["min", "max"])

    same_scale(shape, cell.morphology, [other.morphology for other in context.examples])
    painted = paint_cell(shape, cell.morphology, own_segments, quantity, LogNorm(lowest, highest))
    part.colorbar(painted, bar, orientation="horizontal", label=_LABELS[quantity])
    plain_numbers(bar.xaxis, (1, 3))
    if highest < 10 * lowest:  # matplotlib would crowd so short a range
        bar.xaxis.set_major_locator(MaxNLocator(4))
    shape.set_title(cell.title, color=context.colours[cell.cell_type])

    stimulus, title = _STIMULI[quantity]
    for site, rows in traces[traces["stimulus"] == stimulus].groupby("site", sort=False):
        colour = _TRACE_COLOURS[site]
        below.plot(rows["time_ms"], rows["deflection_mV"], color=colour, label=site)
        if stimulus == "step" or site == "dendrite":
            stimulated = own_segments[own_segments["segment"] == rows["segment"].iloc[0]]
            _draw_arrowhead(shape, stimulated.iloc[0], colour)
    _label_traces(below, stimulus, title)
    context.mark(shape, cell)


def _label_traces(axes: Axes, stimulus: str, title: str) -> None:
    axes.set(xlabel="Time (ms)", ylabel="Deflection (mV)", title=title)
    axes.legend(
        loc="upper right" if stimulus == "epsp" else "lower center",
        fontsize=5.5,
        handlelength=1,
        ncols=1 if stimulus == "epsp" else 3,
        columnspacing=0.6,
        handletextpad=0.3,
        borderaxespad=0.1,
    )
    if stimulus == "step":  # makes room for the legend
        axes.set_ylim(1.3 * axes.get_ylim()[0], None)


def _draw_arrowhead(axes: Axes, segment: pd.Series, colour: str) -> None:
    look = {
        "arrowstyle": "-|>,head_length=0.9,head_width=0.4",
        "fc": colour,
        "ec": "white",
        "lw": 0.4,
        "shrinkB": 1,
    }
    place = (segment["x_um"], segment["y_um"])
    axes.annotate("", place, (-8, 3), textcoords="offset points", arrowprops=look)


def _draw_summaries(
    band: SubFigure,
    names: Iterator[str],
    context: Context,
    by_diameter: pd.DataFrame,
    along_tips: pd.DataFrame,
) -> None:
    panels = band.subplots(1, 4)
    for axes, region in zip(panels[:2], ("basal", "apical"), strict=True):
        rows = by_diameter[by_diameter["region"] == region]
        _draw_means(axes, context, rows, x="diameter_um", y=RESISTANCE, error="sd")
        axes.set(xlabel="Diameter (µm)", title=f"{region.capitalize()}, mean ± s.d.")

    for axes, quantity in zip(panels[2:], _LABELS, strict=True):
        _draw_means(axes, context, along_tips, x="distance_um", y=quantity, error="sem")
        axes.set(xlabel="Distance along branch (µm)", title="Apical tips, mean ± s.e.m.")

    for axes in panels:
        letter(axes, next(names))
    band.legend(handles=context.type_handles(), loc="outside lower center", ncols=4)


def _draw_means(axes: Axes, context: Context, table: pd.DataFrame, x: str, y: str, error: str) -> None:
    for cell in context.examples:
        rows = cell.rows(table)
        errors = np.nan_to_num(rows[f"{error}_{y}"])
        axes.errorbar(rows[x], rows[y], errors, fmt="o-", ms=2.5, color=context.colours[cell.cell_type])
    if table.empty:
        axes.text(0.5, 0.5, "no such dendrites", transform=axes.transAxes, ha="center", color="0.4")
    axes.set(ylabel=_LABELS[y], xlim=(0, None), ylim=(0, None))
    context.mark(axes)
