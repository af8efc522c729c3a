"""Figure 6: spikes and currents evoked by clustered inputs."""

import math

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.image import AxesImage

from ca3lab.plots.context import Context, ShownCell
from ca3lab.plots.currentscape import Looks, draw_currentscape, legend_handles, looks_of
from ca3lab.plots.style import SITE_COLOURS, bands, letter, letters, new_figure

_GRID_COLUMNS = 5
_MOST_TICKS = 4
_SITE_LABELS = {"head": "spine head", "dendrite": "dendrite", "soma": "soma"}


def draw_figure6(
    context: Context, voltages: pd.DataFrame, currents: pd.DataFrame, grid: pd.DataFrame
) -> Figure:
    """Return the figure."""
    rows = math.ceil(len(context.types) / 2)
    columns = min(2, len(context.types))
    map_rows = math.ceil(grid["inputs"].nunique() / _GRID_COLUMNS)
    heights = [5.6 * rows, (0.6 + 0.95 * map_rows) * rows]
    figure = new_figure(sum(heights) + 0.4)
    top, bottom = bands(figure, heights)
    names = letters()

    looks = looks_of(currents["mechanism"])
    parts = top.subfigures(rows, columns, squeeze=False).flat
    for part, cell in zip(parts, context.examples, strict=False):
        letter(part, next(names))
        _draw_volley(part, context, cell, cell.rows(voltages), cell.rows(currents), looks)
    top.legend(
        handles=legend_handles(looks),
        loc="outside lower center",
        ncols=13,
        handlelength=0.9,
        columnspacing=1.0,
        handletextpad=0.4,
    )

    most_spikes = max(1.0, grid["spikes"].max())
    parts = bottom.subfigures(rows, columns, squeeze=False).flat
    for part, cell in zip(parts, context.examples, strict=False):
        letter(part, next(names))
        _draw_counts(part, context, cell, cell.rows(grid), most_spikes)
    return figure


def _draw_volley(
    part: SubFigure,
    context: Context,
    cell: ShownCell,
    voltages: pd.DataFrame,
    currents: pd.DataFrame,
    looks: Looks,
) -> None:
    grid = part.add_gridspec(3, height_ratios=[0.62, 1, 1])
    # The empty column lines the voltages up with the currents, which have a bar there.
    top_row = grid[0].subgridspec(1, 2, width_ratios=[1, 0.045], wspace=0.01)
    axes = part.add_subplot(top_row[0])
    for site, label in _SITE_LABELS.items():
        axes.plot(voltages["time_ms"], voltages[f"{site}_mV"], color=SITE_COLOURS[site], label=label)
    axes.set(xlim=(0, voltages["time_ms"].max()), ylabel="Voltage (mV)")
    axes.set_title(f"{cell.title}, six inputs", color=context.colours[cell.cell_type])
    axes.legend(loc="upper right", bbox_to_anchor=(1, 0.93))
    context.mark(axes, cell)

    for row, site in enumerate(("soma", "dendrite"), start=1):
        at_site = currents[currents["site"] == site]
        panels = draw_currentscape(part, grid[row], at_site, looks, f"Currents at the {site}")
        context.mark(panels[0], cell)
    panels[-1].set_xlabel("Time (ms)")


def _draw_counts(
    part: SubFigure, context: Context, cell: ShownCell, grid: pd.DataFrame, most_spikes: float
) -> None:
    groups = list(grid.groupby("inputs"))
    rows = math.ceil(len(groups) / _GRID_COLUMNS)
    columns = min(len(groups), _GRID_COLUMNS)
    panels = part.subplots(rows, columns, sharex=True, sharey=True, squeeze=False)
    for axes in panels.flat[len(groups) :]:
        axes.set_axis_off()
    for axes, (inputs, counts) in zip(panels.flat, groups, strict=False):
        image = _draw_count_map(axes, counts, inputs, most_spikes)

    stand_in = ", stand-in" if cell.stand_in else ""
    text = f"{cell.cell_type}{stand_in} (n = {grid['n'].max()}), by number of inputs"
    title = panels[0, columns // 2].set_title(text, color=context.colours[cell.cell_type])
    title.set_in_layout(False)
    part.colorbar(image, ax=panels, label="Mean number of spikes", aspect=25, pad=0.02)
    part.supxlabel("Interval between inputs (ms)", fontsize=6.5)
    part.supylabel("Spine spacing (µm)", fontsize=6.5)


def _draw_count_map(axes: Axes, counts: pd.DataFrame, inputs: int, most_spikes: float) -> AxesImage:
    table = counts.pivot(index="spacing_um", columns="interval_ms", values="spikes")
    image = axes.imshow(table, origin="lower", aspect="auto", cmap="viridis", vmin=0, vmax=most_spikes)
    for axis, values in ((axes.xaxis, table.columns), (axes.yaxis, table.index)):
        every = math.ceil(len(values) / _MOST_TICKS)
        ticks = range(0, len(values), every)
        axis.set_ticks(ticks, [f"{values[tick]:g}" for tick in ticks])

    box = {"facecolor": "black", "edgecolor": "none", "alpha": 0.55, "pad": 1}
    axes.text(
        0.93, 0.94, str(inputs), transform=axes.transAxes, color="white", ha="right", va="top", bbox=box
    )
    return image
