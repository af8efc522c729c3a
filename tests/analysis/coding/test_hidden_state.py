import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from ca3lab.analysis.coding.hidden_state import HiddenState, Switching

SWITCHING = Switching(6.7, 13.3)
LONG_MS = 200_000


@pytest.fixture(scope="module")
def state():
    return SWITCHING.draw(LONG_MS, np.random.default_rng(1))


def test_a_state_and_its_events_have_the_planted_rates(state):
    assert state.on_ms / LONG_MS == pytest.approx(0.335, abs=0.03)
    assert 1000 * state.on_ms / (len(state.switches_ms) / 2) == pytest.approx(1e6 / 13.3, rel=0.1)
    measured = state.measure(state.events_ms(150, 10, np.random.default_rng(2)))
    assert (measured["on_rate_Hz"], measured["off_rate_Hz"]) == pytest.approx((150, 10), rel=0.08)


@pytest.mark.parametrize("coherence", [0, 0.1, 0.9, 1])
def test_pairs_follow_the_papers_transition_matrix(coherence):
    def equal(p):
        shared = coherence * p * (1 - p)
        return [(1 - p) ** 2 + shared, p * (1 - p) - shared, p * (1 - p) - shared, p**2 + shared]

    on, off = 6.7e-5, 13.3e-5
    unequal = np.array([(1 - on) * off, (1 - on) * (1 - off), on * off, on * (1 - off)])
    matrix = np.array([equal(on), unequal, unequal[[0, 2, 1, 3]], equal(off)[::-1]])
    first, second = SWITCHING.draw_pair(LONG_MS, coherence, np.random.default_rng(3))
    time = np.arange(0, LONG_MS, 5.0)
    shares = np.bincount(2 * first.at(time) + second.at(time), minlength=4) / len(time)
    np.testing.assert_allclose(shares, np.linalg.matrix_power(matrix, 10**6)[0], atol=0.025)


def test_log_odds_solve_the_differential_equation():
    def slope(_, odds):
        return (6.7 * (1 + np.exp(-odds)) - 13.3 * (1 + np.exp(odds)) - (40 - 2)) / 1000

    before = solve_ivp(slope, (0, 30), [np.log(6.7 / 13.3)], rtol=1e-9).y[0, -1]
    after = solve_ivp(slope, (30, 45), [before + np.log(40 / 2)], rtol=1e-9).y[0, -1]
    ours = SWITCHING.log_odds(np.array([30.0]), 40, 2, np.array([30 - 1e-9, 45]))
    np.testing.assert_allclose(ours, [before, after], atol=1e-4)


@given(st.floats(0.01, 500), st.floats(0.01, 500), st.lists(st.floats(0, 300), max_size=20))
def test_log_odds_are_those_of_the_forward_algorithm(on_hz, off_hz, spikes):
    silence = np.array([[-6.7 - off_hz, 13.3], [6.7, -13.3 - on_hz]]) / 1000
    belief = np.array([13.3, 6.7])
    for wait in np.diff([0, *sorted(spikes)]):
        belief = expm(silence * wait) @ belief * [off_hz, on_hz]
        belief /= belief.sum()
    off, on = expm(silence * (301 - max(spikes, default=0))) @ belief
    ours = SWITCHING.log_odds(np.array(spikes), on_hz, off_hz, np.array([301.0]))
    assert ours[0] == pytest.approx(np.log(on / off), abs=1e-6)


def test_information_runs_from_nothing_to_the_entropy(state):
    random = np.random.default_rng(4)
    rates = [(20, 20), (20, 1), (150, 1), (2000, 1)]
    blind, weak, strong, full = (state.measure(state.events_ms(*pair, random)) for pair in rates)
    assert abs(blind["information_bit"]) < 0.003
    assert 0.1 < weak["information_bit"] < strong["information_bit"] < full["information_bit"]
    assert 0.9 < full["information_bit"] / full["entropy_bit"] < 1


def test_a_train_tells_nothing_about_another_state(state):
    other = SWITCHING.draw(LONG_MS, np.random.default_rng(5))
    assert abs(state.measure(other.events_ms(20, 1, np.random.default_rng(6)))["information_bit"]) < 0.005


def test_silence_and_a_constant_state_carry_nothing(state):
    assert state.measure(np.empty(0))["information_bit"] == 0
    constant = HiddenState(SWITCHING, 100, True, np.empty(0)).measure(np.array([5.0, 150.0]))
    assert (constant["information_bit"], constant["entropy_bit"], constant["on_rate_Hz"]) == (0, 0, 10)
