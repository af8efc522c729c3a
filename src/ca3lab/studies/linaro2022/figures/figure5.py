"""Figure 5: cooperativity of clustered inputs under TTX."""

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from ca3lab.plots.context import Context, ShownCell, key
from ca3lab.plots.morphology import draw_cell, same_scale
from ca3lab.plots.schematics import SPINE_COLOUR, draw_spiny_branch, mark_spines
from ca3lab.plots.style import SITE_COLOURS, bands, letter, letters, new_figure, pale

_NAMES = {"head": "Spine head", "dendrite": "Dendrite", "soma": "Soma"}


def draw_figure5(context: Context, spines: pd.DataFrame, traces: pd.DataFrame, means: pd.DataFrame) -> Figure:
    """Return the figure."""
    rows, names = -(-len(context.types) // 2), letters()
    figure = new_figure(3.0 + 3.2 * rows)
    top, bottom = bands(figure, [2.9, 3.2 * rows])
    setup, places = top.subfigures(1, 2, squeeze=False)[0]
    first = context.examples[0]
    _setup(setup, context, first, first.rows(spines), first.rows(traces))
    for axes, cell in zip(
        places.subplots(1, len(context.types), squeeze=False)[0], context.examples, strict=True
    ):
        same_scale(axes, cell.morphology, [other.morphology for other in context.examples])
        draw_cell(axes, cell.morphology, context.colours[cell.cell_type])
        mark_spines(axes, cell.rows(spines))
        axes.set_title(cell.title, color=context.colours[cell.cell_type])
    places.legend(handles=[key("spines", marker="o", ls="", color=SPINE_COLOUR)], loc="outside lower center")
    parts = list(bottom.subfigures(rows, min(2, len(context.types)), squeeze=False).flat)[
        : len(context.types)
    ]
    for part, cell in zip(parts, context.examples, strict=True):
        _responses(part, context, cell, cell.rows(traces), cell.rows(means))
    for part in (setup, places, *parts):
        letter(part, next(names))
    return figure


def _setup(
    part: SubFigure, context: Context, cell: ShownCell, spines: pd.DataFrame, traces: pd.DataFrame
) -> None:
    grid = part.add_gridspec(3, 2, width_ratios=[1.1, 1])
    branch = part.add_subplot(grid[:, 0])
    draw_spiny_branch(branch, cell.morphology, spines, context.colours[cell.cell_type])
    branch.set_title("Spines (enlarged) fire\nin order, 0.3 ms apart")
    early, most = traces[traces["time_ms"] <= 100], traces["inputs"].max()
    panels = [part.add_subplot(grid[row, 1]) for row in range(3)]
    for axes, site in zip(panels, _NAMES, strict=True):
        for inputs, shade in ((most, SITE_COLOURS[site]), (1, pale(SITE_COLOURS[site], 0.45))):
            rows = early[early["inputs"] == inputs]
            axes.plot(rows["time_ms"], rows[f"{site}_mV"], color=shade)
        axes.set_ylabel(f"{_NAMES[site]}\n(mV)", color=SITE_COLOURS[site])
        axes.tick_params(labelbottom=site == "soma")
    panels[0].set_title(f"1 input (pale) and {most} inputs")
    panels[-1].set_xlabel("Time (ms)")
    part.align_ylabels(panels)
    context.mark([branch, *panels], cell)


def _responses(
    part: SubFigure, context: Context, cell: ShownCell, traces: pd.DataFrame, means: pd.DataFrame
) -> None:
    colour, most = context.colours[cell.cell_type], traces["inputs"].max()
    panels = part.subplots(2, 2, sharex="col", sharey="row", width_ratios=[1.15, 1])
    for (left, right), site in zip(panels, ("dendrite", "soma"), strict=True):
        for inputs, rows in traces[traces["time_ms"] <= 200].groupby("inputs"):
            left.plot(rows["time_ms"], rows[f"{site}_mV"], color=_shade(colour, inputs, most), lw=0.6)
        left.set_ylabel(f"{_NAMES[site]} EPSP (mV)")
        _peaks(right, means, site, colour)
    handles = [key(f"{n} input{'s' * (n > 1)}", color=_shade(colour, n, most)) for n in (int(most), 1)]
    panels[0, 0].legend(handles=handles, loc="upper right", bbox_to_anchor=(1, 0.93))
    panels[0, 0].set_title(f"{cell.cell_type}, one individual", color=colour)
    panels[0, 1].set_title(f"Peak ± s.e.m., n = {means['n'].max()}")
    panels[0, 1].legend(loc="best")
    panels[1, 0].set_xlabel("Time (ms)")
    panels[1, 1].set(xlabel="Inputs", xticks=np.arange(1, most + 1, 2))
    context.mark(panels.flat, cell)


def _peaks(axes: Axes, means: pd.DataFrame, site: str, colour: str) -> None:
    for column, shade, label in (
        (f"linear_{site}_mV", "0.65", "linear sum"),
        (f"{site}_mV", colour, "simulated"),
    ):
        axes.errorbar(
            means["inputs"],
            means[column],
            means[f"sem_{column}"].fillna(0),
            fmt="o-",
            color=shade,
            label=label,
        )


def _shade(colour: str, inputs: int, most: int) -> str:
    return mpl.colors.to_hex(pale(colour, 0.25 + 0.75 * (inputs - 1) / max(most - 1, 1)))
