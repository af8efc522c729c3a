"""The paper's Figures 2 and 3, with mouse and human cells also apart."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import MaxNLocator

from ca3lab.plots.context import key
from ca3lab.plots.style import bands, letter, new_figure, stand_in_mark
from ca3lab.studies.woo2022.allen import SPECIES, matrix
from ca3lab.studies.woo2022.features import PHYSIOLOGY, PRIMARY, SPIKE_SHAPE, STRUCTURE

_COLOURS = {"all": "black", "mouse": "#2c7bb6", "human": "#e08214"}
_FEWEST_CELLS = 20


def draw_allen(cells: pd.DataFrame, table: pd.DataFrame, partners: pd.DataFrame, stand_in: bool) -> Figure:
    """Return the figure."""
    figure = new_figure(9.6)
    top, bottom = bands(figure, [6.0, 3.6])
    maps, scatters = _matrices(top, cells, table), list(bottom.subplots(2, 4).flat)
    for axes, (_, rows) in zip(scatters, partners.groupby("structure", sort=False), strict=True):
        _scatter(axes, cells, rows)
    letter(bottom, "D")
    handles = [
        key(name, color=colour, marker="" if name == "all" else "o") for name, colour in _COLOURS.items()
    ]
    bottom.legend(handles=handles, loc="outside lower center", ncols=3)
    for axes in [*maps, *scatters] if stand_in else []:
        stand_in_mark(axes, "stand-in, arbitrary units")
    return figure


def _matrices(part: SubFigure, cells: pd.DataFrame, table: pd.DataFrame) -> list[Axes]:
    table = table.assign(r=table["r"].where(table["cells"] >= _FEWEST_CELLS))
    panels = list(part.subplots(3, sharex=True))
    rows = [f"{one.name} {label}{'*' * (label in PRIMARY)}" for label, one in STRUCTURE.items()]
    for axes, species, name in zip(panels, ("all", *SPECIES), "ABC", strict=True):
        image = axes.imshow(matrix(table, species), cmap="RdBu_r", vmin=-0.8, vmax=0.8, aspect="auto")
        count = len(cells) if species == "all" else (cells["species"] == species).sum()
        axes.set_title(f"{species.capitalize()} cells (n = {count})")
        axes.set_yticks(range(len(rows)), rows, fontsize=5.5)
        axes.tick_params(length=0)
        axes.set_facecolor("0.7")
        axes.vlines(np.arange(2.5, 3 * len(SPIKE_SHAPE), 3), -0.5, len(rows) - 0.5, color="white")
        letter(axes, name)
    numbers = [label.replace("S", "S\n").replace("T", "T\n") for label in PHYSIOLOGY]
    panels[-1].set_xticks(range(len(numbers)), numbers, fontsize=5)
    groups = panels[-1].secondary_xaxis(-0.14)
    names = [*(one.name.replace("/", "/ ") for one in SPIKE_SHAPE), "spike train"]
    wrapped = [name.replace(" ", "\n") for name in names]
    groups.set_xticks([*range(1, 3 * len(SPIKE_SHAPE), 3), len(numbers) - 2.5], wrapped, fontsize=5.5)
    groups.tick_params(length=0)
    groups.spines["bottom"].set_visible(False)
    groups.set_xlabel(
        "Each triple: long square, ramp and short square current. * Primary feature. "
        f"Grey: fewer than {_FEWEST_CELLS} cells."
    )
    part.colorbar(image, ax=panels, label="Pearson's r", shrink=0.35, aspect=25, pad=0.015, extend="both")
    return panels


def _scatter(axes: Axes, cells: pd.DataFrame, partner: pd.DataFrame) -> None:
    x, y = partner[["structure", "physiology"]].iloc[0]
    cells, r = cells.dropna(subset=[x, y]), partner.set_index("species")["r"]
    for species, colour in _COLOURS.items():
        rows = cells if species == "all" else cells[cells["species"] == species]
        if species != "all":
            axes.plot(rows[x], rows[y], "o", color=colour, ms=1.6, mew=0, alpha=0.6)
        ends = [rows[x].min(), rows[x].max()]
        axes.plot(ends, np.polyval(np.polyfit(rows[x], rows[y], 1), ends), color=colour, zorder=3)
    axes.set_title(f"r = {r['all']:.2f}\nmouse {r['mouse']:.2f}, human {r['human']:.2f}", fontsize=6)
    axes.set(xlabel=f"{x} {STRUCTURE[x].title}", ylabel=f"{y} {PHYSIOLOGY[y].title}".replace(", ", ",\n"))
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
