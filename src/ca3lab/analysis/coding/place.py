"""Place coding: rate maps, what they say about position, and phase precession.

A measure is undefined (NaN) without spikes. Bins that were never visited are left out.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import xlogy

from ca3lab.analysis.coding.locking import LEAST_SPIKES, mean_phase


def rate_map(
    positions: ArrayLike, edges: np.ndarray, occupancy_s: ArrayLike, smooth_bins: int = 1
) -> np.ndarray:
    """Return spikes/s in each bin, from the spikes' positions and the time spent in each bin.

    Counts and times are each smoothed by a moving average.
    """
    counts = np.histogram(positions, edges)[0]
    time = np.broadcast_to(occupancy_s, counts.shape)
    # Half weights at the ends keep a window of even width centred.
    window = np.ones(smooth_bins) if smooth_bins % 2 else np.convolve(np.ones(smooth_bins), [0.5, 0.5])
    own = slice(len(window) // 2, len(window) // 2 + len(counts))
    spikes, seconds = (np.convolve(values, window)[own] for values in (counts, time))
    return np.divide(spikes, seconds, out=np.full(len(counts), np.nan), where=time > 0)


def information(rates: ArrayLike, occupancy: ArrayLike = 1.0) -> float:
    """Return the spatial information in bits per spike (Skaggs et al. 1993)."""
    share, relative = _relative(rates, occupancy)
    return float(share @ xlogy(relative, relative) / np.log(2))


def sparsity(rates: ArrayLike, occupancy: ArrayLike = 1.0) -> float:
    """Return the share of the track on which the cell is, in effect, active."""
    share, relative = _relative(rates, occupancy)
    return float(1 / (share @ relative**2))


def modulation(rates: ArrayLike, occupancy: ArrayLike = 1.0) -> float:
    """Return the peak rate over the mean rate."""
    return float(_relative(rates, occupancy)[1].max())


def centre_of_mass(rates: ArrayLike, positions: ArrayLike) -> float:
    """Return the mean of the bins' positions, weighted by their rates."""
    total = np.nansum(np.asarray(rates))
    return float(np.nansum(np.multiply(rates, positions)) / total) if total else np.nan


def circular_linear(positions: ArrayLike, phases: ArrayLike) -> float:
    """Return the correlation of position with phase: unsigned, and biased upwards for few spikes."""
    known = np.isfinite(positions) & np.isfinite(phases)
    position, phase = np.asarray(positions)[known], np.asarray(phases)[known]
    if len(position) < LEAST_SPIKES or not np.ptp(position):
        return np.nan
    # The multiple correlation with cosine and sine, which stays defined when those two are collinear.
    design = np.column_stack([np.ones(len(phase)), np.cos(phase), np.sin(phase)])
    return float(np.std(design @ np.linalg.lstsq(design, position)[0]) / np.std(position))


def phase_course(positions: ArrayLike, phases: ArrayLike, edges: np.ndarray) -> pd.DataFrame:
    """Return the spikes' mean phase in each bin of position, unwrapped; it falls under precession."""
    bins = np.digitize(np.asarray(positions), edges) - 1
    members = [np.asarray(phases)[bins == number] for number in range(len(edges) - 1)]
    means = np.array([mean_phase(one) for one in members])
    means[np.isfinite(means)] = np.unwrap(means[np.isfinite(means)])
    middles = (edges[:-1] + edges[1:]) / 2
    return pd.DataFrame({"position": middles, "spikes": list(map(len, members)), "phase_rad": means})


def _relative(rates: ArrayLike, occupancy: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Return the visited bins' shares of the time, and their rates over the mean rate."""
    rate, time = np.broadcast_arrays(np.asarray(rates, float), occupancy)
    visited = np.isfinite(rate) & (time > 0)
    if not rate[visited].any():
        return np.ones(1), np.full(1, np.nan)
    share = time[visited] / time[visited].sum()
    return share, rate[visited] / (share @ rate[visited])
