"""Violins of several groups side by side, with the significance of their difference."""

from collections.abc import Mapping

import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes

from ca3lab.plots.style import pale


def stars(p_value: float) -> str:
    """Return the usual mark for p < 0.05, 0.01 and 0.001."""
    return "*" * sum(p_value < level for level in (0.05, 0.01, 0.001))


def violins(
    axes: Axes, table: pd.DataFrame, colours: Mapping[str, str], p_values: Mapping[str, float] | None = None
) -> None:
    """Draw a table of `name`, `group` and `value`, with quartiles. Two groups share a split violin."""
    names = list(dict.fromkeys(table["name"]))
    sns.violinplot(
        table,
        x="name",
        y="value",
        hue="group",
        order=names,
        hue_order=list(colours),
        palette={group: pale(colour, 0.55) for group, colour in colours.items()},
        split=len(colours) == 2,
        inner="quart",
        cut=0,
        density_norm="width",
        linewidth=0.5,
        saturation=1,
        legend=False,
        ax=axes,
    )
    for position, name in enumerate(names):
        mark = stars((p_values or {}).get(name, 1.0))
        axes.text(position, 0.97, mark, transform=axes.get_xaxis_transform(), ha="center", fontsize=6)
    axes.set_xticks(range(len(names)), names, rotation=45, ha="right", rotation_mode="anchor")
    axes.set(xlabel="", ylabel="")
