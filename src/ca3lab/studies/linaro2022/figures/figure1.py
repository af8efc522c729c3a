"""Figure 1: how each type of cell fires and looks, and how the recorded cells differ."""

import math
import textwrap
from collections.abc import Collection, Iterator, Mapping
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
_ROW_IN = 2.5
_SUMMARY_IN = 2.3
#: A sweep starts this far above the peak of the one below, and at least this far above its baseline.
_ABOVE_PEAK_MV = 12
_ABOVE_BASELINE_MV = 55
_SCALE_BARS_MS = (20, 50, 100, 200, 500)
#: The share of a property's place on the axis that its violins take.
_GROUP_WIDTH = 0.8
#: The characters that fit across all the properties' labels.
_LABEL_CHARACTERS = 100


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
    recorded_types = set(tables.traces["cell_type"])
    types = [name for name in colours if name in recorded_types]
    rows = math.ceil(len(types) / 2)
    figure = new_figure(rows * _ROW_IN + _SUMMARY_IN)
    top, bottom = figure.subfigures(2, height_ratios=[rows * _ROW_IN, _SUMMARY_IN], squeeze=False).flat
    names = letters()

    recorded_panels = []
    places = top.subfigures(rows, min(len(types), 2), squeeze=False).flat
    for cell_type, place in zip(types, places, strict=False):
        parts = place.subfigures(1, 2, width_ratios=[3, 2]) if cell_type in shapes else [place]
        trace_axes = _panel(parts[0], next(names))
        traces = tables.traces[tables.traces["cell_type"] == cell_type]
        _draw_traces(trace_axes, traces, colours[cell_type])
        recorded_panels.append(trace_axes)
        if cell_type in shapes:
            cell, morphology = shapes[cell_type]
            shape_axes = _panel(parts[1], next(names))
            _draw_shape(shape_axes, cell, morphology, colours[cell_type], cell in stand_in_cells)

    recorded_panels += _draw_summary(bottom, names, tables, types, colours)
    if stand_in_traces:
        for axes in recorded_panels:
            stand_in_mark(axes, "stand-in recordings")
    return figure


def _draw_summary(
    band: SubFigure, names: Iterator[str], tables: Figure1Tables, types: list[str], colours: Mapping[str, str]
) -> list[Axes]:
    """Draw the cells' properties, and their embedding if there is one. Return the panels."""
    embedded = tables.embedding["umap_1"].notna().any()
    parts = band.subfigures(1, 2, width_ratios=[2.4, 1], squeeze=False)[0] if embedded else [band]
    panels = [_panel(part, next(names)) for part in parts]
    _draw_properties(panels[0], tables, {name: colours[name] for name in types})
    if embedded:
        _draw_embedding(panels[1], tables.embedding, colours)
    return panels


def _panel(place: SubFigure, name: str) -> Axes:
    letter(place, name)
    return place.subplots()


def _draw_traces(axes: Axes, traces: pd.DataFrame, colour: str) -> None:
    """Stack the sweeps, the smallest step lowest, each labelled at its baseline."""
    floor = 0.0
    for step_pa, sweep in traces.groupby("step_pA"):
        voltage = sweep["voltage_mV"]
        stacked = voltage - voltage.min() + floor
        axes.plot(sweep["time_ms"], stacked, color=colour, lw=0.5)
        label = f"{step_pa:g} pA\n{voltage.iloc[0]:.0f} mV".replace("-", "−")
        start = (sweep["time_ms"].iloc[0], stacked.iloc[0])
        axes.annotate(
            label, start, (-2, 0), textcoords="offset points", ha="right", va="center", fontsize=5.5
        )
        floor = max(stacked.max() + _ABOVE_PEAK_MV, stacked.iloc[0] + _ABOVE_BASELINE_MV)

    step_ms = traces["step_ms"].max()
    below_sweeps = -0.03 * floor
    axes.plot([0, step_ms], [below_sweeps] * 2, color="0.6", lw=2, solid_capstyle="butt")
    axes.set(
        ylim=(-0.08 * floor, 1.05 * floor),
        xlim=(traces["time_ms"].min(), 1.08 * traces["time_ms"].max()),
    )

    bar_ms = max((size for size in _SCALE_BARS_MS if size <= step_ms / 4), default=10)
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
    p_values = tables.tests.groupby("property")["p_bonferroni"].min()
    slot_width = _GROUP_WIDTH / len(colours)
    violin_width = 0.92 * min(slot_width, 0.5)
    properties = tables.properties.groupby("property", sort=False)

    labels = []
    for position, (name, rows) in enumerate(properties):
        for slot, (cell_type, colour) in enumerate(colours.items()):
            values = rows.loc[rows["cell_type"] == cell_type, "normalised"].to_numpy()
            centre = position - _GROUP_WIDTH / 2 + (slot + 0.5) * slot_width
            violin(axes, centre, violin_width, values, dots=values, colour=colour)
        axes.text(position, 1.03, stars(p_values[name]), ha="center")
        labels.append(_range_label(name, rows["value"], _LABEL_CHARACTERS // properties.ngroups))

    axes.set_xticks(range(len(labels)), labels, fontsize=6 if len(labels) < 8 else 4.5)
    axes.set(ylim=(-0.04, 1.18), yticks=[0, 0.5, 1], ylabel="Normalised value")
    axes.spines["left"].set_bounds(0, 1)
    counts = tables.embedding["cell_type"].value_counts()
    type_legend(axes, {name: f"{name} (n = {counts[name]})" for name in colours}, colours)


def _range_label(name: str, values: pd.Series, width: int) -> str:
    title, _, unit = PROPERTIES[name].removesuffix(")").partition(" (")
    extent = f"{_three_digits(values.min())} to {_three_digits(values.max())} {unit}"
    title_lines = textwrap.wrap(title, width, break_long_words=False)
    return "\n".join(title_lines + textwrap.wrap(extent, width))


def _three_digits(value: float) -> str:
    """Round, but write 1230 rather than 1.23e+03."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:g}".replace("-", "−")


def _draw_embedding(axes: Axes, embedding: pd.DataFrame, colours: Mapping[str, str]) -> None:
    placed = embedding.dropna(subset="umap_1")
    has_marker = placed["firing"].isin(_MARKERS)
    placed = placed.assign(firing=placed["firing"].where(has_marker, "unclassified"))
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
