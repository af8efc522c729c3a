"""Figure S3: spontaneous EPSPs of each cell type."""

import textwrap
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ca3lab.analysis.ephys.epsps import MEASURES
from ca3lab.plots.groups import violin
from ca3lab.plots.style import letter, new_figure, pale, stand_in_mark
from ca3lab.plots.violins import stars

STAND_IN_NOTE = (
    "These are not recordings: the events, and the difference between types, were planted in noise."
)


def figure_s3(
    events: pd.DataFrame,
    cells: pd.DataFrame,
    tests: pd.DataFrame,
    waveforms: pd.DataFrame,
    colours: Mapping[str, str],
    stand_in: bool,
) -> Figure:
    """Draw violins of the events under each cell's median, and the events themselves."""
    recorded_types = set(cells["cell_type"])
    colours = {name: colour for name, colour in colours.items() if name in recorded_types}
    figure = new_figure(max(2.6, 1.2 * len(colours)))
    left, right = figure.subfigures(1, 2, width_ratios=[1.8, 1], squeeze=False).flat
    letter(left, "A")
    letter(right, "B")

    for axes, name in zip(left.subplots(1, len(MEASURES)), MEASURES, strict=True):
        _draw_measure(axes, name, events, cells, colours)
        p_values = tests.loc[tests["property"] == name, "p_bonferroni"]
        axes.set_title(stars(p_values.min()))

    panels = right.subplots(len(colours), sharex=True, sharey=True, squeeze=False)[:, 0]
    for axes, (name, colour) in zip(panels, colours.items(), strict=True):
        _draw_waveforms(axes, waveforms[waveforms["cell_type"] == name], colour)
        title = f"{name}: {_sample_size(cells[cells['cell_type'] == name])}"
        axes.set_title(textwrap.fill(title, 45), color=colour, parse_math=False)
    panels[-1].set_xlabel("Time from onset (ms)")

    if stand_in:
        for axes in figure.get_axes():
            stand_in_mark(axes, "stand-in events")
    return figure


def _sample_size(cells: pd.DataFrame) -> str:
    noun = "cell" if len(cells) == 1 else "cells"
    return f"{cells['events'].sum()} events, {len(cells)} {noun}"


def _values_of(table: pd.DataFrame, cell_type: str, name: str) -> np.ndarray:
    return table.loc[table["cell_type"] == cell_type, name].dropna().to_numpy(float)


def _draw_measure(
    axes: Axes, name: str, events: pd.DataFrame, cells: pd.DataFrame, colours: Mapping[str, str]
) -> None:
    for position, (cell_type, colour) in enumerate(colours.items()):
        values = _values_of(events, cell_type, name)
        medians = _values_of(cells, cell_type, name)
        violin(axes, position, width=0.85, values=values, dots=medians, colour=colour)

    crowded = len(colours) > 2 or max(map(len, colours)) > 10
    axes.set_xticks(
        range(len(colours)),
        list(colours),
        parse_math=False,
        rotation=45 if crowded else 0,
        rotation_mode="xtick",
    )
    _, top = axes.get_ylim()
    axes.set(ylabel=MEASURES[name], xlim=(-0.6, len(colours) - 0.4), ylim=(0, 1.05 * top))


def _draw_waveforms(axes: Axes, waveforms: pd.DataFrame, colour: str) -> None:
    mean_look: dict = {"color": colour, "lw": 1.2, "zorder": 3}
    event_look: dict = {"color": pale(colour, 0.25), "lw": 0.3, "zorder": 2}
    for name, trace in waveforms.groupby("trace", sort=False):
        look = mean_look if name == "mean" else event_look
        axes.plot(trace["time_ms"], trace["voltage_mV"], **look)
    if waveforms.empty:
        axes.text(0.5, 0.5, "No isolated events", ha="center", color="0.4", transform=axes.transAxes)
    axes.set_ylabel("EPSP (mV)")
