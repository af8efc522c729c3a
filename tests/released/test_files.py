"""The second promise: what users stored with a release opens whole in every later one."""

import io
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import run_workflow
import yaml

from ca3lab.cli.main import main
from ca3lab.files import read_result
from ca3lab.fit import checkpoint
from ca3lab.readers.cells import read_cells
from ca3lab.readers.recordings.sheet import read_sheet
from ca3lab.readers.trains import read_trains
from ca3lab.settings import load_settings, read_yaml

RELEASE = Path(__file__).parent / "67f8e02"
PROJECT = RELEASE / "project"
FITS = Path("results/fits/a")
SQUID = [
    PROJECT / "cell.swc",
    RELEASE / "squid.csv",
    "--axon",
    "stub",
    "--configfile",
    RELEASE / "squid.yaml",
]


def spikes(source):
    return pd.read_csv(source, dtype={"individual": str})


def holds(now, then):
    """Mappings may have gained keys."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == (pytest.approx(then, rel=1e-12) if isinstance(then, float) else then)


def test_a_finished_and_an_unfinished_fit_go_on(tmp_path):
    shutil.copytree(PROJECT, tmp_path, dirs_exist_ok=True)
    status, output = run_workflow.run(tmp_path, "fits", "--forceall")
    assert status == 0 and "afresh" not in output, output

    for old_path in (PROJECT / FITS / "checkpoints").iterdir():
        kept = tmp_path / old_path.relative_to(PROJECT)
        assert kept.read_bytes() == old_path.read_bytes()
        (new_path,) = set(kept.parent.glob(f"{kept.name[:5]}*")) - {kept}
        old, new = checkpoint.load(old_path), checkpoint.load(new_path)
        assert [one.cpu_s for one in new[: len(old)]] == [one.cpu_s for one in old]
        assert new[-1].stage == "confirm"
        assert (len(new) == len(old)) == kept.name.startswith("run0")
    pd.testing.assert_frame_equal(*(read_result(root / FITS / "runs/0.csv") for root in (tmp_path, PROJECT)))
    assert set(read_result(tmp_path / FITS / "population.csv")["axon"]) == {"stub"}


def test_a_population_fires_as_it_did(capsys):
    files = [PROJECT / "cell.swc", PROJECT / FITS / "population.csv", "--configfile", PROJECT / "config.yaml"]
    assert main(["simulate", *map(str, files), "--axon", "stub", "--step-pa", "400", "--step-ms", "100"]) == 0
    now = spikes(io.StringIO(capsys.readouterr().out))
    pd.testing.assert_frame_equal(now, spikes(RELEASE / "population_spikes.csv"), atol=0.05)


def test_a_config_with_every_default_written_out_keeps_its_values():
    commented = (RELEASE / "init" / "config.yaml").read_text()
    written_out = yaml.safe_load(re.sub(r"(?m)^# ", "", commented))
    assert len(written_out) > 15
    assert holds(load_settings(written_out), written_out)


@pytest.mark.parametrize("name", ["init/config.yaml", "init/paper.yaml", "project/config.yaml"])
def test_a_config_keeps_its_values(name):
    stored = read_yaml(RELEASE / name)
    assert holds(load_settings(stored), stored)


def test_the_sheets_open(tmp_path):
    cells = read_cells(RELEASE / "init" / "cells.csv")
    assert [(cell.name, cell.axon) for cell in cells] == [("DH070813C1", "stub"), ("DH070213C3", "keep")]

    (tmp_path / "a.txt").touch()
    header = (RELEASE / "init" / "recordings.csv").read_text()
    (tmp_path / "recordings.csv").write_text(header + "a.txt,CA1,cell 1,steps,100 200,50,500,5000,mV,,\n")
    (entry,) = read_sheet(tmp_path / "recordings.csv")
    assert (entry.cell_type, entry.protocol) == ("CA1", "steps")


def test_trains_open():
    first, second = read_trains(RELEASE / "trains.npz")
    assert first.labels == {"cell": "a", "individual": "007", "within_burst_Hz": 200}
    assert (first.duration_ms, second.duration_ms) == (1000, 500)
    assert first.spikes_ms.tolist() == [12.5, 400.25] and first.onsets_ms.tolist() == [10, 390]
    assert second.events_ms.shape == (0, 2)


def test_an_export_holds_all_that_it_did(tmp_path):
    assert main(["export", *map(str, SQUID), str(tmp_path / "new")]) == 0
    new, old = (
        json.loads((folder / "cell.json").read_text()) for folder in (tmp_path / "new", RELEASE / "export")
    )
    assert holds(new, old)


def test_an_export_still_runs_in_plain_neuron(tmp_path):
    shutil.copytree(RELEASE / "export", tmp_path, dirs_exist_ok=True)
    path = {"PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])}
    subprocess.run(["nrnivmodl", "mechanisms"], cwd=tmp_path, env=os.environ | path, check=True)
    printed = subprocess.check_output([sys.executable, "run.py", "300"], cwd=tmp_path, text=True)
    theirs = spikes(io.StringIO(printed[printed.index("spike_ms") :]))["spike_ms"]
    # The error of either integrator adds up over 39 spikes.
    np.testing.assert_allclose(theirs, spikes(RELEASE / "export_spikes.csv")["spike_ms"], rtol=0.01)
