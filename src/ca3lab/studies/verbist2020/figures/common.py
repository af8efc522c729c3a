"""What the study's figures share. Grey dashes are the thesis' values, for comparison."""

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ca3lab.studies.verbist2020.cells import FAR_UM, MIDDLE_UM, NEAR_UM

POSITION = "Initial segment's position (µm)"
DIAMETER = "Dendrite's diameter (µm)"
GAIN = "Gain (spikes/s per pA)"
CUTOFF = "Cut-off ± s.e. (Hz)"
RAPIDNESS = "Onset rapidness (1/ms)"
THESIS: dict = {"color": "0.55", "ls": "--", "label": "thesis"}
THREE = (NEAR_UM, MIDDLE_UM, FAR_UM)
#: The colour of what is compared with a black curve.
SECOND = "#d95f02"
_ONSET_MV_PER_MS = 10


def phase_plots(axes: Axes, upstrokes: pd.DataFrame, by: str) -> None:
    """Draw the foot of the upstroke for each value of a column."""
    shades = shades_of(upstrokes[by])
    for value, rows in upstrokes.groupby(by):
        axes.plot(rows["voltage_mV"], rows["slope_mV_per_ms"], color=shades[value], label=f"{value:g} µm")

    before_onset = upstrokes[upstrokes["slope_mV_per_ms"] < _ONSET_MV_PER_MS]
    onset = before_onset.groupby(by)["voltage_mV"].last()
    axes.axhline(_ONSET_MV_PER_MS, color="0.6", lw=0.5)
    axes.set(
        xlim=(onset.min() - 5, onset.max() + 7.5),
        ylim=(0, 60),
        xlabel="Somatic voltage (mV)",
        ylabel="dV/dt (mV/ms)",
    )
    axes.legend(loc="upper left")


def gain_curve(axes: Axes, rows: pd.DataFrame, gain: pd.Series, colour: str, label: str) -> None:
    """Draw a gain, solid where it beats the surrogates' mean + 1 s.d."""
    axes.plot(rows["frequency_Hz"], gain, ":", color=colour)
    axes.plot(rows["frequency_Hz"], gain.where(rows["significant"]), color=colour, label=label)


def points(
    axes: Axes, x: pd.Series, y: pd.Series, error: pd.Series, colour: str = "black", label: str = ""
) -> None:
    """Draw a curve with its errors."""
    axes.errorbar(x, y, error.fillna(0), fmt="o-", color=colour, label=label)


def at_position(table: pd.DataFrame, position_um: int) -> pd.DataFrame:
    """Return one position's rows."""
    return table[table["position_um"] == position_um]


def shade(share: float) -> str:
    """Return the colour at a share of a range."""
    return mpl.colors.to_hex(mpl.colormaps["viridis"](0.8 * share))


def shades_of(values: pd.Series) -> dict[float, str]:
    """Return a colour for each distinct value, by rank."""
    ranked = np.unique(values)
    shares = np.linspace(0, 1, len(ranked))
    return {value: shade(share) for value, share in zip(ranked, shares, strict=True)}
