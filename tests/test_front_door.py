"""What `from ca3lab import ...` offers."""

import inspect
import subprocess
import sys
import textwrap

import numpy as np
import pandas as pd
import pytest
from planted_fits import SMALL_FIT, planted_scorer
from small_cells import MODEL, forked_morphology

import ca3lab
from ca3lab import Ca3labError, fit_cell, load_cell, load_population, load_targets, plot_fit
from ca3lab.paths import ROOT
from ca3lab.readers.morphology import swc_text

EXAMPLE = textwrap.dedent(ca3lab.__doc__.partition("::\n")[2].partition("\nTimes are")[0])
BRIEF = {"fit": SMALL_FIT | {"runs": 2}}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cell.swc").write_text(swc_text(forked_morphology()))
    planted_scorer().targets.to_csv("targets.csv", index=False)
    return tmp_path


def test_importing_it_loads_no_library():
    loaded = subprocess.check_output(
        [sys.executable, "-c", "import sys, ca3lab; print(*sys.modules)"], text=True
    )
    assert {name for name in loaded.split() if name.startswith("ca3lab")} == {
        "ca3lab",
        "ca3lab._garbage",
        "ca3lab._moved",
    }
    assert "numpy" not in loaded


def test_every_name_is_there_and_documented():
    assert sorted(ca3lab.__all__) == sorted(name for names in ca3lab._HOMES.values() for name in names)
    assert set(ca3lab.__all__) <= set(dir(ca3lab))
    for function in filter(inspect.isfunction, (getattr(ca3lab, name) for name in ca3lab.__all__)):
        sections = [f"{name}:" for name in (*inspect.signature(function).parameters, "Returns")]
        assert [section for section in sections if section not in function.__doc__] == []
    assert not hasattr(ca3lab, "load_cells")


def test_the_docstrings_example_fits_the_planted_cell(folder):
    assert len([line for line in EXAMPLE.splitlines() if line]) <= 10
    assert EXAMPLE.strip() in (ROOT / "docs" / "library.md").read_text()
    names = {}
    exec(EXAMPLE, names)
    fit = names["fit"]
    assert fit.accepted > 50 and fit.targets["error_sd"].max() < 1
    assert fit.targets["error_sd"].sum() == pytest.approx(fit.individuals["error_sum"][0])
    assert (folder / "fit.png").stat().st_size > 50_000

    planted = fit.targets.query("feature == 'Spikecount' and step_pA == 400")["mean"].item()
    assert np.sum(names["response"].spikes_ms < 100) == planted
    cell, individuals = load_population("cell.swc", "fit/population.csv")
    assert len(cell.segments) == len(fit.cell.segments)
    assert next(iter(individuals.values())) == fit.best


def test_a_fit_depends_on_neither_threads_nor_its_folder(folder):
    cell = load_cell("cell.swc")
    in_memory = fit_cell(cell, pd.read_csv("targets.csv", float_precision="round_trip"), BRIEF, threads=2)
    assert {path.name for path in folder.iterdir()} == {"cell.swc", "targets.csv"}
    stored = fit_cell(cell, load_targets("targets.csv"), BRIEF, "fit")
    pd.testing.assert_frame_equal(in_memory.individuals, stored.individuals, check_exact=True)


def test_a_fit_that_fails_says_so_in_a_warning_and_on_its_figure(folder, caplog):
    targets = load_targets("targets.csv")
    targets.loc[targets["feature"] == "voltage_base", "mean"] = 50
    fit = fit_cell(load_cell("cell.swc", axon="keep"), targets, {"fit": SMALL_FIT | {"runs": 1}}, "fit")
    assert fit.accepted == 0 and "No individual is accepted" in caplog.text
    assert "No individual was accepted" in plot_fit(fit).get_supxlabel()
    assert set(pd.read_csv("fit/population.csv")["axon"]) == {"keep"}
    with pytest.raises(Ca3labError, match="no format"):
        plot_fit(fit, "fit")


def test_a_table_of_several_types_needs_a_choice():
    path = ROOT / "data" / "targets.csv"
    assert set(load_targets(path, "thorny")["cell_type"]) == {"thorny"}
    with pytest.raises(Ca3labError, match=r"several cell types.*`thorny`"):
        load_targets(path)
    with pytest.raises(Ca3labError, match="no targets for `Thorny`"):
        load_targets(path, "Thorny")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: "targets.csv", "Read them with `load_targets`"),
        (lambda table: table.drop(columns="sd"), "no column `sd`"),
        (lambda table: table.assign(sd=0), "row 0: `sd` is not above 0"),
        (lambda table: table.assign(mean=np.nan), "`mean` is no number"),
        (lambda table: table.assign(step_pA=table["step_pA"] / 1000), "not nA"),
        (lambda table: table.replace("Spikecount", "Spikecont"), "Did you mean `Spikecount`"),
        (lambda table: table.assign(cell_type=["a", "b"] * 5), "several cell types"),
    ],
)
def test_targets_from_python_are_checked_too(folder, change, message):
    with pytest.raises(Ca3labError, match=message):
        fit_cell(load_cell("cell.swc"), change(load_targets("targets.csv")))


def test_settings_that_would_do_nothing_are_refused(folder):
    (folder / "cold.yaml").write_text("model: {celsius: 22}")
    assert load_cell("cell.swc", settings="cold.yaml").biophysics.celsius == 22 != MODEL.celsius
    with pytest.raises(Ca3labError, match="Give the same settings to `load_cell`"):
        fit_cell(load_cell("cell.swc"), load_targets("targets.csv"), "cold.yaml")
    with pytest.raises(Ca3labError, match="Write `stub` or `keep`"):
        load_cell("cell.swc", axon="Stub")
    with pytest.raises(Ca3labError, match="cannot say how this cell was changed"):
        fit_cell(load_cell("cell.swc").with_ttx(), load_targets("targets.csv"), folder="fit")
