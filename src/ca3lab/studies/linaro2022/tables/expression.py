"""The measures of Figures 3B and 3D."""

import numpy as np
import pandas as pd

from ca3lab.analysis.expression.channels import SIGNIFICANCE
from ca3lab.analysis.stats.measures import measure_rows


def expression_measures(clusters: np.ndarray, tests: pd.DataFrame) -> pd.DataFrame:
    """Return the numbers that the paper's claims are judged by; blank where there is nothing to measure."""
    sizes = np.bincount(clusters)[1:]
    measures = {
        "expression_clusters": len(sizes),
        "expression_minor_share": sizes[1] / sizes.sum() if len(sizes) > 1 else np.nan,
    }
    for channel_class in ("K", "Ca", "Na"):
        p_values = tests.loc[tests["channel_class"] == channel_class, "p_value"].dropna()
        measures[f"expression_share_{channel_class.lower()}"] = (p_values < SIGNIFICANCE).mean()
    return measure_rows(measures)
