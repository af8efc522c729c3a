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
        _draw_density(axes, position, width, values, colour)
    size = 2 if len(dots) >= MIN_VIOLIN_VALUES else 3
    offsets = 0.45 * width * spread(len(dots))
    axes.plot(position + offsets, np.sort(dots), "o", color=colour, ms=size, mew=0)


def _draw_density(axes: Axes, position: float, width: float, values: np.ndarray, colour: str) -> None:
    heights = np.linspace(values.min(), values.max(), 100)
    density = stats.gaussian_kde(values)(heights)
    half_widths = density * (width / 2 / density.max())
    axes.fill_betweenx(
        heights,
        position - half_widths,
        position + half_widths,
        fc=pale(colour, 0.25),
        ec=pale(colour, 0.6),
        lw=0.4,
    )

    quartiles = np.percentile(values, [25, 50, 75])
    for height, style in zip(quartiles, (":", "-", ":"), strict=True):
        reach = np.interp(height, heights, half_widths)
        axes.plot([position - reach, position + reach], [height, height], style, color=colour, lw=0.6)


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
