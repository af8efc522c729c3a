"""Summaries of the simulations, and the measures that the claims name."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ca3lab.experiments.rate_curves import landmarks
from ca3lab.model.morphology import Morphology
from ca3lab.studies.woo2022.features import STRUCTURE
from ca3lab.studies.woo2022.morphometrics import morphometrics
from ca3lab.studies.woo2022.protocols import COHERENCE, SITE_HZ, STRONG_NA, WEAK_NA

#: Where the paper's two pathways cross, and from where on it finds the CA1 cell silent.
CROSSING_HZ = 120.0
SILENT_FROM_UM = 300.0
_CONDITION = ["experiment", "varied", "value", "active", "coherence", "on_Hz"]


def structure_table(shapes: Mapping[str, Morphology]) -> pd.DataFrame:
    """Return the 16 structural features of every cell."""
    rows = []
    for name, shape in shapes.items():
        values = morphometrics(shape)
        for label, feature in STRUCTURE.items():
            rows.append((name, label, feature.name, feature.unit, values[feature.column]))
    return pd.DataFrame(rows, columns=["cell", "label", "feature", "unit", "value"])


def landmark_table(curves: pd.DataFrame) -> pd.DataFrame:
    """Return each cell's landmarks, and its firing at the paper's two currents."""
    rows = []
    for name, curve in curves.groupby("cell", sort=False):
        weak = curve[curve["current_nA"] == WEAK_NA].iloc[0]
        strong = curve[curve["current_nA"] == STRONG_NA].iloc[0]
        rows.append(
            {
                "cell": name,
                **landmarks(curve),
                "weak_step_Hz": weak["rate_Hz"],
                "strong_step_Hz": strong["rate_Hz"],
                "strong_step_blocks": int(strong["blocked"]),
            }
        )
    return pd.DataFrame(rows)


def summary(runs: pd.DataFrame) -> pd.DataFrame:
    """Return each condition's means and standard errors over its repeats."""
    groups = runs.groupby(_CONDITION, sort=False)
    columns = ["CA1_Hz", "direct_bit", "indirect_bit"]
    counts = groups["blocked"].agg(repeats="size", blocked="sum")
    means = groups[columns].mean()
    errors = groups[columns].sem().add_prefix("sem_")
    return counts.join([means, errors]).reset_index()


def cell_measures(structure: pd.DataFrame, firing: pd.DataFrame) -> dict[str, float]:
    """Return the measures of shape and firing."""
    names = {"S8": "bifurcations", "S14": "length_um", "S16": "volume_um3"}
    chosen = structure[structure["label"].isin(names)]
    values = {}
    for row in chosen.itertuples():
        values[f"{names[row.label]}.{row.cell}"] = row.value
    for row in firing.melt("cell").itertuples():
        values[f"{row.variable}.{row.cell}"] = row.value
    return values


def information_measures(means: pd.DataFrame, numerics: pd.DataFrame) -> dict[str, float]:
    """Return the measures of Figures 6 to 9. A trend is a rank correlation of the conditions' means."""
    position = means[means["experiment"] == "position"]
    sites = position[position["on_Hz"] == SITE_HZ]
    far = position[position["value"] >= SILENT_FROM_UM]

    pathways = means[means["experiment"] == "pathways"]
    rates = pathways[pathways["coherence"] == COHERENCE].set_index("value")
    direct = rates.loc[rates["active"] == "direct", "direct_bit"]
    indirect = rates.loc[rates["active"] == "indirect", "indirect_bit"]
    lead = indirect - direct

    size = means[means["active"] == "direct"]
    error = (numerics["spikes"] - numerics["spikes_papers_numerics"]).abs()
    return {
        "far_sites_Hz": far["CA1_Hz"].max(),
        "far_sites_bit": far["direct_bit"].max(),
        "trend.rate_with_distance": _trend(sites, "CA1_Hz"),
        "trend.information_with_distance": _trend(sites, "direct_bit"),
        "indirect_lead_bit.slow": lead[lead.index < CROSSING_HZ].mean(),
        "indirect_lead_bit.fast": lead[lead.index > CROSSING_HZ].mean(),
        "trend.information_with_length": _trend(size[size["varied"] == "CA1_length"], "direct_bit"),
        "trend.information_with_diameter": _trend(size[size["varied"] == "CA1_diameter"], "direct_bit"),
        "numerics_error_spikes": error.max(),
    }


def _trend(rows: pd.DataFrame, column: str) -> float:
    if rows[column].nunique() <= 1:
        return np.nan
    return rows["value"].rank().corr(rows[column].rank())
