"""Fits of a small cell to targets made from a known individual."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from planted_fits import FEATURES, FIT, planted_scorer
from small_cells import MODEL, VALUES, forked_cell, forked_morphology, other_model

from ca3lab.errors import Ca3labError
from ca3lab.fit import population, validation
from ca3lab.fit.run import Run
from ca3lab.fit.scoring import MISSING
from ca3lab.fit.space import Space
from ca3lab.model.cell import Cell
from ca3lab.model.trial import Response
from ca3lab.settings import merge

SPACE = Space(MODEL.free)


@pytest.fixture(scope="module")
def scorer():
    return planted_scorer()


@pytest.mark.parametrize("optimiser", ["cmaes", "ibea"])
def test_a_fit_finds_the_planted_firing(scorer, tmp_path, optimiser):
    run = Run(scorer, FIT | {"optimiser": optimiser}, 1, tmp_path / "run.npz")
    best = run.finish().iloc[0]
    assert best["error_max"] < FIT["accept_below"] and best["error_sum"] < run.history()["median"][0] / 3
    assert scorer.errors([best[MODEL.names].to_dict()]).sum() == pytest.approx(best["error_sum"])


def test_failed_individuals_get_the_penalty_and_taint_no_other(scorer):
    silent = VALUES | {"g_na": 0, "axon_g_na": 0, "g_leak": 1e-2}
    errors = scorer.errors([VALUES | {"g_na": np.nan}, VALUES, silent])
    assert (errors[0] == MISSING).all()
    assert (errors[2] == MISSING).tolist() == [name not in FEATURES[:2] for name in FEATURES] * 2
    np.testing.assert_array_equal(errors[1], scorer.errors([VALUES])[0])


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


@pytest.mark.parametrize(("ripple_mv", "active"), [(0, False), (2, True)])
def test_spikelets_after_a_step_are_flagged(ripple_mv, active):
    time_ms = np.arange(0, 700, 0.1)
    recovery = -70 - 5 * np.exp(-time_ms / 300) + ripple_mv * np.sin(time_ms / 2)
    assert validation.stays_active(Response(np.empty(0), recovery[None], -70), time_ms) == active


def test_parameters_of_regions_that_the_cell_lacks_are_named(scorer, tmp_path, caplog):
    Run(scorer, FIT, 1, tmp_path / "run.npz")
    assert not caplog.text
    Run(replace(scorer, cell=Cell(forked_morphology(), MODEL)), FIT, 1, tmp_path / "run.npz")
    assert "axon_g_na, " in caplog.text and "g_h" not in caplog.text


def test_a_model_without_free_parameters_is_refused(scorer, tmp_path):
    with pytest.raises(Ca3labError, match="nothing to fit"):
        Run(replace(scorer, cell=forked_cell(other_model({"leak.g": 1e-4}))), FIT, 1, tmp_path / "run.npz")
