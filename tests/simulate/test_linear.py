from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from small_cells import VALUES, forked_cell, random_cell, straight

from ca3lab.errors import Ca3labError
from ca3lab.model.cell import SOMA, Cell, Painting
from ca3lab.model.morphology import Morphology, soma_cylinder
from ca3lab.model.trial import Head, Hold, Probe, Spine, SpineShape, Timing, Trial
from ca3lab.simulate.interface import Simulator
from ca3lab.simulate.linear import ports_of
from ca3lab.studies.baker2011.cells import PASSIVE, passive_membrane
from ca3lab.studies.baker2011.synapses import Receptor, ampa, nmda

TIMING = Timing(40, dt_ms=0.0125, sample_ms=0.05, rest_ms=1500)
HOLDS = (Hold.voltage_clamp(SOMA, -80, 10), Hold(SOMA, current_pa=3))


def compare(backend, seed, hold, receptor, on_spine):
    random = np.random.default_rng(seed)
    cell = replace(random_cell(random), biophysics=passive_membrane())
    cell = cell.scaled(
        *(Painting(name, random.uniform(1, 2, len(cell.segments))) for name in ("cm", "leak.g"))
    )
    sites = random.integers(len(cell.segments), size=3)
    ports, at = ports_of(cell, PASSIVE, SOMA, sites, [hold]), [Head(0)] * 3 if on_spine else sites.tolist()
    if on_spine:
        ports = ports.on_spines(SpineShape()).shunted(0.5, -90)
    changes = ports.respond(
        lambda t, v: receptor.conductance_ns(t) * receptor.unblocked(v), 0, TIMING.time_ms
    )
    trials = [
        Trial(
            PASSIVE,
            probes=(Probe(site), Probe(SOMA)),
            spines=(Spine(int(segment)),) * on_spine,
            synapses=(receptor.synapse(site, np.zeros(1)),),
            holds=(hold, *[Hold(site, 0.5, -90)] * on_spine),
        )
        for site, segment in zip(at, sites, strict=True)
    ]
    stepped = np.array([one.traces for one in Simulator(backend).run(cell, trials, TIMING)])
    for k, rest in enumerate((ports.local_rest_mv, ports.electrode_rest_mv)):
        assert rest == pytest.approx(stepped[:, k, 0], abs=0.01)
        assert changes[k] == pytest.approx(stepped[:, k] - stepped[:, k, :1], abs=0.01 * changes[k].max())


@settings(max_examples=12)
@given(
    st.integers(0, 1000),
    st.sampled_from(HOLDS),
    st.sampled_from([ampa("SR"), ampa("SLM"), replace(nmda("SR"), peak_ns=3)]),
    st.booleans(),
)
def test_the_reduction_agrees_with_the_batch_backend(seed, hold, receptor, on_spine):
    compare("batch", seed, hold, receptor, on_spine)


@pytest.mark.slow
def test_the_reduction_agrees_with_neuron():
    compare("neuron", 1, HOLDS[0], replace(nmda("SR"), peak_ns=3), on_spine=True)


def test_a_sealed_cable_has_its_closed_form_impedances():
    shape = Morphology(
        (soma_cylinder(np.zeros(3), 0.01), straight("basal", (0, 0, 0), (1000, 0, 0), (1, 1), 0))
    )
    cell = Cell(shape, passive_membrane(), counts=(1, 200))
    ports = ports_of(cell, PASSIVE, SOMA, np.arange(1, 201))
    lambda_cm = np.sqrt(1e-4 / (4 * PASSIVE["ra"] * PASSIVE["g_leak"]))
    x, end = cell.segments.fraction[1:] * 0.1 / lambda_cm, 0.1 / lambda_cm
    transfer = 4 * PASSIVE["ra"] * lambda_cm / (np.pi * 1e-8) / 1e6 * np.cosh(end - x) / np.sinh(end)
    assert ports.transfer_mohm[0] == pytest.approx(transfer, rel=1e-4)
    assert ports.local_mohm[0] == pytest.approx(transfer * np.cosh(x), rel=1e-4)


def test_a_cell_with_channels_is_refused():
    with pytest.raises(Ca3labError, match="not passive"):
        ports_of(forked_cell(), VALUES, SOMA, np.arange(2))


@pytest.mark.parametrize(
    ("electrode", "site", "held"), [(-1, 1, SOMA), (SOMA, -1, SOMA), (SOMA, 1, -1), (SOMA, 9999, SOMA)]
)
def test_a_segment_that_does_not_exist_is_refused(electrode, site, held):
    with pytest.raises(Ca3labError, match="there is no site"):
        ports_of(forked_cell(passive_membrane()), PASSIVE, electrode, np.array([site]), [Hold(held, 1)])


def test_equal_time_constants_give_an_alpha_function():
    time = np.linspace(0, 50, 501)
    assert Receptor(3.3, 3.3, 1).conductance_ns(time) == pytest.approx(
        time / 3.3 * np.exp(1 - time / 3.3), abs=2e-4
    )
