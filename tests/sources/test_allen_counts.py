"""Getting the Allen cells, from a server on loopback with a file of the same layout."""

import gzip
import io
import shutil

import h5py
import numpy as np
import pandas as pd
import pytest
from file_server import serving
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from ca3lab.errors import Ca3labError
from ca3lab.settings import load_settings
from ca3lab.sources import ranges, transfer, web
from ca3lab.sources.allen_counts import allen_counts
from ca3lab.sources.fetch import Source
from ca3lab.studies.linaro2022.counts_plan import plan_expression

GENES = 1500
CELLS = 3000
CA3 = [*range(5, 15), *range(1700, 1705), CELLS - 1]
NOISE = np.random.default_rng(0).bytes(700_000)


@pytest.fixture(autouse=True)
def _empty_cache_and_no_pauses(tmp_path, monkeypatch):
    monkeypatch.setenv("CA3LAB_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("CA3LAB_MIRROR", raising=False)
    monkeypatch.setattr(web, "PAUSE_S", 0)


@pytest.fixture(scope="module")
def truth():
    random = np.random.default_rng(1)
    return random.integers(1, 5000, (GENES, CELLS)) * (random.random((GENES, CELLS)) < 0.4)


@pytest.fixture(scope="module")
def files(truth):
    columns = sparse.csc_matrix(truth)
    content = io.BytesIO()
    names = [f"SM-{i:04d}" for i in range(CELLS)]
    with h5py.File(content, "w") as file:
        file["gene_names"] = np.array([f"Gene{i:04d}" for i in range(GENES)], dtype="S")
        file["sample_names"] = names
        for group, factor in (("t_exon", 1), ("t_intron", 2)):
            parts = {
                "i": columns.indices,
                "p": columns.indptr,
                "x": factor * columns.data,
                "dims": truth.shape,
            }
            for key, values in parts.items():
                packing = {"chunks": (10_000,), "compression": 1} if key in "ix" else {}
                file.create_dataset(f"data/{group}/{key}", data=values, dtype=float, **packing)
    metadata = pd.DataFrame({"sample_name": names, "subclass_label": "CA1", "cluster_label": "340_CA1"})
    metadata.loc[CA3, ["subclass_label", "cluster_label"]] = "CA3", "356_CA3"
    metadata.loc[CA3[0], "cluster_label"] = "349_Mossy"
    table = metadata.sample(frac=1, random_state=0).to_csv(index=False).encode()
    return {"/matrix.hdf5": content.getvalue(), "/metadata.csv.gz": gzip.compress(table)}


def allen(server, **changes):
    servers = [{"metadata": f"{server.url}/metadata.csv.gz", "matrix": f"{server.url}/matrix.hdf5"}]
    return {"subclass": "CA3", "introns": False, "servers": servers, **changes}


def assert_is_ca3(counts, truth):
    np.testing.assert_array_equal(counts.matrix.toarray(), truth[:, CA3].T)
    assert list(counts.labels) == ["349_Mossy"] + ["356_CA3"] * (len(CA3) - 1)
    assert (counts.cells[0], counts.data) == ("SM-0005", "published")


def test_only_the_cells_columns_are_fetched_and_then_kept(files, truth):
    with serving(files) as server:
        assert_is_ca3(allen_counts(allen(server)), truth)
    assert server.sent < 0.1 * len(files["/matrix.hdf5"])
    assert_is_ca3(allen_counts(allen(server)), truth)
    assert plan_expression(load_settings({"expression": {"allen": allen(server)}})).kind == "published"


def test_introns_can_be_added(files, truth):
    with serving(files) as server:
        assert_is_ca3(allen_counts(allen(server, introns=True)), 3 * truth)


@pytest.mark.parametrize(
    "faults",
    [
        {"cut_after": lambda request: 20_000 if request % 2 else None},
        {"cut_after": lambda request: 0 if request % 3 else None},
        {"is_busy": lambda request: request % 2},
        {"ranges": False},
        {"ranges": False, "cut_after": lambda request: 1_000_000 if request < 5 else None},
    ],
    ids=["broken midway", "broken at once", "busy", "no ranges", "no ranges and broken"],
)
def test_a_poor_server_gives_the_same_counts(files, truth, faults):
    with serving(files, **faults) as server:
        assert_is_ca3(allen_counts(allen(server)), truth)


def test_a_server_that_dies_midway_gives_one_message_and_no_counts(files, tmp_path):
    with (
        serving(files, cut_after=lambda request: 0 if request > 6 else None) as server,
        pytest.raises(Ca3labError, match="connection broke"),
    ):
        allen_counts(allen(server))
    assert not list(tmp_path.rglob("*.h5ad"))


def test_the_second_server_and_the_mirror_are_used(files, truth, tmp_path, monkeypatch):
    with serving({}) as empty, serving(files) as full:
        servers = allen(empty)["servers"] + allen(full)["servers"]
        assert_is_ca3(allen_counts(allen(full, servers=servers)), truth)
    shutil.rmtree(tmp_path / "cache")
    (tmp_path / "allen-smart-seq").mkdir()
    for name, content in files.items():
        (tmp_path / "allen-smart-seq" / name[1:]).write_bytes(content)
    monkeypatch.setenv("CA3LAB_MIRROR", str(tmp_path))
    assert_is_ca3(allen_counts(allen(full)), truth)


def test_wrong_files_and_subclasses_are_named(files):
    with serving({**files, "/matrix.hdf5": NOISE}) as server:
        with pytest.raises(Ca3labError, match="one of: CA1, CA3"):
            allen_counts(allen(server, subclass="ca3"))
        with pytest.raises(Ca3labError, match="not laid out as the Allen matrix"):
            allen_counts(allen(server))


@given(st.lists(st.tuples(st.integers(0, 710_000), st.integers(0, 300_000)), max_size=5))
def test_a_remote_file_reads_as_a_local_one(reads):
    with serving({"/file": NOISE}) as server, ranges.RemoteFile(f"{server.url}/file") as remote:
        for start, size in reads:
            remote.seek(start)
            assert remote.read(size) == NOISE[start : start + size]


@pytest.mark.parametrize("later", [NOISE, NOISE[::-1]], ids=["same file", "changed file"])
def test_a_later_run_resumes_a_download_unless_the_file_changed(later):
    with serving({"/file": NOISE}, cut_after=lambda request: 500_000 if request == 1 else 0) as server:
        source = Source("big/file", f"{server.url}/file")
        with pytest.raises(Ca3labError, match="Run again to resume"):
            transfer.download(source)
        vars(server).update(files={"/file": later}, cut_after=lambda request: None, sent=0)
        assert transfer.download(source).read_bytes() == later
        assert (server.sent < len(later) / 2) == (later == NOISE)


@pytest.mark.parametrize(
    ("data", "served", "kind"),
    [
        ("auto", True, "published"),
        ("auto", False, "published"),
        ("builtin", True, "stand-in"),
        ("published", False, "published"),
    ],
)
def test_the_plan_follows_the_data_setting(files, data, served, kind):
    with serving(files if served else {}) as server:
        settings = load_settings({"data": data, "expression": {"allen": allen(server)}})
        assert plan_expression(settings).kind == kind
        assert server.gets == 0


def test_only_being_offline_or_asking_for_it_gives_the_stand_in():
    with serving({}) as server:
        asked = load_settings({"expression": {"data": "builtin", "allen": allen(server)}})
        assert plan_expression(asked).kind == "stand-in"
    assert plan_expression(load_settings({"expression": {"allen": allen(server)}})).kind == "stand-in"


def test_withdrawn_counts_fail_when_they_are_needed():
    with serving({}) as server, pytest.raises(Ca3labError, match=r"HTTP 404.*expression.data: builtin"):
        allen_counts(allen(server))


def test_a_labs_own_counts_come_first_and_must_exist(tmp_path):
    settings = load_settings({"expression": {"own": {"counts": str(tmp_path / "counts.csv")}}})
    with pytest.raises(Ca3labError, match=r"expression.own.counts.*does not exist"):
        plan_expression(settings)
    (tmp_path / "counts.csv").touch()
    plan = plan_expression(settings)
    assert (plan.kind, plan.files) == ("own", (str(tmp_path / "counts.csv"),))
