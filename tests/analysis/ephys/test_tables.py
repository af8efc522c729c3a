"""From a sheet to tables and figures."""

from functools import partial

import numpy as np
import pandas as pd
import planted_recordings as planted
import pytest

from ca3lab.analysis.ephys.epsp_tables import epsp_tables
from ca3lab.analysis.ephys.epsps import MEASURES
from ca3lab.analysis.ephys.intrinsic import PROPERTIES, property_table
from ca3lab.analysis.ephys.step_tables import StepTables
from ca3lab.analysis.stats.phenotypes import compare_types, embedded, normalised
from ca3lab.errors import Ca3labError
from ca3lab.experiments.standin_recordings import steps_around
from ca3lab.files import read_result, write_table
from ca3lab.model.recording import Recording
from ca3lab.plots.style import type_colours
from ca3lab.readers.recordings.entries import load_recording
from ca3lab.readers.recordings.plan import plan_recordings
from ca3lab.readers.targets import read_targets
from ca3lab.settings import load_settings
from ca3lab.sources.standin_epsps import planted_epsps, stand_in_stretches
from ca3lab.studies.linaro2022.figures.figure1 import Figure1Tables, figure1
from ca3lab.studies.linaro2022.figures.figure_s3 import figure_s3

AWKWARD_TYPES = ["+/-", r"$\oops$", "_é"]


def plan(folder, rows, **settings):
    (folder / "jour 1").mkdir(exist_ok=True)
    for name in ("é.abf", "b.abf", "jour 1/b.abf"):
        (folder / name).touch()
    (folder / "sheet.csv").write_text(rows, encoding="utf-8")
    return plan_recordings(load_settings({"recordings": {"sheet": str(folder / "sheet.csv"), **settings}}))


def texts(figure):
    figure.draw_without_rendering()
    return [[text.get_text() for text in axes.texts] for axes in figure.get_axes()]


def test_without_a_sheet_nothing_is_own():
    found = plan_recordings(load_settings())
    assert (found.own, found.own_epsps, found.cell_types) == (False, False, ())


def test_a_sheet_gives_types_files_and_overrides(tmp_path):
    rows = (
        "File;Cell type;Protocol;step_pA\njour 1\\b.abf;B;;12,5 25\nallen:7;A;Steps;\né.abf;C;spontaneous;\n"
    )
    found = plan(tmp_path, rows)
    assert (found.own, found.own_epsps, found.cell_types) == (True, True, ("B", "A"))
    assert found.files("steps") == [str(tmp_path / "jour 1/b.abf"), "results/recordings/allen/7.nwb"]
    assert found.entries[0].overrides.step_pa == (12.5, 25)
    assert plan(tmp_path, "Title\n" + rows.replace(";C;", ";D;")).fingerprint("steps") == found.fingerprint(
        "steps"
    )
    assert plan(tmp_path, rows.replace(" 25", " 30")).fingerprint("steps") != found.fingerprint("steps")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("", "lists no recordings"),
        ("gone.abf,A", "line 2: `gone.abf`: no such recording"),
        ("*.abf,A", "matches 2 files"),
        ("b.abf,A,,ramp", "`ramp` is no protocol"),
        ("b.abf,A,,,3-1", "line 2: sweeps is `3-1`"),
        ("b.abf,A,x\n./b.abf,A,y", "line 3: `./b.abf` is also on line 2"),
        ("b.abf,A,x\né.abf,B,x", "`x` is `A` on line 2"),
        ("b.abf,A\njour 1/b.abf,A", "the name `b` is also on line 2"),
        ("b.abf,CA1\né.abf,ca1", "`ca1` is written `CA1` on line 2"),
    ],
)
def test_faulty_sheets_are_refused(tmp_path, rows, message):
    with pytest.raises(Ca3labError, match=message):
        plan(tmp_path, f"file,cell_type,recording,protocol,sweeps\n{rows}\n")


def test_target_steps_of_an_unknown_type_are_refused(tmp_path):
    with pytest.raises(Ca3labError, match="Did you mean `CA1`"):
        plan(tmp_path, "file,cell_type\nb.abf,CA1\n", target_steps_pA={"CA 1": [100]})


