"""Figure 7: information about presynaptic bursts."""

import math
from itertools import product

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from ca3lab.analysis.coding.transfer import WINDOW_MS
from ca3lab.plots.context import Context, ShownCell, key
from ca3lab.plots.morphology import draw_cell
from ca3lab.plots.schematics import SPINE_COLOUR, mark_spines, pipette
from ca3lab.plots.style import SITE_COLOURS, bands, letter, letters, new_figure, pale

_SUMMARIES = {
    "entropy_bit_s": "Entropy (bit/s)",
    "normalised_entropy": "Entropy / Poisson entropy",
    "information_bit_s": "Mutual information (bit/s)",
}


def draw_figure7(
    context: Context,
    spines: pd.DataFrame,
    examples: pd.DataFrame,
    rasters: pd.DataFrame,
    histograms: pd.DataFrame,
    information: pd.DataFrame,
) -> Figure:
    """Return the figure."""
    rates_hz = sorted(set(examples["within_burst_Hz"]))
    rows = math.ceil(len(context.types) / 2)
    columns = min(2, len(context.types)) * len(rates_hz)
    heights = [2.3, 3.7 * rows, 2.1]
    figure = new_figure(sum(heights) + 0.2)
    top, middle, bottom = bands(figure, heights)
    names = letters()

    first = context.examples[0]
    letter(top, next(names))
    _draw_design(top, context, first, first.rows(spines), first.rows(examples))

    top_hz = max(1.0, histograms["rate_Hz"].max())
    parts = middle.subfigures(rows, columns, squeeze=False).flat
    for part, (cell, rate_hz) in zip(parts, product(context.examples, rates_hz), strict=False):
        letter(part, next(names))
        example = _condition(examples, cell, rate_hz)
        raster = _condition(rasters, cell, rate_hz)
        histogram = _condition(histograms, cell, rate_hz)
        _draw_aligned(part, context, cell, example, raster, histogram, top_hz)

    for axes, column in zip(bottom.subplots(1, 3), _SUMMARIES, strict=True):
        _draw_summary(axes, context, information, column)
        letter(axes, next(names))
    handles = [*context.cell_handles(), key("Poisson train of the same rate", ls="--")]
    bottom.legend(handles=handles, loc="outside lower center", ncols=min(5, len(handles)))
    return figure


def _condition(table: pd.DataFrame, cell: ShownCell, rate_hz: float) -> pd.DataFrame:
    return cell.rows(table[table["within_burst_Hz"] == rate_hz])


def _draw_design(
    part: SubFigure, context: Context, cell: ShownCell, spines: pd.DataFrame, examples: pd.DataFrame
) -> None:
    groups = list(examples.groupby("within_burst_Hz"))
    shape, *panels = part.subplots(1, 1 + len(groups))
    _draw_electrodes(shape, cell, spines, context.colours[cell.cell_type])
    for axes, (rate_hz, rows) in zip(panels, groups, strict=True):
        _draw_voltages(axes, rows)
        axes.set(title=f"One burst at {rate_hz:g} Hz", xlabel="Time from the first event (ms)")
    panels[-1].legend(loc="upper right", bbox_to_anchor=(1, 0.93))
    context.mark(panels, cell)


def _draw_electrodes(axes: Axes, cell: ShownCell, spines: pd.DataFrame, colour: str) -> None:
    draw_cell(axes, cell.morphology, pale(colour, 0.7))
    mark_spines(axes, spines)

    bottom, top = axes.get_ylim()
    length_um = 0.3 * (top - bottom)
    soma_um = cell.morphology.branches[0].at(0.5)[:2]
    first_spine_um = spines[["x_um", "y_um"]].to_numpy()[0]
    pipette(axes, soma_um, 1.2 * length_um, side=-1, site="soma")
    pipette(axes, first_spine_um, length_um, side=-1, site="dendrite")

    handle = key("spines that\nreceive bursts", marker="o", ls="", color=SPINE_COLOUR)
    axes.legend(handles=[handle], loc="center left", bbox_to_anchor=(0.85, 0.6), handletextpad=0)
    axes.set_title(f"{cell.title},\nnoisy current into the soma")


def _draw_voltages(axes: Axes, example: pd.DataFrame) -> None:
    for site in ("dendrite", "soma"):
        axes.plot(example["time_ms"], example[f"{site}_mV"], color=SITE_COLOURS[site], lw=0.6, label=site)
    axes.set(xlim=WINDOW_MS, ylim=(-85, 50), ylabel="Voltage (mV)")


def _draw_aligned(
    part: SubFigure,
    context: Context,
    cell: ShownCell,
    example: pd.DataFrame,
    raster: pd.DataFrame,
    histogram: pd.DataFrame,
    top_hz: float,
) -> None:
    """Draw one example, the raster and the histogram, all aligned to the bursts' first events."""
    colour = context.colours[cell.cell_type]
    trace, dots, rate = part.subplots(3, sharex=True, height_ratios=[0.8, 2.4, 0.9])
    _draw_voltages(trace, example)
    trace.set_title(f"{cell.cell_type}, {example['within_burst_Hz'].iloc[0]:g} Hz", color=colour)

    bursts = max(1, histogram["bursts"].iloc[0])
    dot_size = min(3, max(0.35, 600 / bursts))
    dots.scatter(raster["time_ms"], raster["burst"], s=dot_size, color=colour, lw=0, rasterized=True)
    dots.set(ylim=(0, bursts + 1), ylabel="Burst, shortest first")

    rate.plot(histogram["time_ms"], histogram["rate_Hz"], color=colour, drawstyle="steps-mid")
    rate.set(ylim=(0, 1.05 * top_hz), xlabel="Time from the first event (ms)", ylabel="Rate (spikes/s)")
    part.align_ylabels()
    context.mark([trace, dots, rate], cell)


def _draw_summary(axes: Axes, context: Context, information: pd.DataFrame, column: str) -> None:
    for cell in context.cells:
        rows = cell.rows(information).sort_values("within_burst_Hz")
        colour = context.colours[cell.cell_type]
        rates_hz = rows["within_burst_Hz"]
        values = rows[column].clip(lower=0)
        axes.plot(rates_hz, values, marker=context.marker(cell), color=colour, clip_on=False)
        if column == "entropy_bit_s":
            axes.plot(rates_hz, rows["poisson_entropy_bit_s"], "--", color=colour)

    if column == "normalised_entropy":
        axes.axhline(1, ls="--", color="0.35")
    if column == "information_bit_s":
        axes.set_ylim(0, None)
        axes.set_title("negative estimates are drawn as 0", fontsize=5.5, color="0.35")
    highest = information["within_burst_Hz"].max()
    axes.set(
        xlabel="Rate within bursts (Hz; 0: no bursts)",
        ylabel=_SUMMARIES[column],
        xlim=(-0.04 * highest, 1.04 * highest),
    )
    context.mark(axes)
