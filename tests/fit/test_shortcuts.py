"""The surrogate and the lumped cell: that they help, and that a run does without lumps that mislead."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml
from fit.method import SPACE, bowl
from planted_fits import FIT, RELEASED_FIT, planted_scorer

from ca3lab.fit import checkpoint, stages
from ca3lab.fit.checkpoint import Generation
from ca3lab.fit.former_searches import former_searches, run_in
from ca3lab.fit.run import Run
from ca3lab.fit.scoring import MISSING
from ca3lab.fit.surrogate import Surrogate
from ca3lab.model.biophysics import DistanceRule
from ca3lab.model.cell import Scaling
from ca3lab.paths import ROOT
from ca3lab.settings import load_settings, merge
from ca3lab.simulate.interface import Simulator

BRIEF = {"cmaes": {"most_screened": 3, "generations": 2, "polished": 2}, "walk": {"generations": 1}}
LUMPED = merge(merge(FIT, BRIEF), {"cmaes": {"lumps": 4}, "screen_coarsening": 1})


@pytest.fixture(scope="module")
def scorer():
    return planted_scorer()


def stages_of(run):
    return list(dict.fromkeys(generation.stage for generation in run.generations))


def test_the_surrogate_sees_through_kinks_and_learns_where_a_feature_is_missing():
    random = np.random.default_rng(0)
    targets = pd.DataFrame({"mean": np.zeros(12), "sd": 2.0})
    mixing = random.normal(0, 4, (24, 12))

    def scored(count):
        cube = random.uniform(0.3, 0.7, (count, 24))
        values = (cube - 0.5) @ mixing
        values[cube[:, 0] > 0.6, 0] = np.nan
        return Generation(
            "search", SPACE.from_log(cube), np.nan_to_num(abs(values) / 2, nan=MISSING), 0, values
        )

    def cost(errors):
        return np.minimum(errors, 10).sum(axis=1)

    new = scored(200)
    guessed = Surrogate(SPACE, targets, 10).costs(new.points, [scored(300)], cost)
    assert np.corrcoef(guessed, cost(new.errors))[0, 1] > 0.8
    assert np.isnan(new.values[np.argsort(guessed)[:40], 0]).mean() < 0.05


def test_preselection_finds_a_lower_error_in_as_many_evaluations(tmp_path):
    plain = merge(FIT, {"cmaes": {"preselection": 1}})
    best = [Run(bowl(), one, 1, tmp_path / "run.npz").finish()["error_sum"][0] for one in (FIT, plain)]
    assert best[0] < best[1] / 2


@pytest.mark.parametrize(
    ("harm_sd", "kept"),
    [({}, "abc"), ({"b": 1}, "ac"), ({"a": 0.5, "c": 3}, "b"), (dict.fromkeys("abc", 0.3), "")],
)
def test_the_regions_whose_lumps_change_the_errors_are_given_up(harm_sd, kept):
    def errors_with(regions):
        errors = np.full((5, 3), 1.0 + sum(harm_sd.get(region, 0) for region in regions))
        errors[0] += 9 * len(regions)  # one chaotic individual decides nothing
        return errors

    assert stages.faithful_regions(tuple("abc"), errors_with) == tuple(kept)


def test_a_run_on_lumps_reports_the_whole_cells_errors_and_goes_on_exactly(scorer, tmp_path):
    path = tmp_path / "run.npz"
    run = Run(scorer, LUMPED, 1, path)
    table = run.finish()
    assert "walk with lumped apical, basal" in stages_of(run)
    assert set(run.history()["stage"]) == {"screen", "compare", "search", "walk", "polish", "confirm"}
    exact = scorer.errors(table[SPACE.names].to_dict("records")).sum(axis=1)
    np.testing.assert_allclose(table["error_sum"], exact)

    for done in (4, len(run.generations) - 2):  # within the comparison, and within the polish
        checkpoint.save(path, run.generations[:done], checkpoint.identity_of(path))
        again = Run(scorer, LUMPED, 1, path)
        assert again.goes_on
        pd.testing.assert_frame_equal(again.finish(), table, check_exact=True)


def test_a_run_leaves_lumps_that_mislead(scorer, tmp_path, monkeypatch):
    lumped = stages.lumped

    def with_leaky_basal_lumps(cell, count, regions, sites):
        leaky = cell.scaled(Scaling("leak.g", DistanceRule(height=100), ("basal",)))
        return lumped(leaky if "basal" in regions else cell, count, regions, sites)

    monkeypatch.setattr(stages, "lumped", with_leaky_basal_lumps)
    run = Run(scorer, LUMPED, 1, tmp_path / "run.npz")
    run.finish()
    assert stages_of(run)[0] == "screen with lumped apical, basal"
    assert stages_of(run)[-4:] == [
        "search with lumped apical",
        "walk with lumped apical",
        "polish",
        "confirm",
    ]


def test_neuron_gets_no_lumps(scorer):
    assert stages.StageScorers(scorer, LUMPED).lumpable() == ("apical", "basal")
    assert not stages.StageScorers(replace(scorer, simulator=Simulator("neuron")), LUMPED).lumpable()


@pytest.mark.parametrize("given", [{}, {"cmaes": {"generations": 45}}, {"walk": {"generations": 5}}])
def test_the_former_search_of_a_config_is_the_releases(given):
    commented = (ROOT / "tests/released/67f8e02/init/config.yaml").read_text()
    released = yaml.safe_load(re.sub(r"(?m)^# ", "", commented))["fit"]
    assert merge(released, given) in former_searches(load_settings({"fit": given})["fit"])
    assert not list(former_searches(load_settings({"fit": given | {"cmaes": {"lumps": 9}}})["fit"]))


def test_a_run_of_the_former_search_goes_on_by_it_and_a_new_run_does_not(scorer, tmp_path, caplog):
    brief = {"cmaes": {"most_screened": 3, "generations": 2}, "walk": {"generations": 1}}
    expected = run_in(tmp_path, 0, scorer, merge(RELEASED_FIT, brief), 1).finish()
    (path,) = tmp_path.iterdir()
    checkpoint.save(path, checkpoint.load(path)[:4], checkpoint.identity_of(path))

    pd.testing.assert_frame_equal(run_in(tmp_path, 0, scorer, merge(FIT, brief), 1).finish(), expected)
    assert not caplog.text
    new = run_in(tmp_path, 1, scorer, merge(FIT, brief), 2)
    new.finish()
    assert "polish" in stages_of(new)
