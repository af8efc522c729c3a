"""Summaries of responses to clustered inputs (Figures 5 and 6)."""

import pandas as pd

from ca3lab.analysis.stats.measures import by_type, examples, mean_and_error, measure_table

#: A somatic EPSP of this many times the linear sum counts as supralinear.
SUPRALINEAR = 1.5
_SITES = ("dendrite", "soma")


def with_linear_sums(peaks: pd.DataFrame) -> pd.DataFrame:
    """Add each site's single-input EPSP times the number of inputs."""
    individuals = peaks.sort_values("inputs").groupby(["cell", "individual"])
    sums = {
        f"linear_{site}_mV": individuals[f"{site}_mV"].transform("first") * peaks["inputs"] for site in _SITES
    }
    return peaks.assign(**sums)


def mean_peaks(peaks: pd.DataFrame) -> pd.DataFrame:
    """Average the individuals of each type."""
    columns = [f"{kind}{site}_mV" for site in _SITES for kind in ("", "linear_")]
    return mean_and_error(peaks, ["cell_type", "inputs"], columns)


def cooperativity_measures(peaks: pd.DataFrame) -> pd.DataFrame:
    """Return the shown individuals' spine ratio, and their fewest supralinear inputs (NaN if none are)."""
    shown = examples(peaks)
    single = shown[shown["inputs"] == 1]
    supralinear = shown["inputs"].where(shown["soma_mV"] >= SUPRALINEAR * shown["linear_soma_mV"])
    fewest = supralinear.groupby([shown["cell_type"], shown["cell"]]).min()
    found = by_type(
        "spine_ratio", (single["head_mV"] / single["dendrite_mV"]).groupby(single["cell_type"]).mean()
    )
    found |= by_type("supralinear_from_inputs", fewest.groupby("cell_type").median())
    return measure_table({peaks["population"].iloc[0]: found})


def mean_spikes(grid: pd.DataFrame) -> pd.DataFrame:
    """Average the spike counts of each type's individuals."""
    return mean_and_error(grid, ["cell_type", "inputs", "spacing_um", "interval_ms"], ["spikes"])


def spike_measures(volleys: pd.DataFrame) -> pd.DataFrame:
    """Return the median number of spikes that six inputs give."""
    medians = volleys[volleys["inputs"] == 6].groupby("cell_type")["spikes"].median()
    return measure_table({volleys["population"].iloc[0]: by_type("spikes_for_six_inputs", medians)})
