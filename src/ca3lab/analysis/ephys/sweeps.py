"""Features of recorded sweeps, which are noisier and less regular than simulated ones."""

import logging
import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import ndimage, signal

from ca3lab.analysis.ephys.baseline import is_disturbed, quiet_baseline, usual_baseline_ms
from ca3lab.analysis.ephys.checks import (
    LIMITS,
    beyond_limits,
    blank_impossible_spikes,
    limits_note,
    spontaneous,
)
from ca3lab.analysis.ephys.features import SPIKE_THRESHOLD_MV, Measured, measure
from ca3lab.analysis.ephys.spikes import SHAPES
from ca3lab.model.recording import Step, Sweep, Trace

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
#: eFEL resamples at 0.1 ms, slowly, so finer samples than this only cost time.
_EFEL_SAMPLE_MS = 0.05
_AFTER_STEP_MS = 100
#: It resamples again for each feature, so all but these are worked out from the times of its peaks.
_FROM_VOLTAGE = ("Spikecount", "voltage_base", *SHAPES)
_RATES = ("inv_first_ISI", "inv_second_ISI", "inv_third_ISI")
#: Resampling can move a peak across an edge of the step by this much, and along a flat top by this much.
_EDGE_MS = 0.15
_SAME_PEAK_MS = 1.0

_BASELINE_MS = 100
#: The last part of a step, over which the voltage counts as steady.
_STEADY_SHARE = 0.1
#: Averaging over this long keeps the lowest point of the noise from passing for sag.
_SAG_SMOOTHING_MS = 10
#: The after-hyperpolarisation of a spike this long before the step can pass for sag.
_SAG_CLEARANCE_MS = 30
_LEAST_HYPERPOLARISATION_MV = 2
#: No cell has a lower resistance than this, as judged by a step of at least this size.
_LEAST_RESISTANCE_MOHM = 2
_LEAST_JUDGED_STEP_PA = 50


class MeasuredSweep(NamedTuple):
    """A sweep's row of features, and where in the sweep they come from.

    Attributes:
        row: As in `feature_table`.
        marks: Times and voltages, as two rows: of each spike's `threshold`, `peak` and `trough`, of the
            `doubtful` peaks whose shape was left out, and of the peaks `outside` the step.
        baseline_ms: The first and last time of the baseline, if there is one.
        notes: What was left out or taken elsewhere, and why, as clauses.
    """

    row: dict[str, float]
    marks: dict[str, np.ndarray]
    baseline_ms: tuple[float, float] | None
    notes: list[str]


def feature_table(sweeps: Iterable[Sweep], label: str = "") -> pd.DataFrame:
    """Measure recorded sweeps.

    Args:
        sweeps: voltage traces, each with its current step.
        label: names the recording in warnings.

    Returns:
        A row for each sweep: its step, the mean of each of the `FEATURES` over its spikes, and its sag.
        What cannot be measured, or what no neuron has, is NaN, and a warning says why.
    """
    return as_table(measure_sweeps(sweeps, label))


def measure_sweeps(sweeps: Iterable[Sweep], label: str = "") -> list[MeasuredSweep]:
    """Measure the sweeps of one recording as `feature_table` does, and keep what a plot of them needs."""
    measured = [_measure_sweep(sweep) for sweep in sweeps]
    table = as_table(measured)
    for sweep in compress(measured, unresponsive(table)):
        sweep.notes.append("the voltage does not follow the step. Check step_pA, or leave those sweeps out")
    for sweep in compress(measured, spontaneous(table)):
        sweep.notes.append("the spikes seem spontaneous, so they give no rheobase")

    numbers_by_note = defaultdict(list)
    for sweep in measured:
        for note in sweep.notes:
            numbers_by_note[note].append(str(sweep.row["sweep"]))
    for note, numbers in numbers_by_note.items():
        logging.getLogger("ca3lab").warning(f"{label}: in sweep {', '.join(numbers)} {note}.")
    return measured


def as_table(measured: Iterable[MeasuredSweep]) -> pd.DataFrame:
    """Return the rows of measured sweeps."""
    return pd.DataFrame([sweep.row for sweep in measured]).astype({"Spikecount": int})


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

    upstrokes = np.add.outer(peaks, np.arange(-round(_UPSTROKE_MS / trace.dt_ms), 1))
    slopes = np.diff(voltage[np.maximum(upstrokes, 0)]).max(axis=1) / trace.dt_ms
    return peaks[slopes >= _UPSTROKE_MV_MS] * trace.dt_ms


