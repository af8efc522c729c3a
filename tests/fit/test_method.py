"""One version of the method means one behaviour, since checkpoints are named after it."""

import json

import numpy as np
import pytest
from fit import method

from ca3lab.fit import scoring
from ca3lab.fit.identity import METHOD_VERSION
from ca3lab.simulate import toolchain

ADVICE = (
    "The method of fitting has changed. If that is meant, raise METHOD_VERSION in ca3lab/fit/identity.py, "
    "run `PYTHONPATH=tests python tests/fit/method.py`, and say in CHANGELOG.md that fits start afresh."
)


@pytest.fixture
def recorded():
    return json.loads((method.RECORDS / f"{METHOD_VERSION}.json").read_text())


@pytest.fixture(autouse=True)
def tables_as_recorded(monkeypatch):
    """With AVX-512 the kernel has other tables of the rates, which move some scores by 0.04 s.d."""
    if "__AVX512F__" in toolchain.target_features(*toolchain.compiler(), toolchain.target_flag()):
        monkeypatch.setenv("CA3LAB_ARCH", "haswell")


def largest_change_sd(recorded):
    """Of each target's median: on another processor, a few spikes fall on other samples."""
    changes = [np.abs(np.array(now) - recorded["scores"][stage]) for stage, now in method.scores().items()]
    return np.median(changes, axis=1).max()


def test_the_scores_are_those_of_this_version(recorded):
    assert (np.array(recorded["scores"]["confirm"]) < scoring.MISSING).mean() > 0.9
    assert largest_change_sd(recorded) < 0.01, ADVICE


def test_that_would_notice_features_that_change_by_a_thousandth(recorded, monkeypatch):
    measure = scoring.sweep_features

    def changed(*arguments):
        return {name: 1.001 * values for name, values in measure(*arguments).items()}

    monkeypatch.setattr(scoring, "sweep_features", changed)
    assert largest_change_sd(recorded) > 0.01


def test_the_searches_are_those_of_this_version(recorded):
    for name, now in method.searches().items():
        np.testing.assert_allclose(now, recorded["searches"][name], rtol=1e-9, err_msg=ADVICE)


def test_the_shortcuts_are_those_of_this_version():
    recorded = json.loads((method.RECORDS / f"{METHOD_VERSION}-shortcuts.json").read_text())
    for name, now in method.shortcuts().items():
        np.testing.assert_allclose(now, recorded[name], rtol=1e-6, err_msg=ADVICE)
