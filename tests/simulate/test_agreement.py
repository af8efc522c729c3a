"""The batch backend against NEURON, against closed forms, and against itself."""

import platform
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from small_cells import MODEL, VALUES, forked_cell, other_model, random_cell, straight

from ca3lab.errors import Ca3labError
from ca3lab.model.cell import SOMA, Cell, Painting
from ca3lab.model.morphology import Morphology, soma_cylinder
from ca3lab.model.stimuli import Epsc, Noise, Sine, Step
from ca3lab.model.trial import Head, Hold, Injection, Probe, Spine, Synapse, Timing, Trial
from ca3lab.simulate.interface import Simulator

BATCH, NEURON = Simulator(), Simulator("neuron", 2)
FINE = Timing(60, dt_ms=0.0125, slow_ms=0.025, rest_ms=300)
STRIDING = replace(FINE, most_stride=12)
TOLERANT = replace(FINE, most_stride=40, stride_tolerance=0.01)


def busy_trial(cell, random):
    """Random parameters, with every kind of input at random places."""
    values = {name: value * random.uniform(0.85, 1.15) for name, value in VALUES.items()}
    sites = [int(site) for site in random.choice(np.flatnonzero(cell.segments.region != "axon"), 3)]
    spines = tuple(Spine(site) for site in sites[: random.integers(1, 4)])
    injections = (
        Injection(SOMA, Step(random.uniform(300, 500), 30, 60)),
        Injection(sites[0], Noise(0, 10, 5, int(random.integers(1000)))),
        Injection(Head(0), Epsc(5)),
    )
    synapses = (
        Synapse(Head(len(spines) - 1), "ampa", 0.3, np.sort(random.uniform(0, 25, 3))),
        Synapse(sites[1], "nmda", 0.5, random.uniform(0, 25, 1), {"tau_decay": 40}),
    )
    return Trial(values, injections, (Probe(SOMA), Probe(sites[2]), Probe(Head(0))), spines, synapses)


@pytest.mark.parametrize("seed", range(8))
def test_random_cells_agree_with_neuron(seed):
    random = np.random.default_rng(seed)
    cell = random_cell(random)
    trials = [busy_trial(cell, random) for _ in range(2)]
    found = [one for timing in (FINE, STRIDING, TOLERANT) for one in BATCH.run(cell, trials, timing)]
    for ours, theirs in zip(found, 3 * NEURON.run(cell, trials, FINE), strict=True):
        assert len(ours.spikes_ms) == len(theirs.spikes_ms) > 0
        # A burst that is about to end multiplies any error tenfold with each spike.
        np.testing.assert_allclose(ours.spikes_ms[:5], theirs.spikes_ms[:5], atol=0.1)
        quiet = FINE.time_ms < theirs.spikes_ms[0] - 1
        np.testing.assert_allclose(ours.traces[:, quiet], theirs.traces[:, quiet], atol=0.3)


def test_clamps_sines_and_painted_segments_agree_with_neuron():
    plain, random = forked_cell(), np.random.default_rng(0)
    factors = random.uniform(0.5, 2, (2, len(plain.segments)))
    cell = plain.scaled(Painting("cm", factors[0]), Painting("leak.g", factors[1]))
    holds = (Hold.voltage_clamp(SOMA, -80, 10), Hold(8, current_pa=-20))
    trial = Trial(VALUES, (Injection(9, Sine(30, 50)),), (Probe(SOMA), Probe(9)), holds=holds)
    (ours,), (theirs,) = (simulator.run(cell, [trial], STRIDING) for simulator in (BATCH, NEURON))
    np.testing.assert_allclose(ours.traces, theirs.traces, atol=0.03)
    assert ours.rest_mv == pytest.approx(-80, abs=1.5) and np.ptp(ours.traces[1]) > 1
    assert np.abs(BATCH.run(plain, [trial], STRIDING)[0].traces - ours.traces).max() > 0.1


