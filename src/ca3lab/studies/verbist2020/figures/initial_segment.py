"""Spike onset and bandwidth against the initial segment's position."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ca3lab.plots.context import Tables, key
from ca3lab.plots.style import bands, letter, lettered, log_frequency, new_figure
from ca3lab.studies.verbist2020.cells import FAR_UM, MIDDLE_UM, NEAR_UM, POSITIONS_UM
from ca3lab.studies.verbist2020.figures.common import (
    CUTOFF,
    GAIN,
    POSITION,
    RAPIDNESS,
    SECOND,
    THESIS,
    THREE,
    at_position,
    gain_curve,
    phase_plots,
    points,
    shade,
)


def draw_initial_segment(tables: Tables) -> Figure:
    """Return onset and bandwidth against the initial segment's position."""
    figure = new_figure(7.2)
    top, rest = bands(figure, [0.9, 6.3])
    _schematic(top.subplots())
    letter(top, "A")
    grid = rest.subplots(3, 3)

    phase_plot, threshold, rapidness = grid[0]
    upstrokes = tables["upstrokes"]
    phase_plots(phase_plot, upstrokes[upstrokes["position_um"].isin(THREE)], "position_um")
    _onsets(threshold, rapidness, tables["onsets"])

    gains, cutoffs, shares = grid[1]
    positions = tables["positions"]
    _gains(gains, tables["gains"])
    _cutoffs(cutoffs, positions, tables["published_cutoff"].iloc[0])
    points(shares, positions["position_um"], positions["share_at_316_Hz"], positions["share_at_316_Hz_error"])
    shares.set(xlabel=POSITION, ylabel="Share of the gain at 316 Hz", ylim=(0, None))

    both_gains, both_phases, by_rate = grid[2]
    rates = tables["rates"]
    _methods(both_gains, both_phases, tables["gains"], tables["sinusoids"])
    points(by_rate, rates["rate_Hz"], rates["cutoff_Hz"], rates["cutoff_error_Hz"])
    by_rate.set(xlabel="Rate (spikes/s)", ylabel=CUTOFF, ylim=(0, None), title=f"At {MIDDLE_UM} µm")

    lettered(grid.ravel(), skip=1)
    return figure


def _schematic(axes: Axes) -> None:
    step = FAR_UM / len(POSITIONS_UM)
    axes.add_patch(Rectangle((-30, -10), 30, 20, color="0.75"))
    for k, position in enumerate(POSITIONS_UM):
        colour = shade(position / FAR_UM) if position in THREE else "0.75"
        axes.add_patch(Rectangle((k * step, -1.2), step, 2.4, facecolor=colour, edgecolor="white", lw=0.5))
        if position in THREE:
            axes.text((k + 0.5) * step + 1, 2.5, f"{position}", color=colour, ha="center")
    axes.text(-15, 0, "soma", ha="center", va="center")
    axes.text(25, -4, "axon, 50 µm", ha="center", va="top")
    axes.text(
        58,
        0,
        "The initial segment is one compartment,\nwith 110 times the axon's channel densities.",
        va="center",
    )
    axes.set(xlim=(-32, 150), ylim=(-11, 11), aspect="equal")
    axes.set_axis_off()


def _onsets(threshold: Axes, rapidness: Axes, onsets: pd.DataFrame) -> None:
    for axes, column, at_20 in (
        (threshold, "threshold_mV", "threshold_at_20_mV"),
        (rapidness, "rapidness_per_ms", "rapidness_at_20_per_ms"),
    ):
        axes.plot("position_um", at_20, "s-", data=onsets, color="0.6", label="step, at 20 mV/ms")
        axes.plot("position_um", column, "ko-", data=onsets, label="step, at 10 mV/ms")
        axes.plot(
            "position_um", f"noise_{column}", "x", data=onsets, color=SECOND, label="noise, at 10 mV/ms"
        )
    threshold.set(xlabel=POSITION, ylabel="Threshold (mV)")
    rapidness.set(xlabel=POSITION, ylabel=RAPIDNESS, ylim=(0, None))
    rapidness.legend(loc="upper left")


def _gains(axes: Axes, gains: pd.DataFrame) -> None:
    for position in THREE:
        rows = at_position(gains, position)
        gain_curve(axes, rows, rows["gain_Hz_per_pA"], shade(position / FAR_UM), f"{position} µm")
    axes.plot(
        "frequency_Hz",
        "floor_95_Hz_per_pA",
        data=at_position(gains, FAR_UM),
        color="0.6",
        ls=":",
        label="surrogates, 95%",
    )
    log_frequency(axes, ylabel=GAIN, ylim=(0, None), title="Spike-triggered; dotted at chance level")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 0.12))


def _cutoffs(axes: Axes, positions: pd.DataFrame, published: pd.Series) -> None:
    along = np.linspace(NEAR_UM, FAR_UM)
    beyond_half = along - published["half_um"]
    share = 1 / (1 + np.exp(-published["slope_per_um"] * beyond_half))
    axes.plot(along, published["base_Hz"] + published["rise_Hz"] * share, **THESIS)
    points(
        axes,
        positions["position_um"],
        positions["cutoff_Hz"],
        positions["cutoff_error_Hz"],
        label="measured here",
    )
    axes.set(
        xlabel=POSITION,
        ylabel=CUTOFF,
        ylim=(0, None),
        title=f"At least {positions['spikes'].min():,} spikes each",
    )
    axes.legend(loc="lower right")


def _methods(gain: Axes, phase: Axes, gains: pd.DataFrame, sinusoids: pd.DataFrame) -> None:
    for position, sines in sinusoids.groupby("position_um"):
        rows = at_position(gains, position)
        colour = shade(position / FAR_UM)
        gain_curve(gain, rows, rows["gain_Hz_per_pA"], colour, f"{position} µm")
        gain.errorbar(
            sines["frequency_Hz"],
            sines["gain_Hz_per_pA"],
            sines["gain_error_Hz_per_pA"],
            fmt="o",
            color=colour,
        )
        for table, style in ((rows, "-"), (sines, "o")):
            clear = table[table["gain_Hz_per_pA"] > 2 * table["floor_Hz_per_pA"]]
            phase.plot(clear["frequency_Hz"], np.degrees(clear["phase_rad"]), style, color=colour)
    log_frequency(gain, ylabel=GAIN, ylim=(0, None), title="Both methods")
    log_frequency(
        phase, ylabel="Phase (degrees)", xlim=gain.get_xlim(), title="Where the gain is clear of chance"
    )
    gain.legend(loc="lower left")
    phase.legend(handles=[key("spike-triggered"), key("sinusoids", marker="o", ls="")], loc="lower left")
