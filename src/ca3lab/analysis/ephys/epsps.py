"""Spontaneous EPSPs: found by their rise, and measured by a fitted difference of exponentials."""

import math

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
ISOLATED_BEFORE_MS, ISOLATED_AFTER_MS = 30.0, 120.0
_DT_MS = 0.5
_SLOPE_WIDTH_MS = 2.0
_BEFORE_MS, _AFTER_MS = 20.0, 250.0
_SPIKE_SHADOW_MS = (-_AFTER_MS, 200.0)
#: Bounds of the onset's shift, and of the rise and decay time constants, in ms.
_LOW, _HIGH = np.array([-8, 0.1, 3]), np.array([3, 25, 500])


def detect_epsps(trace: Trace, threshold_sd: float, min_amplitude_mv: float) -> pd.DataFrame:
    """Return each EPSP's `onset_ms` and `MEASURES`. Events near a spike or an end of the trace are left out.

    `threshold_sd` is the least slope of an event, in standard deviations of the noise's slope.
    """
    coarse = _coarsened(trace)
    rises = _rises_ms(coarse, threshold_sd)
    spikes, end_ms = spike_times_ms(trace), len(coarse.voltage_mv) * coarse.dt_ms
    rows = []
    for previous, rise, following in zip([-math.inf, *rises], rises, [*rises[1:], math.inf], strict=False):
        shadowed = ((rise - spikes > _SPIKE_SHADOW_MS[0]) & (rise - spikes < _SPIKE_SHADOW_MS[1])).any()
        if not shadowed and _BEFORE_MS <= rise <= end_ms - _BEFORE_MS:
            rows.append(_measure(coarse, rise, rise - previous, min(following, end_ms) - rise))
    table = pd.DataFrame(rows, columns=["onset_ms", *MEASURES], dtype=float)
    return table[table["amplitude_mV"] >= min_amplitude_mv].reset_index(drop=True)


def aligned(trace: Trace, onsets_ms: np.ndarray, time_ms: np.ndarray) -> np.ndarray:
    """Return a row for each event: its voltage above baseline at these times from its onset."""
    coarse = _coarsened(trace)
    rows = np.interp(np.add.outer(onsets_ms, time_ms), coarse.time_ms, coarse.voltage_mv, np.nan, np.nan)
    return rows - np.nanmean(rows[:, (time_ms < 0) & (time_ms >= -10)], axis=1, keepdims=True)


def _coarsened(trace: Trace) -> Trace:
    """Average down to about 2 kHz, which keeps an EPSP's shape and sheds most of the noise."""
    block = max(round(_DT_MS / trace.dt_ms), 1)
    return Trace(
        trace.number, ndimage.uniform_filter1d(trace.voltage_mv, block)[::block], trace.dt_ms * block
    )


def _rises_ms(trace: Trace, threshold_sd: float) -> np.ndarray:
    """Return the times of the steepest rises."""
    slope = ndimage.gaussian_filter1d(trace.voltage_mv, _SLOPE_WIDTH_MS / trace.dt_ms, order=1)
    # Events only add rises, so the falling half of the slopes measures the noise.
    low, middle = np.percentile(slope, [15.87, 50])
    least = max(threshold_sd * (middle - low), 1e-3 * trace.dt_ms)
    peaks, _ = signal.find_peaks(slope, middle + least, prominence=least, wlen=round(100 / trace.dt_ms))
    return peaks * trace.dt_ms


def _measure(trace: Trace, rise_ms: float, since_ms: float, until_ms: float) -> tuple[float, ...]:
    start_ms = rise_ms - np.clip(since_ms - 10, 5, _BEFORE_MS)
    voltage = trace.between(start_ms, rise_ms + np.clip(until_ms - 8, 5, _AFTER_MS))
    time = (round(start_ms / trace.dt_ms) + np.arange(len(voltage))) * trace.dt_ms - rise_ms
    # An earlier event's tail decays as this one does. Without one, that term would only add noise.
    tail = since_ms < _AFTER_MS

    def solve(shape: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        onset, rise, decay = shape
        terms = [epsp_shape(time - onset, rise, decay), np.ones_like(time)]
        design = np.column_stack([*terms, np.exp(-time / max(rise, decay))] if tail else terms)
        weights = np.linalg.lstsq(design, voltage)[0]
        return weights, design @ weights - voltage

    fit = optimize.least_squares(
        lambda shape: solve(shape)[1], [-2, 2, 30], bounds=(_LOW, _HIGH), x_scale=[1, 1, 20], ftol=1e-5
    )
    isolated = since_ms >= ISOLATED_BEFORE_MS and until_ms >= ISOLATED_AFTER_MS
    trusted = isolated and _LOW[2] * 1.01 < fit.x[2] < _HIGH[2] * 0.99 and fit.x[1] < _HIGH[1] * 0.99
    constants = sorted(fit.x[1:]) if trusted else [math.nan] * 2
    # Where the next event cuts this one short, only the height reached so far is known.
    height = solve(fit.x)[0][0] * epsp_shape(time - fit.x[0], *fit.x[1:]).max()
    return rise_ms + fit.x[0], height, *constants
