"""`ca3lab score` and `ca3lab run fits` in a folder with a cell and its protocols."""

import io
import subprocess
import sys

import pandas as pd
import pytest
import run_workflow
from small_cells import VALUES, forked_morphology

from ca3lab.cli.main import main
from ca3lab.files import read_result
from ca3lab.readers.morphology import swc_text

PROTOCOLS = """\
format_version: 1
settle_ms: 300
protocols:
  007:
    duration_ms: 150
    sites: {1: {region: apical, distance_um: 150, trunk: y}}
    stimuli: [{start_ms: 20, duration_ms: 100, amplitude_pA: 400}]
    targets:
      - {feature: Spikecount, mean: 3, sd: 2, weight: 5}
      - {feature: voltage_base, site: 1, mean: -65, sd: 4}
  =quiet:
    duration_ms: 50
    validation: true
    targets: [{feature: AP_height, mean: 20, sd: 5}]
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "cell.swc").write_text(swc_text(forked_morphology()))
    (tmp_path / "cells.csv").write_text("cell,cell_type,morphology,axon\nsmall,pyramidal,cell.swc,stub\n")
    (tmp_path / "protocols.yaml").write_text(PROTOCOLS)
    (tmp_path / "config.yaml").write_text("cells: cells.csv\ntargets: protocols.yaml\n")
    pd.DataFrame([VALUES, VALUES | {"e_leak": -75}]).to_csv(tmp_path / "mine.csv", index=False)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def scores(capsys, *arguments):
    assert main(["score", *arguments]) == 0
    return pd.read_csv(io.StringIO(capsys.readouterr().out), dtype={"individual": str, "protocol": str})


def test_each_individual_and_target_gets_a_row(folder, capsys):
    table = scores(capsys, "mine.csv")
    assert list(table) == ["individual", "protocol", "site", "feature", "value", "error"]
    assert list(table["individual"]) == ["0"] * 3 + ["1"] * 3
    assert list(table["protocol"][:3]) == ["007", "007", "'=quiet"]
    assert list(table["site"][:3]) == ["soma", "1", "soma"]
    spikes, base_mv, height_mv = table["value"][:3]
    assert spikes > 0
    assert pd.isna(height_mv)
    assert list(table["error"][:3]) == pytest.approx(
        [abs(spikes - 3) / 2, abs(base_mv + 65) / 4, 250], abs=1e-4
    )
    assert table["value"][4] < base_mv - 3


def test_a_table_of_steps_is_scored_too(folder, capsys):
    (folder / "targets.csv").write_text(
        "cell_type,step_pA,step_ms,feature,mean,sd\npyramidal,400,100,Spikecount,3,2\n"
    )
    of_protocols = scores(capsys, "mine.csv")
    (folder / "config.yaml").write_text("cells: cells.csv\ntargets: targets.csv\n")
    table = scores(capsys, "mine.csv")
    assert table["protocol"][0] == "400 pA for 100 ms"
    assert table["value"][0] == of_protocols["value"][0]


@pytest.mark.parametrize(
    ("name", "text", "says"),
    [
        ("config.yaml", "seed: 2", "names a sheet of `cells`"),
        ("cells.csv", "cell,cell_type,morphology\na,x,cell.swc\nb,x,cell.swc", "`--cell`: a, b"),
        ("cells.csv", "cell,cell_type,morphology\na,x,gone.swc", "line 2: `gone.swc` is not here"),
        ("protocols.yaml", "format_version: 1\nprotocols: {rest: {duration_ms: 10}}", "has no targets"),
        ("protocols.yaml", PROTOCOLS.replace("150, trunk", "900, trunk"), "no place 900 um"),
        ("mine.csv", "g_na\n0.05", "axon_g_na"),
    ],
)
def test_a_fault_is_named(folder, capsys, name, text, says):
    (folder / name).write_text(text)
    assert main(["score", "mine.csv"]) != 0
    printed = capsys.readouterr()
    assert says in printed.err
    assert not printed.out


def test_what_compiled_code_prints_stays_out_of_the_table():
    code = """
import ctypes
from ca3lab.cli.score import _remarks_to_stderr
with _remarks_to_stderr():
    ctypes.CDLL(None).printf(b"remark")
print("table")
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("table\n", "remark")


@pytest.mark.slow
def test_the_workflow_fits_to_protocols_and_draws_the_sheet(folder, capsys):
    settings = ["--config", "scale=quick", "fit={runs: 1}"]
    status, output = run_workflow.run(folder, "fits", "results/tables/fits_summary.csv", *settings)
    assert status == 0, output
    assert (folder / "figures/fits/small.pdf").exists()

    best = read_result("results/fits/small/population.csv").iloc[0]
    errors = scores(capsys, "results/fits/small/population.csv")["error"][:3]
    assert best["error_sum"] == pytest.approx(5 * errors[0] + errors[1], abs=1e-4)
    assert list(read_result("results/fits/small/best_errors.csv")["error_sd"]) == pytest.approx(list(errors))
    assert read_result("results/fits/small/validation.csv")["unfitted_error_max"][0] == errors[2]

    status, output = run_workflow.run(folder, "results/cells/small/targets.csv", *settings)
    assert status != 0
    assert "Ask for `fits`" in output
