"""What a run prints by default."""

import io
import logging
import time
from types import SimpleNamespace

import pandas as pd
import pytest
import run_workflow
from snakemake.logging import LogEvent, logger

from ca3lab.files import write_table
from ca3lab.pipeline import summary
from ca3lab.pipeline.console import Console
from ca3lab.pipeline.display import Display
from ca3lab.progress import ERASE_LINE, Progress

SWC = "1 1 0 0 0 5 -1\n2 4 0 5 0 1 1\n3 4 0 205 0 1 2\n"


def run(folder, swc, *arguments):
    (folder / "a.swc").write_text(swc)
    (folder / "cells.csv").write_text("cell,cell_type,morphology\na,thorny,a.swc\n")
    target = "results/cells/a/morphology.swc"
    return run_workflow.run(folder, target, *arguments, "--config", "cells=cells.csv", CA3LAB_CONSOLE=None)


def test_the_account_of_each_job_goes_to_the_log_that_the_run_names(tmp_path):
    status, output = run(tmp_path, SWC)
    (log,) = tmp_path.glob(".snakemake/log/*.log")
    assert status == 0 and "1 step to do" in output and log.name in output and "ca3lab finished" in output
    assert len(output.splitlines()) < 12, output
    assert "rule get_morphology" in log.read_text() and "rule get_morphology" not in output
    assert "rule get_morphology" in run(tmp_path, SWC, "--dry-run", "--forceall")[1]


def test_a_failure_names_the_job_and_the_cure_once(tmp_path):
    status, output = run(tmp_path, "junk")
    assert status != 0 and output.count("Failed: get_morphology a. Its log is logs/") == 1, output
    assert output.count("ca3lab error: a.swc, line 1") == 1 and "CalledProcessError" not in output


@pytest.mark.parametrize(
    ("message", "fields", "is_shown"),
    [
        ("RuleException:\nCalledProcessError: returned non-zero exit status 1.", {}, False),
        ("RuleException:\nCalledProcessError: returned non-zero exit status 137.", {}, True),
        ("Error", {"event": LogEvent.JOB_ERROR, "jobid": 1, "rule_msg": None}, False),
        ("Error", {"event": LogEvent.JOB_ERROR, "jobid": 1, "rule_msg": "SLURM status is TIMEOUT"}, True),
        ("Something that Snakemake has never said before", {}, True),
    ],
)
def test_a_cause_that_the_jobs_log_may_lack_is_shown(monkeypatch, message, fields, is_shown):
    terminal = logging.StreamHandler()
    terminal.name = "DefaultStreamHandler"
    monkeypatch.setattr(logger, "handlers", [terminal])
    monkeypatch.delenv("CA3LAB_CONSOLE", raising=False)
    Console().attach(SimpleNamespace(is_main_process=True, output_settings=None))
    assert bool(terminal.filter(logging.makeLogRecord({"msg": message, **fields}))) == is_shown


def test_the_line_has_the_steps_and_each_jobs_share(tmp_path, monkeypatch):
    display = Display(io.StringIO())
    display.start(4)
    display.job_started(1, "compile", None)
    display.job_started(2, "fit a", str(tmp_path / "fit.log"))
    display.job_started(3, "plot", str(tmp_path / "not_yet.log"))
    display.job_finished(1)
    with (tmp_path / "fit.log").open("w") as log:
        monkeypatch.setattr(Progress, "stream", log)
        Progress("a: 9%", 5, every_s=0).advance(2)
    display.stop()
    assert display.line().startswith("[###.........] 1 of 4 steps, ")
    assert display.line().endswith(" | fit a 40% | plot")


def test_on_a_terminal_the_line_fits_and_is_gone_at_the_end(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "40")
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    display = Display(terminal)
    display.job_started(1, "long " * 20, None)
    display.start(1)
    while not terminal.getvalue():
        time.sleep(0.05)
    display.stop()
    _, first, *_, last = terminal.getvalue().split(ERASE_LINE)
    assert len(first.rstrip("\r")) == 39 and last == ""


@pytest.mark.parametrize(("origin", "advice"), [("published", "`reproduction`"), ("own", "the same command")])
def test_the_quick_scale_says_what_it_is_for_and_counts_only_real_verdicts(
    tmp_path, monkeypatch, origin, advice
):
    monkeypatch.chdir(tmp_path)
    verdicts = pd.DataFrame({"study": "s", "population": "fitted", "verdict": ["not tested", "reproduced"]})
    write_table("results/claims.tsv", verdicts)
    write_table("results/populations/fitted/a.csv", pd.DataFrame({"accepted": [False]}))
    inputs = [{"name": "cells", "data": origin}]

    quick = summary.success(inputs, {"scale": "quick"}, started=0)
    assert advice in quick.splitlines()[-1] and "1 reproduced" in quick
    assert "not tested" not in quick and "were accepted" not in quick
    full = summary.success(inputs, {"scale": "full"}, started=0)
    assert "1 not tested" in full and "0 fits were accepted" in full and advice not in full
