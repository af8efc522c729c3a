"""What spike trains pass on about presynaptic bursts."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ca3lab import seeds
from ca3lab.analysis.coding.information import Estimator
from ca3lab.model.trains import Train

WINDOW_MS = (-20.0, 120.0)
HISTOGRAM_BIN_MS = 2.0


def information_table(trains: Sequence[Train], estimator: Estimator, seed: int) -> pd.DataFrame:
    """Return a row of labels and estimates per train."""
    rows = []
    for train in trains:
        random = seeds.generator(seed, "shuffle", *train.labels.values())
        estimates = estimator.measure(train.spikes_ms, train.onsets_ms, train.duration_ms, random)
        extent = {"duration_s": train.duration_ms / 1000, "bursts": len(train.events_ms)}
        rows.append(train.labels | estimates | extent)
    return pd.DataFrame(rows)


def raster(train: Train) -> pd.DataFrame:
    """Return the spikes around each burst's first event. Bursts are numbered from the shortest."""
    lengths_ms = np.ptp(train.events_ms, axis=1)
    onsets = train.onsets_ms[np.argsort(lengths_ms, kind="stable")]
    starts = np.searchsorted(train.spikes_ms, onsets + WINDOW_MS[0])
    stops = np.searchsorted(train.spikes_ms, onsets + WINDOW_MS[1])

    burst = np.repeat(np.arange(len(onsets)), stops - starts)
    spike = np.concatenate([np.empty(0, int), *map(np.arange, starts, stops)])
    time_ms = train.spikes_ms[spike] - onsets[burst]
    return _labelled(train, burst=burst + 1, time_ms=time_ms.round(2))


def histogram(train: Train) -> pd.DataFrame:
    """Return the firing rate around the bursts' first events."""
    edges = np.arange(WINDOW_MS[0], WINDOW_MS[1] + 1, HISTOGRAM_BIN_MS)
    middles = edges[:-1] + HISTOGRAM_BIN_MS / 2
    counts, _ = np.histogram(raster(train)["time_ms"], edges)

    bursts = len(train.events_ms)
    rate_hz = 1000 * counts / (max(bursts, 1) * HISTOGRAM_BIN_MS)
    return _labelled(train, time_ms=middles, rate_Hz=rate_hz, bursts=bursts)


def _labelled(train: Train, **columns: object) -> pd.DataFrame:
    labels = {name: train.labels[name] for name in ("cell", "cell_type", "within_burst_Hz")}
    return pd.DataFrame(labels | columns)
