"""The published individuals alone: their share of Figures 2, 3C and S1, which needs no fit."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from ca3lab.plots.context import Context, key
from ca3lab.plots.style import bands, letter, letters, new_figure, spread
from ca3lab.studies.linaro2022.figures.figure2 import draw_rates, draw_sweeps
from ca3lab.studies.linaro2022.tables.parameters import CLASSES, OTHER

#: Of the distance between two parameters, the share that the types' dots take together.
_WIDTH = 0.7


def draw_individuals(
    context: Context,
    sweeps: pd.DataFrame,
    curves: pd.DataFrame,
    experiment: pd.DataFrame,
    parameters: pd.DataFrame,
    tests: pd.DataFrame,
) -> Figure:
    """Return the figure: responses to steps, firing rates, and every individual's parameters."""
    heights = [2.7, 2.1, 2.6]
    figure = new_figure(sum(heights))
    top, middle, bottom = bands(figure, heights)
    names = letters()

    parts = top.subfigures(1, len(context.types), squeeze=False)[0]
    for part, cell in zip(parts, context.examples, strict=True):
        letter(part, next(names))
        draw_sweeps(part.subplots(), context, cell, cell.rows(sweeps), recorded=None)
    draw_rates(middle, names, context, curves, experiment)
    letter(bottom, next(names))
    _draw_parameters(bottom, context, parameters, tests)
    return figure


def _draw_parameters(band: SubFigure, context: Context, values: pd.DataFrame, tests: pd.DataFrame) -> None:
    by_class = tests.groupby("channel_class")["parameter"].unique()
    classes = [name for name in (*CLASSES.values(), OTHER) if name in by_class]
    widths = [len(by_class[name]) for name in classes]
    row = band.subplots(1, len(classes), sharey=True, width_ratios=widths, squeeze=False)[0]
    for axes, name in zip(row, classes, strict=True):
        _draw_dots(axes, context, values, list(by_class[name]))
        axes.set_title(name)
    row[0].set(ylabel="Fraction of the allowed range", ylim=(-0.03, 1.03))

    counts = values["cell_type"].value_counts()
    handles = [
        key(f"{name}, n = {counts[name]}", marker="o", ls="", color=context.colours[name])
        for name in context.types
    ]
    band.legend(handles=[*handles, key("median")], loc="outside lower center", ncols=len(handles) + 1)


def _draw_dots(axes: Axes, context: Context, values: pd.DataFrame, names: list[str]) -> None:
    places = np.arange(len(names))
    slot = _WIDTH / len(context.types)
    for number, cell_type in enumerate(context.types):
        members = values.loc[values["cell_type"] == cell_type, names]
        centres = places - _WIDTH / 2 + (number + 0.5) * slot
        scattered = centres + 0.6 * slot * spread(len(members))[:, None]
        colour = context.colours[cell_type]
        axes.scatter(scattered, members, s=4, color=colour, alpha=0.6, lw=0)
        axes.hlines(members.median(), centres - slot / 2, centres + slot / 2, color=colour)
    axes.set_xticks(places, names, rotation=45, ha="right", rotation_mode="anchor")
    axes.set_xlim(-0.5, len(names) - 0.5)
