"""Both backends against the values of the paper's deposit. NEURON's full set is marked slow."""

from dataclasses import replace

import numpy as np
import pytest
from published_cells import ATHORNY, THORNY, load_published, reference_table
from small_cells import SETTINGS

from ca3lab.experiments import dendrites, volleys
from ca3lab.experiments.steps import StepProtocol, run_steps
from ca3lab.fit.scoring import Scorer
from ca3lab.paths import ROOT
from ca3lab.readers.targets import read_targets
from ca3lab.simulate.interface import Simulator
from ca3lab.studies.linaro2022.deposit import deposited_subjects

PROTOCOL = StepProtocol(**SETTINGS["numerics"])
BACKENDS = ["batch", pytest.param("neuron", marks=pytest.mark.slow)]


def reference(name, cell):
    table = reference_table(name)
    return table[table["cell"] == cell].reset_index(drop=True)


@pytest.fixture(scope="module")
def deposit(mirror):
    return {name: load_published(mirror, name) for name in (THORNY, ATHORNY)}


@pytest.mark.parametrize(("name", "count", "area"), [(THORNY, 564, 27946.0), (ATHORNY, 373, 22424.9)])
def test_segments_and_area(deposit, name, count, area):
    segments = deposit[name][0].segments
    assert len(segments) == count
    assert segments.area_um2.sum() == pytest.approx(area, abs=0.05)


def check_steps(backend, cell, individuals, rows, misses):
    sweeps = [(individuals[row.individual], row.step_pA) for row in rows.itertuples()]
    found = run_steps(Simulator(backend, 2), cell, sweeps, PROTOCOL)
    np.testing.assert_allclose([one.rest_mv for one in found], rows["rest_mV"], atol=0.05)
    assert (
        sum(len(one.spikes_ms) != n for one, n in zip(found, rows["spikes_in_step"], strict=True)) <= misses
    )
    firsts = zip(found, rows["spike_times_ms"].str.split().str[0].astype(float), strict=True)
    assert np.median([abs(one.spikes_ms[0] - first) for one, first in firsts if first > 0]) < 0.2


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(("name", "misses"), [(THORNY, 0), (ATHORNY, 4)])
def test_steps(deposit, backend, name, misses):
    check_steps(backend, *deposit[name][:2], reference("steps", name), misses)


def test_one_bursting_step_in_neuron(deposit):
    check_steps("neuron", *deposit[ATHORNY][:2], reference("steps", ATHORNY).head(2), 0)


@pytest.mark.parametrize("backend", BACKENDS)
def test_summed_feature_errors(deposit, backend):
    cell, individuals, _ = deposit[THORNY]
    targets = read_targets(ROOT / "data" / "targets.csv").query("cell_type == 'thorny'")
    found = Scorer(Simulator(backend, 2), cell, targets, PROTOCOL).errors(list(individuals.values()))
    expected = reference("features", THORNY).groupby("individual")["error_sd"].sum()
    np.testing.assert_allclose(found.sum(axis=1), expected[list(individuals)], rtol=0.03)


@pytest.mark.parametrize(
    ("backend", "name", "count"),
    [
        ("batch", THORNY, 11),
        ("batch", ATHORNY, 11),
        ("neuron", ATHORNY, 2),
        *(pytest.param("neuron", name, 11, marks=pytest.mark.slow) for name in (THORNY, ATHORNY)),
    ],
)
def test_dendrites(deposit, backend, name, count):
    (cell, individuals, _), rows = deposit[name], reference("dendrites", name).head(count)
    places = rows[["x_um", "y_um", "z_um"]].to_numpy()
    sites = [int(np.linalg.norm(cell.segments.xyz_um - place, axis=1).argmin()) for place in places]
    np.testing.assert_allclose(cell.segments.path_um[sites], rows["path_um"], atol=0.01)
    simulator, values = Simulator(backend, 2), individuals[rows["individual"][0]]
    resistances = dendrites.input_resistances_mohm(dendrites.step_responses(simulator, cell, values, sites))
    np.testing.assert_allclose(resistances, rows["input_resistance_MOhm"], rtol=0.01)
    peaks = dendrites.spine_epsps(simulator, cell, values, sites[1:], resistances[1:]).max(axis=2)
    np.testing.assert_allclose(peaks[:, 0] / peaks[:, 1], rows["amplitude_ratio"][1:], rtol=0.02)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("name", [THORNY, ATHORNY])
def test_volleys(deposit, backend, name):
    cell, individuals, settings = deposit[name]
    for (individual, condition, sodium), rows in reference("volleys", name).groupby(
        ["individual", "condition", "apical_sodium"]
    ):
        experiment, prepared = ("cooperativity", cell.with_ttx()) if condition == "ttx" else ("volleys", cell)
        subjects = deposited_subjects(cell.morphology, individuals, settings, experiment)
        subject = replace(
            next(one for one in subjects if one.individual == individual), sodium_decays=sodium == "decaying"
        )
        peaks, _ = volleys.recruit(
            Simulator(backend, 2), prepared, [subject], len(rows), SETTINGS["numerics"]
        )
        assert list(peaks["spikes"] > 0) == list(rows["spikes"] > 0)
        columns = ["head_mV", "dendrite_mV", "soma_mV"]
        np.testing.assert_allclose(
            peaks[columns], rows[columns], rtol=0.03, atol=0.0005
        )  # half the last digit
