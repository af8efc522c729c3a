"""Loose pieces, far stems, and what an ASC file holds besides the cell."""

from pathlib import Path

import pytest
from traced_shapes import described, length

from ca3lab.errors import Ca3labError
from ca3lab.readers.morphology import pieces, read_with_notes

DATA = Path(__file__).parent / "data"
#: A dendrite up to y = 1005 and an axon down to y = -45, on lines 1-5.
SWC = "1 1 0 0 0 5 -1\n2 3 0 5 0 1 1\n3 3 0 1005 0 1 2\n4 2 0 -5 0 0.4 1\n5 2 0 -45 0 0.4 4\n"
#: A soma and a dendrite, on lines 1-2.
ASC = '("CellBody" (5 0 0 0) (0 5 0 0) (-5 0 0 0) (0 -5 0 0))\n((Dendrite) (0 5 0 2) (0 105 0 2))\n'


def test_a_loose_axon_is_left_out_with_its_length():
    cell, (note,) = read_with_notes(DATA / "loose_axon.swc")
    assert [length(cell, "axon"), length(cell, "basal")] == [40, 100]
    assert "line 6: 1 loose piece(s) have no parent within reach and are left out: 30 um of axon" in note


@pytest.mark.parametrize(
    ("loose", "whole"),
    [
        ("6 3 0 1010 0 1 -1\n7 3 0 1040 0 1 6", "6 3 0 1010 0 1 3\n7 3 0 1040 0 1 6"),
        ("6 3 0 1010 0 1 7\n7 3 0 1040 0 1 -1", "6 3 0 1010 0 1 3\n7 3 0 1040 0 1 6"),
        ("6 2 0 -46 0 0.4 -1\n7 2 0 -76 0 0.4 6", "6 2 0 -46 0 0.4 5\n7 2 0 -76 0 0.4 6"),
        ("6 4 6 0 0 1 -1\n7 4 36 0 0 1 6", "6 4 6 0 0 1 1\n7 4 36 0 0 1 6"),
        ("6 4 40 0 0 1 -1\n7 4 70 0 0 1 6", "6 4 40 0 0 1 1\n7 4 70 0 0 1 6"),
    ],
    ids=["dendrite", "traced backwards", "axon", "stem", "stem with a gap"],
)
def test_a_piece_that_touches_the_cell_is_joined(read, loose, whole):
    cell, (note,) = read(SWC + loose)
    assert described(cell) == described(read(SWC + whole)[0])
    assert "1 loose piece(s), 30 um long in all, are joined" in note


@pytest.mark.parametrize(
    ("loose", "lengths"),
    [
        ("6 2 0 1006 0 0.4 -1\n7 2 0 1036 0 0.4 6", "check that it is not dendrite"),
        ("6 2 6 0 0 0 -1\n7 2 36 0 0 0 6", "30 um of axon and 0 um of dendrite"),
        ("6 2 6 0 0 0.4 -1\n7 2 36 0 0 0.4 6", "30 um of axon and 0 um of dendrite"),
        ("6 3 0 1100 0 1 -1\n7 3 0 1130 0 1 6", "0 um of axon and 30 um of dendrite"),
    ],
    ids=["axon by a dendrite", "no radius", "second axon", "twig"],
)
def test_a_piece_without_a_parent_of_its_kind_is_left_out(read, loose, lengths):
    cell, (note,) = read(SWC + loose)
    assert described(cell) == described(read(SWC)[0])
    assert lengths in note


def test_a_cell_in_very_many_pieces_is_refused(read, monkeypatch):
    monkeypatch.setattr(pieces, "_MAX_PIECES", 1)
    with pytest.raises(Ca3labError, match="line 6: the cell is in more than 1 pieces"):
        read(SWC + "6 3 0 9 0 1 -1\n7 3 0 99 0 1 -1")


@pytest.mark.parametrize(
    "text",
    [ASC + "((Apical) (85 0 0 2) (185 0 0 2))", SWC + "6 4 85 0 0 1 1\n7 4 185 0 0 1 6"],
    ids=["asc", "swc"],
)
def test_a_far_stem_hangs_on_the_soma_with_a_warning(read, text):
    cell, (note,) = read(text)
    apical = cell.branches[-1]
    assert (apical.region, apical.parent, apical.length_um) == ("apical", 0, 100)
    assert "1 tree(s), 100 um long in all, start up to " in note


def test_an_axon_that_leaves_a_dendrite_is_joined_there(read):
    cell, (note,) = read(ASC + "((Axon) (1 105 0 1) (201 105 0 1))")
    assert [(branch.region, branch.parent) for branch in cell.branches[1:]] == [("basal", 0), ("axon", 1)]
    assert "line 3: 1 loose piece(s), 200 um long in all, are joined" in note


def test_a_text_label_is_no_dendrite():
    cell, notes = read_with_notes(DATA / "text_label.asc")
    assert length(cell, "basal") == 100
    assert not notes


@pytest.mark.parametrize(
    "text",
    [
        ASC + '((Color Red) (9 9 0) "a (b; c")',
        ASC + '((Color Red) (9 9 0 0.2) "with a diameter")',
        ASC + '("soma" (Font "Arial" 12) (9 9 0))',
        ASC + "((Color Red) (Closed) (9 9 0 1) (30 9 0 1) (9 30 0 1))",
        ASC.replace("(0 105 0 2)", '((Font "Arial" 12) (9 9 0) "in a tree") (0 105 0 2)'),
        ASC.replace("((Dendrite)", '("first tree" (Dendrite)'),
    ],
    ids=range(6),
)
def test_labels_names_and_contours_do_not_change_the_cell(read, text):
    cell, notes = read(text)
    assert described(cell) == described(read(ASC)[0])
    assert not notes
