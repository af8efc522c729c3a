"""The three cells against the model of Vetter et al. 2001 under NEURON, and the choice of inputs."""

import numpy as np
import pandas as pd
import pytest
from small_cells import forked_morphology

from ca3lab.errors import Ca3labError
from ca3lab.experiments.circuits import Contact, Neuron
from ca3lab.model.cell import SOMA
from ca3lab.model.stimuli import Step
from ca3lab.model.trial import Injection, Timing, Trial
from ca3lab.paths import ROOT
from ca3lab.readers.morphology import swc_text
from ca3lab.settings import load_settings
from ca3lab.simulate.interface import Simulator
from ca3lab.studies.woo2022 import shapes
from ca3lab.studies.woo2022.firing import papers_timing
from ca3lab.studies.woo2022.information import KINETICS
from ca3lab.studies.woo2022.membrane import axon_diameter_um, build_cell
from ca3lab.studies.woo2022.morphometrics import morphometrics
from ca3lab.studies.woo2022.plan import plan_woo2022

CELLS = pd.read_csv(ROOT / "tests/reference/woo2022/cells.csv", index_col="cell")
STEPS = pd.read_csv(ROOT / "tests/reference/woo2022/steps.csv")
ROLES = {"n121": "CA1", "960924b": "CA3", "n503": "DG"}


@pytest.fixture
def shape(name, request):
    if name == "960924b":
        return shapes.read_shape(
            request.getfixturevalue("companions") / "woo2022/data/morphologies/960924b.swc"
        )
    return shapes.read_shape(
        request.getfixturevalue("mirror") / f"modeldb-7907/batch_back/data/cells/{name}.hoc"
    )


def planned(**own):
    return plan_woo2022(load_settings({"data": own.pop("data", "auto"), "woo2022": own}))


@pytest.mark.parametrize("name", CELLS.index)
def test_shapes_are_neurons(name, shape):
    known = CELLS.loc[name]
    ours = morphometrics(shape)
    assert (ours["number_bifurcations"], ours["number_tips"]) == (known.n_bifurcations, known.n_tips)
    assert ours["total_length"] == pytest.approx(known.dend_length_um, rel=1e-3)
    area = known.dend_area_um2 + known.soma_area_um2
    assert ours["total_surface"] + ours["soma_surface"] == pytest.approx(area, rel=1e-4)
    assert axon_diameter_um(shape) == pytest.approx(known.axon_diam_um, abs=1e-4)
    if name != "960924b":  # from SWC, whose soma becomes one cylinder
        site = known[["site_x_um", "site_y_um", "site_z_um"]]
        np.testing.assert_allclose(shape.branches[0].at(0.5)[:3], site, atol=0.01)


@pytest.mark.parametrize("name", ROLES)
@pytest.mark.parametrize(
    ("duration_ms", "papers_numerics"),
    [
        (200, False),
        pytest.param(200, True, marks=pytest.mark.slow),
        pytest.param(1000, False, marks=pytest.mark.slow),
    ],
)
def test_firing_is_neurons(name, shape, duration_ms, papers_numerics):
    rows = STEPS[(STEPS["cell"] == name) & (STEPS["duration_ms"] == duration_ms)]
    timing = (
        papers_timing(duration_ms) if papers_numerics else Timing(duration_ms, rest_ms=100, threshold_mv=0)
    )
    trials = [Trial({}, (Injection(SOMA, Step(1000 * na, 0, duration_ms)),)) for na in rows["current_nA"]]
    responses = Simulator().run(build_cell(shape, ROLES[name]), trials, timing)
    for row, response in zip(rows.itertuples(), responses, strict=True):
        spikes = response.spikes_ms
        assert response.rest_mv == pytest.approx(row.v_rest_mV, abs=0.02)
        if row.spike_count:
            assert spikes[0] == pytest.approx(row.first_spike_ms, rel=0.03, abs=0.03)
        if row.last_spike_ms < 0.6 * duration_ms:  # it blocks, at a time that any rounding moves
            assert len(spikes) == pytest.approx(row.spike_count, rel=0.35) and spikes[-1] < 0.7 * duration_ms
        else:  # just below its block, the CA3 cell feels that its soma has become one cylinder
            share = 0.04 if (name, row.current_nA) == ("960924b", 1.03) else 0.03
            assert len(spikes) == pytest.approx(row.spike_count, rel=share, abs=1)


def test_shapes_survive_their_file(tmp_path):
    shapes.write_shapes(tmp_path / "shapes.json", {"CA1": forked_morphology()})
    read = shapes.read_shapes(tmp_path / "shapes.json")["CA1"]
    assert swc_text(read) == swc_text(forked_morphology())


def test_places_lie_on_the_longest_apical_path():
    shape = forked_morphology()
    assert shapes.place_at(shape, 25, "CA1") == (2, 0.25)
    assert shapes.place_at(shape, 100 + np.hypot(30, 80), "CA1") == (3, pytest.approx(0.5))
    with pytest.raises(Ca3labError, match="the CA1 cell's dendrite ends at 271 um"):
        shapes.place_at(shape, 400, "CA1")


def test_only_the_papers_ca3_cell_tests_its_claims(mirror, companions, tmp_path):
    (tmp_path / "other.swc").write_text(swc_text(forked_morphology()))
    papers = str(companions / "woo2022/data/morphologies/960924b.swc")
    assert planned(ca3_file=papers).notes("cells", "CA3", "three cells") == []
    assert "l56a" in planned().bases["three cells"].obstacle and not planned().notes("cells", "Allen")
    assert "not the paper's" in planned(ca3_file=str(tmp_path / "other.swc")).bases["CA3"].obstacle
    assert "stand-ins" in planned(ca3_file=papers, data="builtin").bases["three cells"].obstacle


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("absent.swc", None, "woo2022.ca3_file.*is not a file"),
        ("bare.swc", "1 1 0 0 0 8 -1\n2 2 0 9 0 1 1\n3 2 0 90 0 1 2\n", "has no dendrite"),
        ("program.nrn", "create soma\nfor i=0,9 {\n}\n", "line 2.*not plain geometry"),
    ],
)
def test_a_bad_ca3_file_is_refused_before_any_job(tmp_path, name, text, message):
    if text:
        (tmp_path / name).write_text(text)
    with pytest.raises(Ca3labError, match=message):
        planned(ca3_file=str(tmp_path / name), data="builtin")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["n503"])
def test_a_rerooted_cell_with_a_synapse_is_the_same_on_both_backends(name, shape):
    cell = build_cell(shape, "DG", 50)
    site = cell.segments.holding(*shapes.place_at(shape, 50, "DG"))
    neuron = Neuron(cell, (Contact("x", site, "ampa", 50, KINETICS),))
    trial = neuron.trial([np.array([2.0, 15, 30])])
    (ours,) = Simulator("batch").run(cell, [trial], papers_timing(40))
    (theirs,) = Simulator("neuron").run(cell, [trial], papers_timing(40))
    assert len(theirs.spikes_ms) >= 2
    np.testing.assert_allclose(ours.spikes_ms, theirs.spikes_ms, atol=0.05)
