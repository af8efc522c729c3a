"""Features of recorded sweeps, which are noisier and less regular than simulated ones."""

import logging
import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import ndimage, signal

from ca3lab.analysis.ephys.features import SPIKE_THRESHOLD_MV, sweep_features
from ca3lab.model.recording import Sweep, Trace

#: The eFEL features that can be fitted, each with the fewest spikes that define it.
FEATURES = {
    "Spikecount": 0,
    "voltage_base": 0,
    "time_to_first_spike": 1,
    "time_to_last_spike": 1,
    "inv_first_ISI": 2,
    "inv_second_ISI": 3,
    "inv_third_ISI": 4,
    "ISI_CV": 3,
    "adaptation_index2": 4,
    "AP_amplitude": 1,
    "AP_begin_voltage": 1,
    "AP_rise_rate": 1,
    "AP_fall_rate": 1,
    "spike_half_width": 1,
    "min_AHP_values": 1,
}
#: These are potentials, not differences between two.
POTENTIALS = ("voltage_base", "AP_begin_voltage", "min_AHP_values")
_PROMINENCE_MV, _PROMINENCE_WINDOW_MS, _UPSTROKE_MV_MS = 20.0, 50.0, 10.0


def feature_table(sweeps: Iterable[Sweep], label: str = "") -> pd.DataFrame:
    """Return a row for each sweep: its step, the mean of each feature over its spikes, and its sag."""
    rows = []
    for recorded in sweeps:
        sweep = replace(recorded, voltage_mv=_without_glitches(recorded))
        step = sweep.step
        rows.append(
            {"sweep": sweep.number, "step_pA": step.amplitude_pa, "step_ms": step.duration_ms}
            | _spike_features(sweep, label)
            | _passive_features(sweep)
            | {
                "step_start_ms": step.start_ms,
                "measured_step_pA": step.measured_pa,
                "holding_pA": step.holding_pa,
            }
        )
    table = pd.DataFrame(rows).astype({"Spikecount": int})
    if numbers := ", ".join(map(str, table.loc[unresponsive(table), "sweep"])):
        logging.getLogger("ca3lab").warning(
            f"{label}: in sweep {numbers} the voltage does not follow the step. "
            "Check step_pA, or leave those sweeps out."
        )
    return table


def unresponsive(features: pd.DataFrame) -> pd.Series:
    """Mark silent sweeps whose voltage stays put or goes the wrong way: their step cannot be as stated."""
    resistance_mohm = 1000 * features["deflection_mV"] / features["step_pA"]
    return (features["Spikecount"] == 0) & (features["step_pA"].abs() >= 50) & (resistance_mohm < 2)


def _without_glitches(trace: Trace) -> np.ndarray:
    """Mend jumps of a single sample. At 10 kHz or more, even the narrowest spike spans several."""
    voltage = trace.voltage_mv
    if trace.dt_ms > 0.11:
        return voltage
    mended = ndimage.median_filter(voltage, 3)
    jump, height = voltage - mended, voltage - ndimage.median_filter(voltage, 11)
    return np.where((jump > 10) & (jump > 0.8 * height), mended, voltage)


def spike_times_ms(trace: Trace) -> np.ndarray:
    """Return the peaks that rise fast and stand 20 mV above both sides.

    Crossings of a fixed threshold would not do: the plateau of a strong step can hover around it.
    """
    # A clipped or coarsely digitised spike can peak twice at one height; a slight tilt picks the first.
    voltage = trace.voltage_mv - 1e-9 * np.arange(len(trace.voltage_mv))
    window, upstroke = round(_PROMINENCE_WINDOW_MS / trace.dt_ms), round(3 / trace.dt_ms)
    peaks, _ = signal.find_peaks(voltage, SPIKE_THRESHOLD_MV, prominence=_PROMINENCE_MV, wlen=window)
    slopes = [np.diff(voltage[max(peak - upstroke, 0) : peak + 1]).max() / trace.dt_ms for peak in peaks]
    return peaks[np.array(slopes) >= _UPSTROKE_MV_MS] * trace.dt_ms


def _spike_features(sweep: Sweep, label: str) -> dict[str, float]:
    spikes = spike_times_ms(sweep)
    spikes = spikes[(spikes >= sweep.step.start_ms) & (spikes <= sweep.step.stop_ms)] - sweep.step.start_ms
    names = [name for name, fewest in FEATURES.items() if len(spikes) >= fewest]
    row = dict.fromkeys(FEATURES, math.nan)
    # eFEL finds spikes by threshold. Keep the usual one unless it finds other spikes than these.
    for shift in (0, 10, 20, 5, 15, 25, 30, 40, 50, 60, 70, -5, -10):
        found = _efel(sweep, shift, names)
        if found["Spikecount"] == len(spikes):
            return row | found | {"threshold_mV": SPIKE_THRESHOLD_MV + shift}
    logging.getLogger("ca3lab").warning(
        f"{label}, sweep {sweep.number}: no threshold finds all the spikes, so only their times are used."
    )
    return (
        row
        | _timing_features(spikes)
        | {"voltage_base": _efel(sweep, 200, names)["voltage_base"], "threshold_mV": math.nan}
    )


def _efel(sweep: Sweep, shift_mv: float, names: list[str]) -> dict[str, float]:
    """Return mean features with the threshold raised by `shift_mv`, by lowering the trace instead."""
    every = max(int(0.05 / sweep.dt_ms), 1)  # eFEL resamples at 0.1 ms, slowly
    voltage = sweep.between(0, sweep.step.stop_ms + 100)[::every] - shift_mv
    time = np.arange(len(voltage)) * sweep.dt_ms * every
    found = sweep_features(time, voltage, sweep.step.start_ms, sweep.step.stop_ms, names)
    means = {name: float(values.mean()) if len(values) else math.nan for name, values in found.items()}
    return {name: mean + shift_mv * (name in POTENTIALS) for name, mean in means.items()}


def _timing_features(spikes: np.ndarray) -> dict[str, float]:
    rates = zip(("inv_first_ISI", "inv_second_ISI", "inv_third_ISI"), 1000 / np.diff(spikes), strict=False)
    times = {"time_to_first_spike": spikes[0], "time_to_last_spike": spikes[-1]} if len(spikes) else {}
    return {"Spikecount": len(spikes), **times, **dict(rates)}


def _passive_features(sweep: Sweep) -> dict[str, float]:
    """Return the steady change in voltage, and the share of a hyperpolarisation's peak that relaxes."""
    start, stop = sweep.step.start_ms, sweep.step.stop_ms
    baseline = np.median(sweep.between(start - 100, start))
    deflection = float(sweep.between(stop - 0.1 * (stop - start), stop).mean() - baseline)
    # Averaging over 10 ms keeps the lowest point of the noise from passing for sag.
    smooth = ndimage.uniform_filter1d(sweep.between(start, stop), max(round(10 / sweep.dt_ms), 1))
    peak = float(smooth.min() - baseline)
    hyperpolarised = not sweep.step.amplitude_pa >= 0 and deflection < -2
    return {
        "deflection_mV": deflection,
        "sag_ratio": max(round(1 - deflection / peak, 4), 0) if hyperpolarised else math.nan,
    }
