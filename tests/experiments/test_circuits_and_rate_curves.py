"""Rate curves and circuits, on planted responses and on small cells."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from small_cells import forked_morphology

from ca3lab.errors import Ca3labError
from ca3lab.experiments.circuits import Circuit, Contact, Neuron, run_circuits
from ca3lab.experiments.rate_curves import landmarks, phase_portraits, rate_curve
from ca3lab.model.trial import Response, Timing
from ca3lab.settings import load_settings
from ca3lab.simulate.interface import Simulator
from ca3lab.studies.woo2022 import tables
from ca3lab.studies.woo2022.information import KINETICS, Bench, measure
from ca3lab.studies.woo2022.membrane import build_cell
from ca3lab.studies.woo2022.protocols import Condition, conditions
from ca3lab.studies.woo2022.shapes import ROLES

CELL = build_cell(forked_morphology(), "CA1", 50)
SETTINGS = load_settings()["woo2022"]["information"]
TIMING = Timing(100, rest_ms=100, threshold_mv=0)


class Planted:
    """Fires at 200 Hz/nA from 0.33 nA, and blocks after ten spikes from 1.27 nA."""

    def run(self, cell, trials, timing):
        return [self.respond(trial.injections[0].waveform.amplitude_pa / 1000, timing) for trial in trials]

    def respond(self, current, timing):
        if current >= 1.27:
            return Response(np.arange(10.0), np.full((1, len(timing.time_ms)), -30), -70)
        spikes = np.linspace(0, timing.duration_ms, int(200 * current) * (current >= 0.33))
        return Response(spikes, -60 + 10 * np.sin(timing.time_ms)[None], -70)


class Counting:
    trials = 0

    def run(self, cell, trials, timing):
        self.trials += len(trials)
        return Simulator().run(cell, trials, timing)


def relay(source, delay_ms=0):
    return Neuron(CELL, (Contact(source, 0, "ampa", 20, KINETICS, delay_ms),))


def test_refinement_finds_a_planted_rheobase_and_block():
    found = landmarks(rate_curve(Planted(), CELL, [0.1, 0.5, 1, 2], Timing(1000), refinements=2))
    expected = {"rheobase_nA": 0.33, "peak_Hz": 253, "peak_nA": 1.27, "block_nA": 1.27}
    assert found == pytest.approx(expected, rel=0.015)


def test_a_silent_cell_has_no_landmarks():
    found = landmarks(rate_curve(Planted(), CELL, [0.1, 0.2], Timing(1000)))
    assert found.pop("peak_Hz") == 0 and np.isnan(list(found.values())).all()


def test_a_portrait_holds_the_slope():
    portrait = phase_portraits(Planted(), CELL, [0.5], Timing(10, 0.01, 0.02))
    np.testing.assert_allclose(portrait["dv_mV_ms"], 10 * np.cos(portrait["time_ms"]), atol=0.06)


def test_a_chain_passes_spikes_on_and_shares_equal_runs():
    inputs, simulator = {"x": np.array([10.0, 60.0])}, Counting()
    circuits = [Circuit(inputs, {"second": relay("first", delay), "first": relay("x")}) for delay in (0, 5)]
    prompt, delayed = run_circuits(simulator, circuits, TIMING)
    latency = prompt["first"].spikes_ms[0] - 10
    assert len(prompt["second"].spikes_ms) == 2 and 0 < latency < 3
    assert prompt["second"].spikes_ms[0] == pytest.approx(10 + 2 * latency, abs=0.02)
    np.testing.assert_allclose(delayed["second"].spikes_ms, prompt["second"].spikes_ms + 5, atol=0.02)
    assert simulator.trials == 3


def test_a_loop_is_refused():
    with pytest.raises(Ca3labError, match="a, b are unknown or form a loop"):
        run_circuits(Simulator(), [Circuit({}, {"a": relay("b"), "b": relay("a")})], TIMING)


def test_only_the_driven_pathways_state_is_read_from_the_output():
    settings = SETTINGS | {"duration_s": 3, "repeats": 2, "sites_um": [100], "moved_um": [100]}
    bench = Bench(Simulator(), dict.fromkeys(ROLES, forked_morphology()), settings, 1)
    driven = Condition("", "", 0, "direct", 60, dict.fromkeys(SETTINGS["synapses_um"], 150), coherence=0)
    direct, indirect = tables.summary(
        measure(bench, [driven, replace(driven, active="indirect")])
    ).itertuples()
    # The measure is a lower bound, so a state that is not read may come out below zero.
    assert direct.direct_bit > 0.1 and direct.indirect_bit < 0.03
    assert indirect.indirect_bit > 0.1 and indirect.direct_bit < 0.03


def test_measures_recover_planted_trends():
    runs = pd.DataFrame(one.labels for one in conditions(SETTINGS)).assign(blocked=False, indirect_bit=0.12)
    by_rate = runs["experiment"] == "pathways"
    runs["direct_bit"] = np.where(by_rate, runs["value"] / 1000, 1 / runs["value"])
    runs.loc[runs["varied"] == "CA1_diameter", "direct_bit"] *= -1
    runs["CA1_Hz"] = (300 - runs["value"]).clip(0)
    numerics = pd.DataFrame({"spikes": [5, 9], "spikes_papers_numerics": [7, 8]})
    found = tables.information_measures(tables.summary(runs), numerics)
    assert found["indirect_lead_bit.slow"] > 0 > found["indirect_lead_bit.fast"]
    assert (found["far_sites_Hz"], found["numerics_error_spikes"]) == (0, 2)
    trends = [found[f"trend.information_with_{name}"] for name in ("distance", "length", "diameter")]
    assert trends == pytest.approx([-1, -1, 1])
