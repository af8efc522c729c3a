"""The volcano plot: fold change against significance for every gene."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import log_ndtr

from ca3lab.plots.style import new_figure, stand_in_mark

#: The most significant on each side; the table has the rest.
NAMED_GENES = 25
#: More dots than this are drawn as an image, which keeps a PDF small.
_MOST_VECTOR_DOTS = 5000
_THRESHOLD_LOOK: dict = {"color": "#555555", "linestyle": "--", "linewidth": 0.5}


def volcano_figure(genes: pd.DataFrame, p_value: float, log2_fold_change: float, stand_in: bool) -> Figure:
    """Return the volcano plot, with the thresholds dashed and differing channel genes named."""
    figure = new_figure(5)
    axes = figure.subplots()
    axes.set(xlabel="log$_2$ fold change, cluster 1 over cluster 2", ylabel="−log$_{10}$ p")
    if stand_in:
        stand_in_mark(axes)
    genes = genes.dropna(subset="p_value")
    if genes.empty:
        axes.text(0.5, 0.5, "no genes could be compared", transform=axes.transAxes, ha="center")
        axes.set(xticks=[], yticks=[])
        return figure

    genes = genes.assign(height=_significance(genes))
    is_channel = genes["channel_family"].fillna("") != ""
    channels = genes[genes["differential"] & is_channel]
    _draw_genes(axes, genes, channels)

    threshold_height = -np.log10(p_value)
    axes.axhline(threshold_height, **_THRESHOLD_LOOK)
    for side in (-1, 1):
        axes.axvline(side * log2_fold_change, **_THRESHOLD_LOOK)

    reach = 1.03 * max(genes["log2_fold_change"].abs().max(), log2_fold_change)
    top = 1.06 * axes.get_ylim()[1]
    axes.set(xlim=(-1.18 * reach, 1.18 * reach), ylim=(-0.015 * top, top))
    rule = f"p < {p_value:g} and |log$_2$ fold change| > {log2_fold_change:g}"
    axes.legend(title=f"Differential: {rule}", loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)

    for side in (-1, 1):
        on_side = channels[side * channels["log2_fold_change"] > 0]
        _name_genes(axes, on_side, side * reach, threshold_height)
    return figure


def _significance(genes: pd.DataFrame) -> np.ndarray:
    """Return -log10 p from the Wald statistic, as p itself rounds to zero below 1e-308."""
    wald = (genes["log2_fold_change"] / genes["log2_fold_change_se"]).abs()
    return -(np.log(2) + log_ndtr(-wald)) / np.log(10)


def _draw_genes(axes: Axes, genes: pd.DataFrame, channels: pd.DataFrame) -> None:
    differential = genes["differential"]
    _draw_layer(axes, "other genes", genes[~differential], colour="#b0b0b0", size=4)
    _draw_layer(axes, "differential", genes[differential], colour="#7b3294", size=7)
    _draw_layer(axes, "of these, ion channels", channels, colour="#00d5e8", size=18, outlined=True)


def _draw_layer(
    axes: Axes, name: str, genes: pd.DataFrame, colour: str, size: float, outlined: bool = False
) -> None:
    edge = "black" if outlined else "none"
    points = axes.scatter(genes["log2_fold_change"], genes["height"], size, color=colour, edgecolors=edge)
    points.set(
        zorder=2 if outlined else 1,
        linewidth=0.4,
        label=f"{name} (n = {len(genes):,})",
        rasterized=len(genes) > _MOST_VECTOR_DOTS,
    )


def _name_genes(axes: Axes, genes: pd.DataFrame, x: float, floor: float) -> None:
    """Name genes in a column beside the dots, each as near its own height as the others allow."""
    top = axes.get_ylim()[1]
    line_height = 0.028 * top
    named = genes.nlargest(NAMED_GENES, "height")[::-1]
    leader = {"arrowstyle": "-", "linewidth": 0.3, "color": "#555555", "relpos": (int(x < 0), 0.5)}

    y = floor
    for rank, gene in enumerate(named.itertuples()):
        ceiling = 0.96 * top - line_height * (len(named) - rank)  # leaves room for the names above
        y = min(max(gene.height, y + line_height), ceiling)
        label = axes.annotate(gene.gene, (gene.log2_fold_change, gene.height), (x, y), arrowprops=leader)
        label.set(ha="left" if x > 0 else "right", va="center", fontsize=6, fontstyle="italic", zorder=1.5)
