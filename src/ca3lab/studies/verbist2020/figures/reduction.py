"""The reduction to an exponential integrate-and-fire neuron."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ca3lab.plots.context import Tables
from ca3lab.plots.style import bands, lettered, new_figure, scale_bars
from ca3lab.studies.verbist2020.cells import FAR_UM, MIDDLE_UM
from ca3lab.studies.verbist2020.figures.common import POSITION, SECOND, THESIS, THREE, at_position, shade

_PARAMETERS = {
    "delta_t_mV": r"$\Delta_T$ (mV)",
    "v_t_mV": "$V_T$ (mV)",
    "tau_ms": r"$\tau_m$ (ms)",
    "e_l_mV": "$E_L$ (mV)",
}


def draw_reduction(tables: Tables) -> Figure:
    """Return the reduction to an exponential integrate-and-fire neuron."""
    figure = new_figure(4.2)
    top, bottom = bands(figure, [2.3, 1.9])

    curves, trace = top.subplots(1, 2, width_ratios=[1, 1.8])
    _curves(curves, tables["curves"])
    middle_fit = at_position(tables["fits"], MIDDLE_UM).iloc[0]
    _prediction(trace, tables["traces"], middle_fit)

    panels = bottom.subplots(1, 4)
    for axes, (column, label) in zip(panels, _PARAMETERS.items(), strict=True):
        axes.plot("position_um", column, data=tables["published_fits"], **THESIS)
        axes.plot("position_um", column, "ko-", data=tables["fits"], label="fitted here")
        axes.set(xlabel=POSITION, ylabel=label)
    panels[0].legend()

    lettered([curves, trace, *panels])
    return figure


def _curves(axes: Axes, curves: pd.DataFrame) -> None:
    for position in THREE:
        rows = at_position(curves, position)
        colour = shade(position / FAR_UM)
        axes.plot(rows["voltage_mV"], rows["drift_mV_per_ms"], "o", ms=1.5, color=colour)
        axes.plot(rows["voltage_mV"], rows["fit_mV_per_ms"], color=colour, label=f"{position} µm")
    axes.set(xlabel="Somatic voltage (mV)", ylabel="dV/dt − I/C (mV/ms)", title="Bins and fits")
    axes.legend(loc="upper left")


def _prediction(axes: Axes, traces: pd.DataFrame, fit: pd.Series) -> None:
    axes.plot(
        "time_ms", "cell_mV", data=traces, color="black", lw=0.6, label=f"ball-and-stick, {MIDDLE_UM} µm"
    )
    axes.plot("time_ms", "reduced_mV", data=traces, color=SECOND, lw=0.6, label="integrate-and-fire")
    axes.set_title(
        f"Held-out noise: {fit['within_2_ms']:.0f} of {fit['held_out_spikes']:.0f} spikes "
        f"predicted within 2 ms, {fit['predicted_spikes']:.0f} fired"
    )
    axes.set_ylim(top=traces["cell_mV"].max() + 22)
    axes.legend(loc="upper center", ncols=2)
    scale_bars(axes, 100, "100 ms", 20, "20 mV")
