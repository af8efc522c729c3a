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
    return (count * abs(mean) ** 2 - 1) / (count - 1) if count >= LEAST_SPIKES else np.nan


def mean_phase(phases: ArrayLike) -> float:
    """Return the circular mean in radians."""
    count, mean = _resultant(phases)
    return float(np.angle(mean)) if count >= LEAST_SPIKES else np.nan


def spectra(
    phases: np.ndarray, frequencies_hz: Sequence[float], classes: Mapping[str, np.ndarray]
) -> pd.DataFrame:
    """Return each class's locking at each frequency. `phases` has a row per spike; classes are masks."""
    rows = [
        (name, frequency, np.isfinite(column).sum(), unbiased_locking(column), mean_phase(column))
        for name, mask in classes.items()
        for frequency, column in zip(frequencies_hz, phases[mask].T, strict=True)
    ]
    return pd.DataFrame(rows, columns=["spike_class", "frequency_Hz", "spikes", "plv_u2", "phase_rad"])


def band_means(table: pd.DataFrame, bands_hz: Mapping[str, tuple[float, float]] = BANDS_HZ) -> pd.DataFrame:
    """Return each class's mean locking in each band, from one train's `spectra`."""
    return pd.concat(
        table[table["frequency_Hz"].between(*edges)]
        .groupby("spike_class", sort=False, as_index=False)
        .agg(spikes=("spikes", "min"), plv_u2=("plv_u2", "mean"))
        .assign(band=band)
        for band, edges in bands_hz.items()
    ).reset_index(drop=True)


def thinned(classes: Mapping[str, np.ndarray], random: np.random.Generator) -> dict[str, np.ndarray]:
    """Return random subsets of the classes, each as large as the smallest class."""
    count = min(mask.sum() for mask in classes.values())
    return {
        name: np.isin(np.arange(len(mask)), random.choice(np.flatnonzero(mask), count, replace=False))
        for name, mask in classes.items()
    }


def phase_histograms(phases: np.ndarray, classes: Mapping[str, np.ndarray], bins: int = 24) -> pd.DataFrame:
    """Return the share of each class's spikes in each bin of phase, from -pi to pi."""
    edges, tables = np.linspace(-np.pi, np.pi, bins + 1), []
    for name, mask in classes.items():
        counts = np.histogram(phases[mask & np.isfinite(phases)], edges)[0]
        shares = counts / counts.sum() if counts.any() else np.nan
        middles = edges[:-1] + np.pi / bins
        tables.append(pd.DataFrame({"spike_class": name, "phase_rad": middles, "share": shares}))
    return pd.concat(tables, ignore_index=True)


def _resultant(phases: ArrayLike) -> tuple[int, complex]:
    known = np.asarray(phases, float)
    known = known[np.isfinite(known)]
    return len(known), np.exp(1j * known).sum() / max(len(known), 1)
