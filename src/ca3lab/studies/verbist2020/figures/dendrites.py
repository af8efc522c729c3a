"""Spike onset and bandwidth against the dendrite's size."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ca3lab.plots.context import Tables
from ca3lab.plots.style import lettered, log_frequency, new_figure
from ca3lab.studies.verbist2020.figures.common import (
    CUTOFF,
    DIAMETER,
    RAPIDNESS,
    SECOND,
    gain_curve,
    phase_plots,
    points,
    shades_of,
)


def draw_dendrites(tables: Tables) -> Figure:
    """Return onset and bandwidth against the dendrite's size."""
    figure = new_figure(4.3)
    caveat = "One 3 mm cable takes the place of the thesis' reconstructed dendrites."
    figure.suptitle(caveat, x=0.995, ha="right", fontsize=6, color="0.35")
    panels = figure.subplot_mosaic("AAABBB;CCDDEE")

    onsets = tables["dendrite_onsets"]
    phase_plots(panels["A"], tables["dendrite_upstrokes"], "diameter_um")
    panels["B"].plot("diameter_um", "rapidness_per_ms", "ko-", data=onsets)
    panels["B"].set(xlabel=DIAMETER, ylabel=RAPIDNESS, ylim=(0, None))

    gains = tables["dendrite_gains"]
    cutoffs = tables["dendrite_cutoffs"]
    shades = shades_of(onsets["diameter_um"])
    for name, method, title, colour in (
        ("C", "sinusoids", "Sinusoids", "black"),
        ("D", "noise", "Spike-triggered", SECOND),
    ):
        _relative_gains(panels[name], gains[gains["method"] == method], shades, title)
        rows = cutoffs[cutoffs["method"] == method]
        label = title.lower()
        points(panels["E"], rows["diameter_um"], rows["cutoff_Hz"], rows["cutoff_error_Hz"], colour, label)
    panels["E"].set(xlabel=DIAMETER, ylabel=CUTOFF, ylim=(0, None))
    panels["E"].legend(loc="upper left")

    lettered(panels.values())
    return figure


def _relative_gains(axes: Axes, gains: pd.DataFrame, shades: dict[float, str], title: str) -> None:
    for diameter, rows in gains.groupby("diameter_um"):
        gain_curve(axes, rows, rows["relative_gain"], shades[diameter], f"{diameter:g} µm")
    axes.axhline(0.5**0.5, color="0.6", lw=0.5)
    log_frequency(axes, ylabel="Gain / gain at 3 Hz", title=title, ylim=(0, None))
    axes.legend(loc="lower left")
