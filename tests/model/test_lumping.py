"""Lumped cells, against closed forms and the cells that they stand for."""

from dataclasses import replace

import numpy as np
import pytest
from small_cells import MODEL, VALUES, other_model, random_cell, straight

from ca3lab.model.biophysics import DistanceRule
from ca3lab.model.cell import SOMA, Cell
from ca3lab.model.lumping import lumped
from ca3lab.model.morphology import Morphology, soma_cylinder
from ca3lab.model.places import Place
from ca3lab.model.stimuli import Step
from ca3lab.model.trial import Injection, Probe, Timing, Trial
from ca3lab.simulate.interface import Simulator

DENDRITES = ("basal", "apical")


def voltages(cell, step_pa, sites=(SOMA,), values=VALUES):
    trial = Trial(values, (Injection(SOMA, Step(step_pa, 1, 25)),), tuple(map(Probe, sites)))
    (response,) = Simulator().run(cell, [trial], Timing(40, rest_ms=200))
    return response.traces


def star(biophysics=MODEL):
    """Six equal dendrites of five segments each."""
    ray = straight("basal", (0, 0, 0), (0, 100, 0), (1.5, 1.5), 0)
    return Cell(Morphology((soma_cylinder(np.zeros(3), 20.0), *[ray] * 6)), biophysics)


def test_equal_dendrites_become_one_cable_with_their_area_and_conductance():
    segments = lumped(star(), 5, DENDRITES).segments
    resistance_per_um = 20 / (np.pi * 0.75**2)
    np.testing.assert_allclose(segments.area_um2[1:], 6 * np.pi * 1.5 * 20)
    np.testing.assert_allclose(segments.path_um[1:], [10, 30, 50, 70, 90])
    np.testing.assert_allclose(
        segments.halves_per_um[1:, 0], np.array([0.5, 1, 1, 1, 1]) * resistance_per_um / 6
    )


def test_that_cable_fires_as_they_do():
    whole = voltages(star(), 600)
    assert whole.max() > 0
    np.testing.assert_allclose(voltages(lumped(star(), 5, DENDRITES), 600), whole, atol=0.5)


@pytest.mark.parametrize("seed", range(8))
def test_any_tree_keeps_its_channels_and_nearly_its_response(seed):
    cell = random_cell(np.random.default_rng(seed))
    small = lumped(cell, 4, DENDRITES)
    for region in set(cell.segments.region):
        assert np.sum(small.segments.region == region) <= 4
        for variable in MODEL.in_region(region):
            totals = [
                one.values(variable, region, VALUES) @ one.segments.area_um2[one.segments.region == region]
                for one in (cell, small)
            ]
            assert totals[1] == pytest.approx(totals[0])
    whole = voltages(cell, -50)
    assert np.abs(voltages(small, -50) - whole).max() < 0.03 * np.ptp(whole)


@pytest.mark.parametrize("seed", range(4))
def test_regions_that_are_not_lumped_stay_exact(seed):
    cell = random_cell(np.random.default_rng(seed))
    everywhere = range(len(cell.segments))
    same = lumped(cell, 1, ())
    np.testing.assert_allclose(voltages(same, -50, everywhere), voltages(cell, -50, everywhere), atol=0.01)


def test_a_site_keeps_its_place_and_its_voltage():
    place = Place("basal", section=3, fraction=0.9)
    cell = star()
    site = place.segment(cell)
    small = lumped(cell, 2, DENDRITES, [site])
    assert len(small.segments) == 1 + 5 + 2
    assert np.flatnonzero(small.lump_of == place.segment(small)).tolist() == [site]
    whole = voltages(cell, -50, [site])
    assert np.abs(voltages(small, -50, [place.segment(small)]) - whole).max() < 0.02 * np.ptp(whole)


def test_a_hot_zone_is_not_smeared():
    zone = {"rule": "sigmoid", "half_um": 80, "width_um": 1}
    model = other_model({"leak.g": 1e-4})
    *cable, leak = model.parameters
    hot = replace(model, parameters=(*cable, replace(leak, distance=DistanceRule(**zone))))
    np.testing.assert_allclose(
        lumped(star(hot), 2, DENDRITES).values("leak.g", "basal", {}), [0, 1e-4], atol=1e-8
    )
