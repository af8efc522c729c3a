"""Functions of voltage as piecewise polynomials, which the kernel looks up without any exponential."""

from collections.abc import Callable, Sequence

import numpy as np

#: The kernel keeps voltages relative to this, since single precision is finest near zero.
ORIGIN_MV = -64
#: As in tables.hpp. Beyond this range the end values hold.
LOWEST_MV, RANGE_MV = -160.0, 256.0
_WINDOW = 16
Functions = Callable[[float], np.ndarray]


def table_for(lanes: int, intervals: int, functions: Functions, degrees: Sequence[int]) -> np.ndarray:
    """Return the table in the layout that tables.hpp has for this number of lanes."""
    if lanes == _WINDOW:
        cubics = _coefficients(functions, intervals, degrees, powers=4, nodes=16)
        return np.moveaxis(cubics.reshape(len(cubics), 4, -1, _WINDOW), 2, 0)
    lines = np.moveaxis(_coefficients(functions, intervals, degrees, powers=2, nodes=2), 2, 0)
    return np.concatenate([lines, lines[-1:]])


def _coefficients(
    functions: Functions, intervals: int, degrees: Sequence[int], powers: int, nodes: int
) -> np.ndarray:
    """Return least-squares polynomials by function, power and interval, in the fraction of the interval."""
    places, weights = np.polynomial.legendre.leggauss(nodes)
    fractions, root = (places + 1) / 2, np.sqrt(weights)
    voltages = LOWEST_MV + RANGE_MV / intervals * (np.arange(intervals)[:, None] + fractions)
    values = np.array([[functions(voltage) for voltage in row] for row in voltages])
    basis = np.vander(fractions, powers, increasing=True) * root[:, None]
    projections = [np.linalg.pinv(basis * (np.arange(powers) <= degree)) * root for degree in degrees]
    return np.einsum("fpn,inf->fpi", projections, values)
