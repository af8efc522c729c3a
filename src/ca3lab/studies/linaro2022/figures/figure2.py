"""Figure 2: the fits and their responses to current steps."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.patches import Patch

from ca3lab.plots.context import Context, ShownCell, key
from ca3lab.plots.morphology import draw_cell, same_scale
from ca3lab.plots.style import bands, letter, letters, new_figure, pale, plain_numbers, scale_bars

_MEDIAN, _BEST, _RANGE = "#2c7bb6", "#e08214", "0.82"
_CELLS_PER_ROW = 4
_POPULATIONS: dict[str, dict] = {
    "fitted": {},
    "published": {"ls": "--", "mfc": "white", "mew": 0.6, "lw": 0.6},
}


def draw_figure2(
    context: Context,
    history: pd.DataFrame,
    sweeps: pd.DataFrame,
    curves: pd.DataFrame,
    experiment: pd.DataFrame,
    errors: pd.DataFrame,
    recorded: pd.DataFrame | None,
) -> Figure:
    """Return the figure. `recorded` holds a lab's own sweeps, which are drawn under the models'."""
    rows = -(-len(context.cells) // _CELLS_PER_ROW)
    heights = [max(2.4 * rows, 1.2 * len(context.types)), 2.7, 2.1]
    figure, names = new_figure(sum(heights)), letters()
    top, middle, bottom = bands(figure, heights)
    shapes, fitness = top.subfigures(1, 2, width_ratios=[1.1, 1], squeeze=False)[0]
    _cells(shapes, context, rows)
    letter(shapes, next(names))
    letter(fitness, next(names))
    panels = fitness.subplots(len(context.types), squeeze=False, sharex=True)[:, 0]
    for axes, cell in zip(panels, context.examples, strict=True):
        _fitness(axes, cell, cell.rows(history), cell.rows(errors))
        context.mark(axes, cell)
    panels[-1].set_xlabel("Generation")
    _fitness_legend(fitness, "published" in set(errors["population"]))
    for part, cell in zip(
        middle.subfigures(1, len(context.types), squeeze=False)[0], context.examples, strict=True
    ):
        letter(part, next(names))
        _sweeps(
            part.subplots(),
            context,
            cell,
            cell.rows(sweeps),
            None if recorded is None else cell.rows(recorded),
        )
    quantities = {"rate_Hz": "Firing rate (spikes/s)", "initial_rate_Hz": "Initial rate (spikes/s)"}
    for axes, (quantity, label) in zip(bottom.subplots(1, 2), quantities.items(), strict=True):
        _curves(axes, context, curves, experiment[experiment["quantity"] == quantity], quantity)
        axes.set(xlabel="Current (pA)", ylabel=label, xlim=(0, None))
        letter(axes, next(names))
    handles = [*context.cell_handles(), *_curve_keys(curves)]
    bottom.legend(handles=handles, loc="outside lower center", ncols=min(5, len(handles)))
    return figure


def _cells(part: SubFigure, context: Context, rows: int) -> None:
    grid = part.add_gridspec(rows, min(len(context.cells), _CELLS_PER_ROW))
    panels = [part.add_subplot(grid[k]) for k in range(len(context.cells))]
    for axes, cell in zip(panels, context.cells, strict=True):
        same_scale(axes, cell.morphology, [other.morphology for other in context.cells])
        draw_cell(axes, cell.morphology, context.colours[cell.cell_type])
        axes.set_title(
            cell.title.replace(" (", "\n(") if len(panels) > 2 else cell.title,
            color=context.colours[cell.cell_type],
        )


def _fitness(axes: Axes, cell: ShownCell, history: pd.DataFrame, errors: pd.DataFrame) -> None:
    searched = history[history["stage"].isin(["screen", "search"])]
    first = searched[searched["run"] == searched["run"].min()]
    axes.fill_between(
        first["generation"], first["lower_quartile"], first["upper_quartile"], color=_RANGE, lw=0
    )
    axes.plot(first["generation"], first["median"], color=_MEDIAN)
    axes.plot(first["generation"], first["best"], color=_BEST)
    published = errors[errors["population"] == "published"]["error_sum"]
    if len(published):
        axes.axhline(published.min(), color="0.35", ls="--", lw=0.6)
    axes.set(yscale="log", ylabel="Error sum\n(s.d.)", xlim=(0, None))
    plain_numbers(axes.yaxis)
    runs = history["run"].nunique()
    axes.set_title(cell.cell_type + f", first of {runs} runs" * (runs > 1))


def _fitness_legend(part: SubFigure, published: bool) -> None:
    handles = [Patch(color=_RANGE, label="quartiles"), key("median", color=_MEDIAN), key("best", color=_BEST)]
    handles += [key("best published", ls="--")] * published
    part.legend(handles=handles, loc="outside lower center", ncols=4)


def _sweeps(
    axes: Axes, context: Context, cell: ShownCell, sweeps: pd.DataFrame, recorded: pd.DataFrame | None
) -> None:
    colour, (start, stop) = context.colours[cell.cell_type], sweeps["time_ms"].agg(["min", "max"])
    gap = 1.12 * max(np.ptp(sweeps["voltage_mV"]), 100)
    for row, (step_pa, sweep) in enumerate(sweeps.groupby("step_pA")):
        if recorded is not None:
            own = recorded[
                np.isclose(recorded["step_pA"], step_pa) & recorded["time_ms"].between(start, stop)
            ]
            axes.plot(own["time_ms"], own["voltage_mV"] + row * gap, color=pale(colour, 0.35), lw=0.9)
        axes.plot(sweep["time_ms"], sweep["voltage_mV"] + row * gap, color=colour, lw=0.55)
        rest = sweep["voltage_mV"].iloc[0]
        label = f"{step_pa:g} pA\n{rest:.0f} mV ".replace("-", "−")
        axes.text(start, rest + row * gap, label, ha="right", va="bottom", fontsize=6, multialignment="left")
    if recorded is not None and len(recorded):
        handles = [key("model", color=colour), key("recording", color=pale(colour, 0.35))]
        axes.legend(handles=handles, ncols=2, loc="upper center", bbox_to_anchor=(0.45, 0.02))
    axes.set_title(f"{cell.cell_type}, best fitted individual", color=colour)
    scale_bars(axes, 100, "100 ms", 40, "40 mV")
    context.mark(axes, cell)


def _curves(
    axes: Axes, context: Context, curves: pd.DataFrame, experiment: pd.DataFrame, quantity: str
) -> None:
    for cell in context.examples:
        points, shade = cell.rows(experiment), pale(context.colours[cell.cell_type])
        axes.errorbar(
            points["step_pA"], points["mean_Hz"], points["sd_Hz"], fmt="s", color=shade, ms=4.5, lw=1.5
        )
    for cell in context.cells:
        look: dict = {"color": context.colours[cell.cell_type], "marker": context.marker(cell), "zorder": 3}
        for population, rows in cell.rows(curves).groupby("population"):
            errors = rows[f"sem_{quantity}"]
            axes.errorbar(rows["step_pA"], rows[quantity], errors, **look, **_POPULATIONS[population])
    context.mark(axes)


def _curve_keys(curves: pd.DataFrame) -> list:
    keys = [
        key(f"{name}, mean ± s.e.m.", marker="o", **look)
        for name, look in _POPULATIONS.items()
        if name in set(curves["population"])
    ]
    return [*keys, key("experiment, mean ± s.d.", marker="s", ls="", color="0.6", ms=4.5)]
