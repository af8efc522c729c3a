"""The threshold and the rapidness of spike onset, from any finely sampled voltage trace."""

import numpy as np
import pandas as pd

from ca3lab.errors import Ca3labError
from ca3lab.model.trial import SPIKE_THRESHOLD_MV


def upward_crossings(values: np.ndarray, level: float = SPIKE_THRESHOLD_MV) -> np.ndarray:
    """Return the last sample before each rise through a level."""
    return np.flatnonzero((values[:-1] < level) & (values[1:] >= level))


def phase_plane(voltage_mv: np.ndarray, sample_ms: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the voltage between each two samples, and its slope there in mV/ms."""
    voltage_mv = np.asarray(voltage_mv, float)
    if voltage_mv.ndim != 1 or not np.isfinite(voltage_mv).all() or not sample_ms > 0:
        problem = "the voltage is not one evenly sampled trace without gaps"
        raise Ca3labError(problem, "Give one sweep in mV, and a positive sampling interval in ms.")
    return (voltage_mv[:-1] + voltage_mv[1:]) / 2, np.diff(voltage_mv) / sample_ms


def spike_onsets(voltage_mv: np.ndarray, sample_ms: float, level_mv_ms: float = 10.0) -> pd.DataFrame:
    """Return a row per spike: where its upstroke last passes a slope, and the phase plot's slope there.

    Rapidness is read between two samples, so they should be under 0.1 / rapidness apart: 0.005 ms
    for 20 /ms. Both are NaN for a spike that is slower than the level. A noisy recording is best
    averaged over its spikes first, with `mean_spike`.
    """
    if not level_mv_ms > 0:
        raise Ca3labError(f"the onset level is {level_mv_ms:g} mV/ms", "Give a positive one, such as 10.")
    voltage, slope = phase_plane(voltage_mv, sample_ms)
    spikes, rises = upward_crossings(np.asarray(voltage_mv)), upward_crossings(slope, level_mv_ms)
    rows = []
    for previous, spike in zip([-1, *spikes], spikes, strict=False):
        own = rises[np.searchsorted(rises, previous, "right") : np.searchsorted(rises, spike)]
        threshold = rapidness = np.nan
        if len(own) and slope[spike] >= level_mv_ms and slope[own[-1]] > 0:
            pair = slice(own[-1], own[-1] + 2)
            threshold = np.interp(level_mv_ms, slope[pair], voltage[pair])
            rapidness = np.diff(np.log(slope[pair]))[0] / sample_ms
        rows.append((spike * sample_ms, threshold, rapidness))
    return pd.DataFrame(rows, columns=["spike_ms", "threshold_mV", "rapidness_per_ms"], dtype=float)


def mean_spike(
    voltage_mv: np.ndarray, sample_ms: float, before_ms: float = 2.0, after_ms: float = 2.0
) -> np.ndarray:
    """Return the mean of a trace's whole spikes, aligned between samples on their detection threshold."""
    voltage_mv = np.asarray(voltage_mv, float)
    lags = np.arange(-round(before_ms / sample_ms), round(after_ms / sample_ms) + 1)
    spikes = upward_crossings(voltage_mv)
    spikes = spikes[(spikes + lags[0] >= 0) & (spikes + lags[-1] + 1 < len(voltage_mv))]
    if not len(spikes):
        raise Ca3labError("the trace has no whole spike to average", "Give a longer one, in mV.")
    shares = (SPIKE_THRESHOLD_MV - voltage_mv[spikes]) / (voltage_mv[spikes + 1] - voltage_mv[spikes])
    return np.interp((spikes + shares)[:, None] + lags, np.arange(len(voltage_mv)), voltage_mv).mean(axis=0)


def between_spikes(voltage_mv: np.ndarray, sample_ms: float, before_ms: float, after_ms: float) -> np.ndarray:
    """Return which samples lie outside a window around every spike."""
    outside = np.ones(len(voltage_mv), bool)
    for spike in upward_crossings(np.asarray(voltage_mv)) + 1:
        outside[max(spike - round(before_ms / sample_ms), 0) : spike + round(after_ms / sample_ms)] = False
    return outside
