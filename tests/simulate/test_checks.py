"""Trials that cannot be run as they are written get the same refusal from both backends."""

import numpy as np
import pytest
from small_cells import VALUES, forked_cell

from ca3lab.errors import Ca3labError
from ca3lab.model.cell import SOMA
from ca3lab.model.stimuli import Epsc, Noise, Sine, Step
from ca3lab.model.trial import Head, Hold, Injection, Probe, Spine, SpineShape, Synapse, Timing, Trial
from ca3lab.simulate.interface import Simulator

CELL = forked_cell()
LAST = len(CELL.segments) - 1
TIMING = Timing(5, rest_ms=5, method="second-order")
STEP = Step(50, 0, 5)
both_backends = pytest.mark.parametrize("backend", ["batch", "neuron"])


def run(backend, **parts):
    (response,) = Simulator(backend).run(CELL, [Trial(VALUES, **parts)], TIMING)
    return response


def synapse(mechanism="ampa", times_ms=(1.0,), site=SOMA, **parameters):
    return {"synapses": (Synapse(site, mechanism, 2, np.array(times_ms), parameters),)}


def injection(waveform, site=SOMA):
    return {"injections": (Injection(site, waveform),)}


@both_backends
@pytest.mark.parametrize("site", [-1, LAST + 1, 1.5, "soma", Head(-1), Head(1)], ids=str)
def test_a_site_that_does_not_exist_is_refused_wherever_it_is_named(backend, site):
    uses = [injection(STEP, site), synapse(site=site), {"probes": (Probe(site),)}, {"holds": (Hold(site),)}]
    for use in uses:
        with pytest.raises(Ca3labError, match=r"there is no site .* from 0"):
            run(backend, spines=(Spine(1),), **use)


@both_backends
@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"spines": (Spine(-1),)}, f"no site -1.* from 0 to {LAST}"),
        ({"spines": (Spine(1), Spine(Head(0)))}, "no site Head"),
        ({"spines": (Spine(1, SpineShape(neck_diameter_um=-0.1)),)}, "`neck_diameter_um` is -0.1"),
        ({"spines": (Spine(1, SpineShape(resistivity_factor=0)),)}, "`resistivity_factor` is 0"),
        ({"probes": (Probe(SOMA, "k_a_distal"),)}, "no current `k_a_distal`"),
        ({"probes": (Probe(SOMA, "ca_pool"),)}, "no current `ca_pool`"),
        (synapse("gaba"), "`gaba` is unknown.*Use one of .*ampa, nmda"),
        (synapse("leak"), "`leak` is unknown"),
        (synapse("holding"), "`holding` .* no NET_RECEIVE.*`Hold`"),
        (synapse(tau=3), "no parameter `tau`. It has: tau_decay, tau_rise"),
        (synapse(e=-80), "no parameter `e`.*RANGE"),
        (synapse(unit_peak=9), "no parameter `unit_peak`"),
        (synapse(decaying=0.01), "no parameter `decaying`"),
        (synapse(times_ms=[1, -1]), "event at -1 ms"),
        (synapse(times_ms=[np.nan]), "event at nan ms"),
        (synapse(times_ms=[np.inf]), "event at inf ms"),
        (synapse(times_ms=1.0), "flat array"),
        (injection(Epsc(5, 2, 2)), "positive and unequal"),
        (injection(Noise(0, 5, 0, 1)), "`tau_ms` 0"),
        (injection(Sine(50, 40_000)), "Shorten `dt_ms`"),
    ],
)
def test_impossible_trials_are_refused(backend, parts, message):
    with pytest.raises(Ca3labError, match=message):
        run(backend, **parts)


@both_backends
def test_the_last_segment_an_event_at_0_and_lists_are_taken(backend):
    def head_mv(sequence, array):
        response = run(
            backend,
            injections=sequence([Injection(np.int64(LAST), Step(5, 0, np.inf))]),
            spines=sequence([Spine(LAST)]),
            synapses=sequence([Synapse(Head(0), "ampa", 0.1, array([0.0, 99.0]), {"tau_decay": 3})]),
            probes=sequence([Probe(Head(0))]),
        )
        return response.traces[0]

    from_lists = head_mv(list, list)
    np.testing.assert_array_equal(from_lists, head_mv(tuple, np.array))
    assert from_lists[1] > from_lists[0]


def test_neuron_also_takes_its_own_synapses():
    probes = (Probe(SOMA),)
    excited = run("neuron", probes=probes, **synapse("ExpSyn", tau=5))
    assert excited.traces[0, -1] > run("neuron", probes=probes).traces[0, -1] + 1
