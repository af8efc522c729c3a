import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from traced_shapes import FORK, SOMA, area, described

from ca3lab.errors import Ca3labError
from ca3lab.model.morphology import with_axon_stub
from ca3lab.readers.morphology import MAX_BYTES, read_morphology, swc_text, tracing


@st.composite
def trees(draw):
    """Rows of type, x, y, z, radius and parent row. A coarse grid makes ties and zero lengths common."""
    place = st.sampled_from([0.0, 0.1, 7.3])
    radius = st.sampled_from([0.3, 1.1])
    somata = draw(st.integers(1, 4))
    rows = [(1, 0.0, 0.0, 0.0, 4.0, -1)]
    for index in range(1, somata + draw(st.integers(1, 25))):
        kind = 1 if index < somata else draw(st.sampled_from([2, 3, 3, 3, 3, 4, 7]))
        shape = (draw(place), draw(place), 0.0, draw(radius))
        parent = draw(st.integers(0, index - 1))
        rows.append((kind, *shape, parent))
    return rows


def as_swc(rows, ids=None):
    ids = [*(ids or range(1, len(rows) + 1)), -1]
    lines = []
    for index, (*fields, parent) in enumerate(rows):
        lines.append(" ".join(map(str, [ids[index], *fields, ids[parent]])))
    return lines


@settings(max_examples=150)
@given(trees(), st.randoms(use_true_random=False))
def test_order_and_numbering_never_change_the_cell(read, rows, random):
    lines = as_swc(rows, random.sample(range(1000), len(rows)))
    random.shuffle(lines)
    shuffled, _ = read("\n".join(lines))
    in_order, _ = read("\n".join(as_swc(rows)))
    assert described(shuffled) == described(in_order)


@settings(max_examples=150)
@given(trees(), st.booleans())
def test_written_swc_reads_back_exactly(read, rows, cut_as_listed):
    cell, _ = read("\n".join(as_swc(rows)), cut_as_listed=cut_as_listed)
    assert described(read(swc_text(cell))[0]) == described(cell)
    assert all(b.parent < index and b.length_um > 0 for index, b in enumerate(cell.branches))


@settings(max_examples=200)
@given(st.integers(0, len(SOMA + FORK)), st.integers(0, 4), st.text("0123-.,e #\n(", max_size=4))
def test_a_damaged_file_loads_or_is_refused_cleanly(read, start, removed, typed):
    text = SOMA + FORK
    try:
        cell, _ = read(text[:start] + typed + text[start + removed :])
    except Ca3labError as error:
        assert "célula 1.swc" in str(error)
    else:
        assert all(0 < branch.resistance_per_um < math.inf for branch in cell.branches)


def test_a_stem_starts_at_its_own_point_and_a_child_at_its_parents_last(read):
    cell, notes = read(SOMA + FORK)
    assert not notes
    assert cell.branches[0].area_um2 == pytest.approx(4 * math.pi * 25)
    assert described(cell)[1:] == [
        ("basal", 0, 0.5, [[0, 5, 0, 2], [0, 15, 0, 2]]),
        ("basal", 1, 1.0, [[0, 15, 0, 2], [6, 20, 0, 1]]),
        ("basal", 1, 1.0, [[0, 15, 0, 2], [-5, 20, 0, 1]]),
    ]


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (lambda text: text.replace("\n", "\r\n\r\n"), "utf-8-sig"),
        (lambda text: text.replace("\n", "\r").replace(" ", "\t"), "utf-16"),
        (lambda text: "# traced by Zoë, in µm\n" + text, "cp1252"),
        (lambda text: text.replace(" ", ";").replace(".", ","), "utf-8"),
        (lambda text: "id,type,x,y,z,radius,parent\n" + text.replace(" ", ","), "utf-8"),
        (lambda text: text.replace("\n", " 0 0 # more\n"), "utf-8"),
        (lambda text: text.replace("5 -1", "5 0"), "utf-8"),
    ],
)
def test_the_way_of_saving_does_not_matter(read, change, encoding):
    assert described(read(change(SOMA + FORK), encoding)[0]) == described(read(SOMA + FORK)[0])


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("6 3 0 30 0 1 99", "line 6: the parent, point 99, is missing"),
        ("6 3 0 30 0 1 6", "line 6: .*cycle"),
        ("9 3 0 9 0 1 7\n6 3 0 30 0 1 7\n7 3 0 40 0 1 6", "line 8: .*cycle"),
        ("6 3 0 30 0 0 5\n7 3 0 40 0 1 6", "line 6: zero radius"),
        ("6 3 0 30 0 -1 5", "line 6: the radius is negative"),
        ("6 3 0 90 0 1 -1\n7 3 0 99 0 1 6", "line 6: a detached tree starts here. 9 um of dendrite, 30%"),
        ("6 1 0 90 0 5 -1", "line 6: a second soma"),
        ("5 3 0 30 0 1 4", "line 6: id 5 was already used on line 5"),
        ("6 3 0 nan 0 1 5", "line 6: .*not a finite number"),
        ("6 3 0 3O 0 1 5", "line 6: y `3O` is not a number"),
        ("6 3 0 30", "line 6: found 4 of the 7"),
        ("6.5 3 0 30 0 1 5", "line 6: .*whole numbers"),
        ("6 1 0 30 0 4 5", "line 6: a soma point hangs on a neurite"),
    ],
)
def test_faults_are_refused_with_line_and_cause(read, more, message):
    with pytest.raises(Ca3labError, match=message):
        read(SOMA + FORK + more)


