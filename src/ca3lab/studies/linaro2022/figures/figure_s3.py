"""Figure S3: spontaneous EPSPs of each cell type."""

import textwrap
from collections.abc import Mapping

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
    colours = {name: colour for name, colour in colours.items() if name in set(cells["cell_type"])}
    figure = new_figure(max(2.6, 1.2 * len(colours)))
    left, right = figure.subfigures(1, 2, width_ratios=[1.8, 1], squeeze=False).flat
    letter(left, "A")
    letter(right, "B")
    for axes, name in zip(left.subplots(1, len(MEASURES)), MEASURES, strict=True):
        _draw_measure(axes, name, events, cells, colours)
        axes.set_title(stars(tests.loc[tests["property"] == name, "p_bonferroni"].min()))
    panels = right.subplots(len(colours), sharex=True, sharey=True, squeeze=False)[:, 0]
    for axes, (name, colour) in zip(panels, colours.items(), strict=True):
        _draw_waveforms(axes, waveforms[waveforms["cell_type"] == name], colour)
        mine = cells[cells["cell_type"] == name]
        counts = f"{mine['events'].sum()} events, {len(mine)} cell{'s' * (len(mine) != 1)}"
        axes.set_title(textwrap.fill(f"{name}: {counts}", 45), color=colour, parse_math=False)
    panels[-1].set_xlabel("Time from onset (ms)")
    for axes in figure.get_axes() if stand_in else ():
        stand_in_mark(axes, "stand-in events")
    return figure


def _draw_measure(
    axes: Axes, name: str, events: pd.DataFrame, cells: pd.DataFrame, colours: Mapping[str, str]
) -> None:
    for position, (cell_type, colour) in enumerate(colours.items()):
        values, medians = (
            table.loc[table["cell_type"] == cell_type, name].dropna().to_numpy(float)
            for table in (events, cells)
        )
        violin(axes, position, 0.85, values, medians, colour)
    slanted = len(colours) > 2 or max(map(len, colours)) > 10
    axes.set_xticks(
        range(len(colours)), list(colours), parse_math=False, rotation=45 * slanted, rotation_mode="xtick"
    )
    axes.set(ylabel=MEASURES[name], xlim=(-0.6, len(colours) - 0.4), ylim=(0, 1.05 * axes.get_ylim()[1]))


def _draw_waveforms(axes: Axes, waveforms: pd.DataFrame, colour: str) -> None:
    for name, trace in waveforms.groupby("trace", sort=False):
        style = (colour, 1.2, 3) if name == "mean" else (pale(colour, 0.25), 0.3, 2)
        axes.plot(trace["time_ms"], trace["voltage_mV"], color=style[0], lw=style[1], zorder=style[2])
    if waveforms.empty:
        axes.text(0.5, 0.5, "No isolated events", ha="center", color="0.4", transform=axes.transAxes)
    axes.set_ylabel("EPSP (mV)")
