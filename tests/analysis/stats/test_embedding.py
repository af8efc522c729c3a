import numpy as np
import pytest
from sklearn.datasets import load_digits
from sklearn.manifold import trustworthiness

from ca3lab.analysis.stats.embedding import embed, fuzzy_graph, similarity_curve, z_scores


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
@pytest.mark.filterwarnings("ignore")
def test_against_umap_learn(digits):
    import umap

    reference = umap.UMAP(random_state=1).fit(digits)
    assert np.abs(fuzzy_graph(digits, 15).toarray() - reference.graph_.toarray()).max() < 1e-3
    assert trustworthiness(digits, embed(digits, 1)) > trustworthiness(digits, reference.embedding_) - 0.01


def test_the_similarity_curve_is_umap_learns_for_its_default():
    assert similarity_curve(0.1) == pytest.approx([1.577, 0.895], abs=1e-3)
