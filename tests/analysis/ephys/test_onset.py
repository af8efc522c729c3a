"""Onset and the integrate-and-fire fit, on traces whose answers are known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ca3lab.analysis.ephys.integrate_and_fire import (
    IntegrateAndFire,
    dynamic_iv,
    fit_curve,
    nearest_offsets_ms,
)
from ca3lab.analysis.ephys.onset import between_spikes, mean_spike, spike_onsets, upward_crossings
from ca3lab.errors import Ca3labError
from ca3lab.model.stimuli import Noise

DT_MS = 0.005


def spike(rapidness, late_ms=0.0):
    """dV/dt = rapidness (V + 60), so a slope of s is reached at -60 + s / rapidness."""
    time = np.arange(0, 8, DT_MS) - 5 - late_ms
    return np.where(time < 2, np.minimum(-60 + np.exp(rapidness * time), 30), -60)


@given(st.floats(3, 40), st.floats(0, DT_MS), st.floats(5, 30))
def test_an_exponential_upstroke_gives_its_rate(rapidness, late_ms, level):
    (found,) = spike_onsets(spike(rapidness, late_ms), DT_MS, level).itertuples()
    assert found.rapidness_per_ms == pytest.approx(rapidness, rel=1e-6)
    assert found.threshold_mV == pytest.approx(-60 + level / rapidness, abs=0.01)


def test_an_earlier_bump_is_no_onset_and_a_slow_spike_has_none():
    bumped = spike(10)
    bumped[100:120] += np.linspace(0, 3, 20)
    slow = np.linspace(-60, 0, 4000)
    onsets = spike_onsets(np.concatenate([bumped, slow, spike(20)]), DT_MS)
    assert list(onsets["rapidness_per_ms"]) == pytest.approx([10, np.nan, 20], nan_ok=True)
    assert spike_onsets(np.full(100, -70.0), DT_MS).empty


def test_averaging_recovers_the_onset_of_a_noisy_recording():
    random = np.random.default_rng(0)
    trace = np.concatenate([spike(10, late) for late in random.uniform(0, 0.5, 300)])
    (found,) = spike_onsets(
        mean_spike(trace + random.normal(0, 0.001, len(trace)), DT_MS), DT_MS
    ).itertuples()
    assert found.rapidness_per_ms == pytest.approx(10, rel=0.15)
    assert found.threshold_mV == pytest.approx(-59, abs=0.03)


def test_the_window_around_spikes():
    voltage = np.where(np.isin(np.arange(12), [1, 8]), 0.0, -70)
    assert list(np.flatnonzero(between_spikes(voltage, 1.0, 2, 2))) == [3, 4, 5, 10, 11]


@pytest.mark.parametrize("delta_t", [0.9, 4.5])
def test_the_fit_recovers_a_planted_neuron(delta_t):
    planted = IntegrateAndFire(8, -74, -59, delta_t, 14)
    fine_ms = 0.001  # the error of longer Euler steps blunts the onset
    current = Noise(25, 20, 5, 1).player()(np.arange(0, 500, fine_ms))
    found = fit_curve(dynamic_iv([(planted.voltage(current, fine_ms, -74), current)], fine_ms, 14), 14)
    assert (found.tau_ms, found.delta_t_mv) == pytest.approx((8, delta_t), rel=0.05)
    assert (found.e_l_mv, found.v_t_mv) == pytest.approx((-74, -59), abs=0.25)


def test_the_reduced_neuron_fires_at_the_rate_of_its_integral():
    model, voltage = IntegrateAndFire(8, -74, -59, 2, 14), np.linspace(-80, 0, 8001)
    period_ms = 2 + np.trapezoid(1 / (model.drift(voltage) + 40 / 14), voltage)
    spikes = upward_crossings(model.voltage(np.full(20_000, 40.0), DT_MS, -80))
    assert np.diff(spikes).mean() * DT_MS == pytest.approx(period_ms, rel=0.003)


def test_nearest_offsets():
    assert list(nearest_offsets_ms(np.array([1.0, 5, 9]), np.array([6.0, 2]))) == [1, 1, -3]
    assert np.isinf(nearest_offsets_ms(np.array([1.0]), np.empty(0))).all()


def test_a_trace_without_spikes_cannot_be_fitted():
    passive, current = (
        IntegrateAndFire(8, -74, 50, 1, 14),
        Noise(0, 15, 5, 1).player()(np.arange(0, 500, 0.1)),
    )
    with pytest.raises(Ca3labError, match="rise exponentially"):
        fit_curve(dynamic_iv([(passive.voltage(current, 0.1, -74), current)], 0.1, 14), 14)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: spike_onsets(np.array([-70, np.nan]), DT_MS), "without gaps"),
        (lambda: spike_onsets(spike(10), DT_MS, 0), "positive"),
        (lambda: mean_spike(np.full(2000, -70.0), DT_MS), "no whole spike"),
        (lambda: dynamic_iv([(spike(10), np.zeros(5))], DT_MS, 14), "a current for each voltage"),
        (lambda: fit_curve(dynamic_iv([], DT_MS, 14), 14), "only 0 bins"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(Ca3labError, match=message):
        call()