def _measure_sweep(recorded: Sweep) -> MeasuredSweep:
    sweep = replace(recorded, voltage_mv=_without_glitches(recorded))
    step = sweep.step
    spikes_ms = spike_times_ms(sweep)
    features, marks, baseline_ms, notes = _spike_features(sweep, spikes_ms)

    counted = _near(spikes_ms, marks["peak"][0])
    marks["outside"] = _points(sweep, spikes_ms[~counted])
    row = {
        "sweep": sweep.number,
        "step_pA": step.amplitude_pa,
        "step_ms": step.duration_ms,
        **features,
        **_passive_features(sweep, spikes_ms, notes),
        "step_start_ms": step.start_ms,
        "measured_step_pA": step.measured_pa,
        "holding_pA": step.holding_pa,
    }
    for name in LIMITS:
        if name in row and beyond_limits(name, row[name]):
            row[name] = math.nan
            notes.append(limits_note(name))
    return MeasuredSweep(row, marks, baseline_ms, notes)


def _without_glitches(trace: Trace) -> np.ndarray:
    """Mend jumps of a single sample."""
    voltage = trace.voltage_mv
    if trace.dt_ms > _COARSEST_MENDED_MS:
        return voltage

    # Medians are slow, and few sweeps have a sample that stands so far above both its neighbours.
    rises = np.diff(voltage)
    if not np.any((rises[:-1] > _GLITCH_MV) & (rises[1:] < -_GLITCH_MV)):
        return voltage

    mended = ndimage.median_filter(voltage, size=3)
    jump = voltage - mended
    height = voltage - ndimage.median_filter(voltage, size=11)
    glitch = (jump > _GLITCH_MV) & (jump > _GLITCH_SHARE * height)
    glitch[2:] &= rises[:-1] < _GLITCH_MV  # the tip of a sharp spike follows an upstroke
    return np.where(glitch, mended, voltage)


def _spike_features(sweep: Sweep, spikes_ms: np.ndarray) -> MeasuredSweep:
    step = sweep.step
    inside_ms = spikes_ms[(spikes_ms >= step.start_ms) & (spikes_ms <= step.stop_ms)]
    possible_ms = spikes_ms[(spikes_ms >= step.start_ms - _EDGE_MS) & (spikes_ms <= step.stop_ms + _EDGE_MS)]
    certain_ms = spikes_ms[(spikes_ms > step.start_ms + _EDGE_MS) & (spikes_ms < step.stop_ms - _EDGE_MS)]
    earlier_ms = spikes_ms[spikes_ms <= step.start_ms + _EDGE_MS]

    # eFEL finds spikes by threshold. Keep the usual one unless it finds other spikes than these.
    for shift_mv in _THRESHOLD_SHIFTS_MV:
        measured = _efel(sweep, shift_mv, earlier_ms)
        peaks_ms = measured.marks["peak"][0]
        counts_agree = len(certain_ms) <= len(peaks_ms) <= len(possible_ms)
        if len(measured.features["Spikecount"]) and counts_agree and _near(peaks_ms, possible_ms).all():
            return _checked_means(measured, SPIKE_THRESHOLD_MV + shift_mv, step)

    above_all_mv = math.ceil(np.nanmax(sweep.voltage_mv) - SPIKE_THRESHOLD_MV) + 1
    spikeless = _efel(sweep, above_all_mv, earlier_ms)
    timed = _checked_means(spikeless, math.nan, step)
    timed.row.update(_timing_features(inside_ms - step.start_ms))
    timed.marks["peak"] = timed.marks["doubtful"] = _points(sweep, inside_ms)
    if len(inside_ms):
        timed.notes.append("no threshold finds all the spikes, so only their times are used")
    return timed


def _efel(sweep: Sweep, shift_mv: float, earlier_ms: np.ndarray) -> Measured:
    """Measure with the threshold raised by `shift_mv`, by lowering the trace instead."""
    step = sweep.step
    stride = max(int(_EFEL_SAMPLE_MS / sweep.dt_ms), 1)
    voltage = sweep.between(0, step.stop_ms + _AFTER_STEP_MS)[::stride] - shift_mv
    time = np.arange(len(voltage)) * sweep.dt_ms * stride

    measured = measure(time, voltage, step.start_ms, step.stop_ms, _FROM_VOLTAGE, earlier_ms)
    if step.prepulse_ms:
        level_mv, span_ms = quiet_baseline(time, voltage, step.baseline_stop_ms, earlier_ms)
        measured.features["voltage_base"] = level_mv
        measured = measured._replace(baseline_ms=span_ms)

    for name in measured.features.keys() & POTENTIALS:
        measured.features[name] += shift_mv
    for points in measured.marks.values():
        points[1] += shift_mv
    return measured


def _checked_means(measured: Measured, threshold_mv: float, step: Step) -> MeasuredSweep:
    """Average each feature over the spikes, without the values that no neuron has."""
    features = measured.features
    marks = measured.marks
    notes = _baseline_notes(measured, step)

    marks["doubtful"] = marks["peak"][:, :0]
    if measured.spikes:
        notes += _landmark_notes(measured)
        shapes = {name: features[name] for name in SHAPES}
        doubtful, causes = blank_impossible_spikes(shapes, marks["peak"][0], _mean(features["voltage_base"]))
        notes += causes
        doubtful |= np.isnan(marks["threshold"][0])
        marks["doubtful"] = marks["peak"][:, doubtful]

    row = dict.fromkeys(FEATURES, math.nan)
    row |= {name: _mean(values) for name, values in features.items()}
    row |= _timing_features(marks["peak"][0] - step.start_ms)
    if measured.spikes and measured.spikes[0].early:
        row["time_to_first_spike"] = math.nan
    return MeasuredSweep(row | {"threshold_mV": threshold_mv}, marks, measured.baseline_ms, notes)


