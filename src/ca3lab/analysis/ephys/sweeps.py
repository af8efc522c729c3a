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

_PROMINENCE_MV = 20.0
_PROMINENCE_WINDOW_MS = 50.0
_UPSTROKE_MV_MS = 10.0
_UPSTROKE_MS = 3

#: A glitch jumps this far in one sample, and that is most of its height above its surroundings.
_GLITCH_MV = 10
_GLITCH_SHARE = 0.8
#: At 10 kHz or more, even the narrowest spike spans several samples.
_COARSEST_MENDED_MS = 0.11

#: eFEL's threshold is moved by each of these in turn, until it finds the right spikes.
_THRESHOLD_SHIFTS_MV = (0, 10, 20, 5, 15, 25, 30, 40, 50, 60, 70, -5, -10)
_ABOVE_ANY_SPIKE_MV = 200
#: eFEL resamples at 0.1 ms, slowly, so finer samples than this only cost time.
_EFEL_SAMPLE_MS = 0.05
_AFTER_STEP_MS = 100

_BASELINE_MS = 100
#: The last part of a step, over which the voltage counts as steady.
_STEADY_SHARE = 0.1
#: Averaging over this long keeps the lowest point of the noise from passing for sag.
_SAG_SMOOTHING_MS = 10
_LEAST_HYPERPOLARISATION_MV = 2
#: No cell has a lower resistance than this, as judged by a step of at least this size.
_LEAST_RESISTANCE_MOHM = 2
_LEAST_JUDGED_STEP_PA = 50


def feature_table(sweeps: Iterable[Sweep], label: str = "") -> pd.DataFrame:
    """Measure recorded sweeps.

    Args:
        sweeps: voltage traces, each with its current step.
        label: names the recording in warnings.

    Returns:
        A row for each sweep: its step, the mean of each of the `FEATURES` over its spikes, and its sag.
    """
    rows = [_feature_row(sweep, label) for sweep in sweeps]
    table = pd.DataFrame(rows).astype({"Spikecount": int})

    suspect = table.loc[unresponsive(table), "sweep"]
    if len(suspect):
        numbers = ", ".join(map(str, suspect))
        logging.getLogger("ca3lab").warning(
            f"{label}: in sweep {numbers} the voltage does not follow the step. "
            "Check step_pA, or leave those sweeps out."
        )
    return table


def unresponsive(features: pd.DataFrame) -> pd.Series:
    """Mark silent sweeps whose voltage stays put or goes the wrong way: their step cannot be as stated."""
    silent = features["Spikecount"] == 0
    large = features["step_pA"].abs() >= _LEAST_JUDGED_STEP_PA
    resistance_mohm = 1000 * features["deflection_mV"] / features["step_pA"]
    return silent & large & (resistance_mohm < _LEAST_RESISTANCE_MOHM)


def spike_times_ms(trace: Trace) -> np.ndarray:
    """Return the peaks that rise fast and stand 20 mV above both sides.

    Crossings of a fixed threshold would not do: the plateau of a strong step can hover around it.
    """
    # A clipped or coarsely digitised spike can peak twice at one height; a slight tilt picks the first.
    voltage = trace.voltage_mv - 1e-9 * np.arange(len(trace.voltage_mv))
    window = round(_PROMINENCE_WINDOW_MS / trace.dt_ms)
    peaks, _ = signal.find_peaks(voltage, height=SPIKE_THRESHOLD_MV, prominence=_PROMINENCE_MV, wlen=window)

    upstroke_samples = round(_UPSTROKE_MS / trace.dt_ms)
    slopes = []
    for peak in peaks:
        upstroke = voltage[max(peak - upstroke_samples, 0) : peak + 1]
        slopes.append(np.diff(upstroke).max() / trace.dt_ms)
    return peaks[np.array(slopes) >= _UPSTROKE_MV_MS] * trace.dt_ms


def _feature_row(recorded: Sweep, label: str) -> dict[str, float]:
    sweep = replace(recorded, voltage_mv=_without_glitches(recorded))
    step = sweep.step
    return {
        "sweep": sweep.number,
        "step_pA": step.amplitude_pa,
        "step_ms": step.duration_ms,
        **_spike_features(sweep, label),
        **_passive_features(sweep),
        "step_start_ms": step.start_ms,
        "measured_step_pA": step.measured_pa,
        "holding_pA": step.holding_pa,
    }


