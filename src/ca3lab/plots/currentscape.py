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
#: Added to every current, so that shares are defined while nothing flows.
_TINY_UA_CM2 = 1e-12
#: The totals' axis starts at the first, and reaches at least the second.
_LOWEST_TOTAL_UA_CM2 = 0.05
_HIGH_TOTAL_UA_CM2 = 3000
Looks = Mapping[str, tuple[str, str]]


def looks_of(mechanisms: Iterable[str]) -> Looks:
    """Return each mechanism's label and colour, in stacking order."""
    present = set(mechanisms)
    looks = {name: look for name, look in _KNOWN.items() if name in present}
    spare = mpl.colormaps["Dark2"]
    for number, name in enumerate(sorted(present - set(_KNOWN))):
        looks[name] = (name, mpl.colors.to_hex(spare(number % spare.N)))
    return looks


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

    for direction, sign, total_row, share_row in (("out", 1, 0, 1), ("in", -1, 3, 2)):
        flowing, colours = _flowing(table, sign, looks)
        _draw_total(panels[total_row], table.index, flowing.sum(axis=0), sign)
        _draw_shares(panels[share_row], table.index, flowing, colours, direction)
        _draw_charge(part.add_subplot(grid[share_row, 1]), flowing, colours)

    for axes in panels:
        is_lowest = axes is panels[-1]
        axes.yaxis.set_minor_locator(NullLocator())
        axes.set_xlim(table.index[0], table.index[-1])
        axes.tick_params(bottom=is_lowest, labelbottom=is_lowest, labelsize=5)
    panels[0].set_title(title, pad=1)
    return panels


def _flowing(table: pd.DataFrame, sign: int, looks: Looks) -> tuple[np.ndarray, list[str]]:
    """Return what flows in one direction, in µA/cm² with a row per current, and the rows' colours."""
    flowing = 1000 * np.maximum(sign * table.to_numpy().T, 0) + _TINY_UA_CM2
    # Smallest at the bottom, where the logarithmic scale gives them room.
    order = np.argsort(flowing.sum(axis=1))
    colours = [looks[mechanism][1] for mechanism in table.columns[order]]
    return flowing[order], colours


def _draw_total(axes: Axes, time_ms: pd.Index, total_ua_cm2: np.ndarray, sign: int) -> None:
    visible = np.maximum(total_ua_cm2, _LOWEST_TOTAL_UA_CM2)
    axes.fill_between(time_ms, _LOWEST_TOTAL_UA_CM2, visible, color="black", lw=0)
    limits = (_LOWEST_TOTAL_UA_CM2, max(_HIGH_TOTAL_UA_CM2, total_ua_cm2.max()))
    axes.set(yscale="log", ylim=limits[::sign])  # inward current hangs down
    axes.set_ylabel("µA/cm²", fontsize=5.5)
    axes.set_yticks([1, 100], ["1", "100"])


def _draw_shares(
    axes: Axes, time_ms: pd.Index, flowing: np.ndarray, colours: list[str], direction: str
) -> None:
    percentages = 100 * flowing / flowing.sum(axis=0)
    axes.stackplot(time_ms, percentages, colors=colours, lw=0, rasterized=True)
    axes.set(yscale="log", ylim=(0.1, 100), ylabel=f"% {direction}")
    axes.set_yticks([1, 10, 100], ["1", "10", "100"])


def _draw_charge(axes: Axes, flowing: np.ndarray, colours: list[str]) -> None:
    total = flowing.sum(axis=0)
    shares = flowing.sum(axis=1) / total.sum()
    axes.stackplot([0, 1], np.outer(shares, [1, 1]), colors=colours, lw=0)
    axes.set(xlim=(0, 1), ylim=(0, 1))
    axes.set_axis_off()
