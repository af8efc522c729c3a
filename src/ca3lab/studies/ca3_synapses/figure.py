"""The study's figure."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ca3lab.plots.context import Context
from ca3lab.plots.style import bands, lettered, new_figure, pale
from ca3lab.studies.ca3_synapses.protocols import PLACEMENTS, RADIATUM_UM
from ca3lab.studies.ca3_synapses.tables import SIGNALLING, UNITARY

_LABELS = {
    "peak_mV": "Somatic EPSP (mV)",
    "time_to_peak_ms": "Time to peak (ms)",
    "half_width_ms": "Half-height width (ms)",
    "fired_percent": "Sites that fire the cell (%)",
    "on_rate_Hz": "Rate while the state is on (Hz)",
    "off_rate_Hz": "Rate while the state is off (Hz)",
    "information_bit": "Information about the state (bit)",
}


def draw_figure(
    context: Context, distance: pd.DataFrame, information: pd.DataFrame, signalling: pd.DataFrame
) -> Figure:
    """Return EPSPs against distance, above the response to a hidden state."""
    figure = new_figure(4.8)
    top, bottom = bands(figure, [1, 1])
    upper = top.subplots(1, 4)
    lower = bottom.subplots(1, 3)

    for axes, quantity in zip(upper, UNITARY, strict=True):
        _against_distance(axes, context, distance[distance["quantity"] == quantity])
    for axes, quantity in zip(lower, SIGNALLING, strict=True):
        means = signalling[signalling["quantity"] == quantity]
        _by_placement(axes, context, information, means, quantity)

    panels = [*upper, *lower]
    for axes, quantity in zip(panels, (*UNITARY, *SIGNALLING), strict=True):
        axes.set_ylabel(_LABELS[quantity])
        axes.set_ylim(bottom=min(0, axes.get_ylim()[0]))
    lettered(panels)
    figure.legend(handles=context.type_handles(), loc="outside upper center", ncols=len(context.types))
    context.mark(panels)
    return figure


def _against_distance(axes: Axes, context: Context, table: pd.DataFrame) -> None:
    apical = table["bin_centre_um"] > 0
    for (cell_type, _), rows in table.groupby(["group", apical]):
        colour = context.colours[cell_type]
        most = 100 if rows["quantity"].iloc[0] == "fired_percent" else None
        low = rows["low"].clip(0, most)
        high = rows["high"].clip(0, most)
        axes.fill_between(rows["bin_centre_um"], low, high, color=colour, alpha=0.18, linewidth=0)
        axes.plot(rows["bin_centre_um"], rows["mean"], "o-", color=colour)
    axes.axvline(RADIATUM_UM[1], color="0.6", linestyle=":")
    axes.set_xlabel("Path distance (µm; basal < 0)")


def _by_placement(
    axes: Axes, context: Context, individuals: pd.DataFrame, means: pd.DataFrame, quantity: str
) -> None:
    width = 0.8 / len(context.types)
    shown = means["group"].isin(context.types) & (means["unit"] == "individual")
    for row in means[shown].to_dict("records"):
        cell_type = row["group"]
        colour = context.colours[cell_type]
        left = PLACEMENTS.index(row["placement"]) - 0.4
        x = left + (context.types.index(cell_type) + 0.5) * width

        of_type = individuals[individuals["cell_type"] == cell_type]
        values = of_type.loc[of_type["placement"] == row["placement"], quantity]
        beside = x - width * np.linspace(0.35, 0, len(values))
        axes.plot(beside, values, "o", color=pale(colour), markeredgewidth=0)
        axes.errorbar(x + 0.2 * width, row["mean"], row["high"] - row["mean"], marker="o", color=colour)
    axes.set(xticks=range(len(PLACEMENTS)), xticklabels=PLACEMENTS, xlim=(-0.6, 1.6), xlabel="Six synapses")
