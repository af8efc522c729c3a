"""How the parameters of cell types differ (Figures 3A, 3C and S1; Table S2)."""

from itertools import combinations, product
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from ca3lab.analysis.stats.embedding import embed
from ca3lab.analysis.stats.measures import measure_table
from ca3lab.model.biophysics import Biophysics, Parameter
from ca3lab.studies.linaro2022.cell_types import ATHORNY, THORNY, has_both, thorny_first

#: By the start of the mechanism's name.
CLASSES = {"k": "Potassium", "ca": "Calcium", "na": "Sodium", "hcn": "HCN"}
OTHER = "Other"
#: Each individual's potassium conductances, as fractions of their ranges, averaged.
POTASSIUM = "mean_potassium"
LABELS = ["population", "cell", "cell_type", "individual", "run"]
_SIGNIFICANCE = 0.05


class _Test(NamedTuple):
    """How a parameter differs between two types. The defaults stand for a type that has no other."""

    median_difference: float = np.nan
    p_value: float = np.nan
    p_over_runs: float = np.nan
    run_pairs: int = 0
    run_pairs_agreeing: int = 0


_TEST_COLUMNS = ["population", "parameter", "channel_class", "first", "second", *_Test._fields]


def channel_class(parameter: Parameter) -> str:
    """Return the class of channel whose conductance a parameter is."""
    if not parameter.sets.endswith(".gbar"):
        return OTHER
    prefix = parameter.mechanism.split("_")[0]
    return CLASSES.get(prefix, OTHER)


def normalised(individuals: pd.DataFrame, biophysics: Biophysics) -> pd.DataFrame:
    """Return each parameter as a fraction of its allowed range."""
    table = individuals.reindex(columns=LABELS).reset_index(drop=True)
    for parameter in biophysics.free:
        low, high = parameter.bounds
        table[parameter.name] = (individuals[parameter.name].to_numpy() - low) / (high - low)

    potassium = [parameter.name for parameter in biophysics.free if channel_class(parameter) == CLASSES["k"]]
    if potassium:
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
    classes = {parameter.name: channel_class(parameter) for parameter in biophysics.free}
    if POTASSIUM in table:
        classes[POTASSIUM] = ""

    rows = []
    for population, members in table.groupby("population", sort=False):
        by_type = dict(list(members.groupby("cell_type", sort=False)))
        types = thorny_first(by_type)
        for first, second in combinations(types, 2):
            for name, kind in classes.items():
                test = _test(by_type[first], by_type[second], name)
                rows.append((population, name, kind, first, second, *test))
        if len(types) == 1:
            for name, kind in classes.items():
                rows.append((population, name, kind, types[0], "", *_Test()))
    return pd.DataFrame(rows, columns=_TEST_COLUMNS)


def _test(first: pd.DataFrame, second: pd.DataFrame, name: str) -> _Test:
    difference, p_value = _difference_and_p(first[name], second[name])

    first_runs = _values_by_run(first, name)
    second_runs = _values_by_run(second, name)
    pairs = [_difference_and_p(*pair) for pair in product(first_runs, second_runs)]
    if not pairs:
        return _Test(difference, p_value)

    agreeing = sum(p < _SIGNIFICANCE and change * difference > 0 for change, p in pairs)
    first_medians = [run.median() for run in first_runs]
    second_medians = [run.median() for run in second_runs]
    p_over_runs = stats.ks_2samp(first_medians, second_medians).pvalue
    return _Test(difference, p_value, p_over_runs, len(pairs), agreeing)


def _difference_and_p(first: pd.Series, second: pd.Series) -> tuple[float, float]:
    return second.median() - first.median(), stats.ks_2samp(first, second).pvalue


def _values_by_run(members: pd.DataFrame, name: str) -> list[pd.Series]:
    return [values for _, values in members.groupby(["cell", "run"])[name]]


def type_accuracy(members: pd.DataFrame, names: list[str]) -> float:
    """Return how well logistic regression tells the types of individuals that it has not seen.

    Whole runs are held out where there are runs, and otherwise single individuals.
    """
    from sklearn.linear_model import LogisticRegression
    from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    held_out = "run" if members["run"].notna().all() else "individual"
    groups = members.groupby(["cell", held_out]).ngroup()
    if groups.groupby(members["cell_type"]).nunique().min() < 2:
        return np.nan

    model = make_pipeline(StandardScaler(), LogisticRegression(max_iter=1000))
    types = members["cell_type"].to_numpy(str)
    guessed = cross_val_predict(model, members[names].to_numpy(), types, groups=groups, cv=LeaveOneGroupOut())
    return float(np.mean(guessed == types))


def measures(table: pd.DataFrame, tests: pd.DataFrame, biophysics: Biophysics) -> pd.DataFrame:
    """Return how well the paper's two types separate, and each parameter's difference and test."""
    both_types = table[table["cell_type"].isin([THORNY, ATHORNY])]
    paper_tests = tests[(tests["first"] == THORNY) & (tests["second"] == ATHORNY)]

    values = {}
    for population, members in both_types.groupby("population"):
        if has_both(members["cell_type"]):
            values[population] = {
                "type_accuracy": type_accuracy(members, biophysics.names),
                **_test_measures(paper_tests[paper_tests["population"] == population]),
            }
    return measure_table(values)


def _test_measures(tests: pd.DataFrame) -> dict[str, float]:
    values = {}
    for test in tests.itertuples():
        values[f"difference.{test.parameter}"] = test.median_difference
        values[f"p.{test.parameter}"] = test.p_value
        if test.run_pairs:
            values[f"share_of_run_pairs.{test.parameter}"] = test.run_pairs_agreeing / test.run_pairs
    return values


def bounds_table(biophysics: Biophysics) -> pd.DataFrame:
    """Return each fitted parameter's mechanism, place and range."""
    columns = ["parameter", "sets", "channel_class", "regions", "distance_rule", "low", "high", "unit"]
    rows = [
        (
            parameter.name,
            parameter.sets,
            channel_class(parameter),
            " ".join(parameter.regions),
            parameter.distance.rule,
            *parameter.bounds,
            parameter.unit,
        )
        for parameter in biophysics.free
    ]
    return pd.DataFrame(rows, columns=columns)
