"""A guess at the cost of points that have not been simulated, from those that have.

A summed error is rugged, but most of the features behind it are smooth. So a Gaussian process learns each
feature's signed distance from its target. A second one learns the rest of the cost, which comes from
missing features and from the scatter among a sweep's spikes.
"""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from ca3lab.fit.checkpoint import Generation
from ca3lab.fit.space import Space

#: Turns rows of errors into a number each.
Cost = Callable[[np.ndarray], np.ndarray]

#: It learns from so many of the latest points.
_MEMORY = 384
#: The kernel has a Matern bump of height 1, a constant of 1, and a linear part of this height.
_LINEAR = 0.2
_FEATURE_NOISE = 0.02
_REST_NOISE = 0.1
#: Keeps the points' covariance invertible when they are few, as a share of its diagonal.
_SHRINKAGE = 0.02
_LEAST_VARIANCE = 1e-12
#: Few enough that their kernel stays in the processor's cache.
_CANDIDATES_AT_ONCE = 64


class Surrogate:
    """Guesses from a run's latest generations.

    Args:
        space: Of the points.
        targets: With the `mean` and `sd` of each.
        cap_sd: A feature that is further from its target counts as this far.
    """

    def __init__(self, space: Space, targets: pd.DataFrame, cap_sd: float) -> None:
        self._space = space
        self._means = targets["mean"].to_numpy(float)
        self._sds = targets["sd"].to_numpy(float)
        self._cap_sd = cap_sd

    def costs(self, candidates: np.ndarray, known: Sequence[Generation], cost: Cost) -> np.ndarray:
        """Return each candidate's likely cost."""
        points = np.vstack([generation.points for generation in known])[-_MEMORY:]
        errors = np.vstack([generation.errors for generation in known])[-_MEMORY:]
        values = np.vstack([generation.values for generation in known])[-_MEMORY:]
        distances_sd = np.clip((values - self._means) / self._sds, -self._cap_sd, self._cap_sd)

        seen, unseen = _whitened(self._space.to_log(points), self._space.to_log(candidates))
        among_seen = _kernel(seen, seen)

        weights, centres = _fitted(among_seen, distances_sd, _FEATURE_NOISE)
        completed = np.where(np.isnan(distances_sd), among_seen @ weights + centres, distances_sd)
        rest = cost(errors) - cost(np.abs(completed))
        rest_weights, rest_centre = _fitted(among_seen, rest[:, None], _REST_NOISE)

        costs = []
        for first in range(0, len(unseen), _CANDIDATES_AT_ONCE):
            to_seen = _kernel(unseen[first : first + _CANDIDATES_AT_ONCE], seen)
            from_features = cost(np.abs(to_seen @ weights + centres))
            costs.append(from_features + to_seen @ rest_weights[:, 0] + rest_centre)
        return np.concatenate(costs)


def _whitened(seen: np.ndarray, unseen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return both on the scale of the seen points, which then lie about 1 from their centre."""
    centre = seen.mean(axis=0)
    covariance = (seen - centre).T @ (seen - centre) / len(seen)
    covariance += np.diag(_SHRINKAGE * np.diag(covariance) + _LEAST_VARIANCE)
    whitening = np.linalg.inv(np.linalg.cholesky(covariance * len(centre))).T
    return (seen - centre) @ whitening, (unseen - centre) @ whitening


def _kernel(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    products = rows @ columns.T
    squares = (rows**2).sum(axis=1)[:, None] + (columns**2).sum(axis=1) - 2 * products
    distances = np.sqrt(3 * np.maximum(squares, 0))
    return (1 + distances) * np.exp(-distances) + _LINEAR * products + 1


def _fitted(kernel: np.ndarray, observed: np.ndarray, noise: float) -> tuple[np.ndarray, np.ndarray]:
    """Return each column's weights on the kernel, and its mean. Those with the same gaps share a solve."""
    columns_by_rows: dict[bytes, list[int]] = {}
    is_known = ~np.isnan(observed)
    for column, rows in enumerate(is_known.T):
        columns_by_rows.setdefault(rows.tobytes(), []).append(column)

    weights = np.zeros(observed.shape)
    centres = np.zeros(observed.shape[1])
    for columns in map(np.array, columns_by_rows.values()):
        rows = np.flatnonzero(is_known[:, columns[0]])
        if len(rows):
            known = observed[np.ix_(rows, columns)]
            centres[columns] = known.mean(axis=0)
            noisy = kernel[np.ix_(rows, rows)] + noise * np.eye(len(rows))
            weights[np.ix_(rows, columns)] = np.linalg.solve(noisy, known - centres[columns])
    return weights, centres
