"""How far Figure 7 depends on the estimator, the model's details and the time step."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from ca3lab.plots.context import Context, key
from ca3lab.plots.style import lettered, new_figure

_CORRECTED, _INFORMATION = "corrected_information_bit_s", "Information (bit/s)"
_METHODS: dict[str, dict] = {
    "second-order": {},
    "backward-euler": {"mfc": "white", "ls": ":"},
}


def draw_robustness(
    context: Context, estimator: pd.DataFrame, variants: pd.DataFrame, convergence: pd.DataFrame
) -> Figure:
    """Return the figure."""
    figure = new_figure(4.9)
    panels = figure.subplots(2, 3).ravel()
    for axes, varied, label in zip(
        panels, ("depth", "bin_ms"), ("Context depth (bins)", "Bin width (ms)"), strict=False
    ):
        _estimates(axes, context, estimator[estimator["varied"] == varied], varied)
        axes.set_xlabel(label)
    _log_ticks(panels[1], estimator["bin_ms"])
    panels[0].legend(handles=[key("shuffle-corrected", marker="o"), key("uncorrected", ls="--")], loc="best")
    models = variants[variants["variant"] != "time step"]
    _bars(panels[2], context, models, _CORRECTED, "Information, corrected (bit/s)")
    _bars(panels[3], context, models, "rate_Hz", "Firing rate (spikes/s)")
    _by_step(panels[4], context, variants[variants["variant"].isin(["as run", "time step"])], _CORRECTED)
    panels[4].set(
        ylabel="Information, corrected (bit/s)",
        ylim=(min(0, panels[4].get_ylim()[0]), 1.15 * panels[4].get_ylim()[1]),
        title=_condition(variants),
    )
    _by_step(panels[5], context, convergence, "spike_time_error_ms")
    panels[5].set(yscale="log", ylabel="Error of spike times (ms)", title="First two spikes of a step")
    handles = [
        key("Crank-Nicolson", marker="o", **_METHODS["second-order"]),
        key("backward Euler", marker="o", **_METHODS["backward-euler"]),
    ]
    panels[5].legend(handles=handles, loc="lower right")
    lettered(panels)
    context.mark(panels)
    figure.legend(handles=context.cell_handles(), loc="outside upper left", ncols=4)
    return figure


def _condition(table: pd.DataFrame) -> str:
    return f"Bursts at {table['within_burst_Hz'].iloc[0]:g} Hz, {table['duration_s'].iloc[0]:g} s"


def _estimates(axes: Axes, context: Context, table: pd.DataFrame, varied: str) -> None:
    for cell in context.cells:
        rows, colour = cell.rows(table).sort_values(varied), context.colours[cell.cell_type]
        axes.plot(rows[varied], rows[_CORRECTED], marker=context.marker(cell), color=colour)
        axes.plot(rows[varied], rows["information_bit_s"], "--", color=colour)
    axes.set(ylabel=_INFORMATION, title=_condition(table))


def _bars(axes: Axes, context: Context, table: pd.DataFrame, column: str, label: str) -> None:
    """A cell whose axon is a stub already shows its own value under `stub axon`."""
    names, width = list(dict.fromkeys(table["variant"])), 0.8 / len(context.cells)
    for k, cell in enumerate(context.cells):
        values = cell.rows(table).set_index("variant")[column]
        places = np.arange(len(names)) + (k + 0.5) * width - 0.4
        bars = axes.bar(
            places,
            values.reindex(names).fillna(values["as run"]),
            0.92 * width,
            color=context.colours[cell.cell_type],
        )
        axes.bar_label(bars, fmt="%.1f", fontsize=5.5, padding=1, rotation=90 * (len(context.cells) > 2))
    axes.set_xticks(range(len(names)), names)
    axes.margins(y=0.15)
    axes.set(ylabel=label, title=_condition(table))


def _by_step(axes: Axes, context: Context, table: pd.DataFrame, column: str) -> None:
    for cell in context.cells:
        for method, rows in cell.rows(table).sort_values("dt_ms").groupby("method"):
            look: dict = {
                "color": context.colours[cell.cell_type],
                "marker": context.marker(cell),
            } | _METHODS[method]
            axes.plot(rows["dt_ms"], rows[column], **look)
    _log_ticks(axes, table["dt_ms"])
    axes.set_xlabel("Time step (ms)")


def _log_ticks(axes: Axes, values: pd.Series) -> None:
    ticks = sorted(set(values))
    axes.set_xscale("log")
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.xaxis.set_minor_locator(NullLocator())
