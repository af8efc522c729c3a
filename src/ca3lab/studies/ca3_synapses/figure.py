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
    upper, lower = (
        band.subplots(1, count) for band, count in zip(bands(figure, [1, 1]), (4, 3), strict=True)
    )
    for axes, quantity in zip(upper, UNITARY, strict=True):
        _against_distance(axes, context, distance[distance["quantity"] == quantity])
    for axes, quantity in zip(lower, SIGNALLING, strict=True):
        _by_placement(axes, context, information, signalling[signalling["quantity"] == quantity], quantity)
    for axes, quantity in zip([*upper, *lower], (*UNITARY, *SIGNALLING), strict=True):
        axes.set_ylabel(_LABELS[quantity])
        axes.set_ylim(bottom=min(0, axes.get_ylim()[0]))
    lettered([*upper, *lower])
    figure.legend(handles=context.type_handles(), loc="outside upper center", ncols=len(context.types))
    context.mark([*upper, *lower])
    return figure


def _against_distance(axes: Axes, context: Context, table: pd.DataFrame) -> None:
    for (name, _), own in table.groupby(["group", table["bin_centre_um"] > 0]):
        colour = context.colours[name]
        most = 100 if own["quantity"].iloc[0] == "fired_percent" else None
        band = own["low"].clip(0, most), own["high"].clip(0, most)
        axes.fill_between(own["bin_centre_um"], *band, color=colour, alpha=0.18, linewidth=0)
        axes.plot(own["bin_centre_um"], own["mean"], "o-", color=colour)
    axes.axvline(RADIATUM_UM[1], color="0.6", linestyle=":")
    axes.set_xlabel("Path distance (µm; basal < 0)")


def _by_placement(
    axes: Axes, context: Context, individuals: pd.DataFrame, means: pd.DataFrame, quantity: str
) -> None:
    width = 0.8 / len(context.types)
    for row in means[means["group"].isin(context.types) & (means["unit"] == "individual")].to_dict("records"):
        name, colour = row["group"], context.colours[row["group"]]
        x = PLACEMENTS.index(row["placement"]) - 0.4 + (context.types.index(name) + 0.5) * width
        own = individuals[(individuals["cell_type"] == name) & (individuals["placement"] == row["placement"])]
        beside = x - width * np.linspace(0.35, 0, len(own))
        axes.plot(beside, own[quantity], "o", color=pale(colour), markeredgewidth=0)
        axes.errorbar(x + 0.2 * width, row["mean"], row["high"] - row["mean"], marker="o", color=colour)
    axes.set(xticks=range(len(PLACEMENTS)), xticklabels=PLACEMENTS, xlim=(-0.6, 1.6), xlabel="Six synapses")
