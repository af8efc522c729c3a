"""Summaries of responses to clustered inputs (Figures 5 and 6)."""

import pandas as pd

from ca3lab.analysis.stats.measures import by_type, examples, mean_and_error, measure_table

#: A somatic EPSP of this many times the linear sum counts as supralinear.
SUPRALINEAR = 1.5
_SITES = ("dendrite", "soma")


def with_linear_sums(peaks: pd.DataFrame) -> pd.DataFrame:
    """Add each site's single-input EPSP times the number of inputs."""
    individuals = peaks.sort_values("inputs").groupby(["cell", "individual"])
    sums = {}
    for site in _SITES:
        single_mv = individuals[f"{site}_mV"].transform("first")
        sums[f"linear_{site}_mV"] = single_mv * peaks["inputs"]
    return peaks.assign(**sums)


def mean_peaks(peaks: pd.DataFrame) -> pd.DataFrame:
    """Average the individuals of each type."""
    columns = ["dendrite_mV", "linear_dendrite_mV", "soma_mV", "linear_soma_mV"]
    return mean_and_error(peaks, ["cell_type", "inputs"], columns)


def cooperativity_measures(peaks: pd.DataFrame) -> pd.DataFrame:
    """Return the shown individuals' spine ratio, and their fewest supralinear inputs (NaN if none are)."""
    shown = examples(peaks)
    single = shown[shown["inputs"] == 1]
    spine_ratios = single["head_mV"] / single["dendrite_mV"]
    values = by_type("spine_ratio", spine_ratios.groupby(single["cell_type"]).mean())

    is_supralinear = shown["soma_mV"] >= SUPRALINEAR * shown["linear_soma_mV"]
    supralinear_inputs = shown["inputs"].where(is_supralinear)
    fewest = supralinear_inputs.groupby([shown["cell_type"], shown["cell"]]).min()
    values |= by_type("supralinear_from_inputs", fewest.groupby("cell_type").median())
    return measure_table({peaks["population"].iloc[0]: values})


def mean_spikes(grid: pd.DataFrame) -> pd.DataFrame:
    """Average the spike counts of each type's individuals."""
    return mean_and_error(grid, ["cell_type", "inputs", "spacing_um", "interval_ms"], ["spikes"])


def spike_measures(volleys: pd.DataFrame) -> pd.DataFrame:
    """Return the median number of spikes that six inputs give."""
    medians = volleys[volleys["inputs"] == 6].groupby("cell_type")["spikes"].median()
    return measure_table({volleys["population"].iloc[0]: by_type("spikes_for_six_inputs", medians)})
