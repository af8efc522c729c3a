"""What spike trains pass on about presynaptic bursts (Figure 7)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ca3lab import seeds
from ca3lab.analysis.information import Estimator
from ca3lab.analysis.measures import ATHORNY, THORNY, by_type, has_both, measure_table
from ca3lab.model.trains import Train

WINDOW_MS = (-20.0, 120.0)
HISTOGRAM_BIN_MS = 2.0


def information_table(trains: Sequence[Train], estimator: Estimator, seed: int) -> pd.DataFrame:
    """Return a row of labels and estimates per train."""
    rows = []
    for train in trains:
        random = seeds.generator(seed, "shuffle", *train.labels.values())
        found = estimator.measure(train.spikes_ms, train.onsets_ms, train.duration_ms, random)
        rows.append(
            train.labels | found | {"duration_s": train.duration_ms / 1000, "bursts": len(train.events_ms)}
        )
    return pd.DataFrame(rows)


def raster(train: Train) -> pd.DataFrame:
    """Return the spikes around each burst's first event. Bursts are numbered from the shortest."""
    onsets = train.onsets_ms[np.argsort(np.ptp(train.events_ms, axis=1), kind="stable")]
    first, last = (np.searchsorted(train.spikes_ms, onsets + edge) for edge in WINDOW_MS)
    burst = np.repeat(np.arange(len(onsets)), last - first)
    spike = np.concatenate([np.empty(0, int), *map(np.arange, first, last)])
    return _labelled(train, burst=burst + 1, time_ms=(train.spikes_ms[spike] - onsets[burst]).round(2))


def histogram(train: Train) -> pd.DataFrame:
    """Return the firing rate around the bursts' first events."""
    edges = np.arange(WINDOW_MS[0], WINDOW_MS[1] + 1, HISTOGRAM_BIN_MS)
    counts, bursts = np.histogram(raster(train)["time_ms"], edges)[0], len(train.events_ms)
    rate_hz = 1000 * counts / (max(bursts, 1) * HISTOGRAM_BIN_MS)
    return _labelled(train, time_ms=edges[:-1] + HISTOGRAM_BIN_MS / 2, rate_Hz=rate_hz, bursts=bursts)


def measures(information: pd.DataFrame) -> pd.DataFrame:
    """Return the control's statistics, information's trend with rate, and the types' differences."""
    means = information.groupby(["within_burst_Hz", "cell_type"]).mean(numeric_only=True)
    found: dict[str, float] = {}
    if 0 in means.index:
        found |= by_type("cv", means.loc[0]["isi_cv"]) | by_type(
            "normalised_entropy", means.loc[0]["normalised_entropy"]
        )
    bits = means["information_bit_s"].unstack().drop(0, errors="ignore")
    found |= by_type("information_rate_spearman", bits.rank().corrwith(bits.index.to_series().rank()))
    if len(bits):
        found |= by_type("information_rise_bit_s", bits.iloc[-1] - bits.iloc[0])
    if has_both(bits.columns):
        found |= {f"extra_bit_s.{rate:g}Hz": extra for rate, extra in (bits[ATHORNY] - bits[THORNY]).items()}
    return measure_table({information["population"].iloc[0]: found})


def _labelled(train: Train, **columns: object) -> pd.DataFrame:
    return pd.DataFrame(
        {name: train.labels[name] for name in ("cell", "cell_type", "within_burst_Hz")} | columns
    )
