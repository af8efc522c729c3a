"""Conductances far above a spine's own, against NEURON at a tenth of the step."""

from dataclasses import replace

import numpy as np
import pytest
from small_cells import forked_cell, other_model

from ca3lab.model.cell import SOMA
from ca3lab.model.trial import Head, Probe, Spine, SpineShape, Synapse, Timing, Trial
from ca3lab.simulate.interface import Simulator

CELL = forked_cell(other_model({"leak.g": 5e-5, "leak.e": -70}))
TIP = int(np.argmax(CELL.segments.path_um))
EVENTS_MS = np.array([5.0, 30.01])


def trial(site, ampa_ns, nmda_ns):
    synapses = (Synapse(site, "ampa", ampa_ns, EVENTS_MS), Synapse(site, "nmda", nmda_ns, EVENTS_MS))
    return Trial({}, probes=(Probe(SOMA), Probe(site)), spines=(Spine(TIP),), synapses=synapses)


TRIALS = [
    trial(site, *weights) for site in (Head(0), TIP) for weights in [(6, 21), (100, 100), (100, 0), (0, 100)]
]


@pytest.fixture(scope="module")
def reference():
    timing = Timing(200, dt_ms=0.0025, method="backward-euler", rest_ms=0)
    return np.array([response.traces for response in Simulator("neuron").run(CELL, TRIALS, timing)])


@pytest.mark.parametrize("most_stride", [1, 16])
def test_they_agree_with_neuron_and_never_pass_their_reversal_potential(reference, most_stride):
    responses = Simulator().run(CELL, TRIALS, Timing(200, most_stride=most_stride, rest_ms=0))
    traces = np.array([response.traces for response in responses])
    at_soma, at_site = np.moveaxis(np.abs(traces - reference), 1, 0)
    assert at_soma.max() < 0.15
    assert np.percentile(at_site, 99, axis=1).max() < 1  # a head leaps within one sample
    assert -5 < traces.max() < 0


@pytest.mark.parametrize("most_stride", [1, 16])
def test_no_weight_place_or_neck_throws_a_head_past_the_reversal_potential(most_stride):
    random = np.random.default_rng(1)
    trials = []
    for segment in random.integers(len(CELL.segments), size=160):
        spine = Spine(int(segment), SpineShape(resistivity_factor=10 ** random.uniform(-0.7, 0.7)))
        weights_ns = 10 ** random.uniform([-2, 0], 2)
        trials.append(replace(trial(Head(0), *weights_ns), spines=(spine,)))
    responses = Simulator().run(CELL, trials, Timing(60, sample_ms=0.025, most_stride=most_stride, rest_ms=0))
    assert -5 < max(response.traces.max() for response in responses) < 1
