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
    maps = _matrices(top, cells, table)

    scatters = list(bottom.subplots(2, 4).flat)
    for axes, (_, rows) in zip(scatters, partners.groupby("structure", sort=False), strict=True):
        _scatter(axes, cells, rows)
    letter(bottom, "D")
    handles = [key("all", color=_COLOURS["all"], marker="")]
    handles += [key(species, color=_COLOURS[species], marker="o") for species in SPECIES]
    bottom.legend(handles=handles, loc="outside lower center", ncols=3)

    if stand_in:
        for axes in [*maps, *scatters]:
            stand_in_mark(axes, "stand-in, arbitrary units")
    return figure


def _matrices(part: SubFigure, cells: pd.DataFrame, table: pd.DataFrame) -> list[Axes]:
    table = table.assign(r=table["r"].where(table["cells"] >= _FEWEST_CELLS))
    panels = list(part.subplots(3, sharex=True))
    rows = [_row_label(label) for label in STRUCTURE]
    borders = np.arange(2.5, 3 * len(SPIKE_SHAPE), 3)
    for axes, species, name in zip(panels, ("all", *SPECIES), "ABC", strict=True):
        image = axes.imshow(matrix(table, species), cmap="RdBu_r", vmin=-0.8, vmax=0.8, aspect="auto")
        count = len(cells) if species == "all" else (cells["species"] == species).sum()
        axes.set_title(f"{species.capitalize()} cells (n = {count})")
        axes.set_yticks(range(len(rows)), rows, fontsize=5.5)
        axes.tick_params(length=0)
        axes.set_facecolor("0.7")
        axes.vlines(borders, -0.5, len(rows) - 0.5, color="white")
        letter(axes, name)

    _label_columns(panels[-1])
    part.colorbar(image, ax=panels, label="Pearson's r", shrink=0.35, aspect=25, pad=0.015, extend="both")
    return panels


def _row_label(label: str) -> str:
    star = "*" if label in PRIMARY else ""
    return f"{STRUCTURE[label].name} {label}{star}"


def _label_columns(axes: Axes) -> None:
    """Write each feature's label, and below them what each group of columns measures."""
    numbers = [label.replace("S", "S\n").replace("T", "T\n") for label in PHYSIOLOGY]
    axes.set_xticks(range(len(numbers)), numbers, fontsize=5)

    names = [feature.name.replace("/", "/ ") for feature in SPIKE_SHAPE]
    names.append("spike train")
    wrapped = [name.replace(" ", "\n") for name in names]
    centres = [*range(1, 3 * len(SPIKE_SHAPE), 3), len(numbers) - 2.5]
    groups = axes.secondary_xaxis(-0.14)
    groups.set_xticks(centres, wrapped, fontsize=5.5)
    groups.tick_params(length=0)
    groups.spines["bottom"].set_visible(False)
    groups.set_xlabel(
        "Each triple: long square, ramp and short square current. * Primary feature. "
        f"Grey: fewer than {_FEWEST_CELLS} cells."
    )


def _scatter(axes: Axes, cells: pd.DataFrame, partner: pd.DataFrame) -> None:
    x, y = partner[["structure", "physiology"]].iloc[0]
    cells = cells.dropna(subset=[x, y])
    for species, colour in _COLOURS.items():
        rows = cells if species == "all" else cells[cells["species"] == species]
        if species != "all":
            axes.plot(rows[x], rows[y], "o", color=colour, ms=1.6, mew=0, alpha=0.6)
        ends = [rows[x].min(), rows[x].max()]
        line = np.polyfit(rows[x], rows[y], 1)
        axes.plot(ends, np.polyval(line, ends), color=colour, zorder=3)

    r = partner.set_index("species")["r"]
    by_species = ", ".join(f"{species} {r[species]:.2f}" for species in SPECIES)
    axes.set_title(f"r = {r['all']:.2f}\n{by_species}", fontsize=6)
    y_label = f"{y} {PHYSIOLOGY[y].title}".replace(", ", ",\n")
    axes.set(xlabel=f"{x} {STRUCTURE[x].title}", ylabel=y_label)
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
