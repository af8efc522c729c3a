from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from small_cells import VALUES, forked_cell

from ca3lab.errors import Ca3labError
from ca3lab.model.stimuli import Bursts, Epsc, Noise, Step
from ca3lab.model.subject import Subject, standard_branch


def test_noise_has_its_mean_spread_and_time_constant():
    current = Noise(200, 100, 20, seed=1).player()(np.arange(2_000_000.0))
    assert current.mean() == pytest.approx(200, abs=2)
    assert current.std() == pytest.approx(100, rel=0.02)
    assert np.corrcoef(current[:-20], current[20:])[0, 1] == pytest.approx(np.exp(-1), abs=0.02)


@given(st.integers(1, 40))
def test_noise_is_the_same_however_it_is_streamed(parts):
    time, noise = np.arange(0, 3000, 0.1), Noise(0, 1, 20, seed=2)
    player = noise.player()
    streamed = np.concatenate([player(part) for part in np.array_split(time, parts)])
    np.testing.assert_allclose(streamed, noise.player()(time), atol=1e-9)


def test_epsc_peaks_at_its_amplitude():
    assert Epsc(7).player()(np.arange(0, 20, 0.001)).max() == pytest.approx(7)


def test_bursts_have_their_intervals_and_no_favourite_spine():
    events = Bursts(6, 200).draw(3e6, np.random.default_rng(0))
    within = np.diff(np.sort(events), axis=1)
    assert np.diff(events.min(axis=1)).mean() == pytest.approx(550, rel=0.03)
    assert within.mean() == pytest.approx(5.5, rel=0.02) and within.min() >= 0.5
    np.testing.assert_allclose(np.bincount(events.argmin(axis=1)) / len(events), 1 / 6, atol=0.02)


@given(st.floats(0, 1), st.integers(2, 10), st.floats(1, 15))
def test_spines_keep_their_spacing_and_stay_on_the_branch(centre, count, spacing_um):
    morphology = forked_cell().morphology
    branch = standard_branch(morphology)
    fractions = Subject("a", VALUES, branch, centre).fractions(morphology, count, spacing_um)
    assert fractions[0] >= 0 and fractions[-1] <= 1 + 1e-12
    np.testing.assert_allclose(np.diff(fractions) * morphology.branches[branch].length_um, spacing_um)


@pytest.mark.parametrize(("start_ms", "stop_ms"), [(-3, 5), (np.nan, 5), (3, 2), (2, 2)])
def test_a_step_that_could_not_be_played_is_refused(start_ms, stop_ms):
    with pytest.raises(Ca3labError, match="a step starts at"):
        Step(50, start_ms, stop_ms)


@pytest.mark.parametrize("tau_ms", [1e-4, 0.3, 20, 1e7])
def test_noise_is_its_recursion_on_the_seeds_draws(tau_ms):
    memory = np.exp(-0.25 / tau_ms)
    first, *kicks = np.random.default_rng(3).standard_normal(12_000)
    expected = list(
        accumulate(kicks, lambda x, kick: memory * x + np.sqrt(1 - memory**2) * kick, initial=first)
    )
    player = Noise(0, 1, tau_ms, seed=3, sample_ms=0.25).player()
    drawn = [player(time_ms) for time_ms in np.split(0.25 * np.arange(12_000), 12)]
    assert np.concatenate(drawn) == pytest.approx(expected, abs=1e-10)
