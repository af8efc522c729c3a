"""The replication: Figure 7's comparison over many fitted individuals."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ca3lab.plots.context import Context, key
from ca3lab.plots.style import bands, lettered, new_figure, pale
from ca3lab.studies.linaro2022.tables.replication import INFORMATION

_PANELS = {
    "rate_Hz": "Firing rate (spikes/s)",
    "isi_cv": "CV of the intervals",
    "normalised_entropy": "Entropy / Poisson entropy",
    INFORMATION: "Information, shuffle-corrected (bit/s)",
}
_DIFFERENCE = "Difference in information (bit/s)"
_RUN_MARKERS = "os^vDPX"


def draw_replication(context: Context, individuals: pd.DataFrame, intervals: pd.DataFrame) -> Figure:
    """Return the figure."""
    is_difference = ~intervals["group"].isin(context.types)
    differences = intervals[is_difference & (intervals["quantity"] == INFORMATION)]
    figure, panels = _layout(differences)

    has_bursts = individuals["within_burst_Hz"] > 0
    over_individuals = intervals[intervals["unit"] == "individual"]
    for axes, (quantity, label) in zip(panels, _PANELS.items(), strict=False):
        rows = individuals[has_bursts if quantity == INFORMATION else ~has_bursts]
        means = over_individuals[over_individuals["quantity"] == quantity].set_index("group")
        _draw_individuals(axes, context, rows, means, quantity)
        rate_hz = rows["within_burst_Hz"].max()
        axes.set(ylabel=label, title=f"Bursts at {rate_hz:g} Hz" if rate_hz else "No bursts")

    pairs = differences["group"].nunique()
    if pairs == 1:
        _draw_one_pair(panels[-1], differences)
    elif pairs > 1:
        _draw_many_pairs(panels[-1], differences)

    lettered(panels)
    context.mark(panels)
    handles = [
        key("individual (one shape per run)", marker="o", ls="", color="0.6"),
        key("mean, 95% interval", marker="_", ms=8),
    ]
    figure.legend(handles=handles, loc="outside upper left", ncols=2)
    return figure


def _layout(differences: pd.DataFrame) -> tuple[Figure, list[Axes]]:
    """Several pairs of types need a row of their own, with room for their names."""
    pairs = differences["group"].nunique()
    if pairs <= 1:
        figure = new_figure(2.8)
        return figure, list(figure.subplots(1, len(_PANELS) + pairs))

    heights = [2.8, 0.7 + 0.17 * len(differences)]
    figure = new_figure(sum(heights))
    top, bottom = bands(figure, heights)
    return figure, [*top.subplots(1, len(_PANELS)), bottom.subplots()]


def _draw_individuals(
    axes: Axes, context: Context, rows: pd.DataFrame, means: pd.DataFrame, quantity: str
) -> None:
    for place, cell_type in enumerate(context.types):
        members = rows[rows["cell_type"] == cell_type]
        colour = context.colours[cell_type]
        shifts = np.linspace(-0.28, 0.02, len(members))
        for shift, name, value in zip(shifts, members["individual"], members[quantity], strict=True):
            run = int(name.split("-")[0])
            marker = _RUN_MARKERS[run % len(_RUN_MARKERS)]
            axes.plot(place + shift, value, marker, color=pale(colour, 0.55), mew=0, ms=3.5, clip_on=False)
        if cell_type in means.index:
            _draw_interval(axes, place + 0.2, means.loc[cell_type], colour)

    count = len(context.types)
    axes.set_xticks(range(count), context.types, rotation=30 if count > 2 else 0)
    bottom, top = axes.get_ylim()
    axes.set(xlim=(-0.5, count - 0.5), ylim=(min(0, bottom), 1.05 * top))


def _draw_one_pair(axes: Axes, differences: pd.DataFrame) -> None:
    for place, (_, row) in enumerate(differences.iterrows()):
        _draw_interval(axes, place, row, "black")
    axes.set_xticks(range(len(differences)), [f"over\n{unit}s" for unit in differences["unit"]])
    axes.axhline(0, color="0.6", lw=0.6)
    title = differences["group"].iloc[0].replace(" minus ", " − ")
    axes.set(xlim=(-0.5, len(differences) - 0.5), ylabel=_DIFFERENCE, title=title)


def _draw_many_pairs(axes: Axes, differences: pd.DataFrame) -> None:
    places = np.arange(len(differences))
    axes.hlines(places, differences["low"], differences["high"], color="black", lw=1)
    axes.plot(differences["mean"], places, "|", color="black", ms=8, mew=1.3)
    names = differences["group"].str.replace(" minus ", " − ") + ", over " + differences["unit"] + "s"
    axes.set_yticks(places, names)
    axes.axvline(0, color="0.6", lw=0.6)
    axes.set(ylim=(len(places) - 0.5, -0.5), xlabel=_DIFFERENCE)


def _draw_interval(axes: Axes, place: float, row: pd.Series, colour: str) -> None:
    axes.plot([place] * 2, [row["low"], row["high"]], color=colour, lw=1)
    axes.plot(place, row["mean"], "_", color=colour, ms=8, mew=1.3)
