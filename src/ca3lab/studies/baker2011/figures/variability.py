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


def draw_variability(tables: Tables) -> Figure:
    """Return the regressions, the simulated experiments' means, and their errors."""
    figure = new_figure(6.2)
    counts = (3, 3, 2)
    rows = [band.subplots(1, count) for band, count in zip(bands(figure, [1.2, 1, 1]), counts, strict=True)]
    _regression(rows[0][0], tables, "ampa_vc", "path_um", "Equal conductances")
    _regression(rows[0][1], tables, "ampa_vc", "time_to_peak_ms", "Equal conductances")
    _regression(rows[0][2], tables, "ampa_vc_random", "time_to_peak_ms", "Random conductances")
    for axes, (measure, own) in zip(
        rows[1], tables["selected_means"].groupby("measure", sort=False), strict=True
    ):
        edges = [*own["low"], own["high"].iloc[-1]]
        axes.stairs(own["selected"], edges, fill=True, color=pale(_COLOUR), label="selected")
        axes.stairs(own["ideal"], edges, color="black", linewidth=0.8, label="truly unitary")
        axes.set(xlabel=f"Mean {LABELS[measure].lower().replace('pa', 'pA')}", ylabel="Density")
    rows[1][0].legend(title="Of 50 sweeps", title_fontsize=6)
    errors = of(tables["selection"], "ampa_vc_random")
    _errors(rows[2][0], errors, "bias", "Bias (% of mean)")
    _errors(rows[2][1], errors, "standard_error", "Standard error (% of mean)")
    rows[2][1].legend()
    lettered([*rows[0], rows[1][0], *rows[2]])
    return figure


def _regression(axes: Axes, tables: Tables, condition: str, predictor: str, title: str) -> None:
    points = of(tables["regressed_sites"], condition)
    fit = of(tables["regressions"], condition).set_index("predictor").loc[predictor]
    axes.plot(
        points[predictor], points["peak_pA"], ".", color=_COLOUR, ms=1.5, mew=0, alpha=0.4, rasterized=True
    )
    span = np.array([points[predictor].min(), points[predictor].max()])
    for shift, style in ((0, "-"), (-1, ":"), (1, ":")):
        line = fit["intercept"] + fit["slope"] * span + shift * fit["residual_sd"]
        axes.plot(span, np.exp(line), style, color="black")
    label, unit = (LABELS[predictor], "ms") if predictor in LABELS else ("Path distance (µm)", "µm")
    axes.set(yscale="log", ylim=(1.8, 130), xlabel=label, ylabel=LABELS["peak"], title=title)
    axes.set_yticks([2, 5, 10, 20, 50, 100], ["2", "5", "10", "20", "50", "100"])
    axes.yaxis.set_minor_formatter(NullFormatter())
    text = f"slope {fit['slope']:.3g} per {unit}\nresidual s.d. {fit['residual_sd']:.2f}".replace("-", "−")
    axes.text(0.98, 0.92, text, transform=axes.transAxes, ha="right", va="top", fontsize=6)


def _errors(axes: Axes, table: pd.DataFrame, column: str, label: str) -> None:
    for marker, (measure, own) in zip("os^", table.groupby("measure", sort=False), strict=True):
        percent, name = 100 * own[column] / own["true_mean"], LABELS[measure].partition(" (")[0].lower()
        axes.plot(own["sweeps"], percent, marker=marker, color="black", mfc="white", mew=0.6, label=name)
    axes.axhline(0, color="0.7", linewidth=0.5)
    axes.set(xlabel="Sweeps in an experiment", ylabel=label)