def _baseline_notes(measured: Measured, step: Step) -> list[str]:
    if not len(measured.features["voltage_base"]):
        return ["there is no baseline, since the cell is never at rest before the step"]
    if not step.prepulse_ms and measured.baseline_ms != usual_baseline_ms(step.start_ms):
        return ["the baseline is taken clear of a spike before the step"]
    return []


def _landmark_notes(measured: Measured) -> list[str]:
    notes = []
    evoked = [spike for spike in measured.spikes if not spike.early]
    if len(evoked) < len(measured.spikes):
        notes.append("a spike begins before the step, so it counts but gives no shape or latency")
    if any(spike.threshold is None for spike in evoked):
        notes.append("a spike has no clear threshold, so AP_amplitude is blank")
    for name in ("AP_fall_rate", "spike_half_width", "min_AHP_values"):
        if evoked and np.isnan(measured.features[name]).all():
            notes.append(f"no spike falls far enough within the step to give {name}")
    return notes


def _mean(values: np.ndarray) -> float:
    defined = values[~np.isnan(values)]
    return float(defined.mean()) if len(defined) else math.nan


def _near(times_ms: np.ndarray, others_ms: np.ndarray) -> np.ndarray:
    """Mark the times at which one of the others, which are in order, peaks too."""
    first = np.searchsorted(others_ms, times_ms - _SAME_PEAK_MS)
    return first < np.searchsorted(others_ms, times_ms + _SAME_PEAK_MS)


def _points(trace: Trace, times_ms: np.ndarray) -> np.ndarray:
    samples = np.round(times_ms / trace.dt_ms).astype(int)
    return np.array([times_ms, trace.voltage_mv[samples]])


def _timing_features(spikes_ms: np.ndarray) -> dict[str, float]:
    features: dict[str, float] = {"Spikecount": len(spikes_ms)}
    if len(spikes_ms):
        features["time_to_first_spike"] = spikes_ms[0]
        features["time_to_last_spike"] = spikes_ms[-1]

    rates_hz = 1000 / np.diff(spikes_ms)
    features.update(zip(_RATES, rates_hz, strict=False))

    # As in eFEL, these leave out the first interval.
    later_ms = np.diff(spikes_ms[1:])
    if len(later_ms) >= 2:
        features["ISI_CV"] = later_ms.std(ddof=1) / later_ms.mean()
        features["adaptation_index2"] = np.mean(np.diff(later_ms) / (later_ms[1:] + later_ms[:-1]))
    return features


def _passive_features(sweep: Sweep, spikes_ms: np.ndarray, notes: list[str]) -> dict[str, float]:
    """Return the steady change in voltage, and the share of a hyperpolarisation's peak that relaxes."""
    start = sweep.step.start_ms
    stop = sweep.step.stop_ms
    baseline = _resting_mv(sweep, spikes_ms[spikes_ms <= start + _SAME_PEAK_MS])
    steady = sweep.between(stop - _STEADY_SHARE * (stop - start), stop).mean()
    deflection = float(steady - baseline)

    sag_ratio = math.nan
    depolarising = sweep.step.amplitude_pa >= 0  # a step of unknown size is judged by its response
    if not depolarising and deflection < -_LEAST_HYPERPOLARISATION_MV:
        if np.any((spikes_ms > start - _SAG_CLEARANCE_MS) & (spikes_ms < stop)):
            notes.append("a spike hides the sag")
        elif sweep.step.prepulse_ms:
            notes.append("the pulse before the step hides the sag")
        else:
            width = max(round(_SAG_SMOOTHING_MS / sweep.dt_ms), 1)
            smooth = ndimage.uniform_filter1d(sweep.between(start, stop), width)
            peak = float(smooth.min() - baseline)
            sag_ratio = max(round(1 - deflection / peak, 4), 0)
    return {"deflection_mV": deflection, "sag_ratio": sag_ratio}


def _resting_mv(sweep: Sweep, earlier_spikes_ms: np.ndarray) -> float:
    """Return the level from which a deflection is measured."""
    stop_ms = sweep.step.baseline_stop_ms
    if sweep.step.prepulse_ms or is_disturbed(stop_ms, earlier_spikes_ms):
        level_mv, _ = quiet_baseline(sweep.time_ms, sweep.voltage_mv, stop_ms, earlier_spikes_ms)
        return _mean(level_mv)
    samples_mv = sweep.between(stop_ms - _BASELINE_MS, stop_ms)
    return float(np.median(samples_mv)) if len(samples_mv) else math.nan
