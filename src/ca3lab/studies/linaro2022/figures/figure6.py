"""Figure 6: spikes and currents evoked by clustered inputs."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.image import AxesImage

from ca3lab.plots.context import Context, ShownCell
from ca3lab.plots.currentscape import Looks, draw_currentscape, legend_handles, looks_of
from ca3lab.plots.style import SITE_COLOURS, bands, letter, letters, new_figure

_GRID_COLUMNS = 5


def draw_figure6(
    context: Context, voltages: pd.DataFrame, currents: pd.DataFrame, grid: pd.DataFrame
) -> Figure:
    """Return the figure."""
    rows, names = -(-len(context.types) // 2), letters()
    heights = [5.6 * rows, (0.6 + 0.95 * -(-grid["inputs"].nunique() // _GRID_COLUMNS)) * rows]
    figure = new_figure(sum(heights) + 0.4)
    top, bottom = bands(figure, heights)
    looks = looks_of(currents["mechanism"])
    columns = min(2, len(context.types))
    for part, cell in zip(top.subfigures(rows, columns, squeeze=False).flat, context.examples, strict=False):
        letter(part, next(names))
        _volley(part, context, cell, cell.rows(voltages), cell.rows(currents), looks)
    top.legend(
        handles=legend_handles(looks),
        loc="outside lower center",
        ncols=13,
        handlelength=0.9,
        columnspacing=1.0,
        handletextpad=0.4,
    )
    for part, cell in zip(
        bottom.subfigures(rows, columns, squeeze=False).flat, context.examples, strict=False
    ):
        letter(part, next(names))
        _counts(part, context, cell, cell.rows(grid), max(1.0, grid["spikes"].max()))
    return figure


def _volley(
    part: SubFigure,
    context: Context,
    cell: ShownCell,
    voltages: pd.DataFrame,
    currents: pd.DataFrame,
    looks: Looks,
) -> None:
    grid = part.add_gridspec(3, height_ratios=[0.62, 1, 1])
    axes = part.add_subplot(grid[0].subgridspec(1, 2, width_ratios=[1, 0.045], wspace=0.01)[0])
    for site in ("head", "dendrite", "soma"):
        axes.plot(
            voltages["time_ms"],
            voltages[f"{site}_mV"],
            color=SITE_COLOURS[site],
            label="spine head" if site == "head" else site,
        )
    axes.set(xlim=(0, voltages["time_ms"].max()), ylabel="Voltage (mV)")
    axes.set_title(f"{cell.title}, six inputs", color=context.colours[cell.cell_type])
    axes.legend(loc="upper right", bbox_to_anchor=(1, 0.93))
    context.mark(axes, cell)
    time_axes = [axes]
    for row, site in enumerate(("soma", "dendrite"), 1):
        panels = draw_currentscape(
            part, grid[row], currents[currents["site"] == site], looks, f"Currents at the {site}"
        )
        context.mark(panels[0], cell)
        time_axes += panels
    time_axes[-1].set_xlabel("Time (ms)")


def _counts(part: SubFigure, context: Context, cell: ShownCell, grid: pd.DataFrame, most: float) -> None:
    groups = list(grid.groupby("inputs"))
    rows, columns = -(-len(groups) // _GRID_COLUMNS), min(len(groups), _GRID_COLUMNS)
    panels = part.subplots(rows, columns, sharex=True, sharey=True, squeeze=False)
    for axes in panels.flat[len(groups) :]:
        axes.set_axis_off()
    for axes, (inputs, counts) in zip(panels.flat, groups, strict=False):
        image = _count_map(
            axes, counts.pivot(index="spacing_um", columns="interval_ms", values="spikes"), most
        )
        box = {"facecolor": "black", "edgecolor": "none", "alpha": 0.55, "pad": 1}
        axes.text(
            0.93, 0.94, str(inputs), transform=axes.transAxes, color="white", ha="right", va="top", bbox=box
        )
    stand_in = ", stand-in" if cell.stand_in else ""
    title = f"{cell.cell_type}{stand_in} (n = {grid['n'].max()}), by number of inputs"
    panels[0, columns // 2].set_title(title, color=context.colours[cell.cell_type]).set_in_layout(False)
    part.colorbar(image, ax=panels, label="Mean number of spikes", aspect=25, pad=0.02)
    part.supxlabel("Interval between inputs (ms)", fontsize=6.5)
    part.supylabel("Spine spacing (µm)", fontsize=6.5)


def _count_map(axes: Axes, table: pd.DataFrame, most: float) -> AxesImage:
    image = axes.imshow(table, origin="lower", aspect="auto", cmap="viridis", vmin=0, vmax=most)
    for axis, values in ((axes.xaxis, table.columns), (axes.yaxis, table.index)):
        shown = range(0, len(values), -(-len(values) // 4))
        axis.set_ticks(shown, [f"{values[k]:g}" for k in shown])
    return image
