"""The study's figures. Grey dashes are the thesis' values, for comparison."""

from collections.abc import Iterable, Mapping

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import NullFormatter, ScalarFormatter

from ca3lab.plots.context import key, letters
from ca3lab.plots.style import bands, letter, new_figure, pale, scale_bars
from ca3lab.studies.verbist2020.cells import FAR_UM, MIDDLE_UM, NEAR_UM, POSITIONS_UM

Tables = Mapping[str, pd.DataFrame]
_POSITION, _FREQUENCY, _DIAMETER = (
    "Initial segment's position (µm)",
    "Frequency (Hz)",
    "Dendrite's diameter (µm)",
)
_GAIN, _CUTOFF, _RAPIDNESS = "Gain (spikes/s per pA)", "Cut-off ± s.e. (Hz)", "Onset rapidness (1/ms)"
_THESIS: dict = {"color": "0.55", "ls": "--", "label": "thesis"}
_THREE, _SECOND = (NEAR_UM, MIDDLE_UM, FAR_UM), "#d95f02"


def draw_initial_segment(tables: Tables) -> Figure:
    """Return onset and bandwidth against the initial segment's position."""
    figure = new_figure(7.2)
    top, rest = bands(figure, [0.9, 6.3])
    _schematic(top.subplots())
    letter(top, "A")
    panels = rest.subplots(3, 3).ravel()
    upstrokes = tables["upstrokes"]
    _phase_plots(panels[0], upstrokes[upstrokes["position_um"].isin(_THREE)], "position_um")
    _onsets(panels[1], panels[2], tables["onsets"])
    _gains(panels[3], tables["gains"])
    _cutoffs(panels[4], tables["positions"], tables["published_cutoff"].iloc[0])
    positions, rates = tables["positions"], tables["rates"]
    _points(
        panels[5], positions["position_um"], positions["share_at_316_Hz"], positions["share_at_316_Hz_error"]
    )
    panels[5].set(xlabel=_POSITION, ylabel="Share of the gain at 316 Hz", ylim=(0, None))
    _methods(panels[6], panels[7], tables["gains"], tables["sinusoids"])
    _points(panels[8], rates["rate_Hz"], rates["cutoff_Hz"], rates["cutoff_error_Hz"])
    panels[8].set(xlabel="Rate (spikes/s)", ylabel=_CUTOFF, ylim=(0, None), title=f"At {MIDDLE_UM} µm")
    _letter(panels, skip=1)
    return figure


def draw_reduction(tables: Tables) -> Figure:
    """Return the reduction to an exponential integrate-and-fire neuron."""
    figure = new_figure(4.2)
    top, bottom = bands(figure, [2.3, 1.9])
    curves, trace = top.subplots(1, 2, width_ratios=[1, 1.8])
    for position in _THREE:
        rows, colour = _of(tables["curves"], position), _shade(position / FAR_UM)
        curves.plot(rows["voltage_mV"], rows["drift_mV_per_ms"], "o", ms=1.5, color=colour)
        curves.plot(rows["voltage_mV"], rows["fit_mV_per_ms"], color=colour, label=f"{position} µm")
    curves.set(xlabel="Somatic voltage (mV)", ylabel="dV/dt − I/C (mV/ms)", title="Bins and fits")
    curves.legend(loc="upper left")
    _prediction(trace, tables["traces"], _of(tables["fits"], MIDDLE_UM).iloc[0])
    panels = bottom.subplots(1, 4)
    labels = {
        "delta_t_mV": r"$\Delta_T$ (mV)",
        "v_t_mV": "$V_T$ (mV)",
        "tau_ms": r"$\tau_m$ (ms)",
        "e_l_mV": "$E_L$ (mV)",
    }
    for axes, (column, label) in zip(panels, labels.items(), strict=True):
        axes.plot("position_um", column, data=tables["published_fits"], **_THESIS)
        axes.plot("position_um", column, "ko-", data=tables["fits"], label="fitted here")
        axes.set(xlabel=_POSITION, ylabel=label)
    panels[0].legend()
    _letter([curves, trace, *panels])
    return figure


