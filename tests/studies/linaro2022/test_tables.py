"""Measures against planted truth."""

import numpy as np
import pandas as pd
import pytest
from small_cells import MODEL

from ca3lab.studies.linaro2022.tables import dendrites, parameters, replication, volleys
from ca3lab.studies.linaro2022.tables.information import measures as information_measures


def values_of(measures):
    return measures.set_index("measure")["value"]


def population(offsets):
    """Three runs of each type; `offsets` moves g_na in each a-thorny run."""
    random, parts = np.random.default_rng(0), []
    for cell_type, shifts in (("a-thorny", offsets), ("thorny", (0, 0, 0))):
        for run, shift in enumerate(shifts):
            part = pd.DataFrame({one.name: random.uniform(*one.bounds, 40) for one in MODEL.free})
            part["g_na"] = random.normal(0.04 + shift, 0.001, 40)
            parts.append(part.assign(population="fitted", cell=cell_type, cell_type=cell_type, run=run))
    table = parameters.normalised(pd.concat(parts), MODEL)
    return values_of(parameters.measures(table, parameters.compare_types(table, MODEL), MODEL))


def test_a_planted_parameter_difference_is_found_with_its_sign():
    found = population((0.012,) * 3)
    assert found["difference.g_na"] == pytest.approx(0.2, abs=0.02)
    assert found["p.g_na"] < 1e-10 and found["share_of_run_pairs.g_na"] == 1 and found["type_accuracy"] > 0.95


def test_one_odd_run_fools_the_pooled_test_but_not_the_runs():
    found = population((0.012, 0, 0))
    assert found["p.g_na"] < 0.05
    assert found["share_of_run_pairs.g_na"] < 0.6 and found["type_accuracy"] < 0.7


def test_supralinearity_starts_where_it_was_planted():
    inputs = np.arange(1, 10)
    rows = {
        "inputs": inputs,
        "head_mV": 20,
        "dendrite_mV": 2.0 * inputs,
        "population": "fitted",
        "individual": "0",
    }
    peaks = pd.concat(
        [
            pd.DataFrame(
                rows
                | {"cell": name, "cell_type": name, "soma_mV": inputs * np.where(inputs >= start, 1.6, 1)}
            )
            for name, start in (("thorny", 6), ("a-thorny", 99))
        ],
        ignore_index=True,
    )
    found = values_of(volleys.cooperativity_measures(volleys.with_linear_sums(peaks)))
    assert found["spine_ratio.thorny"] == 10 and found["supralinear_from_inputs.thorny"] == 6
    assert np.isnan(found["supralinear_from_inputs.a-thorny"])


def test_tip_ratios_use_apical_tip_branches_only():
    rows = [
        ("fitted", name, region, tip, diameter, factor * boost / diameter, 3.0 * factor * boost)
        for name, factor in (("thorny", 1), ("a-thorny", 2))
        for region, tip, diameter, boost in (
            ("apical", True, 0.5, 1),
            ("apical", False, 2, 1),
            ("basal", True, 0.2, factor),
        )
    ]
    columns = [
        "population",
        "cell_type",
        "region",
        "tip_branch",
        "diameter_um",
        dendrites.RESISTANCE,
        dendrites.RATIO,
    ]
    found = values_of(dendrites.measures(pd.DataFrame(rows, columns=columns)))
    assert found["tip_resistance_ratio"] == found["tip_amplitude_ratio"] == 2
    assert found["resistance_diameter_spearman.thorny"] == pytest.approx(-1)


def test_information_trends_and_differences():
    rates = [0, 50, 100, 150]
    table = pd.concat(
        pd.DataFrame({"within_burst_Hz": rates, "information_bit_s": bits, "isi_cv": [cv, 9, 9, 9]}).assign(
            cell_type=name
        )
        for name, bits, cv in (("thorny", [np.nan, 3, 2, 1], 0.6), ("a-thorny", [np.nan, 0, 1, 5], 1.2))
    ).assign(population="published", normalised_entropy=1)
    found = values_of(information_measures(table))
    assert found["cv.a-thorny"] == 1.2 and found["extra_bit_s.150Hz"] == 4
    assert (found["information_rise_bit_s.thorny"], found["information_rise_bit_s.a-thorny"]) == (-2, 5)
    assert list(
        found[["information_rate_spearman.thorny", "information_rate_spearman.a-thorny"]]
    ) == pytest.approx([-1, 1])


def test_the_interval_of_a_difference_is_welchs():
    names = ["0-0", "0-1", "1-0", "1-1"]
    table = pd.concat(
        pd.DataFrame({"individual": names, replication.INFORMATION: np.array([1.0, 2, 3, 4]) + extra}).assign(
            cell=name, cell_type=name
        )
        for name, extra in (("a-thorny", 5), ("thorny", 0))
    ).assign(within_burst_Hz=200, rate_Hz=4, isi_cv=1, normalised_entropy=1)
    found = values_of(replication.measures(table, replication.intervals(table)))
    assert found["extra_bit_s_over_individuals.low"] == pytest.approx(
        5 - 2.4469 * np.sqrt(2 * 5 / 3 / 4), abs=1e-3
    )
    assert found["extra_bit_s_over_runs.low"] == pytest.approx(5 - 4.3027 * np.sqrt(2), abs=1e-3)
