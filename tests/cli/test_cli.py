import io
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from small_cells import VALUES, forked_morphology

from ca3lab.cli.main import main
from ca3lab.readers.morphology import swc_text


@pytest.fixture
def ca3lab(capsys):
    def call(*arguments):
        return main(list(map(str, arguments))), *capsys.readouterr()

    return call


@pytest.fixture
def population(tmp_path):
    cell, table = tmp_path / "célula 1.swc", tmp_path / "my fits.csv"
    cell.write_text(swc_text(forked_morphology()))
    pd.DataFrame([{"individual": "007"} | VALUES, {"individual": "b"} | VALUES | {"g_na": 0.07}]).to_csv(
        table, index=False
    )
    return cell, table


def spikes(text):
    return pd.read_csv(io.StringIO(text), dtype={"individual": str})


def test_morphology_of_a_ball_and_stick(ca3lab, tmp_path):
    (path := tmp_path / "a.swc").write_text("1 1 0 0 0 5 -1\n2 3 0 5 0 1 1\n3 3 0 105 0 1 2\n")
    found = json.loads(ca3lab("morphology", path)[1])
    assert found["segments"] == 6 and found["area_um2"] == pytest.approx(300 * np.pi, abs=0.001)


def test_published_cell_keeps_its_segments_when_its_lines_are_shuffled(ca3lab, mirror, tmp_path):
    lines = (mirror / "modeldb-267307/morphologies/DH070213C3.swc").read_text().splitlines()
    (path := tmp_path / "a.swc").write_text("\n".join(np.random.default_rng(0).permutation(lines)))
    assert json.loads(ca3lab("morphology", path)[1])["segments"] == 373


def test_simulate_gives_the_same_on_both_backends(ca3lab, population):
    arguments = ("simulate", *population, "--step-pa", 300, "--step-ms", 100, "--axon", "stub", "--backend")
    batch, neuron = (spikes(ca3lab(*arguments, backend)[1]) for backend in ("batch", "neuron"))
    assert set(batch["individual"]) == {"007", "b"}
    pd.testing.assert_frame_equal(batch, neuron, atol=0.3)


def test_an_export_runs_in_plain_neuron_with_the_same_spikes(ca3lab, population, tmp_path):
    folder = tmp_path / "model"
    assert ca3lab("export", *population, folder, "--individual", "b", "--axon", "stub")[0] == 0
    path = {"PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])}
    subprocess.run(
        ["nrnivmodl", "mechanisms"], cwd=folder, env=os.environ | path, check=True, capture_output=True
    )
    without_ca3lab = (
        "import runpy, sys; sys.modules['ca3lab'] = None; runpy.run_path('run.py', run_name='__main__')"
    )
    printed = subprocess.check_output([sys.executable, "-c", without_ca3lab, "300"], cwd=folder, text=True)
    ours = spikes(
        ca3lab("simulate", *population, "--step-pa", 300, "--axon", "stub", "--backend", "neuron")[1]
    )
    theirs = spikes(printed[printed.index("spike_ms") :])["spike_ms"]
    assert len(theirs) > 2
    np.testing.assert_allclose(theirs, ours.query("individual == 'b'")["spike_ms"], atol=0.1)
    assert "already exists" in ca3lab("export", *population, folder)[2]


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode(),
        lambda text: ("time (ms)\r\n\r\n" + text.replace("\n", "\r\n")).encode("utf-16"),
        lambda text: text.replace(".", ",").encode("utf-8-sig"),
    ],
)
def test_a_train_tells_all_about_its_copy(ca3lab, tmp_path, saved):
    times = np.random.default_rng(0).uniform(0, 2e5, 1000)
    (path := tmp_path / "a.txt").write_bytes(saved("".join(f"{time:.2f}\n" for time in times)))
    found = json.loads(ca3lab("information", path, path, "--duration-s", 200)[1])
    assert found["entropy_bit_s"] == pytest.approx(5 * np.log2(np.e / 0.02), rel=0.02)
    assert found["information_bit_s"] == pytest.approx(found["entropy_bit_s"], rel=0.01)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1\nx2\n", "line 2"),
        ("1\n99999\n", "line 2: 99999 ms lies outside"),
        ("-1\n", "outside"),
        ("nan\n", "not a finite number"),
        ("".join(f"{k / 10}\n" for k in range(90)), "as if in seconds"),
    ],
)
def test_bad_spike_times(ca3lab, tmp_path, text, message):
    (path := tmp_path / "a.txt").write_text(text)
    status, printed, error = ca3lab("information", path, path, "--duration-s", 10)
    assert (status, printed) == (1, "") and message in error and "a.txt" in error


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table.drop(columns="g_h"), "g_h"),
        (lambda table: table.assign(ra=[100, 0]), "line 3: `ra` cannot be 0"),
        (lambda table: table.assign(individual="a"), "line 3: individual `a` is repeated"),
        (lambda table: table.head(0), "no individuals"),
    ],
)
def test_bad_parameters(ca3lab, population, change, message):
    change(pd.read_csv(population[1])).to_csv(population[1], index=False)
    status, printed, error = ca3lab("simulate", *population, "--step-pa", 100)
    assert (status, printed) == (1, "") and message in error
