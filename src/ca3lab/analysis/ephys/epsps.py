"""Spontaneous EPSPs: found by their rise, and measured by a fitted difference of exponentials."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import ndimage, optimize, signal

from ca3lab.analysis.ephys.sweeps import spike_times_ms
from ca3lab.model.recording import Trace, epsp_shape

MEASURES = {
    "amplitude_mV": "Amplitude (mV)",
    "rise_ms": "Rise time constant (ms)",
    "decay_ms": "Decay time constant (ms)",
}
#: Time constants are given only for events with this long to themselves on either side.
ISOLATED_BEFORE_MS = 30.0
ISOLATED_AFTER_MS = 120.0

_DT_MS = 0.5
_BASELINE_MS = 10
_SLOPE_WIDTH_MS = 2.0
_LEAST_SLOPE_MV_MS = 1e-3
_PROMINENCE_WINDOW_MS = 100
#: The percentile of a normal distribution that is one s.d. below its median.
_ONE_SD_BELOW = 15.87

#: The fitted window reaches this far from an event's steepest rise, at most and at least.
_BEFORE_MS = 20.0
_AFTER_MS = 250.0
_LEAST_REACH_MS = 5
#: It keeps this far from the steepest rises of the events on either side.
_CLEAR_OF_PREVIOUS_MS = 10
_CLEAR_OF_NEXT_MS = 8
_AFTER_SPIKE_MS = 200.0


class _Shape(NamedTuple):
    """The nonlinear parameters of an event. The onset is counted from its steepest rise."""

    onset_ms: float
    rise_ms: float
    decay_ms: float


_LOWEST = _Shape(onset_ms=-8, rise_ms=0.1, decay_ms=3)
_HIGHEST = _Shape(onset_ms=3, rise_ms=25, decay_ms=500)
_FIRST_GUESS = _Shape(onset_ms=-2, rise_ms=2, decay_ms=30)
_SCALE = _Shape(onset_ms=1, rise_ms=1, decay_ms=20)


def detect_epsps(trace: Trace, threshold_sd: float, min_amplitude_mv: float) -> pd.DataFrame:
    """Find and measure the EPSPs of a trace. Events near a spike or an end of the trace are left out.

    Args:
        trace: a stretch of voltage without a stimulus.
        threshold_sd: the least slope of an event, in standard deviations of the noise's slope.
        min_amplitude_mv: smaller events are dropped.

    Returns:
        Each EPSP's `onset_ms` and `MEASURES`.
    """
    coarse = _coarsened(trace)
    end_ms = len(coarse.voltage_mv) * coarse.dt_ms
    spikes = spike_times_ms(trace)
    rises = _rises_ms(coarse, threshold_sd)
    earlier = [-math.inf, *rises]
    later = [*rises[1:], end_ms]

    rows = []
    for previous, rise, following in zip(earlier, rises, later, strict=False):
        clear_of_ends = _BEFORE_MS <= rise <= end_ms - _BEFORE_MS
        if clear_of_ends and not _near_spike(rise, spikes):
            rows.append(_measure(coarse, rise, since_ms=rise - previous, until_ms=following - rise))

    table = pd.DataFrame(rows, columns=["onset_ms", *MEASURES], dtype=float)
    return table[table["amplitude_mV"] >= min_amplitude_mv].reset_index(drop=True)


def aligned(trace: Trace, onsets_ms: np.ndarray, time_ms: np.ndarray) -> np.ndarray:
    """Return a row for each event: its voltage above baseline at these times from its onset."""
    coarse = _coarsened(trace)
    windows_ms = np.add.outer(onsets_ms, time_ms)
    events = np.interp(windows_ms, coarse.time_ms, coarse.voltage_mv, left=np.nan, right=np.nan)
    baseline = (time_ms < 0) & (time_ms >= -_BASELINE_MS)
    return events - np.nanmean(events[:, baseline], axis=1, keepdims=True)


def _coarsened(trace: Trace) -> Trace:
    """Average down to about 2 kHz, which keeps an EPSP's shape and sheds most of the noise."""
    block = max(round(_DT_MS / trace.dt_ms), 1)
    smooth = ndimage.uniform_filter1d(trace.voltage_mv, block)
    return Trace(trace.number, smooth[::block], trace.dt_ms * block)


