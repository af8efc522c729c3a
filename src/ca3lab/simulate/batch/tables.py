"""Functions of voltage as piecewise cubics, which the kernel looks up without any exponential."""

from collections.abc import Callable, Sequence

import numpy as np

#: The kernel keeps voltages relative to this, since single precision is finest near zero.
ORIGIN_MV = -64
#: As in lanes.hpp: 64 intervals of 4 mV, from -160 to +96 mV. Beyond them the end values hold.
INTERVALS, INTERVAL_MV, LOWEST_MV = 64, 4.0, -160.0
_NODES_PER_INTERVAL = 16


def cubic_coefficients(functions: Callable[[float], np.ndarray], degrees: Sequence[int]) -> np.ndarray:
    """Return least-squares cubics by function, power and interval, in the fraction of the interval."""
    nodes, weights = np.polynomial.legendre.leggauss(_NODES_PER_INTERVAL)
    fractions = (nodes + 1) / 2
    voltages = LOWEST_MV + INTERVAL_MV * (np.arange(INTERVALS)[:, None] + fractions)
    values = np.array([[functions(voltage) for voltage in row] for row in voltages])
    root = np.sqrt(weights)
    powers = np.vander(fractions, 4, increasing=True) * root[:, None]
    projections = [np.linalg.pinv(powers * (np.arange(4) <= degree)) * root for degree in degrees]
    return np.einsum("fpn,inf->fpi", projections, values)
