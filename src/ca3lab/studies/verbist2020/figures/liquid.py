"""The liquid state machine."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ca3lab.plots.context import Tables
from ca3lab.plots.style import lettered, new_figure, pale
from ca3lab.studies.verbist2020.cells import MIDDLE_UM
from ca3lab.studies.verbist2020.figures.common import POSITION, SECOND, at_position, points


def draw_liquid(tables: Tables) -> Figure:
    """Return the liquid state machine's activity and accuracy."""
    figure = new_figure(2.7)
    panels = figure.subplot_mosaic("ABC;DBC", width_ratios=[1.7, 1, 1], height_ratios=[1, 3])
    _raster(panels["A"], panels["D"], tables["liquid_raster"])

    accuracy = tables["liquid_accuracy"]
    places = accuracy[accuracy["series"] == "position"]
    _accuracies(panels["B"], places, "position_um")
    panels["B"].set(xlabel=POSITION, title=f"{places['network'].nunique()} networks; mean ± s.d.")
    panels["C"].sharey(panels["B"])
    _accuracies(panels["C"], at_position(accuracy, MIDDLE_UM), "delta_t_mV")
    panels["C"].set(xlabel=r"$\Delta_T$ (mV)", title=rf"The {MIDDLE_UM} µm fit, but for $\Delta_T$")
    panels["B"].annotate(
        "chance",
        (0.98, 50),
        (0, 2),
        xycoords=("axes fraction", "data"),
        textcoords="offset points",
        ha="right",
        color="0.4",
    )
    lettered(panels[name] for name in "ABC")
    return figure


def _raster(top: Axes, bottom: Axes, raster: pd.DataFrame) -> None:
    inputs = raster[raster["kind"] == "input"]
    colours = (SECOND, "#2c7bb6")
    for template, rows in inputs.groupby("template"):
        top.plot(rows["time_ms"], rows["unit"], "|", mew=0.7, color=colours[template])
    top.set(ylabel="Input", title=f"Two jittered templates, and the liquid at {MIDDLE_UM} µm", ylim=(-1, 10))
    top.sharex(bottom)
    top.tick_params(labelbottom=False)

    cells = raster[raster["kind"] == "liquid"]
    bottom.plot(cells["time_ms"], cells["unit"], "k.", ms=1.5, mew=0)
    bottom.set(xlabel="Time (ms)", ylabel="Cell that is read")


def _accuracies(axes: Axes, rows: pd.DataFrame, by: str) -> None:
    table = rows.pivot_table(index=by, columns="network", values="accuracy_percent")
    axes.plot(table.index, table, color=pale("black", 0.2), lw=0.5)
    points(axes, table.index, table.mean(axis=1), table.std(axis=1))
    axes.axhline(50, color="0.4", lw=0.5, ls=":")
    axes.set_ylabel("XOR accuracy (%)")
