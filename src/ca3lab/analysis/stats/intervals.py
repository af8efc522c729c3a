"""Confidence intervals."""

import numpy as np
import pandas as pd
from scipy import stats


def mean_interval(values: pd.Series) -> tuple[float, float, float]:
    """Return the mean and the ends of its 95% t interval, which needs two values."""
    mean = values.mean()
    if len(values) < 2:
        return mean, np.nan, np.nan

    half_width = stats.t.ppf(0.975, len(values) - 1) * values.sem()
    return mean, mean - half_width, mean + half_width