def test_every_current_agrees_with_neuron():
    cell = forked_cell()
    sites = {"soma": SOMA, "apical": cell.segments.holding(2, 0.5)}
    probes = tuple(
        Probe(site, name) for region, site in sites.items() for name in BATCH.currents(MODEL, region)
    )
    trial = Trial(VALUES, (Injection(SOMA, Step(400, 1, 15)),), probes)
    timing = replace(FINE, duration_ms=20, sample_ms=0.0125, slow_ms=0.0125)
    (ours,), (theirs,) = (simulator.run(cell, [trial], timing) for simulator in (BATCH, NEURON))
    assert len(probes) == 22 and len(theirs.spikes_ms) > 0
    np.testing.assert_allclose(np.abs(ours.traces).sum(axis=1), np.abs(theirs.traces).sum(axis=1), rtol=0.02)


@pytest.mark.parametrize(("method", "order"), [("second-order", 2), ("backward-euler", 1)])
def test_order_of_convergence(method, order):
    trial = Trial(VALUES, (Injection(SOMA, Step(400, 0, 30)),))

    def second_spike(dt_ms):
        timing = Timing(30, dt_ms, method=method, slow_ms=4 * dt_ms)
        return BATCH.run(forked_cell(), [trial], timing)[0].spikes_ms[1]

    times = [second_spike(0.025 / 2**k) for k in range(4)]
    changes = np.abs(np.diff(times))
    assert np.log2(changes[0] / changes[-1]) / 2 == pytest.approx(order, abs=0.35)


def test_passive_cable_matches_its_closed_form():
    length, diameter, leak, resistivity = 600.0, 1.0, 1e-4, 150.0
    shape = Morphology(
        (soma_cylinder(np.zeros(3), 10), straight("basal", (0, 5, 0), (0, length, 0), [diameter] * 2, 0))
    )
    cell = Cell(shape, other_model({"leak.g": leak, "leak.e": -70}, segment_um=10))
    probes = tuple(map(Probe, range(len(cell.segments))))
    trial = Trial({}, (Injection(SOMA, Step(-20, 0, 200)),), probes)
    (response,) = BATCH.run(cell, [trial], Timing(200, 0.1, sample_ms=1, rest_ms=0))
    constant_um = 100 * np.sqrt(diameter / (4 * resistivity * leak))
    cable_ns = 10 * leak * np.pi * diameter * constant_um * np.tanh(length / constant_um)
    soma_mv = -20 / (cable_ns + 10 * leak * np.pi * 10**2)
    expected = (
        soma_mv * np.cosh((length - cell.segments.path_um) / constant_um) / np.cosh(length / constant_um)
    )
    np.testing.assert_allclose(response.traces[:, -1] + 70, expected, rtol=1e-3)
    tail = response.traces[0] - response.traces[0, -1]
    assert 10 / np.log(tail[30] / tail[40]) == pytest.approx(1e-3 / leak, rel=0.01)


@pytest.mark.parametrize("timing", [FINE, STRIDING, TOLERANT], ids=["fixed", "striding", "tolerant"])
def test_a_trial_does_not_depend_on_its_lane_neighbours_or_threads(timing):
    cell, random = forked_cell(), np.random.default_rng(0)
    trials = [busy_trial(cell, random) for _ in range(41)]  # so that lanes are refilled
    broken = Trial(VALUES | {"g_na": float("nan")}, (Injection(SOMA, Step(1e9, 0, 60)),))
    mixed = Simulator(threads=2).run(cell, [broken, *reversed(trials)], timing, may_diverge=True)
    assert mixed[0].diverged
    with pytest.raises(Ca3labError, match="diverged in 1 of 2 trials"):
        BATCH.run(cell, [broken, trials[0]], timing)
    for trial, among in zip(reversed(trials), mixed[1:], strict=True):
        (alone,) = BATCH.run(replace(cell), [trial], timing)  # a copy, so that it rests anew
        assert not among.diverged
        np.testing.assert_array_equal(alone.traces, among.traces)
        np.testing.assert_array_equal(alone.spikes_ms, among.spikes_ms)