def _rises_ms(trace: Trace, threshold_sd: float) -> np.ndarray:
    """Return the times of the steepest rises."""
    slope = ndimage.gaussian_filter1d(trace.voltage_mv, _SLOPE_WIDTH_MS / trace.dt_ms, order=1)

    # Events only add rises, so the falling half of the slopes measures the noise.
    low, median = np.percentile(slope, [_ONE_SD_BELOW, 50])
    least = max(threshold_sd * (median - low), _LEAST_SLOPE_MV_MS * trace.dt_ms)

    window = round(_PROMINENCE_WINDOW_MS / trace.dt_ms)
    peaks, _ = signal.find_peaks(slope, height=median + least, prominence=least, wlen=window)
    return peaks * trace.dt_ms


def _near_spike(rise_ms: float, spikes_ms: np.ndarray) -> bool:
    lags_ms = rise_ms - spikes_ms
    return bool(np.any((lags_ms > -_AFTER_MS) & (lags_ms < _AFTER_SPIKE_MS)))


def _measure(trace: Trace, rise_ms: float, since_ms: float, until_ms: float) -> tuple[float, ...]:
    """Return the onset and `MEASURES` of an event, given the time to its neighbours."""
    start_ms = rise_ms - np.clip(since_ms - _CLEAR_OF_PREVIOUS_MS, _LEAST_REACH_MS, _BEFORE_MS)
    stop_ms = rise_ms + np.clip(until_ms - _CLEAR_OF_NEXT_MS, _LEAST_REACH_MS, _AFTER_MS)
    voltage = trace.between(start_ms, stop_ms)
    samples = round(start_ms / trace.dt_ms) + np.arange(len(voltage))
    time = samples * trace.dt_ms - rise_ms

    shape, amplitude = _fit(time, voltage, on_a_tail=since_ms < _AFTER_MS)

    # Where the next event cuts this one short, only the height reached so far is known.
    reached = epsp_shape(time - shape.onset_ms, shape.rise_ms, shape.decay_ms).max()

    time_constants = [math.nan, math.nan]
    isolated = since_ms >= ISOLATED_BEFORE_MS and until_ms >= ISOLATED_AFTER_MS
    if isolated and _clear_of_bounds(shape):
        time_constants = sorted([shape.rise_ms, shape.decay_ms])
    return rise_ms + shape.onset_ms, amplitude * reached, *time_constants


def _fit(time: np.ndarray, voltage: np.ndarray, on_a_tail: bool) -> tuple[_Shape, float]:
    """Return an event's shape and amplitude. The amplitude, the baseline and any tail are linear terms."""

    def linear_fit(shape: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        onset, rise, decay = shape
        terms = [epsp_shape(time - onset, rise, decay), np.ones_like(time)]
        # An earlier event's tail decays as this one does. Without one, that term would only add noise.
        if on_a_tail:
            terms.append(np.exp(-time / max(rise, decay)))
        design = np.column_stack(terms)
        return design, np.linalg.lstsq(design, voltage)[0]

    def residuals(shape: np.ndarray) -> np.ndarray:
        design, weights = linear_fit(shape)
        return design @ weights - voltage

    fit = optimize.least_squares(
        residuals, _FIRST_GUESS, bounds=(_LOWEST, _HIGHEST), x_scale=_SCALE, ftol=1e-5
    )
    _, weights = linear_fit(fit.x)
    return _Shape(*fit.x), weights[0]


def _clear_of_bounds(shape: _Shape) -> bool:
    """A time constant within 1% of its bound was set by the bound, not by the event."""
    decay_is_free = _LOWEST.decay_ms * 1.01 < shape.decay_ms < _HIGHEST.decay_ms * 0.99
    return decay_is_free and shape.rise_ms < _HIGHEST.rise_ms * 0.99
