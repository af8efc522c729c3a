"""What figures of bursts and single spikes share."""

import pandas as pd
from matplotlib.axes import Axes

from ca3lab.analysis.coding.bursting import BURST, BY_SIZE, FIRST, SINGLE
from ca3lab.analysis.coding.locking import BANDS_HZ
from ca3lab.plots.style import log_frequency, plain_numbers

LOCKING_LABEL = "Locking (PLV$_u^2$)"
CLASS_NAMES = {
    SINGLE: "single spikes",
    BURST: "burst spikes",
    FIRST: "first of a burst",
    **dict(zip(BY_SIZE, ("first of 2", "first of 3", "first of 4 or more"), strict=True)),
}
CLASS_COLOURS = {
    SINGLE: "#2c7bb6",
    BURST: "#d7191c",
    FIRST: "#e08214",
    **dict(zip(BY_SIZE, ("#f4a261", "#c2410c", "#571c0b"), strict=True)),
}


def frequency_axis(axes: Axes) -> None:
    """Give a panel of locking spectra its logarithmic axis, with the bands shaded."""
    for name, (low_hz, high_hz) in BANDS_HZ.items():
        axes.axvspan(low_hz, high_hz, color="0.92", lw=0, zorder=0)
        middle_hz = (low_hz * high_hz) ** 0.5
        where = axes.get_xaxis_transform()
        axes.text(middle_hz, 0.955, name, transform=where, ha="center", va="top", color="0.45")
    axes.axhline(0, color="0.7", lw=0.5, zorder=0.5)
    log_frequency(axes, xlim=(2, 120), ylabel=LOCKING_LABEL)
    plain_numbers(axes.xaxis, (1, 3))


def class_label(name: str, rows: pd.DataFrame) -> str:
    """Return a class's name with its number of spikes, and say if its locking is undefined."""
    undefined = ": undefined" if rows["plv_u2"].isna().all() else ""
    return f"{CLASS_NAMES[name]} ({rows['spikes'].min():,}){undefined}"
