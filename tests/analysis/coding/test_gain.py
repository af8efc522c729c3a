"""Both estimators against a linear Poisson neuron, whose transfer function is known."""

import numpy as np
import pytest
from scipy.signal import lfilter

from ca3lab.analysis.coding.gain import NoiseTrial, Sums, Transfer, cutoff_hz, sine_sums
from ca3lab.analysis.coding.information import shuffled_intervals
from ca3lab.errors import Ca3labError
from ca3lab.model.stimuli import Noise

RATE_HZ, GAIN, CORNER_HZ, DELAY_MS, SAMPLE_MS = 2000.0, 40.0, 20.0, 2.0, 0.5
FREQUENCIES = np.logspace(0, 2.3, 24)
CUTOFF_HZ = CORNER_HZ * np.sqrt((1 + CORNER_HZ**-2) / 0.7**2 - 1)


def closed_form(hz):
    return GAIN * np.exp(-2j * np.pi * hz * DELAY_MS / 1000) / (1 + 1j * hz / CORNER_HZ)


def poisson(rate_hz, random):
    counts = random.poisson(np.maximum(rate_hz, 0) * SAMPLE_MS / 1000)
    return np.repeat(np.arange(len(rate_hz)) * SAMPLE_MS, counts)


def noise(seed, duration_ms):
    return Noise(50, 20, 5, seed, SAMPLE_MS).player()(np.arange(0, duration_ms, SAMPLE_MS))


def linear_neuron(current, random):
    half = np.pi * CORNER_HZ * SAMPLE_MS / 1000
    filtered = lfilter([half, half], [1 + half, half - 1], current - 50)
    return poisson(RATE_HZ + GAIN * np.roll(filtered, round(DELAY_MS / SAMPLE_MS)), random)


def noise_transfer(seed, trials, duration_ms, surrogates=0):
    random = np.random.default_rng(seed)
    currents = (noise(1000 * seed + trial, duration_ms) for trial in range(trials))
    return Transfer.of(
        NoiseTrial(one, SAMPLE_MS, FREQUENCIES).sums(linear_neuron(one, random), random, surrogates)
        for one in currents
    )


def test_spike_triggered_average_gives_the_closed_form():
    transfer = noise_transfer(1, 10, 40_000, surrogates=5)
    below = FREQUENCIES < 100
    ratio = transfer.response[below] / closed_form(FREQUENCIES[below])
    assert np.abs(ratio) == pytest.approx(1, abs=0.1)
    assert np.angle(ratio) == pytest.approx(0, abs=0.12)  # the window leans towards lower frequencies
    cutoff = transfer.cutoff()
    assert cutoff.significant
    assert cutoff.hz == pytest.approx(CUTOFF_HZ, rel=0.1)


def test_sinusoids_give_the_closed_form():
    random, frequencies, time = np.random.default_rng(2), FREQUENCIES[::2], np.arange(0, 10_300, SAMPLE_MS)
    rates = [
        RATE_HZ + (40 * closed_form(hz) * np.exp(2j * np.pi * hz * time / 1000)).imag for hz in frequencies
    ]
    transfer = Transfer.of(
        sine_sums([poisson(rate, random) for rate in rates], frequencies, 40, 10_300, random, 3)
        for _ in range(4)
    )
    assert transfer.response == pytest.approx(closed_form(frequencies), abs=0.02 * GAIN)
    assert transfer.cutoff().hz == pytest.approx(CUTOFF_HZ, rel=0.06)
    assert transfer.significant.all()


def test_the_cutoffs_error_is_its_scatter_over_repeats():
    cutoffs = [noise_transfer(seed, 8, 4000).cutoff(reference_hz=4) for seed in range(30)]
    scatter = np.std([one.hz for one in cutoffs], ddof=1)
    assert np.sqrt(np.mean([one.error_hz**2 for one in cutoffs])) == pytest.approx(scatter, rel=0.35)


