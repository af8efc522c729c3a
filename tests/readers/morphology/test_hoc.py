import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from small_cells import forked_morphology, random_cell

from ca3lab.errors import Ca3labError
from ca3lab.readers.morphology import hoc

CELL = """/* two
lines */ {create soma[1]}
create dend[2]
{access soma[0.]}
{pt3dclear()}
{pt3dadd(0,0,0,10)}
{pt3dadd(0,10,0,10)}
{soma[0] connect dend[1](0), 1}
dend[1] {
  pt3dadd(0, 10, 0, 2) pt3dadd(0, 990, 0, 2)  // a comment
}
connect dend[0](0), dend[1](0.5)
dend pt3dadd(0,500,0,1)
dend pt3dadd(3,504,0,1)
"""


def written(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "cell.hoc"
    path.write_bytes(text.encode(encoding))
    return path


@pytest.mark.parametrize(("encoding", "ending"), [("utf-8", "\n"), ("utf-16", "\r\n"), ("utf-8-sig", "\r")])
def test_each_way_to_choose_and_connect_a_section(tmp_path, encoding, ending):
    path = written(tmp_path, CELL.replace("\n", ending), encoding)
    found = [(one.name, one.parent, one.attach) for one in hoc.read_sections(path)]
    assert found == [("soma[0]", None, 1), ("dend[1]", "soma[0]", 1), ("dend[0]", "dend[1]", 0.5)]
    assert [branch.length_um for branch in hoc.read_hoc(path).branches] == [10, 980, 5]


def test_thousands_marks_are_read_by_the_point_before_and_reported(tmp_path):
    text = CELL.replace("pt3dadd(0, 990, 0, 2)", "pt3dadd(5,990,100,2) pt3dadd(5,1,100,120,2)")
    sections, notes = hoc.sections_with_notes(written(tmp_path, text))
    assert sections[1].points[-1].tolist() == [5, 1100, 120, 2]
    assert "line 10" in notes[0] and "thousands" in notes[0]


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("{pt3dclear()}", 'system("true")', 5, "not plain geometry"),
        ("{pt3dclear()}", "for i = 0, 3 pt3dadd(i,0,0,1)", 5, "not plain geometry"),
        ("(0,10,0,10)", "(0,L,0,10)", 7, "`L` is not a number"),
        ("(0,10,0,10)", "(0,10,0)", 7, "3 arguments"),
        ("(0,10,0,10)", "(0,10,5,0,10)", 7, "5 arguments"),
        ("(0,10,0,10)", "(0,1e999,0,10)", 7, "finite"),
        ("(0,10,0,10)", "(0,10,0,-1)", 7, "negative"),
        ("connect dend[1](0)", "connect dend[2](0)", 8, "never created"),
        ("connect dend[1](0)", "connect dend[1](1)", 8, "by end 1"),
        ("connect dend[0](0)", "connect dend[1](0)", 12, "already connected on line 8"),
        ("{soma[0] connect", "{dend[0] connect", 12, "loop"),
        ("dend pt3dadd(3,504,0,1)", "", 12, "has 1 points"),
        ("{access soma[0.]}", "", 5, "no section has been chosen"),
        ("dend[2]", "dend[999999999]", 3, "more than 100,000 sections"),
        ("create dend[2]", "create soma", 3, "created twice"),
        ("\n}\n", "\n\n", 9, "never closed"),
        ("// a comment", "/* a comment", 10, "never closed"),
        ("dend[1] {", "access dend[1]", 11, "closes nothing"),
    ],
)
def test_a_fault_names_its_line_and_cause(tmp_path, old, new, line, cause):
    with pytest.raises(Ca3labError, match=rf"cell\.hoc, line {line}: .*{cause}"):
        hoc.read_sections(written(tmp_path, CELL.replace(old, new)))


def test_a_file_over_the_limit_is_refused(tmp_path):
    with (tmp_path / "big.hoc").open("wb") as file:
        file.truncate(hoc.MAX_BYTES + 1)
    with pytest.raises(Ca3labError, match="limit of 20 MB"):
        hoc.read_sections(tmp_path / "big.hoc")


@given(seed=st.integers(0, 1000))
def test_a_written_cell_reads_back(tmp_path_factory, seed):
    shape = random_cell(np.random.default_rng(seed)).morphology
    back = hoc.read_hoc(written(tmp_path_factory.getbasetemp(), hoc.hoc_text(shape)))

    def described(cell):
        ends = [branch.points.tolist() for branch in cell.branches]
        return sorted(zip(ends, cell.start_um.tolist(), (one.region for one in cell.branches), strict=True))

    assert described(back) == described(shape)


@given(place=st.integers(0, 700), cut=st.integers(0, 9), junk=st.text("(){}[],.-/*\n 019edx", max_size=5))
def test_a_damaged_file_gives_a_cell_or_a_message(tmp_path_factory, place, cut, junk):
    text = hoc.hoc_text(forked_morphology())
    path = written(tmp_path_factory.getbasetemp(), text[:place] + junk + text[place + cut :])
    try:
        assert all(0 < branch.area_um2 < np.inf for branch in hoc.read_hoc(path).branches)
    except Ca3labError as error:
        assert error.file == path and error.cure


def swc_totals(path, kinds):
    """Length and area of the cones that end on points of these types."""
    rows = np.loadtxt(path)
    own = rows[np.isin(rows[:, 1], kinds) & (rows[:, 6] > 0)]
    parents = rows[own[:, 6].astype(int) - 1]
    lengths = np.linalg.norm(own[:, 2:5] - parents[:, 2:5], axis=1)
    radii = own[:, 5]
    parent_radii = parents[:, 5]
    areas = np.pi * (radii + parent_radii) * np.hypot(lengths, radii - parent_radii)
    return lengths.sum(), areas[lengths > 0].sum()


def test_lengths_and_areas_are_those_that_neuron_built(mirror, companions):
    files = [*mirror.glob("modeldb-137259/*.hoc"), *mirror.glob("modeldb-7907/**/*.hoc")]
    assert len(files) == 20
    for path in files:
        name = path.name.split(".")[0].split("-")[-1]
        sections = hoc.pruned(hoc.read_sections(path), lambda one: one.region in ("", "axon"))
        dendrites = [one for one in hoc.morphology_of(sections).branches if one.region != "soma"]
        length, area = swc_totals(next(companions.glob(f"*/data/morphologies/{name}.swc")), [3, 4])
        assert sum(one.length_um for one in dendrites) == pytest.approx(length, abs=0.05), name
        assert sum(one.area_um2 for one in dendrites) == pytest.approx(area, rel=1e-4), name
