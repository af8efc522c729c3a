"""The paper's Figures 4 and 5, and its supplement's changes in branching."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ca3lab.plots.context import key
from ca3lab.plots.morphology import draw_cell, same_scale
from ca3lab.plots.style import letter, letters, new_figure
from ca3lab.studies.woo2022.features import STRUCTURE
from ca3lab.studies.woo2022.panels import COLOURS, Shown
from ca3lab.studies.woo2022.protocols import STRONG_NA, WEAK_NA
from ca3lab.studies.woo2022.shapes import ALTERATIONS, ROLES

_ALTERED = "#8e44ad"
_ORIGINAL = "0.6"
#: An orbit that spans less is too small to see, and is drawn as a dot.
_SMALLEST_ORBIT_MV = 5
_BLOCKED = key("ends in depolarisation block", marker="o", mfc="white", ls="")


def draw_firing(shown: Shown, curves: pd.DataFrame, portraits: pd.DataFrame) -> Figure:
    """Return the three cells with their curves, traces and portraits."""
    figure = new_figure(5.6)
    grid = figure.subplots(len(ROLES), 4, width_ratios=[0.9, 1.1, 1.2, 1])
    shapes = [shown.shapes[role] for role in ROLES]
    for row, role, name in zip(grid, ROLES, "ABC", strict=True):
        shape, curve, trace, portrait = row
        colour = COLOURS[role]
        same_scale(shape, shown.shapes[role], shapes)
        draw_cell(shape, shown.shapes[role], colour)
        shape.set_title(shown.title(role), color=colour)
        _curve(curve, curves[curves["cell"] == role], colour, STRONG_NA)

        step = _step(portraits, role, STRONG_NA)
        trace.plot(step["time_ms"], step["v_mV"], color=colour, lw=0.5)
        trace.set(xlabel="Time (ms)", ylabel="V (mV)", title=f"{STRONG_NA} nA")
        _portrait(portrait, step, colour)
        letter(shape, name)
        shown.mark(row, role)

    _share(grid[:, 1], grid[:, 2], grid[:, 3])
    grid[0, 1].legend(handles=[_BLOCKED], loc="lower center", bbox_to_anchor=(0.5, 1))
    grid[0, 1].set_xlim(0, _reach_na(curves, ROLES))
    return figure


def draw_alterations(shown: Shown, curves: pd.DataFrame, portraits: pd.DataFrame) -> Figure:
    """Return each altered CA1 cell beside the original."""
    figure = new_figure(9.4)
    grid = figure.subplots(len(ALTERATIONS), 4, width_ratios=[0.9, 1, 1.3, 1])
    shapes = [shown.shapes[cell] for cell in ALTERATIONS]
    for row, (cell, title), name in zip(grid, ALTERATIONS.items(), letters(), strict=False):
        shape, features, curve, portrait = row
        same_scale(shape, shown.shapes[cell], shapes)
        draw_cell(shape, shown.shapes[cell], _ALTERED, scale_um=200)
        features.set_title(title, fontweight="bold")
        _features(features, shown.relative(cell))
        for drawn, colour in (("CA1", _ORIGINAL), (cell, _ALTERED)):
            _curve(curve, curves[curves["cell"] == drawn], colour, WEAK_NA)
            _portrait(portrait, _step(portraits, drawn, WEAK_NA), colour)
        letter(shape, name)
        shown.mark(row, "CA1")

    _share(grid[:, 2], grid[:, 3])
    grid[0, 2].set_xlim(0, _reach_na(curves, ["CA1", *ALTERATIONS]))
    handles = [
        key(f"original, {shown.title('CA1')}", color=_ORIGINAL),
        key("altered", color=_ALTERED),
        _BLOCKED,
    ]
    figure.legend(handles=handles, loc="outside upper center", ncols=3)
    return figure


def _share(*columns: list[Axes]) -> None:
    for first, *others in columns:
        for axes in others:
            axes.sharex(first)
            axes.sharey(first)
        first.autoscale()


def _reach_na(curves: pd.DataFrame, cells: tuple[str, ...] | list[str]) -> float:
    """Return a current a little beyond where the last of these cells blocks."""
    rows = curves[curves["cell"].isin(cells)]
    last_unblocked = rows.loc[~rows["blocked"], "current_nA"].max()
    return min(1.4 * last_unblocked, 1.03 * rows["current_nA"].max())


def _step(portraits: pd.DataFrame, cell: str, current_na: float) -> pd.DataFrame:
    return portraits[(portraits["cell"] == cell) & (portraits["current_nA"] == current_na)]


def _curve(axes: Axes, curve: pd.DataFrame, colour: str, marked_na: float) -> None:
    axes.axvline(marked_na, color="0.7", ls=":")
    axes.plot(curve["current_nA"], curve["rate_Hz"], "o-", color=colour, ms=2, mew=0)
    blocked = curve[curve["blocked"]]
    axes.plot(blocked["current_nA"], blocked["rate_Hz"], "o", color=colour, mfc="white", ms=2.5, mew=0.5)
    axes.set(xlabel="Current (nA)", ylabel="Rate (Hz)")


def _portrait(axes: Axes, step: pd.DataFrame, colour: str) -> None:
    late = step[step["time_ms"] >= step["time_ms"].max() / 2]
    voltage = late["v_mV"]
    axes.plot(voltage, late["dv_mV_ms"], color=colour, lw=0.6)
    if voltage.max() - voltage.min() < _SMALLEST_ORBIT_MV:
        axes.plot(voltage.mean(), 0, "o", color=colour)

    current_na = late["current_nA"].iloc[0]
    start_ms, stop_ms = late["time_ms"].iloc[[0, -1]].round()
    title = f"{current_na:g} nA, {start_ms:g}–{stop_ms:g} ms"
    axes.set(xlabel="V (mV)", ylabel="dV/dt (mV/ms)", title=title)


def _features(axes: Axes, relative: pd.Series) -> None:
    axes.barh([f"{STRUCTURE[label].name} {label}" for label in relative.index], relative, color=_ALTERED)
    axes.axvline(1, color=_ORIGINAL)
    axes.set(xlabel="Relative to the original", xlim=(0, 4.2), xticks=range(5))
    axes.invert_yaxis()
