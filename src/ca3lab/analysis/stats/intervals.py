"""Confidence intervals."""

import numpy as np
import pandas as pd
from scipy import stats


def mean_interval(values: pd.Series) -> tuple[float, float, float]:
    """Return the mean and the ends of its 95% t interval, which needs two values."""
    half = stats.t.ppf(0.975, len(values) - 1) * values.sem() if len(values) > 1 else np.nan
    return values.mean(), values.mean() - half, values.mean() + half
