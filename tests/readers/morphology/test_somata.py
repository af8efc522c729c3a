"""Somata that were traced as outlines, against the closed forms of their solids."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from traced_shapes import described

from ca3lab.errors import Ca3labError
from ca3lab.readers.morphology import read_with_notes, swc_text

DATA = Path(__file__).parent / "data"
SPHERE_UM2 = 4 * math.pi * 10**2


def ring(radius=10.0, z=0.0, count=40):
    angles = np.linspace(0, 2 * math.pi, count, endpoint=False)
    return np.column_stack([radius * np.cos(angles), radius * np.sin(angles), np.full(count, z)])


def globe():
    latitudes = np.radians(np.arange(-85, 86, 10))
    return [ring(10 * math.cos(latitude), 10 * math.sin(latitude)) for latitude in latitudes]


def tilted(outline, degrees):
    return Rotation.from_euler("x", degrees, degrees=True).apply(outline)


def as_asc(*outlines, diameter=0.3):
    blocks = []
    for outline in outlines:
        points = " ".join(f"({x:.2f} {y:.2f} {z:.2f} {diameter})" for x, y, z in outline)
        blocks.append(f'("CellBody" (CellBody) {points})')
    return "\n".join(blocks)


def as_swc(places, radius=0.15, parents=None):
    parents = parents or [-1, *range(1, len(places))]
    rows = enumerate(zip(places, parents, strict=True), 1)
    return "\n".join(
        f"{row} 1 {x:.2f} {y:.2f} {z:.2f} {radius} {parent}" for row, ((x, y, z), parent) in rows
    )


def soma_um2(result):
    return result[0].branches[0].area_um2


@pytest.mark.parametrize(
    ("name", "note"), [("tilted_soma.asc", "tilted by 70 degrees"), ("outline_soma.swc", "like an outline")]
)
def test_an_outline_has_the_area_of_the_same_one_lying_flat(read, name, note):
    cell, notes = read_with_notes(DATA / name)
    flat_um2 = soma_um2(read(as_asc(ring(count=12))))
    assert flat_um2 == pytest.approx(SPHERE_UM2, rel=0.04)
    assert cell.branches[0].area_um2 == pytest.approx(flat_um2, rel=0.001)
    assert note in notes[0]
    assert described(read(swc_text(cell))[0]) == described(cell)


@pytest.mark.parametrize("degrees", [30, 60, 90, 150])
def test_a_stack_of_outlines_may_be_tilted(read, degrees):
    stack = [tilted(outline, degrees) for outline in globe()]
    assert soma_um2(read(as_asc(*stack))) == pytest.approx(SPHERE_UM2, rel=0.02)


def test_a_drift_of_the_focus_changes_nothing(read):
    drifting = ring()
    drifting[:, 2] = 0.2 * drifting[:, 0]
    drifted = read(as_asc(drifting))
    assert soma_um2(drifted) == pytest.approx(soma_um2(read(as_asc(ring()))), rel=0.002)
    assert not any("tilted" in note for note in drifted[1])


@pytest.mark.parametrize(
    "text",
    [
        as_swc(tilted(ring(), 90)),
        as_swc(ring(), radius=0),
        as_swc(ring(), radius=4),
        as_swc([*ring(), ring()[0]]),
        as_swc(ring(), parents=[40, *range(1, 40)]),
        as_swc([[0, 0, 0], *ring()]),
        as_swc([[0, 0, 0], *ring()], parents=[-1] + [1] * 40),
        as_swc(np.vstack(globe())),
        as_asc(np.random.default_rng(0).permutation(ring())),
    ],
    ids=["upright", "no radius", "thick", "closed", "cycle", "from centre", "fan", "stack", "shuffled"],
)
def test_the_ways_of_writing_an_outline_give_its_solid_and_a_warning(read, text):
    result = read(text)
    assert soma_um2(result) == pytest.approx(SPHERE_UM2, rel=0.02)
    assert "outline" in result[1][0]


def test_a_bent_chain_of_cylinders_is_no_outline(read):
    result = read(as_swc([[0, 0, 0], [10, 0, 0], [18, 6, 0], [18, 16, 0]], radius=4))
    assert soma_um2(result) == pytest.approx(2 * math.pi * 4 * 30)
    assert not any("outline" in note for note in result[1])


def test_a_ring_without_a_hole_is_read_as_cones_with_a_warning(read):
    assert "check the soma's area" in read(as_swc(ring(), radius=12))[1][0]


def test_an_asc_soma_of_points_in_line_needs_their_diameter(read):
    two_points = [[0, 0, 0], [20, 0, 0]]
    assert soma_um2(read(as_asc(two_points[:1], diameter=20))) == pytest.approx(SPHERE_UM2)
    assert soma_um2(read(as_asc(two_points, diameter=10))) == pytest.approx(math.pi * 10 * 20)
    with pytest.raises(Ca3labError, match="encloses nothing"):
        read(as_asc(two_points))
