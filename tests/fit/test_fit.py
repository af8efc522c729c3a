"""Fits of a small cell to targets made from a known individual."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from small_cells import MODEL, SETTINGS, VALUES, forked_cell

from ca3lab.analysis.ephys.features import sweep_features
from ca3lab.errors import Ca3labError
from ca3lab.experiments.bursts import BurstProtocol, run_bursts
from ca3lab.experiments.calibration import with_background_rate, with_head_epsp
from ca3lab.experiments.steps import StepProtocol, rheobases, run_steps
from ca3lab.experiments.volleys import recruit
from ca3lab.fit import checkpoint, population, validation
from ca3lab.fit.run import Run
from ca3lab.fit.scoring import MISSING, Scorer
from ca3lab.fit.space import Space
from ca3lab.model.subject import Subject, standard_branch
from ca3lab.model.trial import Response
from ca3lab.settings import merge
from ca3lab.simulate.interface import Simulator

CELL, SPACE, SIMULATOR = forked_cell(), Space(MODEL.free), Simulator()
FEATURES = ["Spikecount", "voltage_base", "AP_amplitude", "time_to_first_spike", "spike_half_width"]
SMALL = {"individuals": 16, "least_screened": 3, "most_screened": 6, "generations": 12}
FIT = merge(
    SETTINGS["fit"],
    {
        "cmaes": SMALL,
        "ibea": SMALL,
        "walk": {"walkers": 12, "climbers": 4, "generations": 4},
        "confirmed": 32,
    },
)


@pytest.fixture(scope="module")
def scorer():
    protocol, rows = StepProtocol(100, 2, 10, rest_ms=200), []
    for step_pa in (200, 400):
        (response,) = run_steps(SIMULATOR, CELL, [(VALUES, step_pa)], protocol)
        for name, found in sweep_features(
            protocol.timing.time_ms, response.traces[0], 2, 102, FEATURES
        ).items():
            rows.append(
                (
                    step_pa,
                    100,
                    name,
                    found.mean(),
                    (0.02 if name == "voltage_base" else 0.1) * abs(found.mean()),
                )
            )
    return Scorer(
        SIMULATOR, CELL, pd.DataFrame(rows, columns=["step_pA", "step_ms", "feature", "mean", "sd"]), protocol
    )


@pytest.mark.parametrize("optimiser", ["cmaes", "ibea"])
def test_a_fit_finds_the_planted_firing(scorer, tmp_path, optimiser):
    run = Run(scorer, FIT | {"optimiser": optimiser}, 1, tmp_path / "run.npz")
    best = run.finish().iloc[0]
    assert best["error_max"] < FIT["accept_below"] and best["error_sum"] < run.history()["median"][0] / 3
    assert scorer.errors([best[MODEL.names].to_dict()]).sum() == pytest.approx(best["error_sum"])


@pytest.mark.parametrize(
    ("optimiser", "generations"), [("cmaes", 2), ("cmaes", 9), ("cmaes", 17), ("ibea", 5)]
)
def test_a_killed_run_ends_exactly_as_an_unbroken_one(scorer, tmp_path, monkeypatch, optimiser, generations):
    settings, evaluate, calls = FIT | {"optimiser": optimiser}, Scorer.errors, []
    unbroken = Run(scorer, settings, 2, tmp_path / "unbroken.npz")
    expected = unbroken.finish()

    def killed_once(self, individuals):
        calls.append(1)
        if len(calls) == generations + 1:
            raise KeyboardInterrupt
        return evaluate(self, individuals)

    monkeypatch.setattr(Scorer, "errors", killed_once)
    with pytest.raises(KeyboardInterrupt):
        Run(scorer, settings, 2, tmp_path / "run.npz").finish()
    pd.testing.assert_frame_equal(
        Run(scorer, settings, 2, tmp_path / "run.npz").finish(), expected, check_exact=True
    )
    assert len(calls) == len(unbroken.generations) + 1


def test_failed_individuals_get_the_penalty_and_taint_no_other(scorer):
    silent = VALUES | {"g_na": 0, "axon_g_na": 0, "g_leak": 1e-2}
    errors = scorer.errors([VALUES | {"g_na": np.nan}, VALUES, silent])
    assert (errors[0] == MISSING).all()
    assert (errors[2] == MISSING).tolist() == [name not in FEATURES[:2] for name in FEATURES] * 2
    np.testing.assert_array_equal(errors[1], scorer.errors([VALUES])[0])


def test_damaged_and_later_checkpoints_are_refused_and_kept(tmp_path):
    path = tmp_path / "run.npz"
    checkpoint.save(path, [checkpoint.Generation("search", np.ones((4, 24)), np.ones((4, 3)), 1.0)])
    whole = path.read_bytes()
    for damaged in (b"", whole[: len(whole) // 2], whole.replace(np.ones(2).tobytes(), bytes(16))):
        path.write_bytes(damaged)
        with pytest.raises(Ca3labError, match=r"run\.npz: this checkpoint is damaged"):
            checkpoint.load(path)
        assert path.read_bytes() == damaged
    np.savez(path, format_version=checkpoint.FORMAT_VERSION + 1)
    with pytest.raises(Ca3labError, match="later ca3lab"):
        checkpoint.load(path)


def test_selection_drops_the_rejected_and_near_duplicates_and_fills_up():
    table = pd.DataFrame(SPACE.values(np.array([0.1, 0.11, 0.5, 0.9, 0.7])[:, None] * np.ones(24)))
    table = table.assign(
        individual=list("abcde"), run=0, error_sum=[2, 1, 3, 0, 9], error_max=[1, 1, 5.9, 6, 7]
    )
    chosen = population.accepted(table, SPACE, 6, 0.05)
    assert list(chosen["individual"]) == ["b", "c"]
    filled = population.usable(table, chosen, SPACE, 3)
    assert list(zip(filled["individual"], filled["accepted"], strict=True)) == [
        ("b", True),
        ("c", True),
        ("d", False),
    ]


def test_a_target_out_of_reach_is_named(scorer, tmp_path):
    targets = scorer.targets.copy()
    planted = (targets["feature"] == "voltage_base") & (targets["step_pA"] == 400)
    targets.loc[planted, ["mean", "sd"]] = [100, 1]
    brief = merge(FIT, {"cmaes": {"most_screened": 3, "generations": 4}})
    candidates = Run(replace(scorer, targets=targets), brief, 1, tmp_path / "run.npz").finish()
    said = population.shortfall(candidates, 6)
    assert re.search(r"is 1[5-8]\d\.\d s\.d\. from the target voltage_base at 400 pA", said)


def test_a_sample_starts_with_the_best_and_takes_the_runs_in_turn():
    table = pd.DataFrame({"run": [0] * 30 + [1] * 3 + [2] * 3})
    chosen = population.sample(table, 6, np.random.default_rng(0))
    assert chosen.index[0] == 0 and sorted(chosen["run"]) == [0, 0, 1, 1, 2, 2]


def test_validation_flags_what_was_planted(scorer):
    blocked = VALUES | dict.fromkeys(
        ["g_kdr", "axon_g_kdr", "axon_g_km", "soma_g_km", "dend_g_ka", "g_ahp", "g_kc"], 1e-6
    )
    individuals = {
        "sound": VALUES,
        "restless": VALUES | {"e_leak": 0, "g_leak": 3e-4},
        "blocked": blocked | {"soma_g_ka": 0, "axon_g_ka": 0},
    }
    table = validation.validate(scorer, individuals).set_index("individual")
    assert table["fires_at_rest"]["restless"] and table["depolarisation_block"]["blocked"]
    assert not table.loc["sound", ["fires_at_rest", "depolarisation_block"]].any()
    assert table["unfitted_error_median"].idxmin() == "sound"


def test_rheobase_lies_between_silence_and_firing():
    (found,) = rheobases(SIMULATOR, CELL, [VALUES], 400, StepProtocol())
    below, above = run_steps(SIMULATOR, CELL, [(VALUES, found - 1), (VALUES, found + 1)], StepProtocol())
    assert len(below.spikes_ms) == 0 < len(above.spikes_ms)
    assert np.isnan(rheobases(SIMULATOR, CELL, [VALUES], found / 2, StepProtocol())[0])


def test_calibration_gives_the_asked_epsp_and_rate():
    subjects = [Subject("a", VALUES, standard_branch(CELL.morphology), noise_mean_pa=100, noise_sd_pa=50)]
    subjects = with_head_epsp(SIMULATOR, CELL, subjects, 20, SETTINGS["numerics"])
    (subject,) = with_background_rate(SIMULATOR, CELL, subjects, 4, 8, SETTINGS["long_numerics"], 1)
    peaks, _ = recruit(SIMULATOR, CELL.with_ttx(), [subject], 10, SETTINGS["numerics"])
    assert peaks["head_mV"][0] == pytest.approx(20, abs=0.1)
    assert subject.ampa_ns / subject.nmda_ns == pytest.approx(0.28)
    (train,) = run_bursts(
        SIMULATOR, CELL, [(subject, 0)], BurstProtocol(160, seed=2, **SETTINGS["long_numerics"])
    )
    assert len(train.spikes_ms) / 160 == pytest.approx(4, rel=0.15)


@pytest.mark.parametrize(("ripple_mv", "active"), [(0, False), (2, True)])
def test_spikelets_after_a_step_are_flagged(ripple_mv, active):
    time_ms = np.arange(0, 700, 0.1)
    recovery = -70 - 5 * np.exp(-time_ms / 300) + ripple_mv * np.sin(time_ms / 2)
    assert validation.stays_active(Response(np.empty(0), recovery[None], -70), time_ms) == active