def test_lanes_that_are_refilled_after_diverging_or_between_stretches_give_what_fresh_ones_do():
    cell = forked_cell()
    timing = Timing(900, dt_ms=0.005, slow_ms=0.015, most_stride=100, stride_tolerance=0.06, rest_ms=100)
    spine = {"spines": (Spine(9),), "synapses": (Synapse(Head(0), "nmda", 1, np.array([5.0, 660.0])),)}
    broken = Trial(VALUES | {"g_na": float("nan")}, (Injection(SOMA, Step(1e9, 0, 60)),), **spine)
    noises = [(Injection(SOMA, Noise(20 * k, 100, 5, k)),) for k in range(18)]
    trials = [
        Trial(VALUES, noise, (Probe(SOMA),), **(spine if k % 2 else {})) for k, noise in enumerate(noises)
    ]

    mixed = BATCH.run(cell, [broken] * 16 + trials, timing, may_diverge=True)
    assert [response.diverged for response in mixed] == [True] * 16 + [False] * 18
    for number in (0, 7, 16, 17):
        (alone,) = BATCH.run(replace(cell), [trials[number]], timing)
        np.testing.assert_array_equal(alone.traces, mixed[16 + number].traces)
        np.testing.assert_array_equal(alone.spikes_ms, mixed[16 + number].spikes_ms)
    assert alone.spikes_ms[-1] > 2**17 * timing.dt_ms  # in the second stretch


def test_a_rest_is_used_again_only_by_the_same_individual_cell_and_length():
    cell = forked_cell()
    leaky = cell.scaled(Painting("leak.g", np.full(len(cell.segments), 3.0)))
    brief = Timing(1, rest_ms=5)
    cases = [
        (cell, Trial(VALUES), brief),
        (cell, Trial(VALUES | {"e_leak": -60}), brief),
        (cell, Trial(VALUES, holds=(Hold(SOMA, current_pa=-50),)), brief),
        (cell, Trial(VALUES), replace(brief, rest_ms=50)),
        (cell, Trial(VALUES), brief),
        (leaky, Trial(VALUES), brief),
    ]
    afresh = [BATCH.run(replace(one), [trial], timing)[0].rest_mv for one, trial, timing in cases]
    in_turn = [BATCH.run(one, [trial], timing)[0].rest_mv for one, trial, timing in cases for _ in range(2)]
    assert in_turn[::2] == in_turn[1::2] == afresh
    assert len(set(afresh)) == len(cases) - 1


def test_the_error_of_strides_falls_in_step_with_their_tolerance():
    trial = Trial(VALUES, (Injection(SOMA, Step(400, 0, 30)),))

    def second_spike(tolerance):
        timing = Timing(30, 0.001, slow_ms=0.001, most_stride=1000, stride_tolerance=tolerance)
        return BATCH.run(forked_cell(), [trial], timing)[0].spikes_ms[1]

    exact = NEURON.run(forked_cell(), [trial], Timing(30))[0].spikes_ms[1]
    errors = np.abs([second_spike(tolerance) - exact for tolerance in (0.64, 0.16, 0.04)])
    assert (errors[1:] < errors[:-1] / 2).all() and errors[-1] < 0.1


@pytest.mark.skipif(platform.machine() != "x86_64", reason="these are x86 instruction sets")
@pytest.mark.parametrize(("arch", "needs"), [("x86-64", "sse2"), ("haswell", "avx2")])
def test_other_instruction_sets_give_the_same(monkeypatch, arch, needs):
    cpu = Path("/proc/cpuinfo")
    if not cpu.exists() or needs not in cpu.read_text():
        pytest.skip(f"this CPU is not known to have {needs}")
    cell, random = forked_cell(), np.random.default_rng(1)
    trials = [busy_trial(cell, random) for _ in range(9)]
    native = BATCH.run(cell, trials, FINE)
    monkeypatch.setenv("CA3LAB_ARCH", arch)
    for expected, found in zip(native, BATCH.run(cell, trials, FINE), strict=True):
        np.testing.assert_allclose(found.spikes_ms, expected.spikes_ms, atol=0.005)
