"""Individuals are simulated with the axon and the model that they were fitted with, or not at all."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from small_cells import MODEL, SETTINGS, VALUES, forked_morphology

from ca3lab.cli.main import main
from ca3lab.errors import Ca3labError
from ca3lab.model.biophysics import Biophysics
from ca3lab.model.identity import membrane_digest
from ca3lab.paths import ROOT
from ca3lab.readers.morphology import swc_text
from ca3lab.readers.populations import load_population, write_population
from ca3lab.settings import merge

TABLE = pd.DataFrame([{"individual": "a"} | VALUES, {"individual": "b"} | VALUES])
COLD = {"celsius": 22}


@pytest.fixture(autouse=True)
def _in_a_project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("cell.swc").write_text(swc_text(forked_morphology()))


def model_with(changes):
    return Biophysics.from_settings(merge(SETTINGS["model"], changes))


def load(path="fits.csv", **options):
    return load_population("cell.swc", path, **options)


def has_axon(population):
    return "axon" in population.cell.segments.region


@pytest.mark.parametrize(("axon", "other"), [("stub", "keep"), ("keep", "stub")])
def test_the_axon_is_the_tables(axon, other, caplog, capsys):
    write_population("fits.csv", TABLE, axon, MODEL)
    assert has_axon(load()) == has_axon(load(axon=axon)) == (axon == "stub")
    assert load().individuals == {"a": VALUES, "b": VALUES} and not caplog.text
    for command in (["simulate", "--step-pa", "100"], ["export", "model"]):
        assert main([command[0], "cell.swc", "fits.csv", *command[1:], "--axon", other]) == 1
        assert f"were fitted with the axon `{axon}`" in capsys.readouterr().err
    assert not Path("model").exists()


def test_an_older_table_needs_the_flag_or_gets_a_warning(caplog):
    TABLE.to_csv("fits.csv", index=False)
    assert has_axon(load(axon="stub")) and not caplog.text
    assert not has_axon(load()) and "give `--axon`" in caplog.text


def test_a_users_own_columns():
    TABLE.assign(Axon="Stub", model=["mine", "hers"]).to_csv("fits.csv", index=False)
    assert has_axon(load())
    TABLE.assign(axon=["traced", "cut"]).to_csv("fits.csv", index=False)
    assert has_axon(load(axon="stub"))


def test_rows_that_went_through_a_spreadsheet_keep_their_axon():
    write_population("fits.csv", TABLE, "stub", MODEL)
    rows = pd.read_csv("fits.csv").tail(1).astype({"population_format": float})
    rows.to_csv("best.csv", sep=";", decimal=",", encoding="utf-16", index=False)
    rows.to_excel("best.xlsx", index=False)
    assert has_axon(load("best.csv")) and has_axon(load("best.xlsx"))


def test_the_model_is_the_populations():
    write_population("fits.csv", TABLE, "stub", model_with(COLD))
    assert load().cell.biophysics == model_with(COLD)
    with pytest.raises(Ca3labError, match="another model than the settings'"):
        load(settings={"model": {"celsius": 37}})
    assert load(settings={"model": {"celsius": 37}}, other_model=True).cell.biophysics.celsius == 37

    Path("fits.model.json").unlink()
    with pytest.raises(Ca3labError, match=r"Put `fits\.model\.json` beside the table"):
        load()
    wider = COLD | {"parameters": {"ra": {"bounds": [50, 500]}}}
    assert load(settings={"model": wider}).cell.biophysics.celsius == 22


def test_a_labs_nmodl_moves_with_its_project_and_may_not_change():
    nmodl = (ROOT / "mechanisms" / "leak.mod").read_text()
    Path("old/mods").mkdir(parents=True)
    Path("old/mods/leak.mod").write_text(nmodl.replace("(v - e)", "(v - e) * 2"))
    write_population("old/results/fits.csv", TABLE, "stub", model_with({"mechanism_folder": "old/mods"}))
    shutil.move("old", "new")
    assert Path(load("new/results/fits.csv").cell.biophysics.mechanism_folder).samefile("new/mods")

    Path("new/mods/leak.mod").write_text(nmodl.replace("(v - e)", "(v - e) * 3"))
    with pytest.raises(Ca3labError, match="not the one that was fitted"):
        load("new/results/fits.csv")
    shutil.rmtree("new/mods")
    with pytest.raises(Ca3labError, match="NMODL files should be in"):
        load("new/results/fits.csv")


@pytest.mark.parametrize(
    ("column", "values", "message"),
    [
        ("axon", ["stub", "keep"], "line 3: `axon` is not that of line 2"),
        ("axon", "cut", "`axon` is `cut`"),
        ("axon", "", "`axon` is blank"),
        ("model", ["model-1", "model-2"], "line 3: `model` is not that of line 2"),
        ("population_format", 2, "Upgrade ca3lab"),
    ],
)
def test_tables_that_contradict_themselves(column, values, message):
    write_population("fits.csv", TABLE, "stub", MODEL)
    pd.read_csv("fits.csv").assign(**{column: values}).to_csv("fits.csv", index=False)
    with pytest.raises(Ca3labError, match=message):
        load()


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[:200],
        lambda text: "[]",
        lambda text: text.replace('"uniform"', '"flat"'),
        lambda text: text.replace('"celsius": 22', '"celsius": 23'),
        lambda text: text.replace('"regions"', '"places"'),
        lambda text: json.dumps(json.loads(text) | {"format_version": 99}),
    ],
)
def test_a_damaged_model_is_never_used(damage):
    write_population("fits.csv", TABLE, "stub", model_with(COLD))
    path = Path("fits.model.json")
    path.write_text(damage(path.read_text()))
    with pytest.raises(Ca3labError, match=r"fits\.model\.json: "):
        load()


def test_the_default_model_keeps_the_name_that_stored_populations_have():
    assert membrane_digest(MODEL) == "63fbb18c3ac94406"
