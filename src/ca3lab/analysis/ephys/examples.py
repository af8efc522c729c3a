"""Choosing the recorded sweeps that a figure shows."""

import numpy as np
import pandas as pd

from ca3lab.analysis.ephys.intrinsic import PROPERTIES, property_table
from ca3lab.analysis.stats.embedding import z_scores
from ca3lab.model.recording import Sweep

_BEFORE_STEP_MS = 50.0
_AFTER_STEP_MS = 150.0
_FINEST_MS = 0.1
_HYPERPOLARISING_PA = -100
#: The depolarising steps that are shown, as multiples of the lowest with a spike.
_MULTIPLES = (1, 1.5, 2.5)


def example_sweeps(features: pd.DataFrame) -> list[int]:
    """Return the rows of up to four sweeps of a type's most typical cell, from silent to firing fast."""
    sweeps = features[features["recording"] == _typical_recording(features)]
    steps = sweeps["step_pA"]
    lowest = steps[(sweeps["Spikecount"] > 0) & (steps > 0)].min()
    if lowest > 0:
        wanted = [_HYPERPOLARISING_PA, *(multiple * lowest for multiple in _MULTIPLES)]
    else:
        wanted = list(np.linspace(steps.min(), steps.max(), 3))

    nearest = [(steps - size).abs().idxmin() for size in wanted]
    return list(dict.fromkeys(nearest))


def trace_table(sweep: Sweep) -> pd.DataFrame:
    """Return a sweep around its step, at 10 kHz or less, with `time_ms` from the step's start."""
    time_ms = np.round(sweep.time_ms - sweep.step.start_ms, 4)
    end_ms = sweep.step.duration_ms + _AFTER_STEP_MS
    around_step = (time_ms >= -_BEFORE_STEP_MS) & (time_ms <= end_ms)

    stride = max(int(_FINEST_MS / sweep.dt_ms + 1e-6), 1)
    shown = np.flatnonzero(around_step)[::stride]
    voltage_mv = np.round(sweep.voltage_mv[shown], 2)
    return pd.DataFrame({"time_ms": time_ms[shown], "voltage_mV": voltage_mv})


def _typical_recording(features: pd.DataFrame) -> str:
    """Return the cell whose properties are nearest the medians, among those that fire if any do."""
    fires = features.groupby("recording")["Spikecount"].transform("max") > 0
    if fires.any():
        features = features[fires]

    cells = property_table(features, burst_hz=np.inf)
    scores = z_scores(cells[list(PROPERTIES)].to_numpy(float))
    distances = np.abs(scores - np.median(scores, axis=0)).sum(axis=1)
    return cells["recording"][distances.argmin()]
