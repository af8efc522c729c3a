"""Summaries of input resistance and amplitude ratio over segments (Figure 4E-H)."""

import numpy as np
import pandas as pd

from ca3lab.analysis.stats.measures import by_type, mean_and_error, measure_table
from ca3lab.studies.linaro2022.cell_types import ATHORNY, THORNY, has_both

RESISTANCE = "input_resistance_MOhm"
RATIO = "amplitude_ratio"
_DIAMETER_BINS_PER_OCTAVE = 3
_DISTANCE_BIN_UM = 40.0


def by_diameter(segments: pd.DataFrame) -> pd.DataFrame:
    """Return the mean and s.d. of input resistance in bins of diameter, for each type and tree."""
    dendrites = segments[segments["region"] != "soma"]
    bins = np.round(_DIAMETER_BINS_PER_OCTAVE * np.log2(dendrites["diameter_um"]))
    binned = dendrites.assign(bin=bins)
    table = mean_and_error(binned, ["cell_type", "region", "bin"], ["diameter_um", RESISTANCE], "std")
    return table.sort_values(["region", "bin"], kind="stable").drop(columns="bin")


def along_tips(segments: pd.DataFrame) -> pd.DataFrame:
    """Return the mean and s.e.m. over segments at each distance along the apical tip branches."""
    tips = _apical_tips(segments)
    centres = (tips["along_branch_um"] // _DISTANCE_BIN_UM + 0.5) * _DISTANCE_BIN_UM
    binned = tips.assign(distance_um=centres)
    table = mean_and_error(binned, ["cell_type", "distance_um"], [RESISTANCE, RATIO])
    return table.sort_values("distance_um", kind="stable")


def measures(segments: pd.DataFrame) -> pd.DataFrame:
    """Return how resistance ranks with diameter, and the types' ratios on apical tip branches."""
    dendrites = segments[segments["region"] != "soma"]
    correlations = dendrites.groupby("cell_type")[["diameter_um", RESISTANCE]].apply(_spearman)
    values = by_type("resistance_diameter_spearman", correlations)

    means = _apical_tips(segments).groupby("cell_type")[[RESISTANCE, RATIO]].mean()
    if has_both(means.index):
        ratios = means.loc[ATHORNY] / means.loc[THORNY]
        values["tip_resistance_ratio"] = ratios[RESISTANCE]
        values["tip_amplitude_ratio"] = ratios[RATIO]
    return measure_table({segments["population"].iloc[0]: values})


def _spearman(two_columns: pd.DataFrame) -> float:
    return two_columns.corr("spearman").iloc[0, 1]


def _apical_tips(segments: pd.DataFrame) -> pd.DataFrame:
    return segments[segments["tip_branch"] & (segments["region"] == "apical")]
