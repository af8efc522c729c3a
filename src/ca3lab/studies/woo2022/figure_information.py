"""The paper's Figures 6 to 9."""

from collections.abc import Mapping
from itertools import product

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D
from matplotlib.typing import ColorType

from ca3lab.plots.context import key
from ca3lab.plots.morphology import draw_cell
from ca3lab.plots.style import bands, letter, lettered, new_figure
from ca3lab.studies.woo2022.features import PRIMARY, STRUCTURE
from ca3lab.studies.woo2022.panels import COLOURS, Shown
from ca3lab.studies.woo2022.protocols import ACTIVE_HZ, IDLE_HZ, SITE_HZ, SYNAPSES
from ca3lab.studies.woo2022.shapes import ROLES, place_at

_PATHWAY_COLOURS = {"direct": "#e08214", "indirect": "#2c7bb6"}
_SYNAPSE_TITLES = {"direct": "x₁ → CA1", "schaffer": "CA3 → CA1", "mossy": "DG → CA3", "perforant": "x₂ → DG"}
_STATE_NAMES = {"direct": "x₁", "indirect": "x₂"}
_RATE_AXIS = "Input rate while on (Hz)"
_BITS_AXIS = "Information (bit)"
_SITE_AXIS = "Distance from soma (µm)"
_SKETCH_PLACES = {
    "direct": (0, 1),
    "indirect": (0, 0),
    "DG": (1, 0),
    "CA3": (2, 0),
    "CA1": (2, 1),
    "y": (2.8, 1),
}


def draw_position(shown: Shown, means: pd.DataFrame, example: pd.DataFrame) -> Figure:
    """Return the CA1 cell's rate and information against its one synapse's place."""
    rows = means[means["experiment"] == "position"]
    sites = sorted(set(rows["value"]))
    shades = mpl.colormaps["viridis"](np.linspace(0, 0.9, len(sites)))
    colours = dict(zip(sites, shades, strict=True))

    figure = new_figure(5.2)
    top, bottom = bands(figure, [3.1, 2.1])
    left, right = top.subfigures(1, 2, width_ratios=[1, 2], squeeze=False)[0]
    shape = left.subplots()
    rate, bits, by_site = bottom.subplots(1, 3)

    _sites_on_cell(shape, shown, colours)
    left.legend(loc="outside right center", title="Synapse")

    for site, colour in colours.items():
        at_site = rows[rows["value"] == site]
        _means(rate, at_site, "on_Hz", "CA1_Hz", colour)
        _means(bits, at_site, "on_Hz", "direct_bit", colour)
    rate.set(xlabel=_RATE_AXIS, ylabel="Output rate (Hz)")
    bits.set(xlabel=_RATE_AXIS, ylabel=_BITS_AXIS)
    _by_site(by_site, rows[rows["on_Hz"] == SITE_HZ])

    voltages = _example(right, example)
    shown.mark([shape, *voltages, rate, bits, by_site], "CA1")
    lettered((left, right, rate, bits, by_site))
    return figure


def _sites_on_cell(axes: Axes, shown: Shown, colours: Mapping[float, ColorType]) -> None:
    shape = shown.shapes["CA1"]
    draw_cell(axes, shape, "0.6")
    axes.set_title(shown.title("CA1"))
    for site, colour in colours.items():
        branch, fraction = place_at(shape, site, "CA1")
        x, y = shape.branches[branch].at(fraction)[:2]
        axes.plot(x, y, "o", color=colour, ms=4, label=f"{site:g} µm", zorder=4)


def draw_pathways(shown: Shown, means: pd.DataFrame, synapses_um: Mapping[str, float]) -> Figure:
    """Return the circuit, and each pathway's information against its rate and the synapses' places."""
    figure = new_figure(6.3)
    top, middle, bottom = bands(figure, [2, 2.1, 2.2])
    sketch, features = top.subplots(1, 2, width_ratios=[1, 1.35])
    _circuit(sketch, synapses_um)
    _features(features, shown)

    groups = means[means["experiment"] == "pathways"].groupby("coherence")
    by_rate = middle.subplots(1, len(groups), sharey=True, squeeze=False)[0]
    for axes, (coherence, rows) in zip(by_rate, groups, strict=True):
        _active_pathways(axes, rows)
        axes.set(xlabel=_RATE_AXIS, title=f"Coherence {coherence:g}, the other pathway at {IDLE_HZ:g} Hz")

    by_site = bottom.subplots(1, len(SYNAPSES), sharey=True)
    moved = means[means["experiment"] == "synapses"]
    for axes, name in zip(by_site, SYNAPSES, strict=True):
        axes.axvline(synapses_um[name], color="0.7", ls=":")
        rows = moved[moved["varied"] == f"{name}_um"]
        for pathway, colour in _PATHWAY_COLOURS.items():
            _means(axes, rows, "value", f"{pathway}_bit", colour)
        axes.set(xlabel=_SITE_AXIS, title=f"{_SYNAPSE_TITLES[name]}, both at {ACTIVE_HZ:g} Hz")

    for first in (by_rate[0], by_site[0]):
        first.set_ylabel(_BITS_AXIS)
    bottom.legend(handles=_keys(means), loc="outside lower center", ncols=3)
    lettered([sketch, features, *by_rate, *by_site])
    shown.mark([features, *by_rate, *by_site])
    return figure


