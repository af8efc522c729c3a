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
    """Return spikes/s in each bin of position.

    Args:
        positions: where each spike was fired.
        edges: the edges of the bins, in the same unit.
        occupancy_s: the time spent in each bin, or one time for all.
        smooth_bins: the width of a moving average, which smooths counts and times separately.
    """
    counts, _ = np.histogram(positions, edges)
    time_s = np.broadcast_to(occupancy_s, counts.shape)

    spikes = _moving_sum(counts, smooth_bins)
    seconds = _moving_sum(time_s, smooth_bins)
    return np.divide(spikes, seconds, out=np.full(len(counts), np.nan), where=time_s > 0)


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
    _, relative = _relative(rates, occupancy)
    return float(relative.max())


def centre_of_mass(rates: ArrayLike, positions: ArrayLike) -> float:
    """Return the mean of the bins' positions, weighted by their rates."""
    total = np.nansum(np.asarray(rates))
    if not total:
        return np.nan
    return float(np.nansum(np.multiply(rates, positions)) / total)


def circular_linear(positions: ArrayLike, phases: ArrayLike) -> float:
    """Return the correlation of position with phase: unsigned, and biased upwards for few spikes."""
    known = np.isfinite(positions) & np.isfinite(phases)
    position = np.asarray(positions)[known]
    phase = np.asarray(phases)[known]
    if len(position) < LEAST_SPIKES or not np.ptp(position):
        return np.nan

    # The multiple correlation with cosine and sine, which stays defined when those two are collinear.
    design = np.column_stack([np.ones(len(phase)), np.cos(phase), np.sin(phase)])
    predicted = design @ np.linalg.lstsq(design, position)[0]
    return float(np.std(predicted) / np.std(position))


def phase_course(positions: ArrayLike, phases: ArrayLike, edges: np.ndarray) -> pd.DataFrame:
    """Return the spikes' mean phase in each bin of position, unwrapped; it falls under precession."""
    bins = np.digitize(np.asarray(positions), edges) - 1
    middles = (edges[:-1] + edges[1:]) / 2
    by_bin = [np.asarray(phases)[bins == number] for number in range(len(middles))]

    means = np.array([mean_phase(bin_phases) for bin_phases in by_bin])
    defined = np.isfinite(means)
    means[defined] = np.unwrap(means[defined])

    spikes = [len(bin_phases) for bin_phases in by_bin]
    return pd.DataFrame({"position": middles, "spikes": spikes, "phase_rad": means})


def _moving_sum(values: np.ndarray, width: int) -> np.ndarray:
    window = np.ones(width)
    if width % 2 == 0:
        window = np.convolve(window, [0.5, 0.5])  # half weights at the ends keep it centred
    start = len(window) // 2
    return np.convolve(values, window)[start : start + len(values)]


def _relative(rates: ArrayLike, occupancy: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Return the visited bins' shares of the time, and their rates over the mean rate."""
    rate, time = np.broadcast_arrays(np.asarray(rates, float), occupancy)
    visited = np.isfinite(rate) & (time > 0)
    if not rate[visited].any():
        return np.ones(1), np.full(1, np.nan)

    share = time[visited] / time[visited].sum()
    return share, rate[visited] / (share @ rate[visited])
