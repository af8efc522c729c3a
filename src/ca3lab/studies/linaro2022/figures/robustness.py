"""How far Figure 7 depends on the estimator, the model's details and the time step."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from ca3lab.plots.context import Context, key
from ca3lab.plots.style import lettered, new_figure

_CORRECTED = "corrected_information_bit_s"
_CORRECTED_LABEL = "Information, corrected (bit/s)"
#: The share of a variant's place on the axis that its bars take.
_GROUP_WIDTH = 0.8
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
    by_depth, by_bin, information, rate, by_step, spike_times = panels

    _draw_estimates(by_depth, context, estimator, "depth", "Context depth (bins)")
    by_depth.legend(handles=[key("shuffle-corrected", marker="o"), key("uncorrected", ls="--")], loc="best")
    _draw_estimates(by_bin, context, estimator, "bin_ms", "Bin width (ms)")
    _log_ticks(by_bin, estimator["bin_ms"])

    models = variants[variants["variant"] != "time step"]
    _draw_bars(information, context, models, _CORRECTED, _CORRECTED_LABEL)
    _draw_bars(rate, context, models, "rate_Hz", "Firing rate (spikes/s)")

    steps = variants[variants["variant"].isin(["as run", "time step"])]
    _draw_by_step(by_step, context, steps, _CORRECTED)
    bottom, top = by_step.get_ylim()
    by_step.set(ylabel=_CORRECTED_LABEL, ylim=(min(0, bottom), 1.15 * top), title=_condition(variants))

    _draw_by_step(spike_times, context, convergence, "spike_time_error_ms")
    spike_times.set(yscale="log", ylabel="Error of spike times (ms)", title="First two spikes of a step")
    handles = [
        key("Crank-Nicolson", marker="o", **_METHODS["second-order"]),
        key("backward Euler", marker="o", **_METHODS["backward-euler"]),
    ]
    spike_times.legend(handles=handles, loc="lower right")

    lettered(panels)
    context.mark(panels)
    figure.legend(handles=context.cell_handles(), loc="outside upper left", ncols=4)
    return figure


def _condition(table: pd.DataFrame) -> str:
    first = table.iloc[0]
    return f"Bursts at {first['within_burst_Hz']:g} Hz, {first['duration_s']:g} s"


def _draw_estimates(axes: Axes, context: Context, estimator: pd.DataFrame, varied: str, label: str) -> None:
    table = estimator[estimator["varied"] == varied]
    for cell in context.cells:
        rows = cell.rows(table).sort_values(varied)
        colour = context.colours[cell.cell_type]
        axes.plot(rows[varied], rows[_CORRECTED], marker=context.marker(cell), color=colour)
        axes.plot(rows[varied], rows["information_bit_s"], "--", color=colour)
    axes.set(xlabel=label, ylabel="Information (bit/s)", title=_condition(table))


def _draw_bars(axes: Axes, context: Context, table: pd.DataFrame, column: str, label: str) -> None:
    """A cell whose axon is a stub already shows its own value under `stub axon`."""
    names = list(dict.fromkeys(table["variant"]))
    slot_width = _GROUP_WIDTH / len(context.cells)
    rotation = 90 if len(context.cells) > 2 else 0
    for slot, cell in enumerate(context.cells):
        values = cell.rows(table).set_index("variant")[column]
        heights = values.reindex(names).fillna(values["as run"])
        places = np.arange(len(names)) + (slot + 0.5) * slot_width - _GROUP_WIDTH / 2
        bars = axes.bar(places, heights, 0.92 * slot_width, color=context.colours[cell.cell_type])
        axes.bar_label(bars, fmt="%.1f", fontsize=5.5, padding=1, rotation=rotation)

    axes.set_xticks(range(len(names)), names)
    axes.margins(y=0.15)
    axes.set(ylabel=label, title=_condition(table))


def _draw_by_step(axes: Axes, context: Context, table: pd.DataFrame, column: str) -> None:
    for cell in context.cells:
        colour = context.colours[cell.cell_type]
        marker = context.marker(cell)
        for method, rows in cell.rows(table).sort_values("dt_ms").groupby("method"):
            axes.plot(rows["dt_ms"], rows[column], color=colour, marker=marker, **_METHODS[method])
    _log_ticks(axes, table["dt_ms"])
    axes.set_xlabel("Time step (ms)")


def _log_ticks(axes: Axes, values: pd.Series) -> None:
    ticks = sorted(set(values))
    axes.set_xscale("log")
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.xaxis.set_minor_locator(NullLocator())