@pytest.mark.parametrize(
    ("soma", "message"),
    [
        ("1 3 0 0 0 5 -1\n", "line 1: the cell has no soma"),
        ("1 1 0 0 0 0 -1\n", "line 1: the soma has zero radius"),
        ("1 1 0 0 0 5000 -1\n", "in nm"),
    ],
)
def test_an_impossible_soma_is_refused(read, soma, message):
    with pytest.raises(Ca3labError, match=message):
        read(soma + FORK)


def test_a_dot_for_a_soma_is_refused_only_if_the_whole_cell_is_that_small(read):
    dot = "1 1 0 0 0 0.005 -1\n"
    with pytest.raises(Ca3labError, match="in mm"):
        read(dot + "2 3 0 0.005 0 0.001 1\n3 3 0 0.1 0 0.001 2")
    assert "the soma is 0.01 um wide" in read(dot + FORK)[1][0]


def test_an_empty_file_is_refused(read):
    with pytest.raises(Ca3labError, match="holds no traced points"):
        read("# nothing\n")


@pytest.mark.parametrize(
    ("odd", "plain", "note"),
    [
        ("6 3 6 30 0 0 5", "6 3 6 30 0 0.5 5", "line 6: zero radius at a tip"),
        ("6 6 6 30 0 1 5", "6 3 6 30 0 1 5", "line 6: the type is none of"),
        ("6 3 6 30 0 1 5\n7 3 6 20 0 1 5", "6 3 6 30 0 1 5", "line 7: a branch of zero length"),
    ],
)
def test_repairs_are_reported(read, odd, plain, note):
    cell, notes = read(SOMA + FORK + odd)
    assert described(cell) == described(read(SOMA + FORK + plain)[0])
    assert len(notes) == 1
    assert note in notes[0]


def test_repairs_are_logged(tmp_path, caplog):
    (tmp_path / "cell.swc").write_text(SOMA + FORK + "6 3 6 30 0 0 5")
    read_morphology(tmp_path / "cell.swc")
    assert "line 6: zero radius" in caplog.text


def test_a_file_rooted_at_a_tip_is_the_same_cell(read):
    turned = "4 3 -5 20 0 0.5 -1\n3 3 0 15 0 1 4\n5 3 6 20 0 0.5 3\n2 3 0 5 0 1 3\n1 1 0 0 0 5 2\n"
    assert described(read(turned)[0]) == described(read(SOMA + FORK)[0])


def test_a_branched_soma_keeps_its_area(read):
    cell, _ = read(SOMA + FORK + "6 1 4 0 0 5 1\n7 1 -3 0 0 5 1\n8 1 0 0 6 5 1\n")
    assert area(cell.branches[:1]) == pytest.approx(2 * math.pi * 5 * (4 + 3 + 6))


def test_a_tree_deeper_than_pythons_stack_is_read(read):
    lines = []
    parent = 1
    for level in range(1, 3001):
        trunk = 2 * level
        lines.append(f"{trunk} 3 0 {level} 0 1 {parent}")
        lines.append(f"{trunk + 1} 3 1 {level} 0 1 {trunk}")
        parent = trunk
    cell, _ = read(SOMA + "\n".join(lines))
    assert len(cell.tips("basal")) == 3000


def test_limits_on_size(read, tmp_path, monkeypatch):
    with (tmp_path / "huge.swc").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(Ca3labError, match="limit of 100 MB"):
        read_morphology(tmp_path / "huge.swc")
    monkeypatch.setattr(tracing, "MAX_POINTS", 4)
    with pytest.raises(Ca3labError, match="line 5: more than 4 points"):
        read(SOMA + FORK)


def test_a_cell_without_axon_or_apical_tree_takes_a_stub_which_swc_cannot_hold(read):
    stubbed = with_axon_stub(read(SOMA + FORK)[0])
    assert np.array([branch.points[0, 3] for branch in stubbed.branches[-2:]]) == pytest.approx(1)
    with pytest.raises(ValueError, match="SWC holds only"):
        swc_text(stubbed)