def test_the_ferguson_cells_give_targets_and_their_traces(samples, tmp_path):
    folder = samples / "recordings/ferguson2015_ca1"
    found = plan(tmp_path, "file,cell_type\n" + "".join(f"{folder}/PYR{i}.abf,CA1\n" for i in range(1, 5)))
    tables = StepTables([partial(load_recording, entry, None) for entry in found.entries])
    write_table(tmp_path / "targets.csv", tables.targets(3, {"CA1": [100, 200]}, 0.1, ["CA1"]))
    targets, truth = read_targets(tmp_path / "targets.csv"), pd.read_csv(folder / "sweeps.csv")
    counts = truth.groupby("step_pA")["n_spikes_in_step"].agg(["mean", "std"]).loc[[100, 200]]
    assert np.allclose(targets.loc[targets["feature"] == "Spikecount", ["mean", "sd"]], counts)
    chosen = tables.targets(3, {}, 0.1, ["CA1"])
    traces = tables.target_traces(chosen)
    assert (
        sorted(set(chosen["step_pA"])) == sorted(set(traces["step_pA"])) and chosen["step_pA"].nunique() == 3
    )
    assert (traces.groupby("step_pA")["voltage_mV"].max() > 0).all()
    assert traces.loc[traces["time_ms"] < 0, "voltage_mV"].between(-63, -58).all()


def test_a_silent_type_is_an_error_only_if_it_is_to_be_fitted():
    tables = StepTables([lambda: Recording("a", "quiet", "a.abf", (planted.sweep(-50),))])
    assert tables.targets(3, {}, 0.1, []).empty
    with pytest.raises(Ca3labError, match="no `quiet` cell fires"):
        tables.targets(3, {}, 0.1, ["quiet"])


def test_names_survive_the_tables(tmp_path):
    table = pd.DataFrame({"recording": ["1.1", "1.10"], "cell_type": ["+/-", "NA"], "value": [1.5, 2.5]})
    write_table(tmp_path / "a.csv", table)
    pd.testing.assert_frame_equal(read_result(tmp_path / "a.csv"), table)


@pytest.mark.parametrize(("types", "cells", "panels"), [(1, 1, 2), (3, 3, 5)])
def test_figure1_marks_every_stand_in_panel(types, cells, panels):
    def recording(cell_type, number):
        sweeps = planted.sweep(-50, resistance_mohm=90 + number), planted.sweep(100, [20, 30 + 3 * number])
        return Recording(str(number), cell_type, "", sweeps)

    steps = StepTables([partial(recording, AWKWARD_TYPES[i % types], i) for i in range(types * cells)])
    table, names = property_table(steps.features, 50), list(PROPERTIES)
    tables = Figure1Tables(
        steps.example_traces(),
        normalised(table, names),
        compare_types(table, names),
        embedded(table, names, 1),
    )
    found = texts(figure1(tables, {}, type_colours(AWKWARD_TYPES), True, []))
    assert ["stand-in recordings" in panel for panel in found] == [True] * panels


@pytest.mark.parametrize("rheobase", [3, 68, 70, 204])
def test_stand_in_steps_bracket_the_rheobase_closely(rheobase):
    steps = np.array(steps_around(rheobase))
    assert steps.min() < 0 and steps[steps >= rheobase].min() - steps[steps < rheobase].max() == 10


def test_figure_s3_copes_with_a_type_that_has_no_events():
    quiet = ("q", AWKWARD_TYPES[2], planted_epsps(np.random.default_rng(0), 2, rate_hz=0)[0])
    stretches = [*stand_in_stretches(AWKWARD_TYPES[:2], 2, 5, 1), quiet]
    events, cells, waveforms = epsp_tables(stretches, load_settings()["recordings"]["epsps"])
    assert list(cells["events"] > 0) == [True] * 4 + [False]
    assert np.allclose(cells["rate_Hz"][:4], cells["events"][:4] / 5)
    tests = compare_types(cells, list(MEASURES))
    found = texts(figure_s3(events, cells, tests, waveforms, type_colours(AWKWARD_TYPES), False))
    assert [text for panel in found for text in panel] == ["No isolated events"]
