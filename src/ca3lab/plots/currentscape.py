"""Currentscapes (Alonso and Marder 2019) on given axes; `currentscape` only draws whole figures."""

from collections.abc import Iterable, Mapping

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.gridspec import SubplotSpec
from matplotlib.patches import Patch
from matplotlib.ticker import NullLocator

_KNOWN = {
    "na_fast": ("Na", "#d7301f"),
    "na_persistent": ("NaP", "#fc9272"),
    "ca_l": ("Ca L", "#a1d99b"),
    "ca_n": ("Ca N", "#41ab5d"),
    "ca_t": ("Ca T", "#00501e"),
    "hcn": ("h", "#fec44f"),
    "k_dr": ("K DR", "#08519c"),
    "k_a_proximal": ("K A prox.", "#6baed6"),
    "k_a_distal": ("K A dist.", "#c6dbef"),
    "k_m": ("K M", "#17becf"),
    "k_ahp": ("K AHP", "#807dba"),
    "k_c": ("K C", "#df65b0"),
    "leak": ("leak", "#bdbdbd"),
}
Looks = Mapping[str, tuple[str, str]]


def looks_of(mechanisms: Iterable[str]) -> Looks:
    """Return each mechanism's label and colour, in stacking order."""
    present = set(mechanisms)
    spare = mpl.colormaps["Dark2"]
    others = {
        name: (name, mpl.colors.to_hex(spare(k % spare.N)))
        for k, name in enumerate(sorted(present - set(_KNOWN)))
    }
    return {name: look for name, look in _KNOWN.items() if name in present} | others


def legend_handles(looks: Looks) -> list[Patch]:
    """Return a legend entry per current."""
    return [Patch(color=colour, label=label) for label, colour in looks.values()]


def draw_currentscape(
    part: SubFigure, place: SubplotSpec, currents: pd.DataFrame, looks: Looks, title: str
) -> list[Axes]:
    """Draw total outward current, each current's share of the outward and the inward total, and total inward.

    Bars on the right give each current's share of the whole charge. Returns the four time axes.
    """
    table = currents.pivot(index="time_ms", columns="mechanism", values="current_mA_cm2")
    table = table[[name for name in looks if name in table]]
    grid = place.subgridspec(
        4, 2, height_ratios=[0.65, 1, 1, 0.65], width_ratios=[1, 0.045], hspace=0, wspace=0.01
    )
    panels = [part.add_subplot(grid[row, 0]) for row in range(4)]
    for name, sign, total_row, share_row in (("out", 1, 0, 1), ("in", -1, 3, 2)):
        flowing = 1000 * np.maximum(sign * table.to_numpy().T, 0) + 1e-12
        # Smallest at the bottom, where the logarithmic scale gives them room.
        order = np.argsort(flowing.sum(axis=1))
        flowing, colours = flowing[order], [looks[mechanism][1] for mechanism in table.columns[order]]
        total = flowing.sum(axis=0)
        _total(panels[total_row], table.index, total, sign)
        shares = panels[share_row]
        shares.stackplot(table.index, 100 * flowing / total, colors=colours, lw=0, rasterized=True)
        shares.set(yscale="log", ylim=(0.1, 100), ylabel=f"% {name}")
        shares.set_yticks([1, 10, 100], ["1", "10", "100"])
        bar = part.add_subplot(grid[share_row, 1])
        bar.stackplot([0, 1], np.outer(flowing.sum(axis=1) / total.sum(), [1, 1]), colors=colours, lw=0)
        bar.set(xlim=(0, 1), ylim=(0, 1))
        bar.set_axis_off()
    for axes in panels:
        axes.yaxis.set_minor_locator(NullLocator())
        axes.set_xlim(table.index[0], table.index[-1])
        axes.tick_params(bottom=axes is panels[-1], labelbottom=axes is panels[-1], labelsize=5)
    panels[0].set_title(title, pad=1)
    return panels


def _total(axes: Axes, time_ms: pd.Index, total_ua_cm2: np.ndarray, sign: int) -> None:
    axes.fill_between(time_ms, 0.05, np.maximum(total_ua_cm2, 0.05), color="black", lw=0)
    axes.set(yscale="log", ylim=(0.05, max(3000, total_ua_cm2.max()))[::sign])
    axes.set_ylabel("µA/cm²", fontsize=5.5)
    axes.set_yticks([1, 100], ["1", "100"])
