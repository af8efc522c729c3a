"""A study's verdicts, when a part of it has been judged alone."""

import os

import pandas as pd
import pytest

from ca3lab.claims.gathering import gather
from ca3lab.files import write_json, write_table

WHOLE = {
    ("a", "published"): "not reproduced",
    ("b", "published"): "reproduced",
    ("a", "fitted"): "reproduced",
}
PART = {("a", "published"): "reproduced", ("b", "published"): "not tested"}


def judged(name, verdicts, scale="full", origin="published"):
    rows = [
        {"claim": claim, "population": one, "verdict": verdict} for (claim, one), verdict in verdicts.items()
    ]
    write_table(f"{name}.tsv", pd.DataFrame(rows))
    write_json(f"{name}.json", {"settings": {"scale": scale}, "versions": {}, "inputs": [{"data": origin}]})


def gathered(*asked):
    table, records = gather(["study.tsv", "unrun.tsv"], {"study.tsv": "part.tsv"}, asked)
    assert list(records) == ["study"]
    return table.set_index(["claim", "population"])["verdict"].to_dict()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    judged("part", PART)


def test_a_part_alone_stands_for_its_study():
    assert gathered("part.tsv") == PART


def test_it_keeps_a_like_runs_other_verdicts():
    judged("study", WHOLE)
    assert gathered("part.tsv") == WHOLE | {("a", "published"): "reproduced"}
    assert gathered("study.tsv") == WHOLE


@pytest.mark.parametrize("other", [{"scale": "quick"}, {"origin": "stand-in"}])
def test_it_is_not_mixed_with_a_run_of_other_settings_or_inputs(other):
    judged("study", WHOLE, **other)
    assert gathered("part.tsv") == PART


def test_a_run_that_asks_for_neither_lists_the_later():
    judged("study", WHOLE, scale="quick")
    os.utime("study.tsv", (0, 0))
    assert gathered() == PART
