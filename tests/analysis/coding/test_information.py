import numpy as np
import pytest
from directed_information.ctwalgorithm import ctwalgorithm
from hypothesis import given
from hypothesis import strategies as st

from ca3lab.analysis.coding import transfer
from ca3lab.analysis.coding.information import Estimator, binned, code_length_bits, entropy_per_bin
from ca3lab.model.trains import Train

BINS = 200_000


def binary_entropy(p):
    return -p * np.log2(p) - (1 - p) * np.log2(1 - p)


def coin(p, seed):
    return (np.random.default_rng(seed).random(BINS) < p).astype(np.int8)


def test_the_case_that_can_be_checked_by_hand():
    bits = np.array([1, 1, 0, 0, 1, 0, 0, 1, 1, 0])
    assert 2 ** -code_length_bits(bits, bits, 3) == pytest.approx(7 / 2048)


@given(st.lists(st.integers(0, 1), min_size=8, max_size=200), st.integers(1, 6))
def test_agrees_with_the_sequential_algorithm_of_another_package(values, depth):
    bits = np.array(values)
    predicted = ctwalgorithm(bits, 2, depth)[bits[depth:], np.arange(len(bits) - depth)]
    assert code_length_bits(bits, bits, depth) == pytest.approx(-np.log2(predicted).sum())


@pytest.mark.parametrize("p", [0.02, 0.5])
def test_bernoulli_source(p):
    assert entropy_per_bin(coin(p, 0), 10) == pytest.approx(binary_entropy(p), rel=0.03)


def test_markov_source():
    flips = coin(0.1, 1)
    assert entropy_per_bin(np.cumsum(flips) % 2, 25) == pytest.approx(binary_entropy(0.1), rel=0.01)


@pytest.mark.parametrize(("lag", "seen"), [(0, True), (2, True), (3, False), (-1, False)])
def test_noisy_copy_is_seen_only_within_the_context(lag, seen):
    y = coin(0.5, 2)
    x = np.roll(y, lag) ^ coin(0.1, 3)
    information = entropy_per_bin(x, 3) - entropy_per_bin(x, 3, y)
    assert information == pytest.approx(1 - binary_entropy(0.1) if seen else 0, abs=0.01)


def test_independent_poisson_trains():
    random = np.random.default_rng(4)
    output, unrelated = (np.sort(random.uniform(0, 8e5, count)) for count in (4000, 1500))
    found = Estimator().measure(output, unrelated, 8e5, random)
    assert found["rate_Hz"] == 5
    assert found["isi_cv"] == pytest.approx(1, abs=0.05)
    assert found["normalised_entropy"] == pytest.approx(1, abs=0.02)
    assert found["corrected_information_bit_s"] == pytest.approx(0, abs=0.05)


def test_a_silent_train_has_no_information():
    found = Estimator().measure(np.empty(0), np.array([100.0, 900.0]), 1e4, np.random.default_rng(0))
    assert found["rate_Hz"] == 0 and np.isnan(found["normalised_entropy"])
    assert found["information_bit_s"] == pytest.approx(0, abs=0.1)


def test_bins_are_binary_and_a_partial_last_one_is_dropped():
    assert list(binned(np.array([0, 1, 8, 12.5]), 13, 4)) == [1, 0, 1]


def test_rasters_align_to_the_first_event_with_the_shortest_burst_first():
    labels = {"cell": "c", "cell_type": "t", "within_burst_Hz": 100}
    train = Train(
        labels, 2000, np.array([131.0, 700.0, 1011.0]), np.array([[150.0, 100.0], [1000.0, 1005.0]])
    )
    assert transfer.raster(train)[["burst", "time_ms"]].to_numpy().tolist() == [[1, 11], [2, 31]]
    assert transfer.histogram(train).set_index("time_ms")["rate_Hz"][11] == 250
