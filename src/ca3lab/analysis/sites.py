"""Samples of dendritic sites."""

import numpy as np


def evenly_by_length(order: np.ndarray, lengths_um: np.ndarray, count: int) -> np.ndarray:
    """Return the positions of `count` segments, each for an equal length of dendrite, sorted by `order`."""
    ranked = np.argsort(order, kind="stable")
    ends = np.cumsum(lengths_um[ranked])
    return ranked[np.searchsorted(ends, (np.arange(count) + 0.5) / count * ends[-1])]
