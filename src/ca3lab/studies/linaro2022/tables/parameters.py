"""How the parameters of cell types differ (Figures 3A, 3C and S1; Table S2)."""

from itertools import combinations, product

import numpy as np
import pandas as pd
from scipy import stats

from ca3lab.analysis.stats.embedding import embed
from ca3lab.analysis.stats.measures import measure_table
from ca3lab.model.biophysics import Biophysics, Parameter
from ca3lab.studies.linaro2022.cell_types import ATHORNY, THORNY, has_both

#: By the start of the mechanism's name.
CLASSES = {"k": "Potassium", "ca": "Calcium", "na": "Sodium", "hcn": "HCN"}
OTHER = "Other"
#: Each individual's potassium conductances, as fractions of their ranges, averaged.
POTASSIUM = "mean_potassium"
LABELS = ["population", "cell", "cell_type", "individual", "run"]
_TEST_COLUMNS = "population parameter channel_class first second median_difference p_value p_over_runs run_pairs run_pairs_agreeing"  # noqa: E501


def channel_class(parameter: Parameter) -> str:
    """Return the class of channel whose conductance a parameter is."""
    return (
        CLASSES.get(parameter.mechanism.split("_")[0], OTHER) if parameter.sets.endswith(".gbar") else OTHER
    )


def normalised(individuals: pd.DataFrame, biophysics: Biophysics) -> pd.DataFrame:
    """Return each parameter as a fraction of its allowed range."""
    table = individuals.reindex(columns=LABELS).reset_index(drop=True)
    for parameter in biophysics.free:
        low, high = parameter.bounds
        table[parameter.name] = (individuals[parameter.name].to_numpy() - low) / (high - low)
    if potassium := [one.name for one in biophysics.free if channel_class(one) == CLASSES["k"]]:
        table[POTASSIUM] = table[potassium].mean(axis=1)
    return table


def embedding(table: pd.DataFrame, biophysics: Biophysics, seed: int) -> pd.DataFrame:
    """Return one UMAP of all populations."""
    places = embed(table[biophysics.names].to_numpy(), seed)
    return table[LABELS].assign(umap_1=places[:, 0], umap_2=places[:, 1])


def compare_types(table: pd.DataFrame, biophysics: Biophysics) -> pd.DataFrame:
    """Test every parameter between each pair of types: second minus first, with `thorny` first.

    Individuals of one run are not independent, so `p_value` overstates the evidence. `p_over_runs`
    compares the runs' medians instead, and `run_pairs_agreeing` counts the pairs of single runs
    that differ at p < 0.05 in the same direction as the whole.
    """
    classes = {one.name: channel_class(one) for one in biophysics.free} | (
        {POTASSIUM: ""} if POTASSIUM in table else {}
    )
    rows: list[tuple] = []
    for population, members in table.groupby("population", sort=False):
        types = sorted(members.groupby("cell_type", sort=False), key=lambda item: item[0] != THORNY)
        for (first, a), (second, b) in combinations(types, 2):
            rows += [
                (population, name, kind, first, second, *_tests(a, b, name)) for name, kind in classes.items()
            ]
        if len(types) == 1:
            rows += [
                (population, name, kind, types[0][0], "", *[np.nan] * 3, 0, 0)
                for name, kind in classes.items()
            ]
    return pd.DataFrame(rows, columns=_TEST_COLUMNS.split())


def _tests(first: pd.DataFrame, second: pd.DataFrame, name: str) -> tuple[float, float, float, int, int]:
    def compare(a: pd.Series, b: pd.Series) -> tuple[float, float]:
        return b.median() - a.median(), stats.ks_2samp(a, b).pvalue

    difference, p_value = compare(first[name], second[name])
    runs = [[values for _, values in side.groupby(["cell", "run"])[name]] for side in (first, second)]
    pairs = [compare(a, b) for a, b in product(*runs)]
    agreeing = sum(p < 0.05 and change * difference > 0 for change, p in pairs)
    medians = [[values.median() for values in side] for side in runs]
    return difference, p_value, stats.ks_2samp(*medians).pvalue if pairs else np.nan, len(pairs), agreeing


def type_accuracy(members: pd.DataFrame, names: list[str]) -> float:
    """Return how well logistic regression tells the types of individuals that it has not seen.

    Whole runs are held out where there are runs, and otherwise single individuals.
    """
    from sklearn.linear_model import LogisticRegression
    from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    groups = members.groupby(["cell", "run" if members["run"].notna().all() else "individual"]).ngroup()
    if groups.groupby(members["cell_type"]).nunique().min() < 2:
        return np.nan
    model = make_pipeline(StandardScaler(), LogisticRegression(max_iter=1000))
    types = members["cell_type"].to_numpy(str)
    guessed = cross_val_predict(model, members[names].to_numpy(), types, groups=groups, cv=LeaveOneGroupOut())
    return float(np.mean(guessed == types))


def measures(table: pd.DataFrame, tests: pd.DataFrame, biophysics: Biophysics) -> pd.DataFrame:
    """Return how well the paper's two types separate, and each parameter's difference and test."""
    found = {}
    for population, members in table[table["cell_type"].isin([THORNY, ATHORNY])].groupby("population"):
        if has_both(members["cell_type"]):
            own = tests[
                (tests["population"] == population)
                & (tests["first"] == THORNY)
                & (tests["second"] == ATHORNY)
            ]
            found[population] = {"type_accuracy": type_accuracy(members, biophysics.names)}
            for row in own.itertuples():
                found[population] |= {
                    f"difference.{row.parameter}": row.median_difference,
                    f"p.{row.parameter}": row.p_value,
                }
                if row.run_pairs:
                    found[population][f"share_of_run_pairs.{row.parameter}"] = (
                        row.run_pairs_agreeing / row.run_pairs
                    )
    return measure_table(found)


def bounds_table(biophysics: Biophysics) -> pd.DataFrame:
    """Return each fitted parameter's mechanism, place and range."""
    rows = [
        (
            one.name,
            one.sets,
            channel_class(one),
            " ".join(one.regions),
            one.distance.rule,
            *one.bounds,
            one.unit,
        )
        for one in biophysics.free
    ]
    return pd.DataFrame(
        rows,
        columns=["parameter", "sets", "channel_class", "regions", "distance_rule", "low", "high", "unit"],
    )
