"""Figures 7 and 8: the axial resistivity, and fast receptors in the radiatum."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ca3lab.plots.context import Tables, key
from ca3lab.plots.style import lettered, new_figure
from ca3lab.studies.baker2011.figures import common
from ca3lab.studies.baker2011.figures.common import LABELS, LAYER_COLOURS
from ca3lab.studies.baker2011.tables import PATHWAYS, RECEPTORS, SHAPE, of


def draw_sensitivity(tables: Tables) -> Figure:
    """Return the model's means against each assumption, over the recorded means."""
    figure = new_figure(6.2)
    grid = figure.subplots(3, 3)
    for row, receptor in zip(grid, RECEPTORS, strict=False):
        for axes, column in zip(row, SHAPE, strict=True):
            _resistivity(axes, tables, receptor, column)
        row[1].set_title(f"{receptor.upper()} synapses")

    _kinetics(grid[2, 0], common.panel_traces(tables, "8a"))
    recorded = common.recorded(tables, "ampa_vc", "SR")
    for axes, column in zip(grid[2, 1:], SHAPE[1:], strict=True):
        _curve(axes, tables["beyond"], "least_path_um", column, "SR")
        common.recorded_band(axes, recorded, column, LAYER_COLOURS["SR"])
        axes.set(xlabel="Least path distance (µm)", title="Fast AMPA synapses in SR")

    handles = [key(f"model, {layer}", color=LAYER_COLOURS[layer], marker="o") for layer in PATHWAYS]
    band = key("paper's recordings, mean ± s.e.m.", alpha=0.25, linewidth=6)
    figure.legend(handles=[*handles, band], loc="outside upper center", ncols=3)
    lettered([*grid[:2, 0], *grid[2]])
    return figure


def _resistivity(axes: Axes, tables: Tables, receptor: str, column: str) -> None:
    table = tables["resistivity"]
    table = table[table["receptor"] == receptor]
    for layer in PATHWAYS:
        _curve(axes, table[table["layer"] == layer], "ra_ohm_cm", column, layer)
        recorded = common.recorded(tables, f"{receptor}_vc", layer)
        common.recorded_band(axes, recorded, column, LAYER_COLOURS[layer])
    axes.set(xlabel="Axial resistivity (Ω cm)", xticks=table["ra_ohm_cm"].unique())


def _curve(axes: Axes, table: pd.DataFrame, x: str, column: str, layer: str) -> None:
    axes.errorbar(table[x], table[column], table[f"sem_{column}"], marker="o", color=LAYER_COLOURS[layer])
    axes.set_ylabel(LABELS[column])


def _kinetics(axes: Axes, traces: pd.DataFrame) -> None:
    for condition, style, label in (
        ("ampa_vc", "-", "SR kinetics"),
        ("fast_vc", "--", "SLM (fast) kinetics"),
    ):
        trace = of(traces, condition)
        axes.plot(trace["time_ms"], trace["clamp_change_pA"], style, color=LAYER_COLOURS["SR"], label=label)
    axes.set(xlim=(-1, 30), xlabel="Time (ms)", ylabel="Somatic EPSC (pA)", title=common.site_title(traces))
    axes.legend(loc="lower right")
