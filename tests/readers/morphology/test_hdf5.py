import h5py
import morphio
import numpy as np
import pytest
from traced_shapes import described

from ca3lab.errors import Ca3labError
from ca3lab.readers.morphology import read_morphology
from ca3lab.readers.morphology.tracing import MAX_POINTS

ASC = """("CellBody" (CellBody) (5 0 0 0.25) (0 6 0 0.25) (-5 0 0 0.25) (0 -6 0 0.25))
((Apical) (0 5 0 2) (0 15 0 2) ((5 20 0 1) (9 25 0 0.5) | (-5 20 0 0.75)))
((Axon) (0 -5 0 1) (0 -45 3 0.5))"""


@pytest.fixture
def written(tmp_path):
    """The cell as MorphIO writes it."""
    path = tmp_path / "célula 1.h5"
    morphio.mut.Morphology(morphio.Morphology(ASC, "asc")).write(str(path))
    return path


def test_morphios_copy_of_a_cell_is_the_same_cell(read, written):
    soma, *neurites = described(read_morphology(written))
    original_soma, *original_neurites = described(read(ASC)[0])
    assert neurites == original_neurites
    assert np.array(soma[3]) == pytest.approx(np.array(original_soma[3]), abs=0.01)


@pytest.mark.parametrize(
    ("table", "place", "value", "message"),
    [
        ("structure", (0, 1), 3, "no soma"),
        ("structure", (2, 1), 1, "section 2: the soma must be the first"),
        ("structure", (2, 2), 2, "section 2: .*cycle"),
        ("structure", (2, 2), 99, "section 2: .*parent is missing"),
        ("structure", (2, 0), 99, "section 1: the section has no points"),
        ("points", (5, 0), np.nan, "point 5: .*not a finite number"),
        ("points", (4, 3), 0, "point 4: zero radius"),
    ],
)
def test_faults_are_refused_with_place_and_cause(written, table, place, value, message):
    with h5py.File(written, "r+") as file:
        file[table][place] = value
    with pytest.raises(Ca3labError, match=message):
        read_morphology(written)


@pytest.mark.parametrize(
    ("shape", "message"), [((9, 3), "4 columns"), ((MAX_POINTS + 1, 4), "more than 1,000,000 rows")]
)
def test_a_table_is_checked_before_it_is_loaded(written, shape, message):
    with h5py.File(written, "r+") as file:
        del file["points"]
        file.create_dataset("points", shape, "f4", compression="gzip")
    with pytest.raises(Ca3labError, match=message):
        read_morphology(written)


def test_other_hdf5_files_are_refused(written, tmp_path):
    cut_short = tmp_path / "cut.h5"
    cut_short.write_bytes(written.read_bytes()[:900])
    with pytest.raises(Ca3labError, match="not a whole HDF5 file"):
        read_morphology(cut_short)

    linked = tmp_path / "linked.h5"
    with h5py.File(linked, "w") as file:
        file["points"] = h5py.ExternalLink(str(written), "points")
    with pytest.raises(Ca3labError, match="has no table `points`"):
        read_morphology(linked)

    with h5py.File(written, "r+") as file:
        file["metadata"].attrs["cell_family"] = [1]
    with pytest.raises(Ca3labError, match="glial cell"):
        read_morphology(written)