def draw_dendrites(tables: Tables) -> Figure:
    """Return onset and bandwidth against the dendrite's size."""
    figure = new_figure(4.3)
    figure.suptitle(
        "One 3 mm cable takes the place of the thesis' reconstructed dendrites.",
        x=0.995,
        ha="right",
        fontsize=6,
        color="0.35",
    )
    panels = figure.subplot_mosaic("AAABBB;CCDDEE")
    onsets, cutoffs, gains = (tables[f"dendrite_{name}"] for name in ("onsets", "cutoffs", "gains"))
    shades = _shades(onsets["diameter_um"])
    _phase_plots(panels["A"], tables["dendrite_upstrokes"], "diameter_um")
    panels["B"].plot("diameter_um", "rapidness_per_ms", "ko-", data=onsets)
    panels["B"].set(xlabel=_DIAMETER, ylabel=_RAPIDNESS, ylim=(0, None))
    for name, method, title, colour in (
        ("C", "sinusoids", "Sinusoids", "black"),
        ("D", "noise", "Spike-triggered", _SECOND),
    ):
        for diameter, rows in gains[gains["method"] == method].groupby("diameter_um"):
            _curve(panels[name], rows, rows["relative_gain"], shades[diameter], f"{diameter:g} µm")
        panels[name].axhline(0.5**0.5, color="0.6", lw=0.5)
        _log_frequency(panels[name], ylabel="Gain / gain at 3 Hz", title=title, ylim=(0, None))
        panels[name].legend(loc="lower left")
        rows = cutoffs[cutoffs["method"] == method]
        _points(
            panels["E"],
            rows["diameter_um"],
            rows["cutoff_Hz"],
            rows["cutoff_error_Hz"],
            colour,
            title.lower(),
        )
    panels["E"].set(xlabel=_DIAMETER, ylabel=_CUTOFF, ylim=(0, None))
    panels["E"].legend(loc="upper left")
    _letter(panels.values())
    return figure


def draw_liquid(tables: Tables) -> Figure:
    """Return the liquid state machine's activity and accuracy."""
    figure, accuracy = new_figure(2.7), tables["liquid_accuracy"]
    panels = figure.subplot_mosaic("ABC;DBC", width_ratios=[1.7, 1, 1], height_ratios=[1, 3])
    _raster(panels["A"], panels["D"], tables["liquid_raster"])
    places = accuracy[accuracy["series"] == "position"]
    _accuracies(panels["B"], places, "position_um")
    panels["B"].set(xlabel=_POSITION, title=f"{places['network'].nunique()} networks; mean ± s.d.")
    panels["C"].sharey(panels["B"])
    _accuracies(panels["C"], _of(accuracy, MIDDLE_UM), "delta_t_mV")
    panels["C"].set(xlabel=r"$\Delta_T$ (mV)", title=rf"The {MIDDLE_UM} µm fit, but for $\Delta_T$")
    panels["B"].annotate(
        "chance",
        (0.98, 50),
        (0, 2),
        xycoords=("axes fraction", "data"),
        textcoords="offset points",
        ha="right",
        color="0.4",
    )
    _letter(panels[name] for name in "ABC")
    return figure


FIGURES = {
    "initial_segment": draw_initial_segment,
    "reduction": draw_reduction,
    "dendrites": draw_dendrites,
    "liquid": draw_liquid,
}


def _schematic(axes: Axes) -> None:
    step = FAR_UM / len(POSITIONS_UM)
    axes.add_patch(Rectangle((-30, -10), 30, 20, color="0.75"))
    for k, position in enumerate(POSITIONS_UM):
        colour = _shade(position / FAR_UM) if position in _THREE else "0.75"
        axes.add_patch(Rectangle((k * step, -1.2), step, 2.4, facecolor=colour, edgecolor="white", lw=0.5))
        if position in _THREE:
            axes.text((k + 0.5) * step + 1, 2.5, f"{position}", color=colour, ha="center")
    axes.text(-15, 0, "soma", ha="center", va="center")
    axes.text(25, -4, "axon, 50 µm", ha="center", va="top")
    axes.text(
        58,
        0,
        "The initial segment is one compartment,\nwith 110 times the axon's channel densities.",
        va="center",
    )
    axes.set(xlim=(-32, 150), ylim=(-11, 11), aspect="equal")
    axes.set_axis_off()


