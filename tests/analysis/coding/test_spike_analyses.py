"""The library's analyses of bursts, phases and place, on signals with a known answer."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, special

from ca3lab.analysis.coding import bursting, locking, place
from ca3lab.analysis.ephys import resonance
from ca3lab.analysis.ephys.signals import Signal, hilbert_phases, wavelet_phases, wrapped
from ca3lab.errors import Ca3labError


def cosines(*frequencies_hz, sample_ms=1.0, start_ms=0.0, duration_ms=6000):
    time = start_ms + np.arange(0, duration_ms, sample_ms)
    values = -60 + sum(np.cos(2 * np.pi * hz * time / 1000) for hz in frequencies_hz)
    return Signal(values, sample_ms, start_ms)


def test_bursts_are_maximal_runs_of_short_intervals():
    spikes = bursting.classify([0, 50, 55, 100, 104, 113, 123, 200, 203, 206, 209, 212])
    assert spikes["size"].tolist() == [1, 2, 2, 3, 3, 3, 1, 5, 5, 5, 5, 5]
    times = {name: spikes["time_ms"][mask].tolist() for name, mask in bursting.classes(spikes).items()}
    assert times["single"] == [0, 123] and times["first"] == [50, 100, 200]
    assert [times[name] for name in bursting.BY_SIZE] == [[50], [100], [200]]


@given(st.lists(st.integers(1, 250), max_size=30), st.integers(6, 15))
def test_a_burst_spike_has_a_near_neighbour_whatever_the_rounding(gaps, limit_ms):
    ticks = np.cumsum(gaps, dtype=int)
    near = [any(0 < abs(tick - other) < 10 * limit_ms for other in ticks) for tick in ticks]
    spikes = bursting.classify(0.1 * ticks, limit_ms)
    assert bursting.classes(spikes)["burst"].tolist() == near
    assert spikes["size"][spikes["first"]].sum() == len(ticks)


def test_an_imaged_burst_needs_an_after_depolarisation():
    time = np.arange(0, 600, 1000 / 828)
    voltage = Signal(20.0 * (abs(time - 116) < 15) + 10.0 * (abs(time - 316) < 15), 1000 / 828)
    assert bursting.after_depolarisation(voltage, [100, 300, 590]) == pytest.approx(
        [20, 10, np.nan], nan_ok=True
    )
    spikes = bursting.classify_imaged([100, 112, 300, 312], voltage, spike_height=100)
    assert spikes["size"].tolist() == [2, 2, 1, 1] and spikes["first"].tolist() == [True, False, True, True]
    assert bursting.classify_imaged([], voltage, 100).empty


@pytest.mark.parametrize(("sample_ms", "start_ms"), [(1.0, 0.0), (1000 / 828, 333.3), (0.25, -70.0)])
def test_phases_of_mixed_rhythms_are_those_of_each(sample_ms, start_ms):
    reference = cosines(7, 75, sample_ms=sample_ms, start_ms=start_ms)
    times = np.random.default_rng(0).uniform(2000, 4000, 50)
    true = 2 * np.pi * np.outer(times, [7, 75]) / 1000
    assert abs(wrapped(wavelet_phases(reference, times, [7, 75]) - true)).max() < 0.01
    assert abs(wrapped(hilbert_phases(reference, times, (3, 12)) - true[:, 0])).max() < 0.02


def test_the_wavelet_has_five_cycles():
    # It passes 12 Hz at 10 Hz by exp(-(5 x 0.2)^2 / 2), and the sum's phase swings by the arcsine of that.
    times = np.arange(2000.0, 3000)
    swing = wrapped(wavelet_phases(cosines(10, 12), times, [10])[:, 0] - 2 * np.pi * times / 100)
    assert swing.max() == pytest.approx(np.arcsin(np.exp(-0.5)), abs=0.002)


def test_averaging_shifts_no_phase():
    coarse = cosines(100, sample_ms=0.01, duration_ms=500).averaged(1)
    assert wavelet_phases(coarse, [250], [100]) == pytest.approx(0, abs=0.005)


def test_there_is_no_phase_near_the_ends_or_in_a_flat_signal():
    phases = wavelet_phases(cosines(7), [-1, 999, 1001, 5001, 7000], [7], margin_ms=1000)
    assert np.isfinite(phases[:, 0]).tolist() == [False, False, True, False, False]
    assert np.isnan(wavelet_phases(Signal(np.full(999, -65.1), 1), [500], [7])).all()


def test_spikes_are_found_and_bridged():
    slope = np.linspace(-70, -60, 1000)
    voltage = Signal(slope + 90 * np.isin(np.arange(1000), [100, 101, 104, 700]), 0.5, 10)
    assert voltage.crossings_ms(-20).tolist() == [60, 62, 360]
    assert voltage.without_spikes(voltage.crossings_ms(-20)).values == pytest.approx(slope)


@pytest.mark.parametrize("kappa", [0, 1, 4])
def test_locking_is_unbiased_even_for_a_dozen_spikes(kappa):
    samples = np.random.default_rng(1).vonmises(1, kappa, (3000, 12))
    true = (special.i1(kappa) / special.i0(kappa)) ** 2
    assert np.mean([locking.unbiased_locking(row) for row in samples]) == pytest.approx(true, abs=0.01)


@given(st.lists(st.floats(-10, 10), min_size=11, max_size=30))
def test_locking_is_the_mean_cosine_between_pairs(phases):
    pairs = np.cos(np.subtract.outer(phases, phases))[np.triu_indices(len(phases), 1)]
    assert locking.unbiased_locking([*phases, np.nan]) == pytest.approx(pairs.mean(), abs=1e-9)


def test_ten_spikes_have_no_locking():
    assert np.isnan([locking.unbiased_locking([0] * 10 + [np.nan]), locking.mean_phase([])]).all()


def test_planted_preferences_are_recovered():
    random = np.random.default_rng(2)
    cycles = np.arange(8, 392, 2) * 125.0  # bursts at theta peaks; between them, singles at gamma troughs
    singles = 20 * np.round((cycles + random.uniform(40, 165, len(cycles))) / 20) + 10
    spikes = bursting.classify(np.sort([*cycles, *(cycles + 4), *singles]))
    classes = bursting.classes(spikes)
    phases = wavelet_phases(cosines(8, 50, duration_ms=50_000), spikes["time_ms"], [8, 50])
    table = locking.spectra(phases, [8, 50], classes)
    found = locking.band_means(table).set_index(["band", "spike_class"])["plv_u2"]
    assert found["theta", "first"] > 0.99 and found["gamma", "single"] > 0.99
    assert found["theta", "single"] < 0.05 and found["gamma", "first"] < 0.05
    assert np.isnan(found["theta", "first_of_3"])
    counts = locking.phase_histograms(phases[:, 0], classes, bins=3)
    assert counts[counts["spike_class"] == "first"]["share"].tolist() == [0, 1, 0]
    equal = locking.thinned({name: classes[name] for name in ("single", "burst")}, random)
    assert equal["burst"].sum() == len(singles) and not (equal["burst"] & classes["single"]).any()


def test_a_field_on_a_quarter_of_the_track_gives_two_bits():
    # The animal never reaches the last bin.
    occupancy = np.array([3.0, 3, 3, 3, 0])
    rates = place.rate_map([1.5] * 24, np.arange(6), occupancy)
    assert rates == pytest.approx([0, 8, 0, 0, np.nan], nan_ok=True)
    found = [measure(rates, occupancy) for measure in (place.information, place.sparsity, place.modulation)]
    assert found == pytest.approx([2, 0.25, 4])
    assert place.information(rates, [1, 3, 1, 1, 0]) == pytest.approx(1)
    assert place.information([5, 5, 5], [1, 2, 3]) == pytest.approx(0)
    assert place.centre_of_mass([1, 0, 3, np.nan], [10, 20, 30, 40]) == 25


@pytest.mark.parametrize("width", [1, 4, 5, 150])
def test_smoothing_moves_no_field_and_dims_no_end(width):
    edges = np.arange(402)
    assert place.centre_of_mass(place.rate_map([200.5], edges, 1, width), edges[:-1]) == pytest.approx(200)
    assert place.rate_map(edges[:-1], edges, 0.5, width) == pytest.approx(2)


def test_a_silent_cell_codes_nothing():
    found = [measure(np.zeros(4)) for measure in (place.information, place.sparsity, place.modulation)]
    assert np.isnan([*found, place.centre_of_mass([0, 0], [1, 2]), place.circular_linear([], [])]).all()


def test_precession_is_measured_across_the_wrap():
    random = np.random.default_rng(3)
    position = random.random(4000)
    phase = wrapped(-2 - 4 * position + random.normal(0, 0.3, 4000))
    (_, rc, rs), (_, _, rcs), _ = np.corrcoef([position, np.cos(phase), np.sin(phase)])
    expected = np.sqrt((rc**2 + rs**2 - 2 * rc * rs * rcs) / (1 - rcs**2))
    assert place.circular_linear(position, phase) == pytest.approx(expected)
    assert place.circular_linear(position, random.permutation(phase)) < 0.05
    course = place.phase_course(position, phase, np.linspace(0, 1, 11))
    assert course["phase_rad"].to_numpy() == pytest.approx(-2 - 4 * course["position"].to_numpy(), abs=0.06)


def test_both_measures_of_resonance_match_a_known_filter():
    numerator, denominator = signal.iirpeak(6, 1, fs=1000)
    frequencies, seconds = [2.5, 6, 15], np.arange(12_000) / 1000
    true = abs(signal.freqz(numerator, denominator, frequencies, fs=1000)[1])

    def response(current):
        return Signal(signal.lfilter(numerator, denominator, current) - 65, 1)

    chirp = signal.chirp(seconds, 0.2, 10, 20, phi=-90) * (seconds < 10)
    assert resonance.impedance(Signal(chirp, 1), response(chirp), frequencies) == pytest.approx(true, 1e-3)
    for hz, gain in zip(frequencies, true, strict=True):
        settled = resonance.sine_amplitude(response(np.sin(2 * np.pi * hz * seconds)), hz, 11_300)
        assert settled == pytest.approx(gain, 1e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bursting.classify([5, 3]), "rising"),
        (lambda: bursting.classify([1, np.nan]), "finite"),
        (lambda: Signal(np.array([0, 1, np.nan]), 1), "sample 2"),
        (lambda: Signal(np.zeros((2, 9)), 1), "one sweep"),
        (lambda: wavelet_phases(cosines(7, sample_ms=10), [1], [75]), "between 0 and 50 Hz"),
        (lambda: resonance.sine_amplitude(cosines(7), 7, 9000), "Start earlier"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(Ca3labError, match=message):
        call()
