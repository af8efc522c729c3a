"""The drawing of what was read, from the library and from the command."""

import json

import pytest

from ca3lab.cli.main import main
from ca3lab.plots.reconstruction import reconstruction_sheet
from ca3lab.readers.morphology import read_reconstruction

#: A dendrite whose last 30 um are loose and end in a point, an axon, and 30 um of stray axon.
SWC = """1 1 0 0 0 5 -1
2 3 0 5 0 1 1
3 3 0 105 0 1 2
4 3 0 110 0 1 -1
5 3 0 140 0 0 4
6 2 0 -5 0 0.4 1
7 2 0 -45 0 0.4 6
8 2 90 -90 7 0.2 -1
9 2 120 -90 7 0.2 8
"""


@pytest.fixture
def cell(tmp_path):
    path = tmp_path / "$my_cell^$ é.swc"
    path.write_text(SWC)
    return path


def test_the_sheet_shows_each_repair_where_it_was_made(cell):
    figure = reconstruction_sheet(read_reconstruction(cell), "a cell", stand_in=True)
    from_above, from_the_side, *_, key = figure.axes
    assert [text.get_text() for text in key.get_legend().get_texts()] == [
        "Soma, as a sphere: 314 µm²",
        "Axon: 40 µm",
        "Basal dendrites: 135 µm",
        "Mended points: 1",
        "Joined pieces: 1",
        "Left out: 30 µm",
    ]
    marked = {line.get_marker(): line.get_xydata().tolist() for line in from_above.lines}
    assert [marked[marker] for marker in "xos"] == [[[0, 140]], [[0, 105], [0, 110]], [[90, -90]]]
    assert from_above.get_xlim()[1] > 120
    assert [[7, -90]] in [line.get_xydata().tolist() for line in from_the_side.lines]
    assert "A generated stand-in" in figure.get_supxlabel()
    assert "30 µm of axon" in figure.get_supxlabel()


def test_the_command_draws_and_still_prints_the_sizes(cell, tmp_path, capsys):
    plot = tmp_path / "new folder" / "cell.PDF"
    assert not main(["morphology", str(cell), "--axon", "stub", "--plot", str(plot)])
    assert json.loads(capsys.readouterr().out)["regions"]["axon"]["length_um"] == 60
    assert plot.read_bytes().startswith(b"%PDF")


def test_a_plot_needs_a_known_format(cell, capsys):
    assert main(["morphology", str(cell), "--plot", str(cell)])
    assert ".png, .pdf, .svg" in capsys.readouterr().err
    assert cell.read_text() == SWC
