"""Panels that show transcriptomes: clusters of cells, and their ion-channel genes."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from ca3lab.plots.style import TYPE_COLOURS, stand_in_mark
from ca3lab.plots.violins import violins

CLASS_TITLES = {"K": "Potassium", "Ca": "Calcium", "Na": "Sodium", "HCN": "HCN"}
OTHER_COLOUR = "#aaaaaa"
#: More dots than this are drawn as an image, which keeps a PDF small.
_MOST_VECTOR_DOTS = 5000
_LONGEST_LABEL = 22


def draw_clusters(axes: Axes, clusters_table: pd.DataFrame, stand_in: bool) -> None:
    """Draw the UMAP of the cells, coloured by cluster; the legend names a cluster's commonest known type."""
    size = float(np.clip(1500 / len(clusters_table), 0.5, 8))
    shown = clusters_table["cluster"].clip(upper=len(TYPE_COLOURS) + 1)
    columns = 1 if shown.nunique() <= 3 else 3
    for cluster, cells in clusters_table.groupby(shown):
        if cluster > len(TYPE_COLOURS):
            colour = OTHER_COLOUR
            label = f"rest (n = {len(cells)})"
        else:
            colour = TYPE_COLOURS[cluster - 1]
            label = _cluster_name(cluster, cells) if columns == 1 else f"{cluster} (n = {len(cells)})"
        axes.scatter(
            cells["umap_1"],
            cells["umap_2"],
            s=size,
            color=colour,
            linewidths=0,
            label=label,
            rasterized=len(clusters_table) > _MOST_VECTOR_DOTS,
        )

    axes.set(xlabel="UMAP 1", ylabel="UMAP 2", xticks=[], yticks=[])
    axes.margins(0.1)
    _legend_under_cells(axes, shown.nunique(), columns)
    if stand_in:
        stand_in_mark(axes)


def _legend_under_cells(axes: Axes, entries: int, columns: int) -> None:
    bottom, top = axes.get_ylim()
    room = 0.08 * np.ceil(entries / columns) * (top - bottom)
    axes.set_ylim(bottom - room, top)

    legend = axes.legend(loc="lower left", ncols=columns, columnspacing=0.3, frameon=True, handletextpad=0.1)
    legend.get_frame().set_linewidth(0.4)
    for key in legend.legend_handles:
        key.set(sizes=[10])  # type: ignore[union-attr]
    for text in legend.get_texts():
        text.set_parse_math(False)


def draw_channel_genes(
    subfigure: SubFigure, expression_table: pd.DataFrame, tests_table: pd.DataFrame, stand_in: bool
) -> None:
    """Draw each class's genes as violins of clusters 1 and 2, starred by the Kolmogorov-Smirnov test."""
    classes = tests_table.groupby("channel_class", sort=False)
    detected = {name: tests.dropna(subset="median_cpm_1") for name, tests in classes}
    widths = [max(len(tests), 2) + 0.4 for tests in detected.values()]
    row = subfigure.subplots(1, len(detected), sharey=True, width_ratios=widths, squeeze=False)[0]
    clusters = sorted(set(expression_table["cluster"]))
    colours = {str(cluster): TYPE_COLOURS[cluster - 1] for cluster in clusters}

    for axes, (name, tests) in zip(row, detected.items(), strict=True):
        of_class = expression_table[expression_table["channel_class"] == name]
        _draw_class(axes, of_class[of_class["gene"].isin(tests["gene"])], tests, colours)
        axes.set_title(CLASS_TITLES[name])
        if stand_in:
            stand_in_mark(axes)

    highest_cpm = expression_table["cpm"].to_numpy(dtype=float).max(initial=9)
    highest = np.log10(1 + highest_cpm)
    row[0].set(ylim=(-0.03 * highest, 1.25 * highest), ylabel="log$_{10}$(1 + CPM)")


def _cluster_name(cluster: int, cells: pd.DataFrame) -> str:
    labels = cells["label"].dropna().astype(str)
    tally = labels[labels != ""].value_counts()
    if tally.empty:
        return f"cluster {cluster} (n = {len(cells)})"
    commonest = tally.index[0][:_LONGEST_LABEL]
    return f"cluster {cluster} (n = {len(cells)}; {tally.iloc[0]} {commonest})"


def _draw_class(axes: Axes, expression: pd.DataFrame, tests: pd.DataFrame, colours: dict[str, str]) -> None:
    if expression.empty:
        axes.text(0.5, 0.5, "no gene\ndetected", transform=axes.transAxes, ha="center", va="center")
        axes.set_xticks([])
        return
    values = {
        "name": expression["gene"],
        "group": expression["cluster"].astype(str),
        "value": np.log10(1 + expression["cpm"]),
    }
    p_values = dict(zip(tests["gene"], tests["p_value"], strict=True))
    violins(axes, pd.DataFrame(values), colours, p_values)
    for mark in axes.texts:
        mark.set_y(0.84)  # below any stand-in mark
    for label in axes.get_xticklabels():
        label.set(fontstyle="italic", parse_math=False)
