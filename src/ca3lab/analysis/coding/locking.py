"""How tightly spikes keep to the phase of a rhythm. Spikes without a phase (NaN) are left out."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

#: With fewer spikes, locking is undefined.
LEAST_SPIKES = 11
BANDS_HZ = {"theta": (3, 12), "gamma": (30, 100)}
#: Evenly spaced within each band, so that a band's mean weighs its frequencies alike.
FREQUENCIES_HZ = (*range(2, 21), *range(25, 121, 5))


def unbiased_locking(phases: ArrayLike) -> float:
    """Return PLVu2, the squared phase-locking value without its bias: on average 0 for random phases."""
    count, mean = _resultant(phases)
    if count < LEAST_SPIKES:
        return np.nan
    return (count * abs(mean) ** 2 - 1) / (count - 1)


def mean_phase(phases: ArrayLike) -> float:
    """Return the circular mean in radians."""
    count, mean = _resultant(phases)
    if count < LEAST_SPIKES:
        return np.nan
    return float(np.angle(mean))


def spectra(
    phases: np.ndarray, frequencies_hz: Sequence[float], classes: Mapping[str, np.ndarray]
) -> pd.DataFrame:
    """Return each class's locking and mean phase at each frequency.

    Args:
        phases: radians, with a row per spike and a column per frequency.
        frequencies_hz: the frequencies of the columns.
        classes: a mask of the spikes for each class.
    """
    rows = []
    for name, mask in classes.items():
        for frequency, column in zip(frequencies_hz, phases[mask].T, strict=True):
            spikes = np.isfinite(column).sum()
            rows.append((name, frequency, spikes, unbiased_locking(column), mean_phase(column)))
    return pd.DataFrame(rows, columns=["spike_class", "frequency_Hz", "spikes", "plv_u2", "phase_rad"])


def band_means(table: pd.DataFrame, bands_hz: Mapping[str, tuple[float, float]] = BANDS_HZ) -> pd.DataFrame:
    """Return each class's mean locking in each band, from one train's `spectra`."""
    tables = []
    for band, (low_hz, high_hz) in bands_hz.items():
        in_band = table[table["frequency_Hz"].between(low_hz, high_hz)]
        by_class = in_band.groupby("spike_class", sort=False, as_index=False)
        means = by_class.agg(spikes=("spikes", "min"), plv_u2=("plv_u2", "mean"))
        tables.append(means.assign(band=band))
    return pd.concat(tables, ignore_index=True)


def thinned(classes: Mapping[str, np.ndarray], random: np.random.Generator) -> dict[str, np.ndarray]:
    """Return random subsets of the classes, each as large as the smallest class."""
    count = min(mask.sum() for mask in classes.values())
    subsets = {}
    for name, mask in classes.items():
        chosen = random.choice(np.flatnonzero(mask), count, replace=False)
        subsets[name] = np.isin(np.arange(len(mask)), chosen)
    return subsets


def phase_histograms(phases: np.ndarray, classes: Mapping[str, np.ndarray], bins: int = 24) -> pd.DataFrame:
    """Return the share of each class's spikes in each bin of phase, from -pi to pi."""
    edges = np.linspace(-np.pi, np.pi, bins + 1)
    middles = edges[:-1] + np.pi / bins

    tables = []
    for name, mask in classes.items():
        counts, _ = np.histogram(phases[mask & np.isfinite(phases)], edges)
        shares = counts / counts.sum() if counts.any() else np.nan
        tables.append(pd.DataFrame({"spike_class": name, "phase_rad": middles, "share": shares}))
    return pd.concat(tables, ignore_index=True)


def _resultant(phases: ArrayLike) -> tuple[int, complex]:
    """Return how many phases are known, and the mean of their unit vectors."""
    known = np.asarray(phases, float)
    known = known[np.isfinite(known)]
    total = np.exp(1j * known).sum()
    return len(known), total / max(len(known), 1)
