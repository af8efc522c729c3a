"""The study's figures. Figure 7 keeps the paper's letters from B on."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from ca3lab.analysis.coding.bursting import BURST, BY_SIZE, FIRST, SINGLE
from ca3lab.plots.context import Tables, key
from ca3lab.plots.locking import CLASS_COLOURS, CLASS_NAMES, LOCKING_LABEL, class_label, frequency_axis
from ca3lab.plots.style import bands, lettered, new_figure, scale_bars, spread

_MODELS = {"soma_alone": ("soma alone", "0.55"), "bursting": ("bursting model", "black")}
_DIFFERENCES = {
    "information_bit_spike": "Information (bit/spike)",
    "centre_ms": "Centre of mass (ms)",
    "precession_rho": "Phase-position correlation",
}
_PHASE_TICKS = (np.pi * np.arange(-1, 1.5, 0.5), ["−π", "−π/2", "0", "π/2", "π"])
_SHOWN_MS = (1500, 3600)
_SHOWN_TRIALS = 100
#: How far the marks of spikes stand above a trace.
_TICK_GAP_MV = 12


def draw_figure7(tables: Tables) -> Figure:
    """Return the minimal model's figure."""
    figure = new_figure(8.4)
    top, second, third, bottom = bands(figure, [1.4, 1.7, 2.3, 3])

    doublets, trace = top.subplots(1, 2, width_ratios=[1, 2.2])
    _doublets(doublets, tables["doublets"])
    _trace(trace, tables["trace"], tables["trace_spikes"])

    chirps, resonance = second.subplots(1, 2, width_ratios=[2.2, 1])
    _chirps(chirps, tables["chirps"])
    _resonance(resonance, tables["resonance"])

    spectra = third.subplots(1, 4)
    _spectra_pair(spectra[:2], tables["spectra"], "rhythms", "Theta, gamma and noise")
    _spectra_pair(spectra[2:], tables["spectra"], "noise", "Noise alone")

    left, right = bottom.subfigures(1, 2, width_ratios=[1.15, 1], squeeze=False)[0]
    field = _field(left, tables)
    differences = right.subplots(1, 3)
    for axes, quantity in zip(differences, _DIFFERENCES, strict=True):
        _difference(axes, tables["field_groups"], tables["field_tests"], quantity)

    lettered([doublets, trace, chirps, resonance, *spectra, field, *differences])
    return figure


def draw_figure_s7(tables: Tables) -> Figure:
    """Return the figure of the model with an h-current."""
    figure = new_figure(4.0)
    top, bottom = bands(figure, [1.7, 2.3])

    trace, noiseless = top.subplots(1, 2)
    _trace(trace, tables["h_trace"], tables["h_trace_spikes"])
    _noiseless(noiseless, tables["h_noiseless"], tables["h_noiseless_spikes"])

    bars, theta, gamma, nmda = bottom.subplots(1, 4)
    _bars(bars, tables["h_locking"])
    by_frequency = tables["h_phases"].groupby("frequency_Hz")
    for axes, (hz, rows) in zip((theta, gamma), by_frequency, strict=True):
        _histograms(axes, rows, (SINGLE, FIRST))
        axes.set_xlabel(f"Phase of the {hz:g} Hz drive (rad)")
    _nmda(nmda, tables["h_nmda"])

    lettered([trace, noiseless, bars, theta, gamma, nmda])
    return figure


def draw_controls(tables: Tables) -> Figure:
    """Return the minimal model's preferred phases, and its locking under other limits of a burst."""
    figure = new_figure(2.5)
    phases, *panels = figure.subplots(1, 3)
    _histograms(phases, tables["phases"], (SINGLE, FIRST))
    phases.set_xlabel("Theta phase of the input (rad)")
    for axes, (hz, table) in zip(panels, tables["limits"].groupby("frequency_Hz"), strict=True):
        _limits(axes, table, f"At {hz:g} Hz")
    lettered([phases, *panels])
    return figure


FIGURES = {"figure7": draw_figure7, "figureS7": draw_figure_s7, "controls": draw_controls}


def _nmda(axes: Axes, table: pd.DataFrame) -> None:
    for name in (SINGLE, BURST):
        rows = _of(table, name)
        axes.errorbar(rows["events_Hz"], rows["rate_Hz"], rows["sem_rate_Hz"], fmt="o-", **_look(name))
    axes.set(xlabel="NMDA events (1/s)", ylabel="Spikes/s, mean ± s.e.m.")
    _legend(axes)


