"""Figure 1: how each type of cell fires and looks, and how the recorded cells differ."""

import math
import textwrap
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D

from ca3lab.analysis.ephys.intrinsic import BURSTING, PROPERTIES, REGULAR
from ca3lab.model.morphology import Morphology
from ca3lab.plots.groups import type_legend, violin
from ca3lab.plots.morphology import draw_cell
from ca3lab.plots.style import letter, letters, new_figure, scale_bars, stand_in_mark
from ca3lab.plots.violins import stars

STAND_IN_NOTE = "These are not recordings: they were simulated from the fitted models, and test no claim."
_MARKERS = {REGULAR: "o", BURSTING: "^", "unclassified": "s"}
_ROW_IN, _SUMMARY_IN = 2.5, 2.3


@dataclass(frozen=True)
class Figure1Tables:
    """Example `traces`, each cell's `properties`, their `tests` between types, and the `embedding`."""

    traces: pd.DataFrame
    properties: pd.DataFrame
    tests: pd.DataFrame
    embedding: pd.DataFrame


def figure1(
    tables: Figure1Tables,
    shapes: Mapping[str, tuple[str, Morphology]],
    colours: Mapping[str, str],
    stand_in_traces: bool,
    stand_in_cells: Collection[str],
) -> Figure:
    """Draw the figure. `shapes` gives a type its reconstruction, by name; a type may have none."""
    types = [name for name in colours if name in set(tables.traces["cell_type"])]
    rows = math.ceil(len(types) / 2)
    figure, names = new_figure(rows * _ROW_IN + _SUMMARY_IN), letters()
    top, bottom = figure.subfigures(2, height_ratios=[rows * _ROW_IN, _SUMMARY_IN], squeeze=False).flat
    recorded = []
    for name, place in zip(types, top.subfigures(rows, min(len(types), 2), squeeze=False).flat, strict=False):
        parts = place.subfigures(1, 2, width_ratios=[3, 2]) if name in shapes else [place]
        recorded.append(_panel(parts[0], next(names)))
        _draw_traces(recorded[-1], tables.traces[tables.traces["cell_type"] == name], colours[name])
        if name in shapes:
            cell, morphology = shapes[name]
            _draw_shape(
                _panel(parts[1], next(names)), cell, morphology, colours[name], cell in stand_in_cells
            )
    embedded = tables.embedding["umap_1"].notna().any()
    parts = bottom.subfigures(1, 2, width_ratios=[2.4, 1]) if embedded else [bottom]
    recorded.append(_panel(parts[0], next(names)))
    _draw_properties(recorded[-1], tables, {name: colours[name] for name in types})
    if embedded:
        recorded.append(_panel(parts[1], next(names)))
        _draw_embedding(recorded[-1], tables.embedding, colours)
    for axes in recorded if stand_in_traces else ():
        stand_in_mark(axes, "stand-in recordings")
    return figure


def _panel(place: SubFigure, name: str) -> Axes:
    letter(place, name)
    return place.subplots()


def _draw_traces(axes: Axes, traces: pd.DataFrame, colour: str) -> None:
    """Stack the sweeps, the smallest step lowest, each labelled at its baseline."""
    floor = 0.0
    for step, sweep in traces.groupby("step_pA"):
        voltage = sweep["voltage_mV"] - sweep["voltage_mV"].min() + floor
        axes.plot(sweep["time_ms"], voltage, color=colour, lw=0.5)
        label = f"{step:g} pA\n{sweep['voltage_mV'].iloc[0]:.0f} mV".replace("-", "−")
        start = (sweep["time_ms"].iloc[0], voltage.iloc[0])
        axes.annotate(
            label, start, (-2, 0), textcoords="offset points", ha="right", va="center", fontsize=5.5
        )
        floor = max(voltage.max() + 12, voltage.iloc[0] + 55)
    step_ms = traces["step_ms"].max()
    axes.plot([0, step_ms], [-0.03 * floor] * 2, color="0.6", lw=2, solid_capstyle="butt")
    axes.set(
        ylim=(-0.08 * floor, 1.05 * floor), xlim=(traces["time_ms"].min(), 1.08 * traces["time_ms"].max())
    )
    bar_ms = max((size for size in (20, 50, 100, 200, 500) if size <= step_ms / 4), default=10)
    bar_mv = 50 if floor > 200 else 20
    scale_bars(axes, bar_ms, f"{bar_ms} ms", bar_mv, f"{bar_mv} mV")
    title = textwrap.fill(f"{traces['cell_type'].iloc[0]} ({traces['recording'].iloc[0]})", 40)
    axes.set_title(title, color=colour, parse_math=False)


