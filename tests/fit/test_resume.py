"""A fit goes on from its checkpoint for as long as the scores there hold, and no longer."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from planted_fits import FIT, planted_scorer
from small_cells import MODEL, SETTINGS, forked_morphology

from ca3lab.errors import Ca3labError
from ca3lab.fit import checkpoint, identity, scoring
from ca3lab.fit.identity import identify
from ca3lab.fit.optimisers import CmaEs
from ca3lab.fit.run import Run
from ca3lab.fit.space import Space
from ca3lab.model.biophysics import Biophysics
from ca3lab.model.cell import Cell
from ca3lab.paths import ROOT
from ca3lab.settings import merge
from ca3lab.simulate.interface import Simulator

BRIEF = merge(FIT, {"cmaes": {"most_screened": 3, "generations": 2}, "walk": {"generations": 1}})


@pytest.fixture(scope="module")
def scorer():
    return planted_scorer()


def fit_in(folder, scorer, settings=BRIEF):
    path = checkpoint.path_for(folder, 0, identify(scorer, settings, 1).name)
    run = Run(scorer, settings, 1, path)
    run.finish()
    return [generation.cpu_s for generation in run.generations]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def with_model(scorer, changes):
    biophysics = Biophysics.from_settings(merge(SETTINGS["model"], changes))
    return replace(scorer, cell=replace(scorer.cell, biophysics=biophysics))


def with_new_efel(patch):
    """It measures spikes 3% wider, which is 0.3 s.d."""
    measure = scoring.sweep_features
    installed = identity.version

    def wider(*arguments):
        features = measure(*arguments)
        return features | {"spike_half_width": 1.03 * features["spike_half_width"]}

    patch.setattr(scoring, "sweep_features", wider)
    patch.setattr(identity, "version", lambda name: "99.0" if name == "efel" else installed(name))


@pytest.mark.parametrize(("optimiser", "done"), [("cmaes", 2), ("cmaes", 9), ("cmaes", 17), ("ibea", 5)])
def test_a_killed_run_ends_exactly_as_an_unbroken_one(scorer, tmp_path, monkeypatch, optimiser, done):
    settings = FIT | {"optimiser": optimiser}
    expected = Run(scorer, settings, 2, tmp_path / "unbroken.npz").finish()
    save = checkpoint.save

    def save_until_killed(path, generations, identity):
        if len(generations) > done:
            raise KeyboardInterrupt
        save(path, generations, identity)

    path = tmp_path / "run.npz"
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(checkpoint, "save", save_until_killed)
        Run(scorer, settings, 2, path).finish()
    before = [generation.cpu_s for generation in checkpoint.load(path)]
    pd.testing.assert_frame_equal(Run(scorer, settings, 2, path).finish(), expected, check_exact=True)
    assert [generation.cpu_s for generation in checkpoint.load(path)][:done] == before


def test_a_new_library_that_scores_alike_costs_nothing(scorer, tmp_path, monkeypatch, caplog):
    first = fit_in(tmp_path, scorer)
    monkeypatch.setattr(identity, "version", lambda name: "99.0")
    assert fit_in(tmp_path, scorer) == first
    assert not caplog.text


def test_one_that_scores_otherwise_is_named_and_both_fits_are_kept(scorer, tmp_path, monkeypatch, caplog):
    first = fit_in(tmp_path, scorer)
    before = contents(tmp_path)
    with monkeypatch.context() as patch:
        with_new_efel(patch)
        second = fit_in(tmp_path, scorer)
        assert fit_in(tmp_path, scorer) == second != first
    (warning,) = caplog.messages
    assert all(
        part in warning for part in (*before, "is kept", "spike_half_width at", "efel from", "to 99.0")
    )
    assert before.items() < contents(tmp_path).items()
    assert fit_in(tmp_path, scorer) == first, "the earlier eFEL finds its own fit again"


def test_another_problem_or_method_is_named(scorer, tmp_path, monkeypatch, caplog):
    fit_in(tmp_path, scorer)
    wider = replace(scorer, targets=scorer.targets.assign(sd=2 * scorer.targets["sd"]))
    fit_in(tmp_path, wider)
    monkeypatch.setattr(identity, "METHOD_VERSION", 99)
    fit_in(tmp_path, wider)
    assert caplog.messages[0].endswith("it differs in the targets.")
    assert "it differs in ca3lab's method (version 99, not" in caplog.messages[1]
    assert len(contents(tmp_path)) == 3


@pytest.mark.parametrize("says_whose", [True, False])
def test_another_fits_file_is_neither_used_nor_overwritten(scorer, tmp_path, says_whose):
    path = tmp_path / "mine.npz"
    Run(scorer, BRIEF, 1, path).finish()
    if not says_whose:
        checkpoint.save(path, checkpoint.load(path))
    before = path.read_bytes()
    fewer = replace(scorer, targets=scorer.targets.head(5))
    expected = Run(fewer, BRIEF, 1, tmp_path / "fresh.npz").finish()
    pd.testing.assert_frame_equal(Run(fewer, BRIEF, 1, path).finish(), expected)
    assert path.read_bytes() == before


def test_each_part_of_a_problem_changes_its_name(scorer, tmp_path):
    nmodl = (ROOT / "mechanisms" / "leak.mod").read_text()
    (tmp_path / "leak.mod").write_text(nmodl.replace("(v - e)", "(v - e) * 2"))
    others = {
        "the morphology": replace(scorer, cell=Cell(forked_morphology(), MODEL)),
        "the model": with_model(scorer, {"celsius": 35}),
        "the NMODL files": with_model(scorer, {"mechanism_folder": str(tmp_path)}),
        "the bounds": with_model(scorer, {"parameters": {"ra": {"bounds": [100, 500]}}}),
        "the targets": replace(scorer, targets=scorer.targets.iloc[::-1]),
        "the backend": replace(scorer, simulator=Simulator("neuron")),
        "the numerics": replace(scorer, protocol=replace(scorer.protocol, dt_ms=0.01)),
    }
    original = identify(scorer, FIT, 1)
    identities = {part: identify(other, FIT, 1) for part, other in others.items()}
    identities["the search settings"] = identify(scorer, merge(FIT, {"cmaes": {"sigma": 0.3}}), 1)
    identities["the seed"] = identify(scorer, FIT, 2)
    assert set(identities) == set(original.problem)
    for part, other in identities.items():
        assert part in other.differences(original) and other.name != original.name


def test_what_cannot_change_a_score_changes_no_name(scorer, tmp_path):
    nmodl = (ROOT / "mechanisms" / "leak.mod").read_text()
    (tmp_path / "leak.mod").write_text(f": A comment.\n{nmodl}\n\n")
    same = {"celsius": 34.0, "mechanism_folder": str(tmp_path), "parameters": {"ra": {"unit": "ohm*cm"}}}
    other = replace(with_model(scorer, same), simulator=Simulator(threads=2, label="mine"))
    settings = merge(FIT, {"runs": 9, "ibea": {"eta": 3}, "accept_below": 6.0})
    assert identify(other, settings, 1).name == identify(scorer, FIT, 1).name


def test_cma_es_learns_from_the_stored_points_when_it_would_ask_for_others():
    """As on another processor, whose eigenvectors have other signs. The optimum is at a face of the box."""
    space = Space(MODEL.free[:4])
    writer = CmaEs(space, 1, FIT["cmaes"])
    reader = CmaEs(space, 1, FIT["cmaes"])
    reader._search.reseed_rng(2)
    for _ in range(25):
        points = writer.ask()
        errors = 10 * np.abs(points - [0.0, 0.3, 0.6, 1.0])
        assert not np.allclose(reader.ask(), points)
        writer.tell(points, errors)
        reader.tell(points, errors)
    np.testing.assert_allclose(np.median(reader.ask(), axis=0), [0.0, 0.3, 0.6, 1.0], atol=0.1)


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
