"""Features, properties and targets of planted cells."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from planted_recordings import TIME_MS, sweep
from scipy import stats

from ca3lab.analysis.ephys.intrinsic import PROPERTIES, cell_properties
from ca3lab.analysis.ephys.pooling import SD_FLOORS, choose_steps, pooled_targets, typical_sweeps
from ca3lab.analysis.ephys.sweeps import FEATURES, feature_table
from ca3lab.analysis.stats.phenotypes import adjusted_rand, compare_types, embedded, welch_p
from ca3lab.errors import Ca3labError
from ca3lab.paths import ROOT
from ca3lab.readers.targets import read_targets
from ca3lab.settings import read_yaml


def features(one):
    return feature_table([one]).iloc[0]


def cell(*sweeps):
    return cell_properties(feature_table(sweeps), burst_hz=50)


def cells(**counts):
    """Each cell's spike count at each step."""
    tables = [
        feature_table([sweep(step, 10 + 20 * np.arange(count)) for step, count in steps.items()]).assign(
            recording=name
        )
        for name, steps in counts.items()
    ]
    return pd.concat(tables, ignore_index=True).assign(cell_type="x")


@given(st.sets(st.integers(-8, 38)), st.floats(-10, 60))
def test_only_spikes_in_the_step_count_whatever_the_offset(slots, offset):
    times = 10 * np.array(sorted(slots)) + 5.0
    inside, one = times[(times > 0) & (times < 300)], sweep(50, times)
    found = features(replace(one, voltage_mv=one.voltage_mv + offset))
    assert found["Spikecount"] == len(inside)
    assert found["inv_first_ISI"] == pytest.approx(
        1000 / (inside[1] - inside[0]) if len(inside) > 1 else math.nan, rel=0.02, nan_ok=True
    )


def test_a_raised_threshold_leaves_potentials_true():
    one = sweep(50, [50, 100])
    usual, raised = features(one), features(replace(one, voltage_mv=one.voltage_mv + 45))
    assert raised["threshold_mV"] > usual["threshold_mV"] == -20
    names = ["voltage_base", "AP_begin_voltage", "min_AHP_values", "AP_amplitude", "spike_half_width"]
    assert np.allclose(raised[names] - usual[names], [45, 45, 45, 0, 0], atol=0.01)


def test_a_trace_that_ends_mid_spike_keeps_its_earlier_spikes():
    one = sweep(50, [50, 100, 150])
    cut = replace(one, voltage_mv=one.between(0, 250), step=replace(one.step, stop_ms=250))
    assert list(features(cut)[["Spikecount", "inv_first_ISI"]]) == pytest.approx([2, 20])


def test_spikes_that_no_threshold_separates_keep_their_times(caplog):
    one = sweep(0, [50, 200, 220])
    plateau = 92 * np.exp(-(((TIME_MS - 310) / 60) ** 8))
    found = features(replace(one, voltage_mv=one.voltage_mv + plateau))
    assert list(found[["Spikecount", "inv_second_ISI", "voltage_base"]]) == pytest.approx([3, 50, -65])
    assert math.isnan(found["AP_amplitude"]) and "no threshold" in caplog.text


def test_a_clipped_spike_counts_once():
    one = sweep(50, [50])
    clipped = np.minimum(one.voltage_mv, 0)
    clipped[1500] = -0.5
    assert features(replace(one, voltage_mv=clipped))["Spikecount"] == 1


def test_a_shortened_step_loses_its_later_spikes():
    assert list(features(sweep(50, [50, 99, 102, 150]).shortened(100))[["step_ms", "Spikecount"]]) == [100, 2]


def test_passive_properties_are_the_planted_ones():
    membrane = {"resistance_mohm": 120, "sag": 0.25}
    found = cell(
        *(sweep(step, **membrane) for step in (-100, -50, 50)), sweep(100, [50]), sweep(200, [20, 60, 120])
    )
    assert found["input_resistance_MOhm"] == pytest.approx(120 * 0.75, rel=0.005)
    assert found["sag_ratio"] == pytest.approx(0.25, abs=0.005)
    assert [found[name] for name in ("rheobase_pA", "initial_rate_Hz", "latency_ms")] == pytest.approx(
        [100, 25, 50]
    )
    assert found["gain_Hz_nA"] == pytest.approx((3 - 1) / 0.3 / 0.1)