def _limits(axes: Axes, table: pd.DataFrame, title: str) -> None:
    for name in (SINGLE, BURST):
        rows = _of(table, name)
        every = rows[rows["sample"] == "all"]
        equal = rows[rows["sample"] == "equal"]
        axes.plot(every["limit_ms"], every["plv_u2"], **_look(name))
        axes.plot(equal["limit_ms"], equal["plv_u2"], "o", color=CLASS_COLOURS[name], mfc="none", mew=0.6)
    axes.plot([], [], "o", color="0.35", mfc="none", mew=0.6, label="thinned to equal numbers")

    axes.set(xlabel="Limit of an interval within a burst (ms)", ylabel=LOCKING_LABEL, title=title)
    _, top = axes.get_ylim()
    axes.set_ylim(min(0, table["plv_u2"].min()), 1.05 * top)
    _legend(axes)


def _doublets(axes: Axes, table: pd.DataFrame) -> None:
    for (sodium, rows), colour in zip(table.groupby("sodium_mS_cm2"), ("0.65", "black"), strict=True):
        axes.plot(rows["time_ms"], rows["soma_mV"], color=colour, lw=0.6, label=f"{sodium:g}")
    axes.legend(title="g$_{Na}$ (mS/cm²)", loc="upper center", bbox_to_anchor=(0.45, 1))
    axes.set(xlabel="Time from the first spike (ms)", ylabel="Soma (mV)", title="Steady input")


def _trace(axes: Axes, trace: pd.DataFrame, spikes: pd.DataFrame) -> None:
    start = trace["time_ms"].iloc[0]
    axes.plot(trace["time_ms"] - start, trace["soma_mV"], color="black", lw=0.5)

    height = trace["soma_mV"].max() + _TICK_GAP_MV
    classes = {SINGLE: spikes["size"] == 1, BURST: spikes["size"] > 1}
    for name, chosen in classes.items():
        times = spikes.loc[chosen, "time_ms"] - start
        axes.plot(times, np.full(len(times), height), "|", ms=5, mew=0.7, **_look(name))
    _voltage_axes(axes, "Theta, gamma and noise")


def _noiseless(axes: Axes, trace: pd.DataFrame, spikes: pd.DataFrame) -> None:
    axes.plot(trace["time_ms"], trace["soma_mV"], color="black", lw=0.5)
    heights = np.full(len(spikes), trace["soma_mV"].max() + _TICK_GAP_MV)
    axes.plot(spikes["authors_time_ms"], heights, "|", ms=5, mew=0.7, color="#1a9641", label="authors' code")
    _voltage_axes(axes, "Without noise")


def _voltage_axes(axes: Axes, title: str) -> None:
    axes.set(xlabel="Time (ms)", ylabel="Soma (mV)", xmargin=0.01)
    axes.set_title(title, loc="left")
    # The ticks' own shape in the legend would pass for more spikes.
    keys = [key(str(line.get_label()), color=line.get_color(), lw=3) for line in axes.lines[1:]]
    axes.legend(
        handles=keys, loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0, handlelength=0.6
    )


def _chirps(axes: Axes, table: pd.DataFrame) -> None:
    seconds = table["time_ms"] / 1000
    largest_mv = table.filter(like="_mV").abs().max().max()
    gap = 2.4 * largest_mv
    wave = table["input_uA_cm2"]
    scaled_wave = wave / wave.max() * gap / 5

    rows = [(f"input\n±{wave.max():.2g} µA/cm²", "#1a9641", scaled_wave)]
    for name, (label, colour) in _MODELS.items():
        rows.append((label.replace(" model", "\nmodel"), colour, table[f"{name}_mV"]))

    for row, (label, colour, values) in enumerate(rows):
        axes.plot(seconds, values - row * gap, color=colour, lw=0.5)
        axes.text(-0.08, -row * gap, label, ha="right", va="center", color=colour)
    axes.set(xlim=(-0.6, seconds.max() + 0.1), title="A chirp from 0.2 to 20 Hz")
    scale_bars(axes, 0.5, "0.5 s", 0.2, "0.2 mV")


def _resonance(axes: Axes, table: pd.DataFrame) -> None:
    for name, (label, colour) in _MODELS.items():
        rows = table[table["model"] == name]
        axes.plot(rows["frequency_Hz"], rows["relative"], "o-", color=colour, ms=1.8, label=label)
    axes.set(xlabel="Frequency (Hz)", ylabel="Amplitude / that at 1 Hz")
    axes.legend(loc="upper right", borderaxespad=0)
    axes.set_ylim(top=1.1 * axes.get_ylim()[1])


def _spectra_pair(pair: Sequence[Axes], spectra: pd.DataFrame, kind: str, title: str) -> None:
    """Draw one input's locking: of all bursts together, and of bursts by size."""
    rows = spectra[spectra["input"] == kind]
    highest = max(rows["plv_u2"].fillna(0).max(), 0.1)
    classes = [(SINGLE, BURST), (SINGLE, *BY_SIZE)]
    for axes, names in zip(pair, classes, strict=True):
        _spectra(axes, rows, names)
        axes.set(title=title, ylim=(-0.05, 1.2 * highest))


