"""Figure 2: the fits and their responses to current steps."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.patches import Patch

from ca3lab.plots.context import Context, ShownCell, key
from ca3lab.plots.morphology import draw_cell, same_scale
from ca3lab.plots.style import bands, letter, letters, new_figure, pale, plain_numbers, scale_bars

_MEDIAN_COLOUR = "#2c7bb6"
_BEST_COLOUR = "#e08214"
_QUARTILES_COLOUR = "0.82"
_RATE_LABELS = {"rate_Hz": "Firing rate (spikes/s)", "initial_rate_Hz": "Initial rate (spikes/s)"}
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
    rows = math.ceil(len(context.cells) / _CELLS_PER_ROW)
    heights = [max(2.4 * rows, 1.2 * len(context.types)), 2.7, 2.1]
    figure = new_figure(sum(heights))
    top, middle, bottom = bands(figure, heights)
    names = letters()

    shapes, fitness = top.subfigures(1, 2, width_ratios=[1.1, 1], squeeze=False)[0]
    _draw_cells(shapes, context, rows)
    letter(shapes, next(names))
    letter(fitness, next(names))
    _draw_fitness(fitness, context, history, errors)

    parts = middle.subfigures(1, len(context.types), squeeze=False)[0]
    for part, cell in zip(parts, context.examples, strict=True):
        letter(part, next(names))
        own_recorded = None if recorded is None else cell.rows(recorded)
        draw_sweeps(part.subplots(), context, cell, cell.rows(sweeps), own_recorded)

    draw_rates(bottom, names, context, curves, experiment)
    return figure


def _draw_cells(part: SubFigure, context: Context, rows: int) -> None:
    count = len(context.cells)
    grid = part.add_gridspec(rows, min(count, _CELLS_PER_ROW))
    all_shown = [cell.morphology for cell in context.cells]
    for number, cell in enumerate(context.cells):
        axes = part.add_subplot(grid[number])
        colour = context.colours[cell.cell_type]
        same_scale(axes, cell.morphology, all_shown)
        draw_cell(axes, cell.morphology, colour)
        title = cell.title.replace(" (", "\n(") if count > 2 else cell.title
        axes.set_title(title, color=colour)


def _draw_fitness(part: SubFigure, context: Context, history: pd.DataFrame, errors: pd.DataFrame) -> None:
    panels = part.subplots(len(context.types), squeeze=False, sharex=True)[:, 0]
    for axes, cell in zip(panels, context.examples, strict=True):
        _draw_first_run(axes, cell, cell.rows(history), cell.rows(errors))
        context.mark(axes, cell)
    panels[-1].set_xlabel("Generation")

    handles = [
        Patch(color=_QUARTILES_COLOUR, label="quartiles"),
        key("median", color=_MEDIAN_COLOUR),
        key("best", color=_BEST_COLOUR),
    ]
    if "published" in set(errors["population"]):
        handles.append(key("best published", ls="--"))
    part.legend(handles=handles, loc="outside lower center", ncols=4)


def _draw_first_run(axes: Axes, cell: ShownCell, history: pd.DataFrame, errors: pd.DataFrame) -> None:
    searched = history[history["stage"].isin(["screen", "search"])]
    first = searched[searched["run"] == searched["run"].min()]
    generations = first["generation"]
    axes.fill_between(
        generations, first["lower_quartile"], first["upper_quartile"], color=_QUARTILES_COLOUR, lw=0
    )
    axes.plot(generations, first["median"], color=_MEDIAN_COLOUR)
    axes.plot(generations, first["best"], color=_BEST_COLOUR)

    published = errors.loc[errors["population"] == "published", "error_sum"]
    if len(published):
        axes.axhline(published.min(), color="0.35", ls="--", lw=0.6)

    axes.set(yscale="log", ylabel="Error sum\n(s.d.)", xlim=(0, None))
    plain_numbers(axes.yaxis)
    runs = history["run"].nunique()
    axes.set_title(f"{cell.cell_type}, first of {runs} runs" if runs > 1 else cell.cell_type)


def draw_sweeps(
    axes: Axes, context: Context, cell: ShownCell, sweeps: pd.DataFrame, recorded: pd.DataFrame | None
) -> None:
    """Draw one individual's responses to steps above each other, over any recorded ones."""
    colour = context.colours[cell.cell_type]
    recorded_colour = pale(colour, 0.35)
    start_ms, stop_ms = sweeps["time_ms"].agg(["min", "max"])
    gap_mv = 1.12 * max(np.ptp(sweeps["voltage_mV"]), 100)

    for row, (step_pa, sweep) in enumerate(sweeps.groupby("step_pA")):
        offset_mv = row * gap_mv
        if recorded is not None:
            same_step = np.isclose(recorded["step_pA"], step_pa)
            shown = recorded[same_step & recorded["time_ms"].between(start_ms, stop_ms)]
            axes.plot(shown["time_ms"], shown["voltage_mV"] + offset_mv, color=recorded_colour, lw=0.9)
        axes.plot(sweep["time_ms"], sweep["voltage_mV"] + offset_mv, color=colour, lw=0.55)

        rest_mv = sweep["voltage_mV"].iloc[0]
        label = f"{step_pa:g} pA\n{rest_mv:.0f} mV ".replace("-", "−")
        axes.text(
            start_ms, rest_mv + offset_mv, label, ha="right", va="bottom", fontsize=6, multialignment="left"
        )

    if recorded is not None and len(recorded):
        handles = [key("model", color=colour), key("recording", color=recorded_colour)]
        axes.legend(handles=handles, ncols=2, loc="upper center", bbox_to_anchor=(0.45, 0.02))
    population = sweeps["population"].iloc[0]
    axes.set_title(f"{cell.cell_type}, best {population} individual", color=colour)
    scale_bars(axes, 100, "100 ms", 40, "40 mV")
    context.mark(axes, cell)


def draw_rates(
    band: SubFigure, names: Iterator[str], context: Context, curves: pd.DataFrame, experiment: pd.DataFrame
) -> None:
    """Draw the populations' mean rates and the recorded ones, in two panels that take the next letters."""
    for axes, (quantity, label) in zip(band.subplots(1, 2), _RATE_LABELS.items(), strict=True):
        points = experiment[experiment["quantity"] == quantity]
        _draw_curves(axes, context, curves, points, quantity)
        axes.set(xlabel="Current (pA)", ylabel=label, xlim=(0, None))
        letter(axes, next(names))
    handles = [*context.cell_handles(), *_curve_keys(curves)]
    band.legend(handles=handles, loc="outside lower center", ncols=min(5, len(handles)))


def _draw_curves(
    axes: Axes, context: Context, curves: pd.DataFrame, experiment: pd.DataFrame, quantity: str
) -> None:
    for cell in context.examples:
        points = cell.rows(experiment)
        shade = pale(context.colours[cell.cell_type])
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
