"""One sheet that shows how a fit went."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from ca3lab.errors import Ca3labError
from ca3lab.model.fitted import Fit
from ca3lab.plots import style
from ca3lab.plots.morphology import draw_cell

_SWEEPS_PER_ROW = 3
_SWEEP_ROW_IN = 1.5
_FEATURE_ROW_IN = 0.17
_LEAST_BAND_IN = 2.4
#: Errors beyond so many times the limit of acceptance are drawn there, and their value is written.
_FARTHEST_SHOWN = 2
#: Told apart with any kind of colour blindness (Okabe and Ito).
_STEP_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_STEP_MARKERS = "o^sDv"


def plot_fit(fit: Fit, path: str | Path | None = None) -> Figure:
    """Draw a fit: the best individual's sweeps, the cell, the error in each target, and the search.

    Args:
        fit: From `fit_cell`.
        path: A file to write, whose ending gives the format, such as `.pdf`, `.svg` or `.png`.

    Returns:
        The Matplotlib figure, as wide as a journal's page.
    """
    steps = fit.sweeps.groupby(["step_pA", "step_ms"]).ngroups
    sweeps_in = _SWEEP_ROW_IN * math.ceil(steps / _SWEEPS_PER_ROW)
    errors_in = max(_LEAST_BAND_IN, _FEATURE_ROW_IN * fit.targets["feature"].nunique() + 1)
    figure = style.new_figure(sweeps_in + errors_in)
    _check_format(figure, path)

    upper, lower = style.bands(figure, [sweeps_in, errors_in])
    cell, errors, search = lower.subfigures(1, 3, width_ratios=[0.6, 1.5, 1], squeeze=False)[0]
    _draw_sweeps(upper, fit.sweeps)
    draw_cell(cell.subplots(), fit.cell.morphology, "black")
    _draw_errors(errors.subplots(), fit.targets, fit.accept_below)
    _draw_search(search.subplots(), fit.history)
    style.lettered([upper, cell, errors, search])

    notes = [] if fit.accepted else ["No individual was accepted: this is only the best that was found."]
    style.save(figure, [] if path is None else [path], notes)
    return figure


def _check_format(figure: Figure, path: str | Path | None) -> None:
    endings = {f".{name}" for name in figure.canvas.get_supported_filetypes()}
    if path is not None and Path(path).suffix.lower() not in endings:
        raise Ca3labError("names no format of picture", "End it in .pdf, .svg or .png.", path)


def _colour(step: int) -> str:
    return _STEP_COLOURS[step % len(_STEP_COLOURS)]


def _draw_sweeps(band: SubFigure, sweeps: pd.DataFrame) -> None:
    steps = sweeps.groupby(["step_pA", "step_ms"])
    rows = math.ceil(steps.ngroups / _SWEEPS_PER_ROW)
    panels = band.subplots(rows, min(steps.ngroups, _SWEEPS_PER_ROW), sharey=True, squeeze=False)
    for number, ((step_pa, step_ms), sweep) in enumerate(steps):
        axes = panels.flat[number]
        axes.axvspan(0, step_ms, color="0.94", linewidth=0)
        axes.plot(sweep["time_ms"], sweep["voltage_mV"], color=_colour(number))
        axes.set(title=f"{step_pa:g} pA for {step_ms:g} ms", xlabel="Time from the step's onset (ms)")
    for axes in panels[:, 0]:
        axes.set_ylabel("Model's soma (mV)")
    for axes in panels.flat[steps.ngroups :]:
        axes.set_axis_off()


def _draw_errors(axes: Axes, targets: pd.DataFrame, accept_below: float) -> None:
    features = list(targets["feature"].unique())
    farthest_sd = _FARTHEST_SHOWN * accept_below
    steps = targets.groupby(["step_pA", "step_ms"])
    offsets = np.linspace(-0.4, 0.4, steps.ngroups + 2)[1:-1]
    for number, ((step_pa, _), rows) in enumerate(steps):
        heights = rows["feature"].map(features.index) + offsets[number]
        marker = _STEP_MARKERS[number % len(_STEP_MARKERS)]
        shown_sd = rows["error_sd"].clip(upper=farthest_sd)
        axes.plot(shown_sd, heights, marker, color=_colour(number), label=f"{step_pa:g} pA", clip_on=False)
    _write_larger_errors(axes, targets, features, farthest_sd)

    axes.axvline(accept_below, color="0.4", linestyle="--", label="limit")
    axes.set_yticks(range(len(features)), features)
    axes.set(xlabel="Error of the best individual (s.d.)", xlim=(0, None), ylim=(len(features) - 0.5, -0.5))
    axes.grid(axis="y", color="0.92")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, columnspacing=1, handletextpad=0.3)


def _write_larger_errors(axes: Axes, targets: pd.DataFrame, features: list[str], farthest_sd: float) -> None:
    largest = targets.groupby("feature")["error_sd"].max()
    for feature, error_sd in largest[largest > farthest_sd].items():
        place = (farthest_sd, features.index(feature))
        axes.annotate(f"up to {error_sd:.0f}", place, (5, 0), textcoords="offset points", va="center")


def _draw_search(axes: Axes, history: pd.DataFrame) -> None:
    for number, (_, run) in enumerate(history.groupby("run")):
        is_first = number == 0
        # The later stages seek variety, not a low median.
        search = run[run["stage"].isin(["screen", "search"])]
        axes.plot(search["evaluations"], search["median"], color="0.7", label="median" if is_first else None)
        axes.plot(run["evaluations"], run["best"], color="black", label="best" if is_first else None)
    axes.set(xlabel="Evaluations", ylabel="Summed error (s.d.)", yscale="log")
    style.plain_numbers(axes.yaxis, subs=(1, 3))
    axes.legend(title="Of each generation,\nin each run", loc="upper right")