def _phase_plots(axes: Axes, upstrokes: pd.DataFrame, by: str) -> None:
    shades = _shades(upstrokes[by])
    for value, rows in upstrokes.groupby(by):
        axes.plot(rows["voltage_mV"], rows["slope_mV_per_ms"], color=shades[value], label=f"{value:g} µm")
    onset = upstrokes[upstrokes["slope_mV_per_ms"] < 10].groupby(by)["voltage_mV"].last()
    axes.axhline(10, color="0.6", lw=0.5)
    axes.set(
        xlim=(onset.min() - 5, onset.max() + 7.5),
        ylim=(0, 60),
        xlabel="Somatic voltage (mV)",
        ylabel="dV/dt (mV/ms)",
    )
    axes.legend(loc="upper left")


def _onsets(threshold: Axes, rapidness: Axes, onsets: pd.DataFrame) -> None:
    for axes, column, at_20 in (
        (threshold, "threshold_mV", "threshold_at_20_mV"),
        (rapidness, "rapidness_per_ms", "rapidness_at_20_per_ms"),
    ):
        axes.plot("position_um", at_20, "s-", data=onsets, color="0.6", label="step, at 20 mV/ms")
        axes.plot("position_um", column, "ko-", data=onsets, label="step, at 10 mV/ms")
        axes.plot(
            "position_um", f"noise_{column}", "x", data=onsets, color=_SECOND, label="noise, at 10 mV/ms"
        )
    threshold.set(xlabel=_POSITION, ylabel="Threshold (mV)")
    rapidness.set(xlabel=_POSITION, ylabel=_RAPIDNESS, ylim=(0, None))
    rapidness.legend(loc="upper left")


def _gains(axes: Axes, gains: pd.DataFrame) -> None:
    for position in _THREE:
        rows = _of(gains, position)
        _curve(axes, rows, rows["gain_Hz_per_pA"], _shade(position / FAR_UM), f"{position} µm")
    axes.plot(
        "frequency_Hz",
        "floor_95_Hz_per_pA",
        data=_of(gains, FAR_UM),
        color="0.6",
        ls=":",
        label="surrogates, 95%",
    )
    _log_frequency(axes, ylabel=_GAIN, ylim=(0, None), title="Spike-triggered; dotted at chance level")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 0.12))


def _curve(axes: Axes, rows: pd.DataFrame, gain: pd.Series, colour: str, label: str) -> None:
    """Draw a gain, solid where it beats the surrogates' mean + 1 s.d."""
    axes.plot(rows["frequency_Hz"], gain, ":", color=colour)
    axes.plot(rows["frequency_Hz"], gain.where(rows["significant"]), color=colour, label=label)


def _cutoffs(axes: Axes, positions: pd.DataFrame, published: pd.Series) -> None:
    along = np.linspace(NEAR_UM, FAR_UM)
    share = 1 / (1 + np.exp(-published["slope_per_um"] * (along - published["half_um"])))
    axes.plot(along, published["base_Hz"] + published["rise_Hz"] * share, **_THESIS)
    _points(
        axes,
        positions["position_um"],
        positions["cutoff_Hz"],
        positions["cutoff_error_Hz"],
        label="measured here",
    )
    axes.set(
        xlabel=_POSITION,
        ylabel=_CUTOFF,
        ylim=(0, None),
        title=f"At least {positions['spikes'].min():,} spikes each",
    )
    axes.legend(loc="lower right")


