"""The NMODL that people write, a small file for each construct, against plain NEURON."""

import logging
from pathlib import Path

import numpy as np
import pytest
from small_cells import SETTINGS, forked_cell

from ca3lab.cli.main import main
from ca3lab.errors import Ca3labError
from ca3lab.model.biophysics import Biophysics, DistanceRule
from ca3lab.model.cell import SOMA, Scaling
from ca3lab.model.stimuli import Step
from ca3lab.model.trial import Injection, Probe, Synapse, Timing, Trial
from ca3lab.simulate.clamp.comparison import Bath
from ca3lab.simulate.clamp.survey import survey
from ca3lab.simulate.interface import Simulator
from ca3lab.simulate.library import mechanism_files

FOLDER = Path(__file__).with_name("nmodl")
ON_NEURON = {"stepped_twice": "differs from NEURON's by", "unused_synapse": "reading `t`"}
EVERYWHERE = ["soma", "axon", "basal", "apical"]
STEP = Injection(SOMA, Step(300, 5, 60))
TIMING = Timing(80, dt_ms=0.005, rest_ms=0, method="second-order")


@pytest.fixture(scope="module")
def findings():
    return {finding.mechanism: finding for finding in survey(FOLDER, Bath(34.0, -70.0))}


def model(parameters, **changes):
    """A passive membrane with more parameters: a fixed value everywhere, or a whole entry."""
    entries = {}
    for number, (name, entry) in enumerate({"Ra": 150, "cm": 1, "pas.g": 5e-5, **parameters}.items()):
        own = entry if isinstance(entry, dict) else {"value": entry}
        entries[f"p{number}" if "value" in own else name] = {"sets": name, "regions": EVERYWHERE} | own
    settings = SETTINGS["model"] | {"parameters": entries, "mechanism_folder": str(FOLDER)} | changes
    return Biophysics.from_settings(settings)


def traces(biophysics, trials, backend):
    cell = forked_cell(biophysics)
    return np.array([response.traces for response in Simulator(backend).run(cell, trials, TIMING)])


@pytest.mark.parametrize("name", [path.stem for path in sorted(FOLDER.glob("*.mod"))])
def test_each_construct_agrees_with_neuron_or_is_left_to_it(findings, name):
    outcome = findings[name].outcome
    if name in ON_NEURON:
        assert findings[name].backend == "neuron"
        assert ON_NEURON[name] in str(outcome)
    else:
        assert outcome.quantity
        assert outcome.share < 0.005


def test_the_command_prints_each_files_backend(findings, capsys):
    assert main(["check", str(FOLDER)]) == 0
    rows = {
        line.split()[0]: line.split()[2] for line in capsys.readouterr().out.splitlines() if ".mod" in line
    }
    assert rows == {finding.path.name: finding.backend for finding in findings.values()}


def test_a_cell_with_pools_globals_and_formulas_agrees_with_neuron():
    """The folder's other files, of which two cannot run on the batch backend, have no effect."""
    parameters = {
        "stepped_procedure.gbar": {"value": 0.01, "regions": ["soma", "apical"]},
        "stepped_procedure.slowness": {"bounds": [0.5, 4], "regions": ["soma", "apical"]},
        "instant_gate.half": {
            "bounds": [-60, -40],
            "distance": {"rule": "formula", "formula": "-value**2 / 50"},
        },
        "ek": {"value": -100, "regions": ["apical"]},
    }
    inserted = {"buffered_pool": ["apical"], "markov": ["apical", "basal"]}
    biophysics = model(parameters, mechanisms=inserted)
    synapse = Synapse(SOMA, "own_synapse", 30, np.array([20.0]))
    probes = (Probe(SOMA), Probe(8))
    individuals = [
        {"stepped_procedure.slowness": slow, "instant_gate.half": -40 - 4 * slow} for slow in (0.5, 4)
    ]
    trials = [Trial(values, (STEP,), probes, synapses=(synapse,)) for values in individuals]

    assert Simulator().backend_for(biophysics, ("own_synapse",)) == "batch"
    ours, theirs = (traces(biophysics, trials, backend) for backend in ("batch", "neuron"))
    assert np.abs(theirs[0] - theirs[1]).max() > 3
    np.testing.assert_allclose(ours, theirs, atol=0.1)


def test_a_file_that_disagrees_sends_its_model_to_neuron(findings, capsys):
    assert Simulator().backend_for(model({}, mechanisms={"stepped_twice": ["soma"]})) == "neuron"
    assert "stepped_twice.mod: under a voltage clamp" in capsys.readouterr().err


@pytest.mark.parametrize(
    "entry",
    [{"regions": ["soma"]}, {"distance": {"rule": "linear", "per_um": 0.01}}],
    ids=["one region", "a distance rule"],
)
def test_a_global_cannot_differ_along_the_cell(entry):
    biophysics = model({"stepped_procedure.gbar": 0.01, "stepped_procedure.slowness": {"value": 3} | entry})
    with pytest.raises(Ca3labError, match="`slowness` is GLOBAL"):
        mechanism_files(biophysics)


def test_nor_can_it_be_scaled_in_a_part():
    cell = forked_cell(model({"stepped_procedure.slowness": 3}))
    halved = cell.scaled(Scaling("stepped_procedure.slowness", DistanceRule(height=0.5), ("soma",)))
    with pytest.raises(Ca3labError, match="is GLOBAL"):
        Simulator("neuron").run(halved, [Trial({})], TIMING)


@pytest.mark.parametrize(
    ("parameters", "reason"),
    [({"nernst_at_start.gbar": 1, "ek": -90}, "Nernst"), ({"nernst_pool.gbar": 1, "cao": 1}, "has a pool")],
)
def test_an_ions_value_that_neuron_overrides_is_warned_of(parameters, reason, caplog):
    with caplog.at_level(logging.WARNING):
        mechanism_files(model(parameters))
    assert reason in caplog.text
