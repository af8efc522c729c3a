"""Spike onset and bandwidth against the dendrite's size."""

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
    figure.suptitle(
        "One 3 mm cable takes the place of the thesis' reconstructed dendrites.",
        x=0.995,
        ha="right",
        fontsize=6,
        color="0.35",
    )
    panels = figure.subplot_mosaic("AAABBB;CCDDEE")
    onsets, cutoffs, gains = (tables[f"dendrite_{name}"] for name in ("onsets", "cutoffs", "gains"))
    shades = shades_of(onsets["diameter_um"])
    phase_plots(panels["A"], tables["dendrite_upstrokes"], "diameter_um")
    panels["B"].plot("diameter_um", "rapidness_per_ms", "ko-", data=onsets)
    panels["B"].set(xlabel=DIAMETER, ylabel=RAPIDNESS, ylim=(0, None))
    for name, method, title, colour in (
        ("C", "sinusoids", "Sinusoids", "black"),
        ("D", "noise", "Spike-triggered", SECOND),
    ):
        for diameter, rows in gains[gains["method"] == method].groupby("diameter_um"):
            gain_curve(panels[name], rows, rows["relative_gain"], shades[diameter], f"{diameter:g} µm")
        panels[name].axhline(0.5**0.5, color="0.6", lw=0.5)
        log_frequency(panels[name], ylabel="Gain / gain at 3 Hz", title=title, ylim=(0, None))
        panels[name].legend(loc="lower left")
        rows = cutoffs[cutoffs["method"] == method]
        points(
            panels["E"],
            rows["diameter_um"],
            rows["cutoff_Hz"],
            rows["cutoff_error_Hz"],
            colour,
            title.lower(),
        )
    panels["E"].set(xlabel=DIAMETER, ylabel=CUTOFF, ylim=(0, None))
    panels["E"].legend(loc="upper left")
    lettered(panels.values())
    return figure