def _without_glitches(trace: Trace) -> np.ndarray:
    """Mend jumps of a single sample."""
    voltage = trace.voltage_mv
    if trace.dt_ms > _COARSEST_MENDED_MS:
        return voltage

    mended = ndimage.median_filter(voltage, size=3)
    jump = voltage - mended
    height = voltage - ndimage.median_filter(voltage, size=11)
    glitch = (jump > _GLITCH_MV) & (jump > _GLITCH_SHARE * height)
    return np.where(glitch, mended, voltage)


def _spike_features(sweep: Sweep, label: str) -> dict[str, float]:
    spikes = spike_times_ms(sweep)
    in_step = (spikes >= sweep.step.start_ms) & (spikes <= sweep.step.stop_ms)
    spikes = spikes[in_step] - sweep.step.start_ms
    names = [name for name, fewest in FEATURES.items() if len(spikes) >= fewest]
    blank = dict.fromkeys(FEATURES, math.nan)

    # eFEL finds spikes by threshold. Keep the usual one unless it finds other spikes than these.
    for shift_mv in _THRESHOLD_SHIFTS_MV:
        features = _efel(sweep, shift_mv, names)
        if features["Spikecount"] == len(spikes):
            return blank | features | {"threshold_mV": SPIKE_THRESHOLD_MV + shift_mv}

    logging.getLogger("ca3lab").warning(
        f"{label}, sweep {sweep.number}: no threshold finds all the spikes, so only their times are used."
    )
    baseline_mv = _efel(sweep, _ABOVE_ANY_SPIKE_MV, names)["voltage_base"]
    return blank | _timing_features(spikes) | {"voltage_base": baseline_mv, "threshold_mV": math.nan}


def _efel(sweep: Sweep, shift_mv: float, names: list[str]) -> dict[str, float]:
    """Return mean features with the threshold raised by `shift_mv`, by lowering the trace instead."""
    step = sweep.step
    stride = max(int(_EFEL_SAMPLE_MS / sweep.dt_ms), 1)
    voltage = sweep.between(0, step.stop_ms + _AFTER_STEP_MS)[::stride] - shift_mv
    time = np.arange(len(voltage)) * sweep.dt_ms * stride

    means = {}
    for name, values in sweep_features(time, voltage, step.start_ms, step.stop_ms, names).items():
        mean = float(values.mean()) if len(values) else math.nan
        offset_mv = shift_mv if name in POTENTIALS else 0
        means[name] = mean + offset_mv
    return means


def _timing_features(spikes_ms: np.ndarray) -> dict[str, float]:
    features: dict[str, float] = {"Spikecount": len(spikes_ms)}
    if len(spikes_ms):
        features["time_to_first_spike"] = spikes_ms[0]
        features["time_to_last_spike"] = spikes_ms[-1]

    rates_hz = 1000 / np.diff(spikes_ms)
    features.update(zip(("inv_first_ISI", "inv_second_ISI", "inv_third_ISI"), rates_hz, strict=False))
    return features


def _passive_features(sweep: Sweep) -> dict[str, float]:
    """Return the steady change in voltage, and the share of a hyperpolarisation's peak that relaxes."""
    start = sweep.step.start_ms
    stop = sweep.step.stop_ms
    baseline = np.median(sweep.between(start - _BASELINE_MS, start))
    steady = sweep.between(stop - _STEADY_SHARE * (stop - start), stop).mean()
    deflection = float(steady - baseline)

    width = max(round(_SAG_SMOOTHING_MS / sweep.dt_ms), 1)
    smooth = ndimage.uniform_filter1d(sweep.between(start, stop), width)
    peak = float(smooth.min() - baseline)

    sag_ratio = math.nan
    depolarising = sweep.step.amplitude_pa >= 0  # a step of unknown size is judged by its response
    if not depolarising and deflection < -_LEAST_HYPERPOLARISATION_MV:
        sag_ratio = max(round(1 - deflection / peak, 4), 0)
    return {"deflection_mV": deflection, "sag_ratio": sag_ratio}
