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
    _embedding(left.subplots(), context, umap)
    draw_clusters(right.subplots(), clusters, stand_in_counts)
    _classes(middle, context, parameters, tests, list(CLASSES.values()))
    draw_channel_genes(bottom, expression, expression_tests, stand_in_counts)
    lettered((left, right, middle, bottom))
    return figure


def draw_figures1(context: Context, parameters: pd.DataFrame, tests: pd.DataFrame) -> Figure:
    """Return Figure S1."""
    figure = new_figure(3.0)
    _classes(figure.subfigures(1, squeeze=False)[0, 0], context, parameters, tests, [OTHER])
    return figure


def _embedding(axes: Axes, context: Context, umap: pd.DataFrame) -> None:
    for (population, _, cell_type), rows in umap.groupby(["population", "cell", "cell_type"]):
        colour, places = context.colours[cell_type], rows[["umap_1", "umap_2"]].to_numpy()
        if population == "published":
            axes.scatter(
                places[:, 0],
                places[:, 1],
                s=16,
                marker="D",
                facecolors="white",
                edgecolors=colour,
                lw=0.7,
                zorder=3,
            )
            continue
        axes.scatter(places[:, 0], places[:, 1], s=4, color=colour, lw=0)
        _hull(axes, places, fc=pale(colour, 0.07), ec=pale(colour, 0.6), zorder=0)
        for _, run in rows.groupby("run"):
            _hull(axes, run[["umap_1", "umap_2"]].to_numpy(), fc="none", ec=colour, ls=":")
    handles = [key(name, marker="o", ls="", color=context.colours[name]) for name in context.types]
    handles += [key("published", marker="D", ls="", mfc="white")] * ("published" in set(umap["population"]))
    handles += [key("one morphology", color="0.6"), key("one run", ls=":")]
    axes.legend(handles=handles, loc="center left", bbox_to_anchor=(1, 0.5))
    axes.set(xlabel="UMAP 1", ylabel="UMAP 2", xticks=[], yticks=[], title="Model parameters")
    context.mark(axes)


def _hull(axes: Axes, places: np.ndarray, **look: Any) -> None:
    try:
        corners = places[ConvexHull(places).vertices]
    except QhullError:  # fewer than three points, or all in a line
        return
    axes.fill(*corners.T, lw=0.6, **look)


def _classes(
    part: SubFigure, context: Context, parameters: pd.DataFrame, tests: pd.DataFrame, classes: list[str]
) -> None:
    tests = tests[tests["population"] == "fitted"].drop_duplicates("parameter").set_index("parameter")
    members = {name: list(tests.index[tests["channel_class"] == name]) for name in classes}
    members = {name: names for name, names in members.items() if names}
    if not members:
        part.text(0.5, 0.5, "The model has no such parameters.", ha="center")
        return
    widths = [len(names) + 0.2 for names in members.values()]
    row = part.subplots(1, len(members), sharey=True, width_ratios=widths, squeeze=False)[0]
    for axes, (title, names) in zip(row, members.items(), strict=True):
        _parameter_violins(axes, context, parameters, tests.loc[names])
        axes.set_title(title if title != OTHER else "Parameters other than channel conductances", pad=8)
    row[0].set(ylabel="Fraction of the allowed range", ylim=(-0.03, 1.2), yticks=np.linspace(0, 1, 5))
    context.mark(row[0])
    handles = [key(name, color=pale(context.colours[name], 0.55), lw=4) for name in context.types]
    handles += [key("published", marker="D", ls="", mfc="white", ms=2.5)] * (
        "published" in set(parameters["population"])
    )
    tested = (
        f"\nTested: {' against '.join(tests[['first', 'second']].iloc[0])}." if len(context.types) > 2 else ""
    )
    caveat = _CAVEAT + tested if len(context.types) > 1 else None
    part.legend(
        handles=handles, loc="outside lower center", ncols=len(handles), title=caveat, title_fontsize=5.5
    )


def _parameter_violins(axes: Axes, context: Context, parameters: pd.DataFrame, tests: pd.DataFrame) -> None:
    names = list(tests.index)
    long = parameters.melt(["population", "cell_type"], names, "name").rename(columns={"cell_type": "group"})
    colours = {name: context.colours[name] for name in context.types}
    violins(axes, long[long["population"] == "fitted"], colours, tests["p_value"].to_dict())
    for group, rows in long[long["population"] == "published"].groupby("group"):
        shift = (context.types.index(group) - (len(colours) - 1) / 2) * (
            0.3 if len(colours) == 2 else 0.8 / len(colours)
        )
        places = rows["name"].map(names.index) + shift
        axes.scatter(
            places,
            rows["value"],
            s=3.5,
            marker="D",
            facecolors="white",
            edgecolors=colours[group],
            lw=0.4,
            zorder=4,
        )
    for place, test in enumerate(tests.itertuples()):
        if test.run_pairs:
            axes.text(
                place,
                1.07,
                f"{test.run_pairs_agreeing}/{test.run_pairs}",
                ha="center",
                fontsize=5,
                color="0.3",
            )