def _draw_shape(axes: Axes, cell: str, morphology: Morphology, colour: str, stand_in: bool) -> None:
    draw_cell(axes, morphology, colour)
    axes.set_title(textwrap.fill(cell, 24), color=colour, parse_math=False)
    if stand_in:
        stand_in_mark(axes, "stand-in cell")


def _draw_properties(axes: Axes, tables: Figure1Tables, colours: Mapping[str, str]) -> None:
    p_values, width, labels = tables.tests.groupby("property")["p_bonferroni"].min(), 0.8 / len(colours), []
    for position, (name, rows) in enumerate(tables.properties.groupby("property", sort=False)):
        for slot, (cell_type, colour) in enumerate(colours.items()):
            values = rows.loc[rows["cell_type"] == cell_type, "normalised"].to_numpy()
            violin(
                axes, position - 0.4 + (slot + 0.5) * width, 0.92 * min(width, 0.5), values, values, colour
            )
        axes.text(position, 1.03, stars(p_values[name]), ha="center")
        labels.append(_range_label(name, rows["value"], 100 // tables.properties["property"].nunique()))
    axes.set_xticks(range(len(labels)), labels, fontsize=6 if len(labels) < 8 else 4.5)
    axes.set(ylim=(-0.04, 1.18), yticks=[0, 0.5, 1], ylabel="Normalised value")
    axes.spines["left"].set_bounds(0, 1)
    counts = tables.embedding["cell_type"].value_counts()
    type_legend(axes, {name: f"{name} (n = {counts[name]})" for name in colours}, colours)


def _range_label(name: str, values: pd.Series, width: int) -> str:
    title, _, unit = PROPERTIES[name].removesuffix(")").partition(" (")
    low, high = (f"{float(f'{end:.3g}'):g}".replace("-", "−") for end in (values.min(), values.max()))
    lines = textwrap.wrap(title, width, break_long_words=False) + textwrap.wrap(
        f"{low} to {high} {unit}", width
    )
    return "\n".join(lines)


def _draw_embedding(axes: Axes, embedding: pd.DataFrame, colours: Mapping[str, str]) -> None:
    placed = embedding.dropna(subset="umap_1")
    placed = placed.assign(firing=placed["firing"].where(placed["firing"].isin(_MARKERS), "unclassified"))
    for (cell_type, firing), cells in placed.groupby(["cell_type", "firing"]):
        axes.plot(
            cells["umap_1"],
            cells["umap_2"],
            _MARKERS[firing],
            color=colours[cell_type],
            ms=3.5,
            mew=0,
            alpha=0.85,
        )
    seen = [firing for firing in _MARKERS if firing in set(placed["firing"])]
    handles = [Line2D([], [], color="0.5", marker=_MARKERS[firing], ls="") for firing in seen]
    axes.legend(
        handles, seen, loc="lower right", bbox_to_anchor=(1, 1), ncols=3, handletextpad=0, borderaxespad=0
    )
    axes.set(xlabel="UMAP 1", ylabel="UMAP 2", xticks=[], yticks=[])
    axes.margins(0.12)
    axes.set_aspect("equal", "datalim")
