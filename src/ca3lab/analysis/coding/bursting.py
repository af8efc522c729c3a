"""Telling the spikes of bursts from single spikes, after Lowet et al. 2023."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ca3lab.analysis.ephys.signals import Signal
from ca3lab.errors import Ca3labError

#: The longest interval within a burst lies below these.
TETRODE_LIMIT_MS = 10.0
IMAGING_LIMIT_MS = 14.0

SINGLE = "single"
BURST = "burst"
FIRST = "first"
BY_SIZE = ("first_of_2", "first_of_3", "first_of_more")

_PLATEAU_START_MS = 5.0
_PLATEAU_STOP_MS = 25.0


def classify(spikes_ms: ArrayLike, limit_ms: float = TETRODE_LIMIT_MS) -> pd.DataFrame:
    """Return a row per spike: its time, the `size` of its burst (1 if single), and whether it is `first`.

    A burst is a maximal run of intervals below `limit_ms`.
    """
    times = np.asarray(spikes_ms, float)
    if times.ndim != 1 or not np.isfinite(times).all() or (np.diff(times) < 0).any():
        raise Ca3labError("spike times must be finite and rising", "Pass one sorted train at a time.")

    # Rounded, so that on a sampling grid an interval equal to the limit is never below it.
    first = np.diff(times, prepend=-np.inf).round(6) >= limit_ms
    event = np.cumsum(first) - 1
    size = np.bincount(event)[event]
    return pd.DataFrame({"time_ms": times, "size": size, "first": first})


def classes(spikes: pd.DataFrame) -> dict[str, np.ndarray]:
    """Return masks of classified spikes: single, in a burst, first in a burst, and the latter by size."""
    size = spikes["size"].to_numpy()
    first = spikes["first"].to_numpy()
    first_of_2, first_of_3, first_of_more = BY_SIZE
    return {
        SINGLE: size == 1,
        BURST: size > 1,
        FIRST: first & (size > 1),
        first_of_2: first & (size == 2),
        first_of_3: first & (size == 3),
        first_of_more: first & (size > 3),
    }


def after_depolarisation(voltage: Signal, spikes_ms: ArrayLike) -> np.ndarray:
    """Return the mean voltage 5-25 ms after each spike less that 5-25 ms before; NaN near the ends."""
    lags_ms = np.arange(_PLATEAU_START_MS, _PLATEAU_STOP_MS + voltage.sample_ms / 2, voltage.sample_ms)
    after = _around(voltage, spikes_ms, lags_ms)
    before = _around(voltage, spikes_ms, -lags_ms)
    return (after - before).mean(axis=1)


def classify_imaged(
    spikes_ms: ArrayLike,
    voltage: Signal,
    spike_height: float,
    limit_ms: float = IMAGING_LIMIT_MS,
    least_share: float = 0.15,
) -> pd.DataFrame:
    """As `classify`, but a burst also needs an after-depolarisation above a share of the spike height."""
    spikes = classify(spikes_ms, limit_ms)
    first = spikes["first"]
    starts_ms = spikes.loc[first, "time_ms"].to_numpy()
    raised = after_depolarisation(voltage, starts_ms) > least_share * spike_height

    event = first.to_numpy().cumsum() - 1
    kept = raised[event]
    return spikes.assign(size=spikes["size"].where(kept, 1), first=first | ~kept)


def _around(voltage: Signal, spikes_ms: ArrayLike, lags_ms: np.ndarray) -> np.ndarray:
    """Return the voltage with a row per spike and a column per lag."""
    times_ms = np.add.outer(spikes_ms, lags_ms)
    return np.interp(times_ms, voltage.time_ms, voltage.values, left=np.nan, right=np.nan)
