"""UMAP (McInnes, Healy and Melville 2018) for tables of up to a few thousand rows.

umap-learn compiles itself for 20 to 100 s before it places a point, which is far longer than
these tables take in NumPy. The graph and the defaults here are umap-learn's, and a test holds them to it.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import curve_fit
from scipy.spatial import KDTree

NEIGHBOURS = 15
EPOCHS = 500
NEGATIVE_SAMPLES = 5
MIN_DIST = 0.1


def embed(matrix: np.ndarray, seed: int) -> np.ndarray:
    """Return two UMAP coordinates for each row. Under four rows, they are principal components."""
    scores = z_scores(matrix)
    start = _principal_components(scores)
    if len(scores) < 4 or not start.any():
        return start
    return lay_out(fuzzy_graph(scores, min(NEIGHBOURS, len(scores) - 1)), start, seed)


def z_scores(matrix: np.ndarray) -> np.ndarray:
    """Standardise each column. Missing values, and columns that never vary, become 0."""
    values = np.ma.masked_invalid(np.asarray(matrix, float))
    varies = np.ma.filled(np.ptp(values, axis=0) > 0, False) if len(values) else False
    return np.where(varies, np.ma.filled((values - values.mean(0)) / values.std(0), 0.0), 0.0)


def fuzzy_graph(points: np.ndarray, neighbours: int) -> sparse.coo_array:
    """Return the symmetric strength of the link between near points. A point counts as its own neighbour."""
    distance, index = KDTree(points).query(points, neighbours)
    nearest = np.where(distance > 0, distance, np.inf).min(axis=1, keepdims=True)
    excess = np.maximum(distance - nearest, 0)
    low, high = np.zeros_like(nearest), np.full_like(nearest, 1e3 * distance.max() + 1)
    for _ in range(64):  # bisect for the width at which each point has log2(k) links in all
        width = (low + high) / 2
        too_wide = np.exp(-excess[:, 1:] / width).sum(axis=1, keepdims=True) > np.log2(neighbours)
        low, high = np.where(too_wide, low, width), np.where(too_wide, width, high)
    width = np.maximum(width, 1e-3 * distance.mean(axis=1, keepdims=True))
    rows = np.broadcast_to(np.arange(len(points))[:, None], index.shape)
    strength = np.exp(-excess / width) * (index != rows)
    links = sparse.csr_array((strength.ravel(), (rows.ravel(), index.ravel())), shape=(len(points),) * 2)
    return sparse.coo_array(links + links.T - links * links.T)


def _principal_components(scores: np.ndarray) -> np.ndarray:
    components = np.zeros((len(scores), 2))
    if scores.size:
        left, sizes, _ = np.linalg.svd(scores, full_matrices=False)
        components[:, : len(sizes[:2])] = left[:, :2] * sizes[:2]
    return components


def lay_out(graph: sparse.coo_array, start: np.ndarray, seed: int, min_dist: float = MIN_DIST) -> np.ndarray:
    """Descend UMAP's cross-entropy from a first guess, sampling links by their strength."""
    random, (a, b) = np.random.default_rng(seed), similarity_curve(min_dist)
    position = 10 * start / (np.abs(start).max() or 1) + random.normal(0, 1e-4, start.shape)
    # Each point moves for about one link at a time: summing all of its links at once would overshoot.
    batches = max(1, round(graph.data.sum() / len(position)))
    for epoch in range(EPOCHS):
        rate = 1 - epoch / EPOCHS
        sampled = random.permutation(np.flatnonzero(random.random(graph.nnz) < graph.data))
        for links in np.array_split(sampled, batches):
            head, tail = graph.row[links], graph.col[links]
            pull = rate * _attraction(position[head] - position[tail], a, b)
            others = random.integers(len(position), size=(NEGATIVE_SAMPLES, len(links)))
            push = rate * _repulsion(position[head] - position[others], a, b).sum(axis=0)
            np.add.at(position, head, pull + push)
            np.add.at(position, tail, -pull)
    return position


def similarity_curve(min_dist: float) -> np.ndarray:
    """Return a and b of the similarity 1 / (1 + a d^2b) that is flat up to `min_dist`."""
    distance = np.linspace(0, 3, 300)
    wanted = np.exp(-np.maximum(distance - min_dist, 0))
    return curve_fit(lambda d, a, b: 1 / (1 + a * d ** (2 * b)), distance, wanted)[0]


def _attraction(offset: np.ndarray, a: float, b: float) -> np.ndarray:
    square = np.maximum((offset**2).sum(axis=-1, keepdims=True), 1e-12)
    return np.clip(-2 * a * b * square ** (b - 1) / (1 + a * square**b) * offset, -4, 4)


def _repulsion(offset: np.ndarray, a: float, b: float) -> np.ndarray:
    square = (offset**2).sum(axis=-1, keepdims=True)
    return np.clip(2 * b / ((0.001 + square) * (1 + a * square**b)) * offset, -4, 4)
