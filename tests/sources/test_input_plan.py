"""The plan of inputs: who decides, and what a folder remembers."""

import json

import pytest
from file_server import unplug

from ca3lab.claims.study import Basis, Study
from ca3lab.errors import Ca3labError
from ca3lab.files import write_json, write_text
from ca3lab.sources import input_plan
from ca3lab.sources.cache import Source, cached_path
from ca3lab.sources.fetch import fetch
from ca3lab.sources.origins import STAND_IN_HEADING


@pytest.fixture
def source(server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(input_plan, "_current", None)
    monkeypatch.setenv("CA3LAB_PLAN", "")
    server.files["/a"] = b"content"
    return Source("a", f"{server.url}/a")


def is_real(source, data="auto", is_job=False):
    return input_plan.begin(is_job).is_real("cells", data, [source])


def test_a_job_follows_its_own_runs_plan_and_asks_no_server(server, source, monkeypatch):
    assert is_real(source)
    input_plan.current().hand_over()
    assert not is_real(source, "builtin")  # another run in the folder
    input_plan.current().record()

    assert is_real(source, is_job=True) and server.heads == 1
    with pytest.raises(Ca3labError, match="lacks the others"):
        input_plan.current().is_real("others", "auto", [source])
    monkeypatch.delenv("CA3LAB_PLAN")
    assert not is_real(source, is_job=True) and server.heads == 1


def test_a_job_without_a_plan_does_not_make_one(source):
    with pytest.raises(Ca3labError, match="plan of inputs cannot be read"):
        is_real(source, is_job=True)


@pytest.mark.parametrize("was_fetched", [True, False])
def test_only_an_input_that_was_fetched_is_remembered(server, source, was_fetched):
    assert is_real(source)
    if was_fetched:
        fetch(source)
    input_plan.current().record()
    unplug(server)
    cached_path(source).unlink(missing_ok=True)

    assert not is_real(source, "builtin")
    input_plan.current().record()
    assert is_real(source) == was_fetched


@pytest.mark.parametrize("data", ["published", "stand-in"])
def test_a_folder_without_a_plan_remembers_by_its_verdicts(server, source, data):
    write_json("results/claims/study.json", {"inputs": [{"name": "cells", "data": data, "sha256": {}}]})
    unplug(server)
    assert is_real(source) == (data == "published")


@pytest.mark.parametrize(
    ("text", "message"),
    [("", "not a plan"), ("[1]", "not a plan"), (json.dumps({"format_version": 2}), "a later ca3lab")],
)
def test_a_plan_that_cannot_be_read_is_not_taken_for_none(source, text, message):
    write_text(input_plan.RECORD, text)
    with pytest.raises(Ca3labError, match=message):
        is_real(source)


@pytest.mark.parametrize("heading", ["", f"# {STAND_IN_HEADING}\n"])
def test_verdicts_follow_the_file_and_not_the_plan(tmp_path, heading):
    write_text(tmp_path / "a.swc", f"{heading}1 1 0 0 0 5 -1\n")
    listed = [{"kind": "models", "name": "a", "data": "published", "result": str(tmp_path / "a.swc")}]
    bases = {"models": Basis("models", "published"), "counts": Basis("counts", "published")}
    study = Study("", [], [], bases, listed=listed).as_read()
    assert study.inputs[0]["data"] == study.bases["models"].data == ("stand-in" if heading else "published")
    assert bool(study.bases["models"].obstacle) == bool(heading)
    assert study.bases["counts"] == bases["counts"]
