"""Two-dimensional pictures of a table, by umap-learn (McInnes, Healy and Melville 2018).

Neighbours are exact and the layout starts from the principal components, so a seed decides the result.
"""

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ca3lab.analysis.stats._umap_learn import compiler_turn, load_umap

#: These four are umap-learn's defaults.
NEIGHBOURS = 15
EPOCHS = 500
NEGATIVE_SAMPLES = 5
MIN_DIST = 0.1
_FEWEST_ROWS = 4


def embed(matrix: np.ndarray, seed: int) -> np.ndarray:
    """Place the rows of a table in a plane, so that similar rows lie close together.

    Args:
        matrix: a row for each item. Columns are standardised, and missing values count as the mean.
        seed: the same seed gives the same places.

    Returns:
        Two UMAP coordinates for each row. Under four rows, they are principal components.
    """
    scores = z_scores(matrix)
    start = _principal_components(scores)
    if len(scores) < _FEWEST_ROWS or not start.any():
        return start

    neighbours = min(NEIGHBOURS, len(scores) - 1)
    return lay_out(fuzzy_graph(scores, neighbours), start, seed)


def z_scores(matrix: np.ndarray) -> np.ndarray:
    """Standardise each column. Missing values, and columns that never vary, become 0."""
    values = np.ma.masked_invalid(np.asarray(matrix, float))
    if not len(values):
        return np.zeros(values.shape)

    varies = np.ma.filled(np.ptp(values, axis=0) > 0, False)
    scores = (values - values.mean(axis=0)) / values.std(axis=0)
    return np.where(varies, np.ma.filled(scores, 0.0), 0.0)


def fuzzy_graph(points: np.ndarray, neighbours: int) -> sparse.coo_array:
    """Return the symmetric strength of the link between near points. A point counts as its own neighbour."""
    distances, indices = KDTree(points).query(points, neighbours)

    umap = load_umap()
    with compiler_turn():
        graph, _, _ = umap.fuzzy_simplicial_set(
            points,
            neighbours,
            random_state=None,
            metric="euclidean",
            knn_indices=indices,
            knn_dists=distances,
            compatibility_layout=True,
        )
    return sparse.coo_array(graph, dtype=float)


def lay_out(graph: sparse.coo_array, start: np.ndarray, seed: int, min_dist: float = MIN_DIST) -> np.ndarray:
    """Move points from a first guess until their distances fit a graph.

    Args:
        graph: the strengths of the links, as from `fuzzy_graph`.
        start: the first guess, with a row for each point.
        seed: the same seed gives the same places.
        min_dist: how tightly linked points may be packed.

    Returns:
        The places, in the shape of `start`.
    """
    if not graph.nnz:
        return np.array(start, float)

    # A copy, as umap-learn prunes it, and in the types for which the cache holds code.
    links = sparse.coo_matrix((graph.data.astype(np.float32), (graph.row, graph.col)), graph.shape, copy=True)
    a, b = similarity_curve(min_dist)

    umap = load_umap()
    with compiler_turn():
        places, _ = umap.simplicial_set_embedding(
            data=None,
            graph=links,
            n_components=start.shape[1],
            initial_alpha=1.0,
            a=a,
            b=b,
            gamma=1.0,
            negative_sample_rate=NEGATIVE_SAMPLES,
            n_epochs=EPOCHS,
            init=start,
            random_state=np.random.RandomState(np.random.MT19937(seed)),
            metric="euclidean",
            metric_kwds={},
            densmap=False,
            densmap_kwds={},
            output_dens=False,
            compatibility_layout=True,  # the published algorithm, whatever the default becomes
            parallel=False,  # threads would move the points in an order of their own
        )
    return places.astype(float)


def similarity_curve(min_dist: float) -> np.ndarray:
    """Return a and b of the similarity 1 / (1 + a d^2b) that is flat up to `min_dist`."""
    return np.array(load_umap().find_ab_params(spread=1.0, min_dist=min_dist))


def _principal_components(scores: np.ndarray) -> np.ndarray:
    """Return the first two components, with zeros for any that the table is too small to have."""
    components = np.zeros((len(scores), 2))
    if scores.size:
        directions, sizes, _ = np.linalg.svd(scores, full_matrices=False)
        count = min(len(sizes), 2)
        components[:, :count] = directions[:, :count] * sizes[:count]
    return components
