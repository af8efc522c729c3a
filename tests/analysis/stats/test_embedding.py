import fcntl
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from sklearn.datasets import load_digits
from sklearn.manifold import trustworthiness

from ca3lab.analysis.stats._umap_learn import compiler_turn, load_umap
from ca3lab.analysis.stats.embedding import embed, fuzzy_graph, lay_out, similarity_curve, z_scores
from ca3lab.errors import Ca3labError
from ca3lab.paths import build_cache


@pytest.fixture(scope="module")
def digits():
    return z_scores(load_digits().data[:300])


def test_neighbours_stay_neighbours(digits):
    principal = np.linalg.svd(digits, full_matrices=False)[0][:, :2]
    assert trustworthiness(digits, embed(digits, 1)) > 0.95 > trustworthiness(digits, principal)


def test_the_seed_decides_and_units_do_not(digits):
    points = embed(digits[:20], 1)
    assert np.array_equal(points, embed(4 * digits[:20], 1))
    assert not np.allclose(points, embed(digits[:20], 2))


@pytest.mark.parametrize("rows", range(7))
def test_tiny_constant_repeated_and_missing_values(rows):
    random = np.random.default_rng(0).normal(size=(rows, 3))
    for matrix in (
        random,
        np.ones((rows, 1)),
        np.where(random > 0.5, np.nan, random),
        np.sign(random[:, :1]),
    ):
        points = embed(matrix, 1)
        assert points.shape == (rows, 2) and np.isfinite(points).all()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:n_jobs value")
def test_against_umap_learns_own_estimator(digits):
    reference = load_umap().UMAP(random_state=1, compatibility_layout=True).fit(digits)
    assert np.abs(fuzzy_graph(digits, 15).toarray() - reference.graph_.toarray()).max() < 1e-3
    assert trustworthiness(digits, embed(digits, 1)) > trustworthiness(digits, reference.embedding_) - 0.01


def test_the_similarity_curve_is_umap_learns_for_its_default():
    assert similarity_curve(0.1) == pytest.approx([1.577, 0.895], abs=1e-3)


def test_a_layout_leaves_its_graph_and_start_alone_and_takes_a_large_seed(digits):
    graph = fuzzy_graph(digits, 15)
    start = digits[:, 20:22].copy()
    strengths = graph.data.copy()
    assert np.isfinite(lay_out(graph, start, 2**63)).all()
    assert np.array_equal(graph.data, strengths)
    assert np.array_equal(start, digits[:, 20:22])


def test_points_without_links_stay_where_they_are():
    start = np.arange(8.0).reshape(4, 2)
    assert np.array_equal(lay_out(sparse.coo_array((4, 4)), start, 1), start)


ANOTHER_JOB = """
import json, sys
import numpy as np
from ca3lab.analysis.stats.embedding import embed
assert not {"numba", "umap"} & set(sys.modules)

from numba.core import event
with event.install_recorder("numba:compile") as compilations:
    points = embed(np.random.default_rng(0).normal(size=(30, 5)), 1)

from umap import layouts
compiled = [record.data["dispatcher"].__name__ for _, record in compilations.buffer]
print(json.dumps([points.tolist(), compiled, layouts.rdist.stats.cache_path]))
"""


def test_another_job_compiles_nothing_and_places_the_same_points():
    points = embed(np.random.default_rng(0).normal(size=(30, 5)), 1)
    job = subprocess.run([sys.executable, "-c", ANOTHER_JOB], capture_output=True, text=True, check=True)
    its_points, compiled, folder = json.loads(job.stdout)
    assert compiled == []
    assert its_points == points.tolist()
    assert Path(folder).is_relative_to(os.environ.get("NUMBA_CACHE_DIR") or build_cache())


def test_one_job_compiles_at_a_time(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    with (tmp_path / "umap.lock").open("a") as other_job:
        with compiler_turn(), pytest.raises(BlockingIOError):
            fcntl.flock(other_job, fcntl.LOCK_EX | fcntl.LOCK_NB)
        fcntl.flock(other_job, fcntl.LOCK_EX | fcntl.LOCK_NB)


def test_a_cache_that_cannot_be_written_is_named(digits, tmp_path, monkeypatch):
    (tmp_path / "a file").touch()
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("CA3LAB_CACHE", str(tmp_path / "a file"))
    with pytest.raises(Ca3labError, match=r"(?s)a file.*CA3LAB_CACHE"):
        embed(digits, 1)
