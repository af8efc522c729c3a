"""Panels of Figure 3 that show transcriptomes: clusters of cells, and their ion-channel genes."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from ca3lab.plots.style import TYPE_COLOURS, stand_in_mark
from ca3lab.plots.violins import violins

CLASS_TITLES = {"K": "Potassium", "Ca": "Calcium", "Na": "Sodium", "HCN": "HCN"}
OTHER_COLOUR = "#aaaaaa"


def draw_clusters(axes: Axes, clusters_table: pd.DataFrame, stand_in: bool) -> None:
    """Draw the UMAP of the cells, coloured by cluster; the legend names a cluster's commonest known type."""
    size = float(np.clip(1500 / len(clusters_table), 0.5, 8))
    shown = clusters_table["cluster"].clip(upper=len(TYPE_COLOURS) + 1)
    columns = 1 if shown.nunique() <= 3 else 3
    for cluster, cells in clusters_table.groupby(shown):
        named = cluster <= len(TYPE_COLOURS)
        name = _cluster_name(cluster, cells) if columns == 1 else f"{cluster} (n = {len(cells)})"
        axes.scatter(
            cells["umap_1"],
            cells["umap_2"],
            s=size,
            color=TYPE_COLOURS[cluster - 1] if named else OTHER_COLOUR,
            linewidths=0,
            label=name if named else f"rest (n = {len(cells)})",
            rasterized=len(clusters_table) > 5000,
        )
    axes.set(xlabel="UMAP 1", ylabel="UMAP 2", xticks=[], yticks=[])
    axes.margins(0.1)
    bottom, top = axes.get_ylim()
    axes.set_ylim(
        bottom - 0.08 * np.ceil(shown.nunique() / columns) * (top - bottom), top
    )  # keeps the legend off the cells
    legend = axes.legend(loc="lower left", ncols=columns, columnspacing=0.3, frameon=True, handletextpad=0.1)
    legend.get_frame().set_linewidth(0.4)
    for key in legend.legend_handles:
        key.set(sizes=[10])  # type: ignore[union-attr]
    for text in legend.get_texts():
        text.set_parse_math(False)
    if stand_in:
        stand_in_mark(axes)


def draw_channel_genes(
    subfigure: SubFigure, expression_table: pd.DataFrame, tests_table: pd.DataFrame, stand_in: bool
) -> None:
    """Draw each class's genes as violins of clusters 1 and 2, starred by the Kolmogorov-Smirnov test."""
    classes = dict(list(tests_table.groupby("channel_class", sort=False)))
    detected = {name: tests[tests["median_cpm_1"].notna()] for name, tests in classes.items()}
    widths = [max(len(tests), 2) + 0.4 for tests in detected.values()]
    row = subfigure.subplots(1, len(classes), sharey=True, width_ratios=widths, squeeze=False)[0]
    colours = {
        str(cluster): TYPE_COLOURS[cluster - 1] for cluster in sorted(set(expression_table["cluster"]))
    }
    for axes, (name, tests) in zip(row, detected.items(), strict=True):
        of_class = expression_table[expression_table["channel_class"] == name]
        _draw_class(axes, of_class[of_class["gene"].isin(tests["gene"])], tests, colours)
        axes.set_title(CLASS_TITLES[name])
        if stand_in:
            stand_in_mark(axes)
    highest = np.log10(1 + expression_table["cpm"].to_numpy(dtype=float).max(initial=9))
    row[0].set(ylim=(-0.03 * highest, 1.25 * highest), ylabel="log$_{10}$(1 + CPM)")


def _cluster_name(cluster: int, cells: pd.DataFrame) -> str:
    labels = cells["label"].dropna().astype(str)
    tally = labels[labels != ""].value_counts()
    commonest = f"; {tally.iloc[0]} {tally.index[0][:22]}" if len(tally) else ""
    return f"cluster {cluster} (n = {len(cells)}{commonest})"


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
    violins(axes, pd.DataFrame(values), colours, dict(zip(tests["gene"], tests["p_value"], strict=True)))
    for mark in axes.texts:
        mark.set_y(0.84)  # below any stand-in mark
    for label in axes.get_xticklabels():
        label.set(fontstyle="italic", parse_math=False)
