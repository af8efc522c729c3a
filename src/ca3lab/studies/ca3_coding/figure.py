"""The study's one figure."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ca3lab.analysis.coding.bursting import FIRST, SINGLE
from ca3lab.analysis.coding.gain import CUTOFF_LEVEL
from ca3lab.analysis.coding.locking import BANDS_HZ, LEAST_SPIKES
from ca3lab.plots.context import Context, Tables, key
from ca3lab.plots.locking import CLASS_COLOURS, CLASS_NAMES, LOCKING_LABEL, frequency_axis
from ca3lab.plots.style import bands, lettered, log_frequency, new_figure, pale, plain_numbers

_SPECTRA_PER_ROW = 3
_SHORT_NAMES = {SINGLE: "singles", FIRST: "bursts"}


def draw_coding(context: Context, tables: Tables) -> Figure:
    """Return the figure."""
    middle_panels = len(context.types) + 1
    rows = math.ceil(middle_panels / _SPECTRA_PER_ROW)
    figure = new_figure(5.1 + 2.1 * rows)
    top, middle, bottom = bands(figure, [2.4, 2.1 * rows, 2.4])

    gains, relative, cutoffs = top.subplots(1, 3)
    _gains(gains, context, tables["gains"])
    _relative_gains(relative, context, tables["mean_gains"])
    _by_type(cutoffs, context, tables, "cutoff_Hz", "Cut-off (Hz)")

    grid = middle.add_gridspec(rows, min(middle_panels, _SPECTRA_PER_ROW))
    *spectra, shares = (middle.add_subplot(grid[place]) for place in range(middle_panels))
    for axes, cell_type in zip(spectra, context.types, strict=True):
        _spectra(axes, context, tables["mean_spectra"], cell_type)
    _by_type(shares, context, tables, "burst_share", "Share of spikes in bursts")

    pairs = bottom.subplots(1, 4, width_ratios=[1.7, 1, 1.7, 1])
    for axes, band in zip(pairs[::2], BANDS_HZ, strict=True):
        _classes(axes, context, tables, band)
    _by_type(pairs[1], context, tables, f"theta.{FIRST}-{SINGLE}", "Theta locking, bursts − singles")
    _by_type(pairs[3], context, tables, f"gamma.{SINGLE}-{FIRST}", "Gamma locking, singles − bursts")

    panels = [gains, relative, cutoffs, *spectra, shares, *pairs]
    lettered(panels)
    context.mark(panels)
    handles = [
        *context.type_handles(),
        key("individual", marker="o", ls="", color="0.6"),
        key("mean, 95% interval", marker="_", ms=8),
    ]
    figure.legend(handles=handles, loc="outside upper left", ncols=4)
    return figure


def notes(individuals: pd.DataFrame) -> list[str]:
    """Say which individuals are left out of what, and why."""
    too_few = f"fewer than {LEAST_SPIKES} occur"
    reasons = {
        f"theta.{FIRST}": f"the locking of bursts is undefined ({too_few})",
        f"theta.{SINGLE}": f"the locking of single spikes is undefined ({too_few})",
        "cutoff_Hz": "the cut-off is undefined (no such fall stands out from the surrogates)",
    }
    sentences = []
    for column, reason in reasons.items():
        for cell_type, rows in individuals.groupby("cell_type", sort=False):
            missing = rows[column].isna().sum()
            if missing:
                sentences.append(f"In {missing} of {len(rows)} {cell_type} individuals {reason}.")
    return sentences


def _gains(axes: Axes, context: Context, table: pd.DataFrame) -> None:
    for (cell_type, *_), rows in table.groupby(["cell_type", "cell", "individual"]):
        # One frequency in six beats the surrogates by chance, so a curve ends where it first fails to.
        shown = rows["gain_Hz_per_pA"].where(rows["significant"].cummin())
        axes.plot(rows["frequency_Hz"], shown, color=pale(context.colours[cell_type], 0.6), lw=0.5)
    if any(np.isfinite(line.get_ydata()).any() for line in axes.lines):
        axes.set_yscale("log")
        plain_numbers(axes.yaxis, (1, 2, 5))
    axes.set(ylabel="Gain (spikes/s per pA)", title="Individuals, down to their surrogates")
    log_frequency(axes, xlim=(1, table["frequency_Hz"].max()))


def _relative_gains(axes: Axes, context: Context, table: pd.DataFrame) -> None:
    for cell_type, rows in table.groupby("cell_type"):
        colour = context.colours[cell_type]
        _curve(axes, rows, colour)
        axes.plot(rows["frequency_Hz"], rows["relative_floor"], "--", color=colour, lw=0.5)
    axes.plot([], [], "--", color="0.4", lw=0.5, label="surrogates")
    axes.axhline(CUTOFF_LEVEL, color="0.4", lw=0.6, ls=":", label="level of the cut-off")
    axes.set(ylabel="Gain / that at 1 Hz", ylim=(0, 1.2 * axes.get_ylim()[1]))
    axes.legend(loc="upper right")
    log_frequency(axes, xlim=(1, table["frequency_Hz"].max()))


def _spectra(axes: Axes, context: Context, table: pd.DataFrame, cell_type: str) -> None:
    for name in _SHORT_NAMES:
        rows = table[(table["cell_type"] == cell_type) & (table["spike_class"] == name)]
        count = rows["n"].max()
        label = f"{CLASS_NAMES[name]}, n = {count}" if count else f"{CLASS_NAMES[name]}: undefined"
        _curve(axes, rows, CLASS_COLOURS[name], label)

    frequency_axis(axes)
    means = table.loc[table["spike_class"].isin(_SHORT_NAMES), "mean"]
    highest = max(means.fillna(0).max(), 0.1)
    axes.set_ylim(-0.05, 1.45 * highest)
    axes.set_title(cell_type, color=context.colours[cell_type])
    axes.legend(loc="upper right", bbox_to_anchor=(1, 0.89), borderaxespad=0, labelspacing=0.2)


def _curve(axes: Axes, rows: pd.DataFrame, colour: str, label: str = "") -> None:
    axes.fill_between(rows["frequency_Hz"], rows["low"], rows["high"], color=colour, alpha=0.2, lw=0)
    axes.plot(rows["frequency_Hz"], rows["mean"], color=colour, label=label)


def _by_type(axes: Axes, context: Context, tables: Tables, quantity: str, label: str) -> None:
    for place, cell_type in enumerate(context.types):
        _column(axes, place, tables, quantity, cell_type, context.colours[cell_type])
    _finish(axes, context.types, label)


def _classes(axes: Axes, context: Context, tables: Tables, band: str) -> None:
    columns = [(cell_type, name) for cell_type in context.types for name in _SHORT_NAMES]
    for place, (cell_type, name) in enumerate(columns):
        _column(axes, place, tables, f"{band}.{name}", cell_type, context.colours[cell_type])
    names = [f"{cell_type}\n{_SHORT_NAMES[name]}" for cell_type, name in columns]
    _finish(axes, names, LOCKING_LABEL, upright=4)
    low_hz, high_hz = BANDS_HZ[band]
    axes.set_title(f"{band.capitalize()}, {low_hz}–{high_hz} Hz")


def _column(axes: Axes, place: int, tables: Tables, quantity: str, cell_type: str, colour: str) -> None:
    individuals = tables["individuals"]
    values = individuals.loc[individuals["cell_type"] == cell_type, quantity].dropna()
    if values.empty:
        where = axes.get_xaxis_transform()
        label = axes.text(place, 0.5, "undefined", transform=where, rotation=90, ha="center", va="center")
        label.set(color=colour, backgroundcolor="white")  # it may lie across the zero line
        return

    beside = place + np.linspace(-0.28, 0.02, len(values))
    axes.plot(beside, values, "o", color=pale(colour, 0.55), mew=0)

    intervals = tables["intervals"].set_index(["quantity", "unit", "group"])
    row = intervals.loc[quantity, "individual", cell_type]
    x = place + 0.2
    axes.plot([x, x], [row["low"], row["high"]], color=colour, lw=1)
    axes.plot(x, row["mean"], "_", color=colour, ms=8, mew=1.3)


def _finish(axes: Axes, names: list[str], label: str, upright: int = 2) -> None:
    axes.set_xticks(range(len(names)), names, rotation=90 if len(names) > upright else 0)
    if axes.lines:
        axes.plot([-0.5, len(names) - 0.5], [0, 0], color="0.7", lw=0.5, zorder=0)
    else:
        axes.set_yticks([])
    axes.set(xlim=(-0.5, len(names) - 0.5), ylabel=label)