def _methods(gain: Axes, phase: Axes, gains: pd.DataFrame, sinusoids: pd.DataFrame) -> None:
    for position, sines in sinusoids.groupby("position_um"):
        rows, colour = _of(gains, position), _shade(position / FAR_UM)
        _curve(gain, rows, rows["gain_Hz_per_pA"], colour, f"{position} µm")
        gain.errorbar(
            sines["frequency_Hz"],
            sines["gain_Hz_per_pA"],
            sines["gain_error_Hz_per_pA"],
            fmt="o",
            color=colour,
        )
        for table, style in ((rows, "-"), (sines, "o")):
            clear = table[table["gain_Hz_per_pA"] > 2 * table["floor_Hz_per_pA"]]
            phase.plot(clear["frequency_Hz"], np.degrees(clear["phase_rad"]), style, color=colour)
    _log_frequency(gain, ylabel=_GAIN, ylim=(0, None), title="Both methods")
    _log_frequency(
        phase, ylabel="Phase (degrees)", xlim=gain.get_xlim(), title="Where the gain is clear of chance"
    )
    gain.legend(loc="lower left")
    phase.legend(handles=[key("spike-triggered"), key("sinusoids", marker="o", ls="")], loc="lower left")


def _prediction(axes: Axes, traces: pd.DataFrame, fit: pd.Series) -> None:
    axes.plot(
        "time_ms", "cell_mV", data=traces, color="black", lw=0.6, label=f"ball-and-stick, {MIDDLE_UM} µm"
    )
    axes.plot("time_ms", "reduced_mV", data=traces, color=_SECOND, lw=0.6, label="integrate-and-fire")
    axes.set_title(
        f"Held-out noise: {fit['within_2_ms']:.0f} of {fit['held_out_spikes']:.0f} spikes "
        f"predicted within 2 ms, {fit['predicted_spikes']:.0f} fired"
    )
    axes.set_ylim(top=traces["cell_mV"].max() + 22)
    axes.legend(loc="upper center", ncols=2)
    scale_bars(axes, 100, "100 ms", 20, "20 mV")


def _raster(top: Axes, bottom: Axes, raster: pd.DataFrame) -> None:
    inputs, cells = (raster[raster["kind"] == kind] for kind in ("input", "liquid"))
    for template, rows in inputs.groupby("template"):
        top.plot(rows["time_ms"], rows["unit"], "|", mew=0.7, color=(_SECOND, "#2c7bb6")[template])
    top.set(ylabel="Input", title=f"Two jittered templates, and the liquid at {MIDDLE_UM} µm", ylim=(-1, 10))
    top.sharex(bottom)
    top.tick_params(labelbottom=False)
    bottom.plot(cells["time_ms"], cells["unit"], "k.", ms=1.5, mew=0)
    bottom.set(xlabel="Time (ms)", ylabel="Cell that is read")


def _accuracies(axes: Axes, rows: pd.DataFrame, by: str) -> None:
    table = rows.pivot_table(index=by, columns="network", values="accuracy_percent")
    axes.plot(table.index, table, color=pale("black", 0.2), lw=0.5)
    _points(axes, table.index, table.mean(axis=1), table.std(axis=1))
    axes.axhline(50, color="0.4", lw=0.5, ls=":")
    axes.set_ylabel("XOR accuracy (%)")


def _points(
    axes: Axes, x: pd.Series, y: pd.Series, error: pd.Series, colour: str = "black", label: str = ""
) -> None:
    axes.errorbar(x, y, error.fillna(0), fmt="o-", color=colour, label=label)


def _log_frequency(axes: Axes, **settings: object) -> None:
    axes.set_xscale("log")
    axes.set(xlabel=_FREQUENCY, **settings)
    axes.xaxis.set(major_formatter=ScalarFormatter(), minor_formatter=NullFormatter())


def _of(table: pd.DataFrame, position_um: int) -> pd.DataFrame:
    return table[table["position_um"] == position_um]


def _shade(share: float) -> str:
    return mpl.colors.to_hex(mpl.colormaps["viridis"](0.8 * share))


def _shades(values: pd.Series) -> dict[float, str]:
    ranked = np.unique(values)
    return dict(zip(ranked, map(_shade, np.linspace(0, 1, len(ranked))), strict=True))


def _letter(panels: Iterable[Axes], skip: int = 0) -> None:
    names = letters()
    for _ in range(skip):
        next(names)
    for axes in panels:
        letter(axes, next(names))
