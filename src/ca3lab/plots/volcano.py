"""Figure S2: fold change against significance for every gene."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

from ca3lab.plots.style import new_figure, stand_in_mark

#: The most significant on each side; the table has the rest.
NAMED_GENES = 25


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
    channels = genes[genes["differential"] & (genes["channel_family"].fillna("") != "")]
    _draw_genes(axes, genes, channels)
    dashed = {"color": "#555555", "linestyle": "--", "linewidth": 0.5}
    axes.axhline(-np.log10(p_value), **dashed)  # type: ignore[arg-type]
    for side in (-1, 1):
        axes.axvline(side * log2_fold_change, **dashed)  # type: ignore[arg-type]
    reach = 1.03 * max(genes["log2_fold_change"].abs().max(), log2_fold_change)
    top = 1.06 * axes.get_ylim()[1]
    axes.set(xlim=(-1.18 * reach, 1.18 * reach), ylim=(-0.015 * top, top))
    rule = f"p < {p_value:g} and |log$_2$ fold change| > {log2_fold_change:g}"
    axes.legend(title=f"Differential: {rule}", loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
    for side in (-1, 1):
        _name_genes(axes, channels[side * channels["log2_fold_change"] > 0], side * reach, -np.log10(p_value))
    return figure


def _significance(genes: pd.DataFrame) -> np.ndarray:
    """Return -log10 p from the Wald statistic, as p itself rounds to zero below 1e-308."""
    wald = (genes["log2_fold_change"] / genes["log2_fold_change_se"]).abs()
    return -(np.log(2) + stats.norm.logsf(wald)) / np.log(10)


def _draw_genes(axes: Axes, genes: pd.DataFrame, channels: pd.DataFrame) -> None:
    layers = [
        ("other genes", genes[~genes["differential"]], "#b0b0b0", 4, "none"),
        ("differential", genes[genes["differential"]], "#7b3294", 7, "none"),
        ("of these, ion channels", channels, "#00d5e8", 18, "black"),
    ]
    for name, chosen, colour, size, edge in layers:
        points = axes.scatter(
            chosen["log2_fold_change"], chosen["height"], size, color=colour, edgecolors=edge
        )
        points.set(zorder=1 if edge == "none" else 2)
        points.set(linewidth=0.4, label=f"{name} (n = {len(chosen):,})", rasterized=len(chosen) > 5000)


def _name_genes(axes: Axes, genes: pd.DataFrame, x: float, floor: float) -> None:
    """Name genes in a column beside the dots, each as near its own height as the others allow."""
    top = axes.get_ylim()[1]
    step, y = 0.028 * top, floor
    for rank, gene in enumerate(genes.nlargest(NAMED_GENES, "height")[::-1].itertuples()):
        y = min(max(gene.height, y + step), 0.96 * top - step * (min(len(genes), NAMED_GENES) - rank))
        leader = {"arrowstyle": "-", "linewidth": 0.3, "color": "#555555", "relpos": (int(x < 0), 0.5)}
        label = axes.annotate(gene.gene, (gene.log2_fold_change, gene.height), (x, y), arrowprops=leader)
        label.set(ha="left" if x > 0 else "right", va="center", fontsize=6, fontstyle="italic", zorder=1.5)
