"""An imported folder, held against the tools that its source was made for."""

import io
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from planted_models import CHANNEL, RATES, VALUES, allen, entry, in_own_tool, listed, nested, write

from ca3lab.cli.main import main

#: The same channel, advancing its own state, which CVODE cannot run.
SELF_STEPPING = CHANNEL.replace("SOLVE states METHOD cnexp", "SOLVE states").replace(
    "DERIVATIVE states { n' = (steady(v) - n) / 20 }",
    "PROCEDURE states() { n = n + (1 - exp(-dt / 20)) * (steady(v) - n) }",
)


@pytest.fixture
def ca3lab(capsys, tmp_path, monkeypatch):
    (tmp_path / "my project").mkdir()
    monkeypatch.chdir(tmp_path / "my project")

    def call(*arguments):
        return main(list(map(str, arguments))), *capsys.readouterr()

    return call


def table(outcome):
    status, printed, problem = outcome
    assert status == 0, problem
    return pd.read_csv(io.StringIO(printed))


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def with_channel(text):
    files = listed() | {
        "mechanisms/k.mod": text,
        "mechanisms/rates.inc": RATES,
        "values.py": f"best = {VALUES}",
    }
    files["mechanisms.json"]["somatic"].append("k_slow")
    files["parameters.json"] += [
        {"param_name": "half_k_slow", "type": "global", "value": -45},
        entry("gbar_k_slow", "somatic", value=0.003),
        entry("ena", "basal", value=40),
    ]
    return files


@pytest.mark.parametrize(
    ("layout", "names"),
    [
        (listed, {key: f"{key}.json" for key in ("parameters", "mechanisms", "protocols", "features")}),
        (
            nested,
            {
                "parameters": "config/model.json",
                "protocols": "config/steps.json",
                "features": "config/means.json",
            },
        ),
    ],
)
def test_scores_are_bluepyopts(ca3lab, tmp_path, layout, names):
    source = write(tmp_path / "source", layout())
    assert ca3lab("import", source, "--morphology", source / "cell.swc")[0] == 0
    pd.DataFrame([VALUES]).to_csv("mine.csv", index=False)
    ours = table(ca3lab("score", "mine.csv"))

    (theirs,) = in_own_tool(source, files=names, individuals=[VALUES], tolerance=1e-6)["errors"]
    by_name = dict(
        zip(ours["protocol"] + "." + ours["site"] + "." + ours["feature"], ours["error"], strict=True)
    )
    assert by_name == pytest.approx(theirs, abs=0.15)
    assert max(theirs.values()) < 250


@pytest.mark.parametrize("axon", ["perisomatic", "all_active"])
def test_an_allen_fit_fires_as_in_plain_neuron(ca3lab, tmp_path, axon):
    source = write(tmp_path / "source", allen(perisomatic=axon == "perisomatic"))
    assert ca3lab("import", source / "7_fit.json")[0] == 0
    ours = table(ca3lab("simulate", "cell.swc", "source.csv", "--step-pa", 400, "--step-ms", 100))["spike_ms"]

    (theirs,) = in_own_tool(source, fit="7_fit.json", axon=axon, steps=[[1000, 100, 400]])["spikes_ms"]
    assert len(ours) > 3
    np.testing.assert_allclose(ours, [time - 1000 for time in theirs if time < 1100], atol=0.15)


def test_a_model_with_nothing_free_and_no_protocols_runs(ca3lab, tmp_path):
    model = nested()["config/model.json"]
    model["parameters"]["somatic"] = [{"name": "gnabar_hh", "val": 0.2}, {"name": "gkbar_hh", "val": 0.03}]
    assert "has no targets" in ca3lab("import", write(tmp_path / "source", {"parameters.json": model}))[1]
    assert len(table(ca3lab("simulate", "cell.swc", "source.csv", "--step-pa", 500))) > 3


def test_no_file_is_overwritten_and_a_refusal_writes_nothing(ca3lab, tmp_path):
    source = write(tmp_path / "source", with_channel(CHANNEL))
    Path("protocols.yaml").write_text("mine")
    status, _, message = ca3lab("import", source)
    assert status == 1 and "protocols.yaml: is there already" in message
    assert contents() == {Path("protocols.yaml"): b"mine"}

    Path("protocols.yaml").unlink()
    assert ca3lab("import", source)[0] == 0
    before = contents()
    assert ca3lab("import", source)[0] == 0
    assert ca3lab("import", source, "--axon", "keep")[0] == 1
    assert contents() == before


def test_a_source_can_be_imported_in_its_own_folder(ca3lab):
    write(Path(), with_channel(CHANNEL))
    before = contents()
    assert ca3lab("import", ".")[0] == 0
    assert before.items() < contents().items()


@pytest.mark.slow
@pytest.mark.parametrize("channel", [CHANNEL, SELF_STEPPING], ids=["cnexp", "procedure"])
def test_an_imported_model_is_exported_whole(ca3lab, tmp_path, channel):
    assert ca3lab("import", write(tmp_path / "source", with_channel(channel)))[0] == 0
    assert ca3lab("export", "cell.swc", "source.csv", "model")[0] == 0
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    folder = Path("model").rename(tmp_path / "model")  # nrnivmodl takes no spaces
    subprocess.run(["nrnivmodl", "mechanisms"], cwd=folder, env=os.environ | {"PATH": path}, check=True)
    printed = subprocess.check_output([sys.executable, "run.py", "600"], cwd=folder, text=True)
    theirs = pd.read_csv(io.StringIO(printed[printed.index("spike_ms") :]))["spike_ms"]

    ours = table(ca3lab("simulate", "cell.swc", "source.csv", "--step-pa", 600))["spike_ms"]
    assert len(ours) > 10
    np.testing.assert_allclose(theirs[:10], ours[:10], rtol=0.01, atol=0.1)


@pytest.mark.slow
def test_fits_run_after_an_import(ca3lab, tmp_path):
    assert ca3lab("import", write(tmp_path / "source", with_channel(CHANNEL)))[0] == 0
    command = [str(Path(sys.executable).with_name("ca3lab")), "run", "fits", "--cores", "1"]
    subprocess.run([*command, "--config", "scale=quick"], check=True)
    fitted = table(ca3lab("score", "results/populations/fitted/source.csv"))
    best = fitted.groupby("individual")["error"].sum().min()
    assert best < table(ca3lab("score", "source.csv"))["error"].sum()
