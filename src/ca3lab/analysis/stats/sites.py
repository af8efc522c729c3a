"""Samples of dendritic sites."""

import numpy as np
import pandas as pd


def evenly_by_length(segments: pd.DataFrame, by: str, count: int) -> pd.DataFrame:
    """Return `count` rows that each stand for an equal `length_um` of dendrite, sorted by a column."""
    ranked = segments.sort_values(by, kind="stable")
    ends_um = np.cumsum(ranked["length_um"].to_numpy())
    middles_um = (np.arange(count) + 0.5) / count * ends_um[-1]
    return ranked.iloc[np.searchsorted(ends_um, middles_um)]
