"""Figure 4: input resistance and amplitude ratio over the dendrites."""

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
    rows, names = -(-len(context.types) // 2), letters()
    figure = new_figure(4.5 * rows + 2.0)
    top, bottom = bands(figure, [4.5 * rows, 1.9])
    parts = iter(top.subfigures(rows, min(4, 2 * len(context.types)), squeeze=False).flat)
    for cell in context.examples:
        for quantity in _LABELS:
            letter(part := next(parts), next(names))
            _painted(part, context, cell, segments, cell.rows(traces), quantity)
    panels = bottom.subplots(1, 4)
    for axes, region in zip(panels, ("basal", "apical"), strict=False):
        _summary(axes, context, by_diameter[by_diameter["region"] == region], "diameter_um", RESISTANCE, "sd")
        axes.set(xlabel="Diameter (µm)", title=f"{region.capitalize()}, mean ± s.d.")
    for axes, quantity in zip(panels[2:], _LABELS, strict=True):
        _summary(axes, context, along_tips, "distance_um", quantity, "sem")
        axes.set(xlabel="Distance along branch (µm)", title="Apical tips, mean ± s.e.m.")
    for axes in panels:
        letter(axes, next(names))
    bottom.legend(handles=context.type_handles(), loc="outside lower center", ncols=4)
    return figure


def _painted(
    part: SubFigure,
    context: Context,
    cell: ShownCell,
    segments: pd.DataFrame,
    traces: pd.DataFrame,
    quantity: str,
) -> None:
    shape, bar, below = part.subplots(3, height_ratios=[3, 0.07, 1])
    own, (stimulus, title) = cell.rows(segments), _STIMULI[quantity]
    same_scale(shape, cell.morphology, [other.morphology for other in context.examples])
    painted = paint_cell(
        shape, cell.morphology, own, quantity, LogNorm(*segments[quantity].agg(["min", "max"]))
    )
    part.colorbar(painted, bar, orientation="horizontal", label=_LABELS[quantity])
    plain_numbers(bar.xaxis, (1, 3))
    if segments[quantity].max() < 10 * segments[quantity].min():  # matplotlib would crowd so short a range
        bar.xaxis.set_major_locator(MaxNLocator(4))
    shape.set_title(cell.title, color=context.colours[cell.cell_type])
    for site, rows in traces[traces["stimulus"] == stimulus].groupby("site", sort=False):
        below.plot(rows["time_ms"], rows["deflection_mV"], color=_TRACE_COLOURS[site], label=site)
        if site != "head" and (stimulus == "step" or site == "dendrite"):
            _arrowhead(shape, own[own["segment"] == rows["segment"].iloc[0]].iloc[0], _TRACE_COLOURS[site])
    below.set(xlabel="Time (ms)", ylabel="Deflection (mV)", title=title)
    below.legend(
        loc="upper right" if stimulus == "epsp" else "lower center",
        fontsize=5.5,
        handlelength=1,
        ncols=1 if stimulus == "epsp" else 3,
        columnspacing=0.6,
        handletextpad=0.3,
        borderaxespad=0.1,
    )
    if stimulus == "step":
        below.set_ylim(1.3 * below.get_ylim()[0], None)
    context.mark([shape], cell)


def _arrowhead(axes: Axes, segment: pd.Series, colour: str) -> None:
    look = {
        "arrowstyle": "-|>,head_length=0.9,head_width=0.4",
        "fc": colour,
        "ec": "white",
        "lw": 0.4,
        "shrinkB": 1,
    }
    axes.annotate(
        "", (segment["x_um"], segment["y_um"]), (-8, 3), textcoords="offset points", arrowprops=look
    )


def _summary(axes: Axes, context: Context, table: pd.DataFrame, x: str, y: str, error: str) -> None:
    for cell in context.examples:
        rows = cell.rows(table)
        axes.errorbar(
            rows[x],
            rows[y],
            np.nan_to_num(rows[f"{error}_{y}"]),
            fmt="o-",
            ms=2.5,
            color=context.colours[cell.cell_type],
        )
    if table.empty:
        axes.text(0.5, 0.5, "no such dendrites", transform=axes.transAxes, ha="center", color="0.4")
    axes.set(ylabel=_LABELS[y], xlim=(0, None), ylim=(0, None))
    context.mark(axes)
