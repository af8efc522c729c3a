"""Figure 5: cooperativity of clustered inputs under TTX."""

import math

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from ca3lab.plots.context import Context, ShownCell, key
from ca3lab.plots.morphology import draw_cell, same_scale
from ca3lab.plots.schematics import SPINE_COLOUR, draw_spiny_branch, mark_spines
from ca3lab.plots.style import SITE_COLOURS, bands, lettered, new_figure, pale

_NAMES = {"head": "Spine head", "dendrite": "Dendrite", "soma": "Soma"}
_SETUP_SHOWN_MS = 100
_RESPONSES_SHOWN_MS = 200


def draw_figure5(context: Context, spines: pd.DataFrame, traces: pd.DataFrame, means: pd.DataFrame) -> Figure:
    """Return the figure."""
    count = len(context.types)
    rows = math.ceil(count / 2)
    figure = new_figure(3.0 + 3.2 * rows)
    top, bottom = bands(figure, [2.9, 3.2 * rows])

    setup, places = top.subfigures(1, 2, squeeze=False)[0]
    first = context.examples[0]
    _draw_setup(setup, context, first, first.rows(spines), first.rows(traces))
    _draw_places(places, context, spines)

    parts = bottom.subfigures(rows, min(2, count), squeeze=False).ravel()[:count]
    for part, cell in zip(parts, context.examples, strict=True):
        _draw_responses(part, context, cell, cell.rows(traces), cell.rows(means))
    lettered((setup, places, *parts))
    return figure


def _draw_places(part: SubFigure, context: Context, spines: pd.DataFrame) -> None:
    panels = part.subplots(1, len(context.types), squeeze=False)[0]
    all_shown = [cell.morphology for cell in context.examples]
    for axes, cell in zip(panels, context.examples, strict=True):
        colour = context.colours[cell.cell_type]
        same_scale(axes, cell.morphology, all_shown)
        draw_cell(axes, cell.morphology, colour)
        mark_spines(axes, cell.rows(spines))
        axes.set_title(cell.title, color=colour)
    part.legend(handles=[key("spines", marker="o", ls="", color=SPINE_COLOUR)], loc="outside lower center")


def _draw_setup(
    part: SubFigure, context: Context, cell: ShownCell, spines: pd.DataFrame, traces: pd.DataFrame
) -> None:
    grid = part.add_gridspec(3, 2, width_ratios=[1.1, 1])
    branch = part.add_subplot(grid[:, 0])
    draw_spiny_branch(branch, cell.morphology, spines, context.colours[cell.cell_type])
    branch.set_title("Spines (enlarged) fire\nin order, 0.3 ms apart")

    early = traces[traces["time_ms"] <= _SETUP_SHOWN_MS]
    most = traces["inputs"].max()
    panels = [part.add_subplot(grid[row, 1]) for row in range(3)]
    for axes, site in zip(panels, _NAMES, strict=True):
        colour = SITE_COLOURS[site]
        for inputs, shade in ((most, colour), (1, pale(colour, 0.45))):
            rows = early[early["inputs"] == inputs]
            axes.plot(rows["time_ms"], rows[f"{site}_mV"], color=shade)
        axes.set_ylabel(f"{_NAMES[site]}\n(mV)", color=colour)
        axes.tick_params(labelbottom=site == "soma")

    panels[0].set_title(f"1 input (pale) and {most} inputs")
    panels[-1].set_xlabel("Time (ms)")
    part.align_ylabels(panels)
    context.mark([branch, *panels], cell)


def _draw_responses(
    part: SubFigure, context: Context, cell: ShownCell, traces: pd.DataFrame, means: pd.DataFrame
) -> None:
    colour = context.colours[cell.cell_type]
    most = int(traces["inputs"].max())
    early = traces[traces["time_ms"] <= _RESPONSES_SHOWN_MS]
    panels = part.subplots(2, 2, sharex="col", sharey="row", width_ratios=[1.15, 1])
    for (left, right), site in zip(panels, ("dendrite", "soma"), strict=True):
        for inputs, rows in early.groupby("inputs"):
            left.plot(rows["time_ms"], rows[f"{site}_mV"], color=_shade(colour, inputs, most), lw=0.6)
        left.set_ylabel(f"{_NAMES[site]} EPSP (mV)")
        _draw_peaks(right, means, f"linear_{site}_mV", colour="0.65", label="linear sum")
        _draw_peaks(right, means, f"{site}_mV", colour=colour, label="simulated")

    handles = [
        key("1 input" if inputs == 1 else f"{inputs} inputs", color=_shade(colour, inputs, most))
        for inputs in (most, 1)
    ]
    panels[0, 0].legend(handles=handles, loc="upper right", bbox_to_anchor=(1, 0.93))
    panels[0, 0].set_title(f"{cell.cell_type}, one individual", color=colour)
    panels[0, 1].set_title(f"Peak ± s.e.m., n = {means['n'].max()}")
    panels[0, 1].legend(loc="best")
    panels[1, 0].set_xlabel("Time (ms)")
    panels[1, 1].set(xlabel="Inputs", xticks=np.arange(1, most + 1, 2))
    context.mark(panels.flat, cell)


def _draw_peaks(axes: Axes, means: pd.DataFrame, column: str, colour: str, label: str) -> None:
    errors = means[f"sem_{column}"].fillna(0)
    axes.errorbar(means["inputs"], means[column], errors, fmt="o-", color=colour, label=label)


def _shade(colour: str, inputs: int, most: int) -> str:
    """One input is palest, and the most have the full colour."""
    strength = 0.25 + 0.75 * (inputs - 1) / max(most - 1, 1)
    return mpl.colors.to_hex(pale(colour, strength))
