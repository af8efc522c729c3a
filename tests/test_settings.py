import pandas as pd
import pytest

from ca3lab.errors import Ca3labError
from ca3lab.files import atomic, read_result, write_table
from ca3lab.model.biophysics import Biophysics
from ca3lab.pipeline import fingerprint
from ca3lab.settings import load_settings
from ca3lab.studies.linaro2022.plan import make_plan


def test_the_user_overrides_the_scale_which_overrides_the_defaults():
    settings = load_settings({"scale": "quick", "fit": {"runs": 7}})
    assert settings["fit"]["runs"] == 7
    assert settings["information"]["duration_s"] < load_settings()["information"]["duration_s"] == 1600


def test_numbers_given_as_text_are_numbers():
    settings = load_settings(
        {"fit": {"runs": "2"}, "model": {"parameters": {"g_h": {"bounds": ["1e-5", "2e-5"]}}}}
    )
    assert settings["fit"]["runs"] == 2 and settings["model"]["parameters"]["g_h"]["bounds"] == [1e-5, 2e-5]


def test_parameters_can_be_fixed_and_removed():
    model = load_settings({"model": {"parameters": {"soma_g_nap": None, "ra": {"value": 200}}}})["model"]
    biophysics = Biophysics.from_settings(model)
    assert len(biophysics.names) == 22 and "na_persistent" not in biophysics.mechanisms()


@pytest.mark.parametrize(
    ("user", "message"),
    [
        ({"scal": "quick"}, "key `scal`: no such setting. Did you mean `scale`"),
        ({"fit": {"cmaes": {"sigmas": 1}}}, "key `fit.cmaes.sigmas`.*`sigma`"),
        ({"scale": "fast"}, "key `scale`.*'full', 'quick'"),
        ({"fit": {"runs": "many"}}, "key `fit.runs`"),
        ({"fit": None}, "key `fit`"),
        ({"information": {"estimator": None}}, "key `information.estimator`"),
        ({"model": {"parameters": {"g_h": {"bounds": [2, 1]}}}}, "g_h`: has no range"),
        ({"model": {"parameters": {"ra": None}}}, "0 parameters set `Ra`"),
    ],
)
def test_bad_settings_name_their_key(user, message):
    with pytest.raises(Ca3labError, match=message):
        Biophysics.from_settings(load_settings(user)["model"])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,thorny,absent.swc,stub", "line 2: .*absent.swc` does not exist"),
        ("a,thorney,cells.csv,stub", "line 2: .*Did you mean `thorny`"),
        ("a,thorny,cells.csv,cut", "line 2: `axon` is `cut`"),
        ("../a,thorny,cells.csv,", "line 2: `../a` cannot be a name"),
        ("a,thorny,cells.csv,\nA,thorny,cells.csv,", "line 3: cell `A` is already on line 2"),
    ],
)
def test_bad_cell_sheets_name_their_line(tmp_path, rows, message):
    (sheet := tmp_path / "cells.csv").write_text(f"cell,cell_type,morphology,axon\n{rows}\n")
    with pytest.raises(Ca3labError, match=message):
        make_plan(load_settings({"cells": str(sheet)}), ())


def test_a_failed_write_keeps_the_old_file_and_leaves_no_other(tmp_path):
    (path := tmp_path / "a.csv").write_text("old")
    with pytest.raises(Ca3labError, match="No space left"), atomic(path) as scratch:
        scratch.write_text("half")
        raise OSError(28, "No space left on device")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_names_come_back_as_written_and_are_never_formulas(tmp_path):
    table = pd.DataFrame({"individual": ["007", "NA", "=1+1", "-3"]})
    write_table(path := tmp_path / "a.csv", table)
    assert "'=1+1" in path.read_text() and list(read_result(path)["individual"]) == list(table["individual"])


def test_a_fingerprint_follows_imports_and_ignores_comments(tmp_path, monkeypatch):
    monkeypatch.setattr(fingerprint, "_SOURCE", tmp_path)
    (package := tmp_path / "ca3lab").mkdir()
    (package / "fit.py").write_text("def run():\n    from ca3lab import solver")

    def named(**texts):
        for name, text in texts.items():
            (package / name.replace("_", ".")).write_text(text)
        fingerprint._scan.cache_clear()
        return fingerprint.module_code("ca3lab.fit")

    first = named(solver_py="dt = 1", plots_py="a = 1", kernel_cpp="int a;")
    assert named(solver_py='"""Why."""\ndt = (1)  # ms', plots_py="a = 2") == first
    assert len({first, named(solver_py="dt = 2"), named(kernel_cpp="int b;")}) == 3
