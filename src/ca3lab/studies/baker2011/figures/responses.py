"""Figures 2 and 3, and Tables 3 to 5."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ca3lab.plots.context import Tables, key
from ca3lab.plots.style import bands, lettered, new_figure, pale
from ca3lab.studies.baker2011.figures.common import LABELS, LAYER_COLOURS, panel_traces, site_title
from ca3lab.studies.baker2011.tables import DIFFERENCE, PATHWAYS, SHAPE

_NAMES = {"ampa": "AMPA", "nmda": "NMDA", "both": "Both", "vc": "EPSC", "cc": "EPSP"}


def draw_responses(tables: Tables) -> Figure:
    """Return single responses, above the means over cells beside the paper's."""
    figure = new_figure(5.2)
    upper, lower = bands(figure, [1.3, 1])

    examples = upper.subplots(2, 4, sharex=True)
    for (current, voltage), panel in zip(examples.T, ("2a", "2b", "2c", "2d"), strict=True):
        _example(current, voltage, panel_traces(tables, panel))

    means = tables["tables_3_to_5"]
    means = means[means["condition"] != DIFFERENCE]
    panels = lower.subplots(1, 4, width_ratios=[3, 2.2, 5, 5])
    _means(panels[0], means[means["peak_unit"] == "pA"], "peak", "Peak EPSC (pA)")
    _means(panels[1], means[means["peak_unit"] == "mV"], "peak", "Peak EPSP (mV)")
    for axes, column in zip(panels[2:], SHAPE[1:], strict=True):
        _means(axes, means, column, LABELS[column])

    handles = [key(layer, color=pale(LAYER_COLOURS[layer], 0.55), linewidth=5) for layer in PATHWAYS]
    paper = key("paper's model", color="black", marker="D", markerfacecolor="white", linestyle="")
    lower.legend(handles=[*handles, paper], loc="outside lower center", ncols=3)
    lettered([*examples[0], *panels])
    return figure


def _example(current: Axes, voltage: Axes, trace: pd.DataFrame) -> None:
    first = trace.iloc[0]
    colour = LAYER_COLOURS[first["layer"]]
    receptor, _, _ = first["condition"].partition("_")
    current.plot(trace["time_ms"], trace["clamp_change_pA"], color=colour)
    current.set(title=f"{_NAMES[receptor]}\n{site_title(trace)}", ylabel="Somatic EPSC (pA)")
    voltage.plot(trace["time_ms"], trace["local_mV"], color=colour)
    voltage.set(xlabel="Time (ms)", ylabel="Local voltage (mV)", xlim=(-2, 80))


def _means(axes: Axes, means: pd.DataFrame, column: str, label: str) -> None:
    for layer, shift in zip(PATHWAYS, (-0.2, 0.2), strict=True):
        rows = means[means["layer"] == layer]
        colour = pale(LAYER_COLOURS[layer], 0.55)
        places = np.arange(len(rows)) + shift
        axes.bar(places, rows[column], 0.38, yerr=rows[f"sem_{column}"], color=colour)
        axes.plot(places, rows[f"paper_{column}"], "D", color="black", markerfacecolor="white", mew=0.6)
    names = [_tick_label(condition) for condition in rows["condition"]]
    axes.set(xticks=range(len(names)), xticklabels=names, ylabel=label)


def _tick_label(condition: str) -> str:
    return "\n".join(_NAMES[part] for part in condition.split("_"))


def draw_distributions(tables: Tables) -> Figure:
    """Return each cell's distribution of AMPA currents, with the cells in order of their median peak."""
    figure = new_figure(6.0)
    grid = figure.subplots(2, 3, sharey="row")
    quantiles = tables["distributions"].set_index(["layer", "measure", "cell"]).sort_index()
    for row, layer in zip(grid, PATHWAYS, strict=True):
        table = quantiles.loc[layer]
        order = table.loc["peak_pA", "median"].sort_values().index
        for axes, measure in zip(row, ("peak_pA", *SHAPE[1:]), strict=True):
            _boxes(axes, table.loc[measure].loc[order], LABELS[measure], LAYER_COLOURS[layer])
        row[1].set_title(f"AMPA synapses in {layer}")
    lettered(grid[:, 0])
    return figure


def _boxes(axes: Axes, cells: pd.DataFrame, label: str, colour: str) -> None:
    places = np.arange(len(cells))
    lower = cells["lower_quartile"]
    spans = cells["upper_quartile"] - lower
    axes.hlines(places, cells["least"], cells["most"], color=colour, linewidth=0.6)
    axes.barh(places, spans, 0.6, lower, color=pale(colour), edgecolor=colour, lw=0.5, zorder=2)
    axes.vlines(cells["median"], places - 0.3, places + 0.3, color="black", zorder=3)
    axes.set(xlabel=label, xlim=(0, None), yticks=places, yticklabels=cells.index)
