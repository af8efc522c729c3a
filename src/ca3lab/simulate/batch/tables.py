"""Functions of voltage as piecewise polynomials, which the kernel looks up without any exponential."""

from collections.abc import Callable, Sequence

import numpy as np

#: The kernel keeps voltages relative to this, since single precision is finest near zero.
ORIGIN_MV = -64
#: As in tables.hpp. Beyond this range the end values hold.
LOWEST_MV = -160.0
RANGE_MV = 256.0
#: Gives the value of every function at a voltage in mV.
Functions = Callable[[float], np.ndarray]

#: With this many lanes, one register holds a coefficient for as many intervals.
_WINDOW = 16
#: A steep exponential would overflow single precision at the table's ends.
_LARGEST = 1e30


def table_for(lanes: int, intervals: int, functions: Functions, degrees: Sequence[int]) -> np.ndarray:
    """Return the table in the layout that tables.hpp has for this number of lanes."""
    if lanes == _WINDOW:
        cubics = _coefficients(functions, intervals, degrees, powers=4, nodes=16)
        function_count, powers, _ = cubics.shape
        in_windows = cubics.reshape(function_count, powers, -1, _WINDOW)
        return np.moveaxis(in_windows, 2, 0)

    lines = _coefficients(functions, intervals, degrees, powers=2, nodes=2)
    by_interval = np.moveaxis(lines, 2, 0)
    return np.concatenate([by_interval, by_interval[-1:]])


def _coefficients(
    functions: Functions, intervals: int, degrees: Sequence[int], powers: int, nodes: int
) -> np.ndarray:
    """Return least-squares polynomials by function, power and interval, in the fraction of the interval."""
    places, weights = np.polynomial.legendre.leggauss(nodes)
    fractions = (places + 1) / 2
    interval_mv = RANGE_MV / intervals
    voltages = LOWEST_MV + interval_mv * (np.arange(intervals)[:, None] + fractions)
    values = np.array([functions(voltage) for voltage in voltages.flat])
    values = np.clip(values, -_LARGEST, _LARGEST).reshape(intervals, nodes, -1)

    root_weights = np.sqrt(weights)
    basis = np.vander(fractions, powers, increasing=True) * root_weights[:, None]
    projections = []
    for degree in degrees:
        used = np.arange(powers) <= degree
        projections.append(np.linalg.pinv(basis * used) * root_weights)
    return np.einsum("fpn,inf->fpi", projections, values)