def _spectra(axes: Axes, table: pd.DataFrame, names: Sequence[str]) -> None:
    for name in names:
        rows = _of(table, name)
        label = class_label(name, rows)
        axes.plot(rows["frequency_Hz"], rows["plv_u2"], color=CLASS_COLOURS[name], label=label)
    frequency_axis(axes)
    _legend(axes)


def _field(part: SubFigure, tables: Tables) -> Axes:
    ramp, rates, phases = part.subplots(3, sharex=True, height_ratios=[0.75, 1, 2.2])
    means = tables["field_rates"]
    ramp.plot(means["time_ms"], means["ramp_uA_cm2"], color="black")
    ramp.set(ylabel="µA/cm²", title="The place field's input")

    for name in (SINGLE, BURST):
        rates.plot(means["time_ms"], means[f"{name}_Hz"], **_look(name))
    rates.set_ylabel("Spikes/s")
    rates.legend(loc="upper right", borderaxespad=0)

    _precession(phases, tables["field_spikes"], tables["field_phases"])
    part.align_ylabels([ramp, rates, phases])
    return ramp


def _precession(axes: Axes, spikes: pd.DataFrame, courses: pd.DataFrame) -> None:
    shown = (spikes["trial"] < _SHOWN_TRIALS) & spikes["time_ms"].between(*_SHOWN_MS)
    for name in (SINGLE, BURST):
        colour = CLASS_COLOURS[name]
        dots = _of(spikes[shown], name)
        course = _of(courses, name)
        for turn in 2 * np.pi * np.arange(-1, 3):
            axes.plot(dots["time_ms"], dots["phase_rad"] + turn, ".", color=colour, ms=1.6, mew=0, alpha=0.45)
            axes.plot(course["time_ms"], course["phase_rad"] + turn, color=colour, lw=1.1, zorder=3)

    axes.set(xlim=_SHOWN_MS, ylim=(-np.pi, 3 * np.pi))
    axes.set(xlabel="Time, as position (ms)", ylabel="Theta phase (rad)")
    axes.set_yticks(np.pi * np.arange(-1, 4), ["−π", "0", "π", "2π", "3π"])


def _difference(axes: Axes, groups: pd.DataFrame, tests: pd.DataFrame, quantity: str) -> None:
    pairs = groups.pivot(index="trial_group", columns="spike_class", values=quantity)
    test = tests.set_index("quantity").loc[quantity]
    across = spread(len(pairs))
    axes.plot(across, pairs[BURST] - pairs[SINGLE], "o", color="0.55", ms=2.5, mew=0)
    axes.plot([-0.7, 0.7], [test["difference"]] * 2, color="black", lw=1.3)
    axes.axhline(0, color="0.6", lw=0.6, ls=":")
    axes.set(xlim=(-1, 1), xticks=[], ylabel=f"{_DIFFERENCES[quantity]}, bursts − singles")
    if test["groups"] > 1:
        axes.set_xlabel(f"{test['groups']:.0f} groups\np = {test['p']:.1g}")
    else:
        axes.set_xlabel("undefined")


def _bars(axes: Axes, table: pd.DataFrame) -> None:
    handles = []
    for shift, name in enumerate((SINGLE, FIRST, BURST), -1):
        rows = _of(table, name)
        colour = CLASS_COLOURS[name]
        places = np.arange(len(rows)) + 0.27 * shift
        axes.bar(places, rows["plv_u2"], 0.25, color=colour)
        handles.append(key(class_label(name, rows), color=colour, marker="s", ls=""))
    axes.set_xticks(range(len(rows)), [f"{hz:g}" for hz in rows["frequency_Hz"]])
    axes.set(xlabel="Frequency of the drive (Hz)", ylabel=LOCKING_LABEL)
    _legend(axes, handles=handles)


def _histograms(axes: Axes, table: pd.DataFrame, names: Sequence[str]) -> None:
    for name in names:
        shares = _of(table, name)["share"].fillna(0)
        edges = np.linspace(-np.pi, np.pi, len(shares) + 1)
        axes.stairs(shares, edges, lw=0.9, **_look(name))
    axes.set_xticks(*_PHASE_TICKS)
    axes.set_ylabel("Share of spikes")
    _legend(axes)


def _of(table: pd.DataFrame, name: str) -> pd.DataFrame:
    return table[table["spike_class"] == name]


def _look(name: str) -> dict:
    return {"color": CLASS_COLOURS[name], "label": CLASS_NAMES[name]}


def _legend(axes: Axes, handles: list | None = None) -> None:
    """Under the panel, where it can hide no curve."""
    axes.legend(
        handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=4.3, labelspacing=0.2
    )
