"""Figures 5 and 6: peak against implied distance, and the errors of unitary selection."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from ca3lab.plots.context import Tables
from ca3lab.plots.style import bands, lettered, new_figure, pale
from ca3lab.studies.baker2011.figures.common import LABELS, LAYER_COLOURS
from ca3lab.studies.baker2011.tables import of

_COLOUR = LAYER_COLOURS["SR"]
_PEAK_TICKS_PA = (2, 5, 10, 20, 50, 100)


def draw_variability(tables: Tables) -> Figure:
    """Return the regressions, the simulated experiments' means, and their errors."""
    figure = new_figure(6.2)
    top, middle, bottom = bands(figure, [1.2, 1, 1])
    regressions = top.subplots(1, 3)
    histograms = middle.subplots(1, 3)
    bias, standard_error = bottom.subplots(1, 2)

    _regression(regressions[0], tables, "ampa_vc", "path_um", "Equal conductances")
    _regression(regressions[1], tables, "ampa_vc", "time_to_peak_ms", "Equal conductances")
    _regression(regressions[2], tables, "ampa_vc_random", "time_to_peak_ms", "Random conductances")

    by_measure = tables["selected_means"].groupby("measure", sort=False)
    for axes, (measure, bins) in zip(histograms, by_measure, strict=True):
        _histogram(axes, bins, LABELS[measure])
    histograms[0].legend(title="Of 50 sweeps", title_fontsize=6)

    errors = of(tables["selection"], "ampa_vc_random")
    _errors(bias, errors, "bias", "Bias (% of mean)")
    _errors(standard_error, errors, "standard_error", "Standard error (% of mean)")
    standard_error.legend()
    lettered([*regressions, histograms[0], bias, standard_error])
    return figure


def _histogram(axes: Axes, bins: pd.DataFrame, label: str) -> None:
    edges = [*bins["low"], bins["high"].iloc[-1]]
    axes.stairs(bins["selected"], edges, fill=True, color=pale(_COLOUR), label="selected")
    axes.stairs(bins["ideal"], edges, color="black", linewidth=0.8, label="truly unitary")
    axes.set(xlabel=f"Mean {label.lower().replace('pa', 'pA')}", ylabel="Density")


def _regression(axes: Axes, tables: Tables, condition: str, predictor: str, title: str) -> None:
    points = of(tables["regressed_sites"], condition)
    fit = of(tables["regressions"], condition).set_index("predictor").loc[predictor]
    x = points[predictor]
    axes.plot(x, points["peak_pA"], ".", color=_COLOUR, ms=1.5, mew=0, alpha=0.4, rasterized=True)

    span = np.array([x.min(), x.max()])
    for shift, style in ((0, "-"), (-1, ":"), (1, ":")):
        line = fit["intercept"] + fit["slope"] * span + shift * fit["residual_sd"]
        axes.plot(span, np.exp(line), style, color="black")

    label = LABELS.get(predictor, "Path distance (µm)")
    unit = "µm" if predictor == "path_um" else "ms"
    axes.set(yscale="log", ylim=(1.8, 130), xlabel=label, ylabel=LABELS["peak"], title=title)
    axes.set_yticks(_PEAK_TICKS_PA, [str(tick) for tick in _PEAK_TICKS_PA])
    axes.yaxis.set_minor_formatter(NullFormatter())
    text = f"slope {fit['slope']:.3g} per {unit}\nresidual s.d. {fit['residual_sd']:.2f}".replace("-", "−")
    axes.text(0.98, 0.92, text, transform=axes.transAxes, ha="right", va="top", fontsize=6)


def _errors(axes: Axes, table: pd.DataFrame, column: str, label: str) -> None:
    for marker, (measure, rows) in zip("os^", table.groupby("measure", sort=False), strict=True):
        percent = 100 * rows[column] / rows["true_mean"]
        name = LABELS[measure].partition(" (")[0].lower()
        axes.plot(rows["sweeps"], percent, marker=marker, color="black", mfc="white", mew=0.6, label=name)
    axes.axhline(0, color="0.7", linewidth=0.5)
    axes.set(xlabel="Sweeps in an experiment", ylabel=label)
