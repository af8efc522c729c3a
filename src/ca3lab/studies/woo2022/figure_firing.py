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

_ALTERED, _ORIGINAL = "#8e44ad", "0.6"
_BLOCKED = key("ends in depolarisation block", marker="o", mfc="white", ls="")


def draw_firing(shown: Shown, curves: pd.DataFrame, portraits: pd.DataFrame) -> Figure:
    """Return the three cells with their curves, traces and portraits."""
    figure = new_figure(5.6)
    grid = figure.subplots(len(ROLES), 4, width_ratios=[0.9, 1.1, 1.2, 1])
    for row, role, name in zip(grid, ROLES, "ABC", strict=True):
        shape, curve, trace, portrait = row
        same_scale(shape, shown.shapes[role], [shown.shapes[other] for other in ROLES])
        draw_cell(shape, shown.shapes[role], COLOURS[role])
        shape.set_title(shown.title(role), color=COLOURS[role])
        _curve(curve, curves[curves["cell"] == role], COLOURS[role], STRONG_NA)
        step = _step(portraits, role, STRONG_NA)
        trace.plot(step["time_ms"], step["v_mV"], color=COLOURS[role], lw=0.5)
        trace.set(xlabel="Time (ms)", ylabel="V (mV)", title=f"{STRONG_NA} nA")
        _portrait(portrait, step, COLOURS[role])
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
    for row, (cell, title), name in zip(grid, ALTERATIONS.items(), letters(), strict=False):
        shape, features, curve, portrait = row
        same_scale(shape, shown.shapes[cell], [shown.shapes[other] for other in ALTERATIONS])
        draw_cell(shape, shown.shapes[cell], _ALTERED, 200)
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
    return min(1.4 * rows.loc[~rows["blocked"], "current_nA"].max(), 1.03 * rows["current_nA"].max())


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
    axes.plot(late["v_mV"], late["dv_mV_ms"], color=colour, lw=0.6)
    if late["v_mV"].max() - late["v_mV"].min() < 5:  # too small an orbit to see
        axes.plot(late["v_mV"].mean(), 0, "o", color=colour)
    title = "{:g} nA, {:g}–{:g} ms".format(late["current_nA"].iloc[0], *late["time_ms"].iloc[[0, -1]].round())
    axes.set(xlabel="V (mV)", ylabel="dV/dt (mV/ms)", title=title)


def _features(axes: Axes, relative: pd.Series) -> None:
    axes.barh([f"{STRUCTURE[label].name} {label}" for label in relative.index], relative, color=_ALTERED)
    axes.axvline(1, color=_ORIGINAL)
    axes.set(xlabel="Relative to the original", xlim=(0, 4.2), xticks=range(5))
    axes.invert_yaxis()
