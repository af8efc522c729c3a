"""Frequency-current curves and the quality of populations (Figure 2)."""

import numpy as np
import pandas as pd

from ca3lab.analysis.stats.measures import by_type, mean_and_error, measure_table


def mean_curves(rates: pd.DataFrame) -> pd.DataFrame:
    """Average the individuals of each cell."""
    groups = ["population", "cell", "cell_type", "step_pA"]
    return mean_and_error(rates, groups, ["rate_Hz", "initial_rate_Hz"])


def experimental_points(targets: pd.DataFrame) -> pd.DataFrame:
    """Return the rates that the targets hold, with their s.d. over the recorded cells."""
    quantities = {"Spikecount": "rate_Hz", "inv_first_ISI": "initial_rate_Hz"}
    rows = targets[targets["feature"].isin(quantities)].drop_duplicates()
    to_hz = np.where(rows["feature"] == "Spikecount", 1000 / rows["step_ms"], 1)
    return rows[["cell_type", "step_pA"]].assign(
        quantity=rows["feature"].map(quantities),
        mean_Hz=rows["mean"] * to_hz,
        sd_Hz=rows["sd"] * to_hz,
    )


def measures(
    individuals: pd.DataFrame, rates: pd.DataFrame, targets: pd.DataFrame, accept_below: float
) -> pd.DataFrame:
    """Return the accepted counts, mean rheobases, and first-interval rates at the lowest target."""
    lowest_pa = targets.groupby("cell_type")["step_pA"].min()
    at_lowest = rates[rates["step_pA"] == rates["cell_type"].map(lowest_pa)]

    values = {}
    for population, members in individuals.groupby("population"):
        accepted = members["error_max"] < accept_below
        own_rates = at_lowest[at_lowest["population"] == population]
        values[population] = (
            by_type("accepted", accepted.groupby(members["cell_type"]).sum())
            | by_type("rheobase_pA", members.groupby("cell_type")["rheobase_pA"].mean())
            | by_type("first_interval_Hz", own_rates.groupby("cell_type")["initial_rate_Hz"].median())
        )
    return measure_table(values)