def test_firing_is_judged_near_rheobase_only():
    assert cell(sweep(50), sweep(100, [50, 58]))["firing"] == "bursting"
    assert cell(sweep(50), sweep(100, [50]), sweep(200, [20, 28]))["firing"] == "regular"
    unbracketed = cell(sweep(300, [20, 28]))
    assert unbracketed["firing"] == "" and math.isnan(unbracketed["rheobase_pA"])
    assert cell(sweep(-50))["firing"] == ""


def test_targets_count_each_cell_once_and_floor_the_sd():
    table = cells(a={100: 2}, b={101: 4}, c={100: 9})
    repeated = pd.concat([table, table[:1]], ignore_index=True)
    targets = pooled_targets(repeated, 3, 0.1).set_index("feature")
    assert list(targets.loc["Spikecount", ["step_pA", "step_ms", "mean", "sd"]]) == pytest.approx(
        [100, 300, 5, math.sqrt(13)]
    )
    assert list(targets.loc["inv_first_ISI", ["mean", "sd"]]) == pytest.approx([50, 5], rel=0.01)
    assert targets.loc["voltage_base", "sd"] == 2
    assert table["recording"][typical_sweeps(table, targets.reset_index())[100]] == "b"


def test_a_single_cell_gives_usable_targets_and_rare_features_are_dropped():
    assert (pooled_targets(cells(a={100: 5}), 3, 0)["sd"] > 0).all()
    assert "inv_first_ISI" not in set(
        pooled_targets(cells(a={100: 1}, b={100: 1}, c={100: 4}), 3, 0.1)["feature"]
    )


def test_steps_are_shared_firing_and_short_of_block():
    counts = {50: 0, 100: 1, 150: 3, 200: 5, 250: 2, 300: 1}
    assert choose_steps(cells(a=counts, b=counts | {125: 2, 175: 4}), 3) == [100, 150, 200]


def test_a_step_that_some_cells_lack_is_announced(caplog):
    pooled_targets(cells(a={100: 1, 200: 3}, b={100: 2}), 3, 0.1)
    assert caplog.messages == ["Only 1 of the 2 `x` cells give the targets at 200 pA."]


def test_targets_that_cannot_be_made_are_refused():
    with pytest.raises(Ca3labError, match="no `x` cell fires"):
        pooled_targets(cells(a={-50: 0}), 3, 0.1)
    with pytest.raises(Ca3labError, match="Choose among 100"):
        pooled_targets(cells(a={100: 1}), 3, 0.1, [150])


def test_names_agree_with_the_papers_targets_and_the_schema():
    assert set(FEATURES) == set(SD_FLOORS) == set(read_targets(ROOT / "data/targets.csv")["feature"])
    schema = read_yaml(ROOT / "workflow/schemas/recordings.schema.yaml")["properties"]["recordings"]
    assert schema["properties"]["figure_properties"]["items"]["enum"] == list(PROPERTIES)


def test_welch_agrees_with_scipy_and_statsmodels():
    from statsmodels.stats.oneway import anova_oneway

    groups = [np.random.default_rng(i).normal(i / 2, 1 + i, 6 + 3 * i) for i in range(3)]
    assert welch_p(groups[:2]) == pytest.approx(stats.ttest_ind(*groups[:2], equal_var=False).pvalue)
    assert welch_p(groups) == pytest.approx(anova_oneway(groups).pvalue)
    assert math.isnan(welch_p([groups[0], np.array([1.0])]))


@pytest.mark.parametrize(("distance", "least", "most"), [(6, 1, 1), (0, -0.2, 0.3)])
def test_clusters_are_found_only_where_they_were_planted(distance, least, most):
    table = pd.DataFrame(np.random.default_rng(1).normal(size=(30, 4)), columns=list("abcd"))
    table.iloc[:12] += distance
    labels = ["bursting"] * 12 + ["regular"] * 18
    table = table.assign(recording=range(30), cell_type=labels, firing=labels)
    assert least <= adjusted_rand(embedded(table, list("abcd"), 1), "firing") <= most
    tests = compare_types(table, list("abcd"))
    assert np.allclose(tests["p_bonferroni"], np.minimum(4 * tests["p"], 1))
    assert math.isnan(adjusted_rand(embedded(table[:7], list("abcd"), 1), "firing"))
