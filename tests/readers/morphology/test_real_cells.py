"""Real files, held against NEURON's Import3d and the published models."""

import json
import random
import subprocess
import sys
from collections import Counter

import morphio
import numpy as np
import pytest
from traced_shapes import area, described, length, segments

from ca3lab.errors import Ca3labError
from ca3lab.readers.morphology import read_morphology, read_with_notes, swc_text

#: Run apart, so that its sections never join another test's simulation.
IMPORT3D = """
import json, sys
from neuron import h
h.load_file("import3d.hoc")
class Cell: pass
cell, path = Cell(), sys.argv[1]
reader = h.Import3d_Neurolucida3() if path.endswith("asc") else h.Import3d_SWC_read()
reader.input(path)
h.Import3d_GUI(reader, False).instantiate(cell)
area = lambda sections: sum(segment.area() for section in sections for segment in section)
print(json.dumps([sum(1 + 2 * int(s.L // 40) for s in cell.all), area(cell.soma), area(cell.all)]))
"""


def import3d(path):
    run = subprocess.run([sys.executable, "-c", IMPORT3D, path], capture_output=True, text=True, check=True)
    return json.loads(run.stdout.splitlines()[-1])


@pytest.mark.parametrize(
    "name",
    [
        "jaxley_morph_allen_485574832.swc",
        "morphio_simple-all-types.swc",
        "morphio_simple-windows-eol.swc",
        "morphio_three_point_soma.swc",
        "neurom_sample.swc",
    ],
)
def test_cells_with_a_round_soma_are_neurons_own(samples, name):
    path = samples / "morphologies" / name
    cell = read_morphology(path)
    assert [segments(cell), area(cell.branches[:1]), area(cell.branches)] == pytest.approx(
        import3d(path), 1e-5
    )


@pytest.mark.parametrize("name", ["jaxley_morph_ca1_n120.swc", "neurom_Neuron_3_random_walker_branches.swc"])
def test_a_soma_of_many_points_keeps_neurons_area(samples, name):
    cell = read_morphology(samples / "morphologies" / name)
    count, soma, total = import3d(samples / "morphologies" / name)
    assert area(cell.branches[:1]) == pytest.approx(soma, 1e-5)
    assert [segments(cell), area(cell.branches)] == pytest.approx([count, total], 0.01)


def test_neurolucida_neurites_have_neurons_area(samples):
    path = samples / "morphologies" / "neurom_bio_neuron-000.asc"
    cell = read_morphology(path)
    count, soma, total = import3d(path)
    assert area(cell.branches[1:]) == pytest.approx(total - soma, 1e-5)
    assert area(cell.branches[:1]) == pytest.approx(soma, 0.03)
    assert segments(cell) == pytest.approx(count, abs=2)


def test_every_sample_survives_a_round_trip_but_the_damaged_one(samples, read):
    refused = {}
    for path in (samples / "morphologies").glob("*.*"):
        try:
            cell = read_morphology(path)
        except Ca3labError as error:
            refused[path.name] = error.place
        else:
            assert described(read(swc_text(cell))[0]) == described(cell)
    assert refused == {"neurom_Neuron_missing_ids.swc": "line 42"}


def test_an_allen_cell_keeps_its_dendrites_and_accounts_for_its_loose_axon(samples):
    path = samples / "morphologies" / "allen_485184849_loose_pieces.swc"
    cell, (note,) = read_with_notes(path)
    traced_um = Counter()
    for section in morphio.Morphology(path, warning_handler=morphio.WarningHandlerCollector()).iter():
        traced_um[section.type.name] += np.linalg.norm(np.diff(section.points, axis=0), axis=1).sum()

    left_out_um = traced_um["axon"] - length(cell, "axon")
    assert (
        f"83 loose piece(s) have no parent within reach and are left out: {left_out_um:.0f} um of axon"
        in note
    )
    assert length(cell, "basal") == pytest.approx(traced_um["basal_dendrite"], rel=1e-5)


def test_one_cell_listed_in_two_orders(samples):
    first, second = (samples / "morphologies" / f"neurom_sample{end}.swc" for end in ("", "_disordered"))
    assert described(read_morphology(first)) == described(read_morphology(second))


@pytest.mark.parametrize("name", ["DH070813C1", "DH070213C3"])
def test_published_cells_are_neurons_own_when_cut_as_listed(mirror, read, name):
    path = mirror / "modeldb-267307" / "morphologies" / f"{name}.swc"
    cell = read_morphology(path, cut_as_listed=True)
    assert [segments(cell), area(cell.branches[:1]), area(cell.branches)] == pytest.approx(
        import3d(path), 1e-5
    )
    assert described(read(swc_text(cell))[0]) == described(cell)
    lines = path.read_text().splitlines()
    random.Random(1).shuffle(lines)
    assert described(read("\n".join(lines))[0]) == described(read_morphology(path))