def draw_size(shown: Shown, means: pd.DataFrame) -> Figure:
    """Return each pathway's information as one cell's dendrites are scaled."""
    figure = new_figure(4.0)
    grid = figure.subplots(2, len(ROLES), sharey=True)
    scalings = product(("length", "diameter"), ROLES)
    for axes, (what, role), name in zip(grid.flat, scalings, "ABCDEF", strict=True):
        axes.axvline(1, color="0.7", ls=":")
        _active_pathways(axes, means[means["varied"] == f"{role}_{what}"])
        axes.set(xlabel=f"Factor on dendritic {what}s", title=shown.title(role))
        letter(axes, name)
    for axes in grid[:, 0]:
        axes.set_ylabel(_BITS_AXIS)

    title = f"The pathway shown at {ACTIVE_HZ:g} Hz, the other at {IDLE_HZ:g} Hz"
    figure.legend(handles=_keys(means), loc="outside upper center", ncols=3, title=title)
    shown.mark(grid.flat)
    return figure


def _keys(means: pd.DataFrame) -> list[Line2D]:
    keys = [
        key(f"{pathway}, I({_STATE_NAMES[pathway]}; y)", color=colour, marker="o")
        for pathway, colour in _PATHWAY_COLOURS.items()
    ]
    if means["blocked"].any():
        keys.append(key("a cell ends in depolarisation block in some runs", marker="o", mfc="white", ls=""))
    return keys


def _means(axes: Axes, rows: pd.DataFrame, x: str, y: str, colour: ColorType) -> None:
    rows = rows.sort_values(x)
    axes.errorbar(rows[x], rows[y], rows[f"sem_{y}"], fmt="o-", color=colour, elinewidth=0.6)
    blocked = rows[rows["blocked"] > 0]
    axes.plot(blocked[x], blocked[y], "o", color=colour, mfc="white", ms=4, zorder=4)


def _active_pathways(axes: Axes, rows: pd.DataFrame) -> None:
    for pathway, colour in _PATHWAY_COLOURS.items():
        _means(axes, rows[rows["active"] == pathway], "value", f"{pathway}_bit", colour)


def _by_site(axes: Axes, rows: pd.DataFrame) -> None:
    other = axes.twinx()
    colour = _PATHWAY_COLOURS["direct"]
    _means(axes, rows, "value", "CA1_Hz", "black")
    _means(other, rows, "value", "direct_bit", colour)
    axes.set(xlabel=_SITE_AXIS, ylabel="Output rate (Hz)", title=f"{SITE_HZ:g} Hz while on")
    other.set_ylabel(_BITS_AXIS, color=colour)
    other.spines["right"].set_visible(True)


def _example(part: SubFigure, example: pd.DataFrame) -> list[Axes]:
    state, dendrite, soma = part.subplots(3, sharex=True, height_ratios=[1, 2, 2])
    time = example["time_ms"]
    state.plot(time, example["on"].astype(int), color=_PATHWAY_COLOURS["direct"])
    events_ms = time[example["events_so_far"].diff() > 0]
    state.vlines(events_ms, -0.9, -0.3, color="black", lw=0.3)
    state.set_yticks([-0.6, 0, 1], ["events", "off", "on"])
    state.set_title(f"Synapse at {example['site_um'].iloc[0]:g} µm, {SITE_HZ:g} Hz while on")
    for axes, place in ((dendrite, "dendrite"), (soma, "soma")):
        axes.plot(time, example[f"{place}_mV"], color="black", lw=0.5)
        axes.set_ylabel(f"{place.capitalize()} (mV)")
    soma.set_xlabel("Time (ms)")
    return [dendrite, soma]


def _circuit(axes: Axes, synapses_um: Mapping[str, float]) -> None:
    for name, place in _SKETCH_PLACES.items():
        box = {"boxstyle": "round,pad=0.4", "fc": "white", "ec": COLOURS.get(name, "none")}
        axes.text(*place, _STATE_NAMES.get(name, name), ha="center", va="center", fontsize=8, bbox=box)

    for name, (source, target) in SYNAPSES.items():
        pathway = "direct" if name == "direct" else "indirect"
        _arrow(axes, source, target, _PATHWAY_COLOURS[pathway])
        x, y = np.mean([_SKETCH_PLACES[source], _SKETCH_PLACES[target]], axis=0)
        if name == "schaffer":  # its arrow is upright
            x += 0.3
        axes.text(x, y + 0.07, f"{synapses_um[name]:g} µm", ha="center")
    _arrow(axes, "CA1", "y", "black")

    axes.set(xlim=(-0.2, 3), ylim=(-0.35, 1.35))
    axes.set_axis_off()


def _arrow(axes: Axes, source: str, target: str, colour: str) -> None:
    arrow = {"arrowstyle": "-|>", "color": colour, "shrinkA": 13, "shrinkB": 13}
    axes.annotate("", _SKETCH_PLACES[target], _SKETCH_PLACES[source], arrowprops=arrow)


def _features(axes: Axes, shown: Shown) -> None:
    places = np.arange(len(PRIMARY))
    width = 0.27
    for shift, role in enumerate(ROLES, -1):
        heights = shown.relative(role)
        axes.bar(places + width * shift, heights, width, color=COLOURS[role], label=shown.title(role))

    names = ["\n".join([label, *STRUCTURE[label].name.split()]) for label in PRIMARY]
    axes.set_xticks(places, names, fontsize=5.5)
    axes.set_ylabel("Relative to CA1")
    axes.legend(ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1))