def test_surrogates_equal_the_estimate_on_each_shuffled_train():
    trial = NoiseTrial(noise(3, 20_000), SAMPLE_MS, FREQUENCIES)
    spikes = np.cumsum(np.random.default_rng(3).gamma(4, 10, 450))
    fast, again = trial.sums(spikes, np.random.default_rng(4), 40).shuffled, np.random.default_rng(4)
    direct = np.array([trial.sums(shuffled_intervals(spikes, again)).output for _ in range(40)])
    assert np.abs(fast).mean(axis=0) == pytest.approx(np.abs(direct).mean(axis=0), rel=0.12)
    assert np.abs(fast).mean() == pytest.approx(np.abs(direct).mean(), rel=0.03)


def test_a_deaf_neuron_beats_the_floors_at_their_chance_levels():
    random, trial = np.random.default_rng(5), NoiseTrial(noise(5, 20_000), SAMPLE_MS, FREQUENCIES)
    tables = [
        Transfer.of([trial.sums(poisson(np.full(40_000, 10.0), random), random, 100)]).table()
        for _ in range(50)
    ]
    assert np.mean([one.significant for one in tables]) == pytest.approx(0.16, abs=0.04)
    beaten = [one.gain_Hz_per_pA > one.floor_95_Hz_per_pA for one in tables]
    assert np.mean(beaten) == pytest.approx(0.055, abs=0.025)


def test_exponent_and_delay_of_a_planted_curve():
    hz = np.logspace(0, 3, 61)
    response = np.minimum(1, (hz / 50) ** -1.5) * np.exp(-2j * np.pi * hz * 0.7 / 1000)
    transfer = Transfer.of([Sums(hz, response, np.ones(61), np.empty((0, 61)))])
    cutoff = transfer.cutoff()
    assert cutoff.hz == pytest.approx(50 * 0.7 ** (-1 / 1.5), rel=0.005)
    assert np.isnan(cutoff.error_hz)
    assert not cutoff.significant
    assert transfer.exponent(cutoff.hz) == pytest.approx(1.5)
    assert transfer.delay_ms(100, 1000) == pytest.approx(0.7)


def test_first_last_and_missing_crossings():
    hz, gain = np.array([1.0, 10, 100, 1000]), np.array([1, 0.4, 1, 0.4])
    assert cutoff_hz(hz, gain) == pytest.approx(10**0.5)
    assert cutoff_hz(hz, gain, last=True) == pytest.approx(10**2.5)
    assert np.isnan(cutoff_hz(hz, gain, level=0.3))


def test_a_silent_cell_has_no_gain_and_no_cutoff():
    trial, random = NoiseTrial(noise(6, 2000), SAMPLE_MS, FREQUENCIES), np.random.default_rng(6)
    transfer = Transfer.of([trial.sums(np.empty(0), random, 5)] * 2)
    assert not transfer.gain.any()
    assert np.isnan([transfer.cutoff().hz, transfer.exponent(np.nan)]).all()
    assert not transfer.cutoff().significant


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: NoiseTrial(noise(0, 2000), SAMPLE_MS), "do not resolve 1000 Hz"),
        (lambda: NoiseTrial(noise(0, 900), SAMPLE_MS, FREQUENCIES), "twice the longest lag"),
        (lambda: NoiseTrial(np.ones(4000), SAMPLE_MS, FREQUENCIES), "constant"),
        (lambda: NoiseTrial(noise(0, 2000), SAMPLE_MS, FREQUENCIES[::-1]), "rising"),
        (lambda: NoiseTrial(noise(0, 2000), SAMPLE_MS, FREQUENCIES).sums([2500.0]), "0 to 2000 ms"),
        (lambda: sine_sums([[1.0]], [1.0], 5, 900), "at least one cycle"),
        (lambda: Transfer.of([]), "at least one"),
        (lambda: cutoff_hz(FREQUENCIES, FREQUENCIES, 0.5), "from 1 to"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(Ca3labError, match=message):
        call()
