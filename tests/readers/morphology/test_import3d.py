"""Cells for imported models, held against NEURON's Import3d and the axons of the tools that use it."""

import json
import subprocess
import sys

import numpy as np
import pytest
from planted_models import SWC

from ca3lab.cli.arguments import AXONS as OFFERED
from ca3lab.model.axons import AXONS
from ca3lab.readers.loading import shape_from
from ca3lab.readers.morphology import swc_text

IN_BLUEPYOPT = """
import json, sys
from bluepyopt import ephys
simulator = ephys.simulators.NrnSimulator()
morphology = ephys.morphologies.NrnFileMorphology(sys.argv[1], do_replace_axon=True)
model = ephys.models.CellModel("cell", morphology, [], [])
model.instantiate(simulator)
lists = {"soma": "somatic", "axon": "axonal", "basal": "basal", "apical": "apical"}
print(json.dumps({
    region: [[one.nseg, sum(segment.area() for segment in one)] for one in getattr(model.icell, name)]
    for region, name in lists.items()
}))
"""
#: The first branch has a fork with one child, and each fork's shorter child comes first.
TREES = """
((Apical) (0 8 0 3) (0 60 0 2) ((0 130 0 2) ((-20 150 0 1) ((-25 160 0 1) | (-60 250 0 0.7)) | (40 400 0 1))))
((Axon) (0 -8 0 2) (0 -40 0 1.5) ((10 -90 0 0.6) | (-90 -200 0 0.9)))
((Dendrite) (8 0 0 2) (100 0 0 1))
"""


def outline(random, radius, z):
    angles = np.sort(random.uniform(0, 2 * np.pi, 30))
    radii = radius * random.uniform(0.9, 1.1, 30)
    rows = zip(1.5 * radii * np.cos(angles), radii * np.sin(angles), strict=True)
    return (
        '("CellBody" (Closed) (CellBody)\n' + "\n".join(f"({x:.2f} {y:.2f} {z} 0.1)" for x, y in rows) + ")\n"
    )


def assert_is_bluepyopts(path):
    printed = subprocess.check_output([sys.executable, "-c", IN_BLUEPYOPT, path], text=True)
    shape = shape_from(path, "stub", as_listed=True)
    for region, sections in json.loads(printed.splitlines()[-1]).items():
        ours = [[one.segment_count(), one.area_um2] for one in shape.branches if one.region == region]
        np.testing.assert_allclose(ours, sections, rtol=1e-3, err_msg=region)


@pytest.mark.parametrize("levels", [[(8, 0)], [(3, -6), (7, -2), (8, 2), (4, 6)]], ids=["outline", "stack"])
def test_sections_have_neurons_order_segments_and_areas(tmp_path, levels):
    random = np.random.default_rng(1)
    path = tmp_path / "cell.asc"
    path.write_text("".join(outline(random, radius, z) for radius, z in levels) + TREES)
    assert_is_bluepyopts(path)


def test_the_layer_5_cell_is_bluepyopts_also_in_the_workflows_copy(samples, tmp_path):
    path = samples / "fitting" / "l5pc" / "C060114A7.asc"
    assert_is_bluepyopts(path)
    traced = shape_from(path, "keep", as_listed=True)
    (tmp_path / "copy.swc").write_text(swc_text(traced))
    copy = shape_from(tmp_path / "copy.swc", "keep", as_listed=True)
    np.testing.assert_allclose(
        [one.area_um2 for one in copy.branches], [one.area_um2 for one in traced.branches]
    )


def test_the_taper_follows_the_traced_axon_and_ends_in_myelin(tmp_path):
    (tmp_path / "cell.swc").write_text(SWC)
    *_, myelin = branches = shape_from(tmp_path / "cell.swc", "taper", as_listed=True).branches
    axon = [branch for branch in branches if branch.region == "axon"]
    # The first branch, 41 um from 1.8 to 1.4 um wide, gives seven of the ten diameters.
    np.testing.assert_allclose(
        [one.mean_diameter_um for one in axon[:7]], 1.8 - 0.4 * (np.arange(7) + 0.5) / 7
    )
    assert [one.length_um for one in axon] == pytest.approx([6] * 10)
    assert (myelin.region, myelin.segment_count(), round(myelin.length_um)) == ("myelin", 5, 1000)


def test_the_commands_offer_every_axon():
    assert OFFERED == AXONS
