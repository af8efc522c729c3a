"""Figures 3 and S1: the parameters of the cell types, beside their genes."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from scipy.spatial import ConvexHull, QhullError

from ca3lab.plots.context import Context, key
from ca3lab.plots.expression import draw_channel_genes, draw_clusters
from ca3lab.plots.style import bands, lettered, new_figure, pale
from ca3lab.plots.violins import violins
from ca3lab.studies.linaro2022.tables.parameters import CLASSES, OTHER

_UMAP = ["umap_1", "umap_2"]
_PUBLISHED_LOOK: dict = {"marker": "D", "facecolors": "white"}
_CAVEAT = (
    "Kolmogorov-Smirnov test of the fitted individuals: * p < 0.05, ** p < 0.01, *** p < 0.001. "
    "Individuals of one run are not independent, so these overstate\nthe evidence; "
    "the fractions give the pairs of single runs that show the same difference at p < 0.05."
)


def draw_figure3(
    context: Context,
    parameters: pd.DataFrame,
    umap: pd.DataFrame,
    tests: pd.DataFrame,
    clusters: pd.DataFrame,
    expression: pd.DataFrame,
    expression_tests: pd.DataFrame,
    stand_in_counts: bool,
) -> Figure:
    """Return Figure 3."""
    figure = new_figure(7.6)
    top, middle, bottom = bands(figure, [2.9, 2.6, 2.0])
    left, right = top.subfigures(1, 2, squeeze=False)[0]

    _draw_embedding(left.subplots(), context, umap)
    draw_clusters(right.subplots(), clusters, stand_in_counts)
    _draw_classes(middle, context, parameters, tests, list(CLASSES.values()))
    draw_channel_genes(bottom, expression, expression_tests, stand_in_counts)
    lettered((left, right, middle, bottom))
    return figure


def draw_figures1(context: Context, parameters: pd.DataFrame, tests: pd.DataFrame) -> Figure:
    """Return Figure S1."""
    figure = new_figure(3.0)
    part = figure.subfigures(1, squeeze=False)[0, 0]
    _draw_classes(part, context, parameters, tests, [OTHER])
    return figure


def _draw_embedding(axes: Axes, context: Context, umap: pd.DataFrame) -> None:
    for (population, _, cell_type), rows in umap.groupby(["population", "cell", "cell_type"]):
        colour = context.colours[cell_type]
        places = rows[_UMAP].to_numpy()
        x, y = places.T
        if population == "published":
            axes.scatter(x, y, s=16, edgecolors=colour, lw=0.7, zorder=3, **_PUBLISHED_LOOK)
            continue
        axes.scatter(x, y, s=4, color=colour, lw=0)
        _draw_hull(axes, places, fc=pale(colour, 0.07), ec=pale(colour, 0.6), zorder=0)
        for _, run in rows.groupby("run"):
            _draw_hull(axes, run[_UMAP].to_numpy(), fc="none", ec=colour, ls=":")

    handles = [key(name, marker="o", ls="", color=context.colours[name]) for name in context.types]
    if "published" in set(umap["population"]):
        handles.append(key("published", marker="D", ls="", mfc="white"))
    handles += [key("one morphology", color="0.6"), key("one run", ls=":")]
    axes.legend(handles=handles, loc="center left", bbox_to_anchor=(1, 0.5))
    axes.set(xlabel="UMAP 1", ylabel="UMAP 2", xticks=[], yticks=[], title="Model parameters")
    context.mark(axes)


def _draw_hull(axes: Axes, places: np.ndarray, **look: Any) -> None:
    try:
        corners = places[ConvexHull(places).vertices]
    except QhullError:  # fewer than three points, or all in a line
        return
    axes.fill(*corners.T, lw=0.6, **look)


def _draw_classes(
    part: SubFigure, context: Context, parameters: pd.DataFrame, tests: pd.DataFrame, classes: list[str]
) -> None:
    """Draw a panel of violins for each class that has parameters, with the tests of the first two types."""
    fitted = tests[tests["population"] == "fitted"]
    tests = fitted.drop_duplicates("parameter").set_index("parameter")
    present = [name for name in classes if name in set(tests["channel_class"])]
    if not present:
        part.text(0.5, 0.5, "The model has no such parameters.", ha="center")
        return

    tests_by_class = {name: tests[tests["channel_class"] == name] for name in present}
    widths = [len(class_tests) + 0.2 for class_tests in tests_by_class.values()]
    row = part.subplots(1, len(present), sharey=True, width_ratios=widths, squeeze=False)[0]
    for axes, (name, class_tests) in zip(row, tests_by_class.items(), strict=True):
        _draw_violins(axes, context, parameters, class_tests)
        axes.set_title(name if name != OTHER else "Parameters other than channel conductances", pad=8)

    row[0].set(ylabel="Fraction of the allowed range", ylim=(-0.03, 1.2), yticks=np.linspace(0, 1, 5))
    context.mark(row[0], raised_pt=12)  # clear of the stars
    _violin_legend(part, context, parameters, tests)


def _violin_legend(part: SubFigure, context: Context, parameters: pd.DataFrame, tests: pd.DataFrame) -> None:
    handles = [key(name, color=pale(context.colours[name], 0.55), lw=4) for name in context.types]
    if "published" in set(parameters["population"]):
        handles.append(key("published", marker="D", ls="", mfc="white", ms=2.5))

    caveat = _CAVEAT if len(context.types) > 1 else None
    if len(context.types) > 2:
        first, second = tests[["first", "second"]].iloc[0]
        caveat = f"{_CAVEAT}\nTested: {first} against {second}."
    part.legend(
        handles=handles, loc="outside lower center", ncols=len(handles), title=caveat, title_fontsize=5.5
    )


def _draw_violins(axes: Axes, context: Context, parameters: pd.DataFrame, tests: pd.DataFrame) -> None:
    names = list(tests.index)
    long = parameters.melt(["population", "cell_type"], names, "name").rename(columns={"cell_type": "group"})
    colours = {name: context.colours[name] for name in context.types}
    violins(axes, long[long["population"] == "fitted"], colours, tests["p_value"].to_dict())

    # Two types share a split violin; more have one each.
    spacing = 0.3 if len(colours) == 2 else 0.8 / len(colours)
    middle = (len(colours) - 1) / 2
    for group, rows in long[long["population"] == "published"].groupby("group"):
        shift = (context.types.index(group) - middle) * spacing
        places = rows["name"].map(names.index) + shift
        axes.scatter(
            places, rows["value"], s=3.5, edgecolors=colours[group], lw=0.4, zorder=4, **_PUBLISHED_LOOK
        )

    for place, test in enumerate(tests.itertuples()):
        if test.run_pairs:
            fraction = f"{test.run_pairs_agreeing}/{test.run_pairs}"
            axes.text(place, 1.07, fraction, ha="center", fontsize=5, color="0.3")
