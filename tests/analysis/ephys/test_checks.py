"""Values that no neuron has, spikes that no step evoked, and cells that stand apart."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from planted_recordings import TIME_MS, sweep

from ca3lab.analysis.ephys.checks import blank_impossible_spikes
from ca3lab.analysis.ephys.intrinsic import cell_properties
from ca3lab.analysis.ephys.pooling import choose_steps, pooled_targets
from ca3lab.analysis.ephys.spikes import SHAPES
from ca3lab.analysis.ephys.sweeps import feature_table


def table(counts, name="a", **membrane):
    sweeps = [sweep(step, 30 + 40 * np.arange(count), **membrane) for step, count in counts.items()]
    return feature_table(sweeps).assign(recording=name, cell_type="x")


def changed(one, change_mv):
    return feature_table([replace(one, voltage_mv=one.voltage_mv + change_mv)], "a.abf").iloc[0]


def test_a_threshold_below_the_baseline_is_blank(caplog):
    found = changed(sweep(50, [50, 100]), 20 * (TIME_MS < 100))
    assert found[["AP_begin_voltage", "AP_amplitude", "AP_rise_rate"]].isna().all()
    assert found[["spike_half_width", "inv_first_ISI"]].notna().all()
    assert caplog.messages == ["a.abf: in sweep 0 a threshold lies below the baseline, and is left out."]


def test_a_spike_of_twice_the_size_has_no_amplitude(caplog):
    one = sweep(50, [50])
    assert math.isnan(changed(one, one.voltage_mv + 65)["AP_amplitude"])
    assert "AP_amplitude is not between 5 and 170" in caplog.text


def test_a_half_width_longer_than_its_interval_is_blank():
    shapes = {"spike_half_width": np.array([1.0, 9.0, 9.0]), "AP_begin_voltage": np.full(3, -45.0)}
    doubtful, (note,) = blank_impossible_spikes(shapes, np.array([10.0, 15.0, 80.0]), -65)
    np.testing.assert_array_equal(shapes["spike_half_width"], [1, np.nan, 9])
    assert doubtful.tolist() == [False, True, False] and "exceeds the interval" in note


def test_a_cell_that_never_rests_has_no_baseline(caplog):
    found = feature_table([sweep(-50, [-92, -50, -10])]).iloc[0]
    assert found[["voltage_base", "deflection_mV", "sag_ratio"]].isna().all()
    assert "there is no baseline" in caplog.text


def test_the_baseline_lies_before_a_prepulse(caplog):
    one = sweep(-50)
    one = replace(one, step=replace(one.step, prepulse_ms=40))
    found = changed(one, -12 * ((TIME_MS > 60) & (TIME_MS < 110)))
    assert list(found[["voltage_base", "deflection_mV"]]) == pytest.approx([-65, -5])
    assert math.isnan(found["sag_ratio"]) and "hides the sag" in caplog.text


def test_a_dummy_cell_driven_to_200_mv_has_no_spike_shapes(caplog):
    one = sweep(400, resistance_mohm=612.5)
    found = changed(one, np.random.default_rng(0).normal(0, 0.2, len(TIME_MS)))
    assert found["Spikecount"] == 0 and found[list(SHAPES)].isna().all() and not caplog.messages
    assert found["voltage_base"] == pytest.approx(-65, abs=0.1)


def test_an_impossible_resistance_is_blank(caplog):
    found = cell_properties(table({-20: 0}, resistance_mohm=-100), 50)
    assert math.isnan(found["input_resistance_MOhm"]) and "input_resistance_MOhm is not" in caplog.text


@pytest.mark.parametrize(
    ("counts", "rheobase"),
    [
        ({0: 0, 50: 1, 100: 0, 150: 1, 200: 3}, 150),
        ({0: 1, 50: 2, 100: 4}, 50),
        ({0: 3, 50: 0, 100: 0, 150: 2}, 150),
        ({0: 0, 50: 1, 100: 0, 150: 0}, math.nan),
        ({0: 3, 50: 5}, 0),
        ({50: 0, 100: 4, 150: 0, 200: 6}, 100),
        ({50: 0, 100: 1, 400: 0}, 100),
    ],
    ids=["stray", "lone at rest", "stray burst", "never evoked", "tonic", "one failure", "block"],
)
def test_rheobase_is_the_lowest_step_that_evokes_spikes(counts, rheobase, caplog):
    assert cell_properties(table(counts), 50)["rheobase_pA"] == pytest.approx(rheobase, nan_ok=True)
    lowest_with_spike = min(step for step, count in counts.items() if count)
    assert ("seem spontaneous" in caplog.text) == (rheobase != lowest_with_spike)


def test_a_spontaneous_spike_makes_no_target_step():
    assert choose_steps(table({50: 1, 100: 0, 150: 2, 200: 3}), 3) == [150, 200]


def test_only_a_cell_that_stands_apart_is_named(caplog):
    cells = [
        table({100: 3 + number % 3}, f"cell {number}", resistance_mohm=80 + 10 * number)
        for number in range(5)
    ]
    pooled_targets(pd.concat(cells, ignore_index=True), 1, 0.1)
    assert caplog.messages == []

    cells[3]["voltage_base"] += 14
    targets = pooled_targets(pd.concat(cells, ignore_index=True), 1, 0.1).set_index("feature")
    (message,) = caplog.messages
    assert (
        "`cell 3` stands far from the other `x` cells: voltage_base at 100 pA is -51 (median -65)" in message
    )
    assert targets.loc["voltage_base", "mean"] == pytest.approx(-65 + 14 / 5)
