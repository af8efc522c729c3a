"""The threshold and the rapidness of spike onset, from any finely sampled voltage trace."""

from itertools import pairwise

import numpy as np
import pandas as pd

from ca3lab.errors import Ca3labError
from ca3lab.model.trial import SPIKE_THRESHOLD_MV


def upward_crossings(values: np.ndarray, level: float = SPIKE_THRESHOLD_MV) -> np.ndarray:
    """Return the last sample before each rise through a level."""
    below = values[:-1] < level
    then_above = values[1:] >= level
    return np.flatnonzero(below & then_above)


def phase_plane(voltage_mv: np.ndarray, sample_ms: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the voltage between each two samples, and its slope there in mV/ms."""
    voltage_mv = np.asarray(voltage_mv, float)
    if voltage_mv.ndim != 1 or not np.isfinite(voltage_mv).all() or not sample_ms > 0:
        problem = "the voltage is not one evenly sampled trace without gaps"
        raise Ca3labError(problem, "Give one sweep in mV, and a positive sampling interval in ms.")

    between_mv = (voltage_mv[:-1] + voltage_mv[1:]) / 2
    return between_mv, np.diff(voltage_mv) / sample_ms


def spike_onsets(voltage_mv: np.ndarray, sample_ms: float, level_mv_ms: float = 10.0) -> pd.DataFrame:
    """Find where each spike's upstroke last passes a slope, and the phase plot's slope there.

    A noisy recording is best averaged over its spikes first, with `mean_spike`.

    Args:
        voltage_mv: one evenly sampled trace.
        sample_ms: the sampling interval. Rapidness is read between two samples, so they should be
            under 0.1 / rapidness apart: 0.005 ms for 20 /ms.
        level_mv_ms: the slope that marks the onset.

    Returns:
        `spike_ms`, `threshold_mV` and `rapidness_per_ms` of each spike. The last two are NaN for a
        spike that is slower than the level.
    """
    if not level_mv_ms > 0:
        raise Ca3labError(f"the onset level is {level_mv_ms:g} mV/ms", "Give a positive one, such as 10.")

    voltage, slope = phase_plane(voltage_mv, sample_ms)
    spikes = upward_crossings(np.asarray(voltage_mv))
    rises = upward_crossings(slope, level_mv_ms)

    rows = []
    for previous, spike in pairwise([-1, *spikes]):
        first = np.searchsorted(rises, previous, "right")
        own_rises = rises[first : np.searchsorted(rises, spike)]
        threshold = rapidness = np.nan
        if len(own_rises) and slope[spike] >= level_mv_ms and slope[own_rises[-1]] > 0:
            pair = slice(own_rises[-1], own_rises[-1] + 2)
            threshold = np.interp(level_mv_ms, slope[pair], voltage[pair])
            rapidness = np.diff(np.log(slope[pair]))[0] / sample_ms
        rows.append((spike * sample_ms, threshold, rapidness))
    return pd.DataFrame(rows, columns=["spike_ms", "threshold_mV", "rapidness_per_ms"], dtype=float)


def mean_spike(
    voltage_mv: np.ndarray, sample_ms: float, before_ms: float = 2.0, after_ms: float = 2.0
) -> np.ndarray:
    """Return the mean of a trace's whole spikes, aligned between samples on their detection threshold."""
    voltage_mv = np.asarray(voltage_mv, float)
    before = round(before_ms / sample_ms)
    after = round(after_ms / sample_ms)

    spikes = upward_crossings(voltage_mv)
    whole = (spikes >= before) & (spikes + after + 1 < len(voltage_mv))
    spikes = spikes[whole]
    if not len(spikes):
        raise Ca3labError("the trace has no whole spike to average", "Give a longer one, in mV.")

    below_mv = voltage_mv[spikes]
    above_mv = voltage_mv[spikes + 1]
    crossings = spikes + (SPIKE_THRESHOLD_MV - below_mv) / (above_mv - below_mv)
    windows = crossings[:, None] + np.arange(-before, after + 1)
    return np.interp(windows, np.arange(len(voltage_mv)), voltage_mv).mean(axis=0)


def between_spikes(voltage_mv: np.ndarray, sample_ms: float, before_ms: float, after_ms: float) -> np.ndarray:
    """Return which samples lie outside a window around every spike."""
    outside = np.ones(len(voltage_mv), bool)
    for spike in upward_crossings(np.asarray(voltage_mv)) + 1:
        start = max(spike - round(before_ms / sample_ms), 0)
        stop = spike + round(after_ms / sample_ms)
        outside[start:stop] = False
    return outside
