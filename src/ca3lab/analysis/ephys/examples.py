"""Choosing the recorded sweeps that a figure shows."""

import numpy as np
import pandas as pd

from ca3lab.analysis.ephys.intrinsic import PROPERTIES, property_table
from ca3lab.analysis.stats.embedding import z_scores
from ca3lab.model.recording import Sweep

_MARGINS_MS = (50.0, 150.0)
_FINEST_MS = 0.1


def example_sweeps(features: pd.DataFrame) -> list[int]:
    """Return the rows of up to four sweeps of a type's most typical cell, from silent to firing fast."""
    firing = features.groupby("recording")["Spikecount"].transform("max") > 0
    features = features[firing] if firing.any() else features
    cells = property_table(features, burst_hz=np.inf)
    scores = z_scores(cells[list(PROPERTIES)].to_numpy(float))
    typical = cells["recording"][np.abs(scores - np.median(scores, axis=0)).sum(axis=1).argmin()]
    sweeps = features[features["recording"] == typical]
    steps = sweeps["step_pA"]
    lowest = steps[(sweeps["Spikecount"] > 0) & (steps > 0)].min()
    wanted = (
        [-100, lowest, 1.5 * lowest, 2.5 * lowest] if lowest > 0 else np.linspace(steps.min(), steps.max(), 3)
    )
    return list(dict.fromkeys((steps - size).abs().idxmin() for size in wanted))


def trace_table(sweep: Sweep) -> pd.DataFrame:
    """Return a sweep around its step, at 10 kHz or less, with `time_ms` from the step's start."""
    every = max(int(_FINEST_MS / sweep.dt_ms + 1e-6), 1)
    time = np.round(sweep.time_ms - sweep.step.start_ms, 4)
    shown = np.flatnonzero((time >= -_MARGINS_MS[0]) & (time <= sweep.step.duration_ms + _MARGINS_MS[1]))[
        ::every
    ]
    return pd.DataFrame({"time_ms": time[shown], "voltage_mV": np.round(sweep.voltage_mv[shown], 2)})
