import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from traced_shapes import described

from ca3lab.errors import Ca3labError
from ca3lab.readers.morphology import swc_text

TREE = """( (Color Red) (Apical)
  (0 5 0 2) (0 15 0 2)
  ( (5 20 0 1) (9 25 0 0.5) Normal
  | (0 15 0 0.8) (-5 20 0 0.8) Incomplete )
)"""


def outline(half_x=5.0, half_y=5.0, z=0.0, x=0.0):
    angles = np.linspace(0, 2 * math.pi, 60, endpoint=False)
    xs = x + half_x * np.cos(angles)
    ys = half_y * np.sin(angles)
    points = " ".join(f"({x:.4f} {y:.4f} {z:.4f} 0)" for x, y in zip(xs, ys, strict=True))
    return f'("Soma" (CellBody) {points})\n'


def test_a_branch_starts_at_its_fork_with_its_own_diameter(read):
    assert described(read(outline() + TREE)[0])[1:] == [
        ("apical", 0, 0.5, [[0, 5, 0, 2], [0, 15, 0, 2]]),
        ("apical", 1, 1.0, [[0, 15, 0, 1], [5, 20, 0, 1], [9, 25, 0, 0.5]]),
        ("apical", 1, 1.0, [[0, 15, 0, 0.8], [-5, 20, 0, 0.8]]),
    ]


def test_markers_spines_comments_and_other_outlines_are_not_the_cell(read):
    extras = "(0 5 0 2 S1) ; a note (with a bracket\n<(1 6 0 0.3)>"
    extras += '(Dot (Color RGB (9, 9, 9)) (Name "a; (b") (7 7 7 1))'
    before = '(ImageCoords)\n("Pia" (Closed) (0 900 0 1) (50 900 0 1) (9 950 0 1))\n(Cross (3 3 3 1))\n'
    cell, notes = read(before + TREE.replace("(0 5 0 2)", extras) + outline())
    assert described(cell) == described(read(outline() + TREE)[0])
    assert not notes


def test_an_elliptic_outline_has_the_area_of_its_spheroid(read):
    eccentricity = math.sqrt(1 - (5 / 12) ** 2)
    spheroid = 2 * math.pi * 25 * (1 + 12 / 5 * math.asin(eccentricity) / eccentricity)
    assert read(outline(5, 12) + TREE)[0].branches[0].area_um2 == pytest.approx(spheroid, rel=0.005)


def test_a_stack_of_outlines_has_the_area_of_its_solid(read):
    stack = "".join(outline(z=z) for z in (0, 30, 10, 20))
    assert read(stack + TREE)[0].branches[0].area_um2 == pytest.approx(2 * math.pi * 5 * 30, rel=0.005)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TREE, "no soma"),
        (outline() + TREE[:-1], r"line 2: this `\(` is never closed"),
        (outline() + TREE + ")", "line 6: .*closes nothing"),
        (outline() + TREE.replace("(0 15 0 2)", "(0 15 0)"), "line 3: a point is not four numbers"),
        (outline() + TREE.replace("0.5", "0,5"), "line 4: a point is not four numbers"),
        (outline() + TREE.replace("(0 15 0 2)", "(O 15 0 2)"), "line 3: a point is not four numbers"),
        (outline() + TREE.replace("(0 15 0 2)", "(0 15 0 0)"), "line 3: zero radius"),
        (outline() + outline(x=200, z=5) + TREE, "line 1: .*one cell body"),
        (outline(half_x=0) + TREE, "line 1: .*encloses nothing"),
    ],
    ids=range(9),
)
def test_faults_are_refused_with_line_and_cause(read, text, message):
    with pytest.raises(Ca3labError, match=message):
        read(text)


@settings(max_examples=300)
@given(st.integers(0, len(TREE)), st.integers(0, 12), st.text('()|<>"; 01', max_size=3))
def test_a_damaged_file_is_refused_cleanly_or_survives_a_round_trip(read, start, removed, typed):
    try:
        cell, _ = read(outline() + TREE[:start] + typed + TREE[start + removed :])
    except Ca3labError as error:
        assert error.place
    else:
        assert described(read(swc_text(cell))[0]) == described(cell)
