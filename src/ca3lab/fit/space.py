"""The box of parameter values, as unit cubes."""

from collections.abc import Sequence

import numpy as np

from ca3lab.model.biophysics import Parameter

#: Stands in for the ratio of bounds that have no logarithmic scale, so that nothing is divided by zero.
_UNUSED_RATIO = 2.0
#: A range from zero is stretched like one whose bounds have this ratio.
_RATIO_FROM_ZERO = 100.0


class Space:
    """A point is a row of fractions of each parameter's range.

    With `log_from_zero`, a range that starts at zero counts as positive too. Its scale is logarithmic over
    the upper two decades, and linear below them.
    """

    def __init__(self, parameters: Sequence[Parameter], log_from_zero: bool = False) -> None:
        bounds = np.array([parameter.bounds for parameter in parameters], float)
        self.names = [parameter.name for parameter in parameters]
        self._low, self._high = bounds.T
        self._width = self._high - self._low
        self._positive = self._low > 0
        self._ratio = np.full(len(self.names), _UNUSED_RATIO)
        np.divide(self._high, self._low, out=self._ratio, where=self._positive)
        if log_from_zero:
            self._ratio[self._low == 0] = _RATIO_FROM_ZERO
            self._positive = self._low >= 0

    def values(self, points: np.ndarray) -> list[dict[str, float]]:
        """Return the individuals at these points."""
        matrix = np.clip(self._low + points * self._width, self._low, self._high)
        return [dict(zip(self.names, row, strict=True)) for row in matrix.tolist()]

    def points(self, matrix: np.ndarray) -> np.ndarray:
        """Return the points of rows of parameter values."""
        return (matrix - self._low) / self._width

    def from_log(self, cube: np.ndarray) -> np.ndarray:
        """Return the points of a cube in which positive parameters are on a logarithmic scale."""
        stretched = (self._ratio**cube - 1) / (self._ratio - 1)
        return np.where(self._positive, stretched, cube)

    def to_log(self, points: np.ndarray) -> np.ndarray:
        """Invert `from_log`."""
        compressed = np.log1p(points * (self._ratio - 1)) / np.log(self._ratio)
        return np.where(self._positive, compressed, points)


def spread(points: np.ndarray) -> float:
    """Return a parameter's s.d. as a fraction of its range, averaged over the parameters."""
    return float(points.std(axis=0).mean()) if len(points) else np.nan


def distinct(points: np.ndarray, least_distance: float) -> list[int]:
    """Return the rows to keep, earlier ones first, so that none is near another (root mean square)."""
    kept: list[int] = []
    for row, point in enumerate(points):
        distances = np.sqrt(((points[kept] - point) ** 2).mean(axis=1))
        if (distances >= least_distance).all():
            kept.append(row)
    return kept
