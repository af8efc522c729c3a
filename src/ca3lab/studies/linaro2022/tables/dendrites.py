"""Summaries of input resistance and amplitude ratio over segments (Figure 4E-H)."""

import numpy as np
import pandas as pd

from ca3lab.analysis.stats.measures import by_type, mean_and_error, measure_table
from ca3lab.studies.linaro2022.cell_types import ATHORNY, THORNY, has_both

RESISTANCE, RATIO = "input_resistance_MOhm", "amplitude_ratio"
_DIAMETER_BINS_PER_OCTAVE, _DISTANCE_BIN_UM = 3, 40.0


def by_diameter(segments: pd.DataFrame) -> pd.DataFrame:
    """Return the mean and s.d. of input resistance in bins of diameter, for each type and tree."""
    dendrites = segments[segments["region"] != "soma"]
    bins = np.round(_DIAMETER_BINS_PER_OCTAVE * np.log2(dendrites["diameter_um"]))
    table = mean_and_error(
        dendrites.assign(bin=bins), ["cell_type", "region", "bin"], ["diameter_um", RESISTANCE], "std"
    )
    return table.sort_values(["region", "bin"], kind="stable").drop(columns="bin")


def along_tips(segments: pd.DataFrame) -> pd.DataFrame:
    """Return the mean and s.e.m. over segments at each distance along the apical tip branches."""
    tips = _apical_tips(segments)
    centres = (tips["along_branch_um"] // _DISTANCE_BIN_UM + 0.5) * _DISTANCE_BIN_UM
    table = mean_and_error(
        tips.assign(distance_um=centres), ["cell_type", "distance_um"], [RESISTANCE, RATIO]
    )
    return table.sort_values("distance_um", kind="stable")


def measures(segments: pd.DataFrame) -> pd.DataFrame:
    """Return how resistance ranks with diameter, and the types' ratios on apical tip branches."""
    dendrites = segments[segments["region"] != "soma"].groupby("cell_type")[["diameter_um", RESISTANCE]]
    found = by_type(
        "resistance_diameter_spearman", dendrites.apply(lambda rows: rows.corr("spearman").iloc[0, 1])
    )
    means = _apical_tips(segments).groupby("cell_type")[[RESISTANCE, RATIO]].mean()
    if has_both(means.index):
        ratios = means.loc[ATHORNY] / means.loc[THORNY]
        found |= {"tip_resistance_ratio": ratios[RESISTANCE], "tip_amplitude_ratio": ratios[RATIO]}
    return measure_table({segments["population"].iloc[0]: found})


def _apical_tips(segments: pd.DataFrame) -> pd.DataFrame:
    return segments[segments["tip_branch"] & (segments["region"] == "apical")]
