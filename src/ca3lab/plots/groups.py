"""What figures of recorded cells share: a violin for each type, over the cells themselves."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from scipy import stats

from ca3lab.plots.style import pale, spread

#: A density drawn from fewer values would show the kernel, not the data.
MIN_VIOLIN_VALUES = 5


def violin(
    axes: Axes, position: float, width: float, values: np.ndarray, dots: np.ndarray, colour: str
) -> None:
    """Draw the density and quartiles of `values`, if they are enough, under a dot for each cell."""
    if len(values) >= MIN_VIOLIN_VALUES and np.ptp(values) > 0:
        density = stats.gaussian_kde(values)
        heights = np.linspace(values.min(), values.max(), 100)
        half = density(heights) * (width / 2 / density(heights).max())
        axes.fill_betweenx(
            heights, position - half, position + half, fc=pale(colour, 0.25), ec=pale(colour, 0.6), lw=0.4
        )
        quartiles = np.percentile(values, [25, 50, 75])
        reach = np.interp(quartiles, heights, half)
        for height, side, style in zip(quartiles, reach, ":-:", strict=True):
            axes.plot([position - side, position + side], [height, height], style, color=colour, lw=0.6)
    size = 2 if len(dots) >= MIN_VIOLIN_VALUES else 3
    axes.plot(position + 0.45 * width * spread(len(dots)), np.sort(dots), "o", color=colour, ms=size, mew=0)


def type_legend(axes: Axes, labels: Mapping[str, str], colours: Mapping[str, str]) -> None:
    """Name the types above a panel. `labels` holds users' text, which is never read as mathematics."""
    handles = [Line2D([], [], color=colours[name], marker="o", ls="") for name in labels]
    legend = axes.legend(
        handles,
        labels.values(),
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=3,
        handletextpad=0,
        borderaxespad=0,
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
