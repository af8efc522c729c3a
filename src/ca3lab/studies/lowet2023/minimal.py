"""The minimal bursting model (Figure 7), after Kepecs and Wang 2000, and the parts of its input.

Units: mV, ms, mS/cm2 and uA/cm2; the capacitance is 1 uF/cm2.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import exp

import numpy as np
from numba import njit
from scipy.ndimage import uniform_filter1d

from ca3lab.analysis.ephys.signals import Signal, band_passed
from ca3lab.errors import Ca3labError

DT_MS = 0.01
#: The authors' code has the first, their paper the second.
CODE_SODIUM = 55.0
PAPER_SODIUM = 45.0
_SOMA_SHARE = 0.15
_FILTER_EDGE_MS = 1000


@dataclass(frozen=True)
class MinimalModel:
    """A spiking soma, and a dendrite with persistent sodium and slow potassium currents."""

    sodium: float = CODE_SODIUM
    coupling: float = 1.0
    soma_current: float = 5.0

    def run(self, current: np.ndarray, into_soma: bool = False) -> Signal:
        """Return the somatic voltage under a current, given at every step, into the dendrite or the soma."""
        constants = map(float, (self.sodium, self.coupling, self.soma_current, into_soma))
        voltage = _integrate(np.asarray(current, float), *constants)
        if not np.isfinite(voltage[-1]):
            raise Ca3labError("the minimal model diverged", "Lower `lowet2023.sodium_mS_cm2` or the input.")
        return Signal(voltage, DT_MS)


def steps_ms(duration_ms: float) -> np.ndarray:
    """Return the time of each step."""
    return DT_MS * np.arange(round(duration_ms / DT_MS))


def noisy(current: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Return a current that is given every ms at every step, with white noise added."""
    time = steps_ms(len(current))
    white = uniform_filter1d(10 * random.standard_normal(len(time)), 10)
    return np.interp(time, np.arange(len(current)), current) + white


def theta_phase(time_ms: np.ndarray, frequency_hz: float) -> np.ndarray:
    """Return the phase of the theta input, which falls through zero at time 0."""
    return 2 * np.pi * frequency_hz * time_ms / 1000 + np.pi / 2


def theta(duration_ms: int, frequency_hz: float) -> np.ndarray:
    """Return the theta input at every ms."""
    return 0.3 * np.cos(theta_phase(np.arange(duration_ms), frequency_hz))


def gamma(duration_ms: int, band_hz: Sequence[float], random: np.random.Generator) -> np.ndarray:
    """Return the gamma input, which is narrow-band noise, at every ms."""
    white = Signal(random.standard_normal(duration_ms + 2 * _FILTER_EDGE_MS), 1.0)
    narrow = band_passed(white, band_hz).values[_FILTER_EDGE_MS:-_FILTER_EDGE_MS]
    return 0.5 * narrow / narrow.std()


@njit(cache=True, error_model="numpy")
def _sigmoid(v: float, half: float, slope: float) -> float:
    return 1 / (1 + exp((half - v) / slope))


@njit(cache=True, error_model="numpy")
def _linoid(x: float) -> float:
    return x / (1 - exp(-x / 10)) if abs(x) > 1e-6 else 10.0


@njit(cache=True, error_model="numpy")
def _integrate(
    current: np.ndarray, sodium: float, coupling: float, soma_current: float, to_soma: float
) -> np.ndarray:
    """Forward Euler, as the authors have it."""
    voltage = np.empty(len(current))
    vs = vd = -65.0
    m = h = n = r = q = 0.0
    for step in range(len(current)):
        voltage[step] = vs
        axial = coupling * (vs - vd)
        sodium_current = sodium * m**3 * h * (vs - 55)
        potassium_current = 20 * n**4 * (vs + 90)
        soma = 0.18 * (vs + 65) + sodium_current + potassium_current
        persistent_sodium = 0.08 * r**3 * (vd - 55)
        slow_potassium = 0.8 * q * (vd + 90)
        dendrite = 0.18 * (vd + 65) + persistent_sodium + slow_potassium

        alpha_m = 0.1 * _linoid(vs + 31)
        beta_m = 4 * exp(-(vs + 56) / 18)
        m += DT_MS * 10 * (alpha_m * (1 - m) - beta_m * m)
        alpha_h = 0.07 * exp(-(vs + 47) / 20)
        beta_h = _sigmoid(vs, -17, 10)
        h += DT_MS * 3.3 * (alpha_h * (1 - h) - beta_h * h)
        alpha_n = 0.01 * _linoid(vs + 34)
        beta_n = 0.125 * exp(-(vs + 44) / 80)
        n += DT_MS * 3.3 * (alpha_n * (1 - n) - beta_n * n)

        r += DT_MS * (_sigmoid(vd, -57.7, 7.7) - r)
        rising = exp((vd + 55) / 30)
        q += DT_MS * (_sigmoid(vd, -35, 6.5) - q) * (rising + 1 / rising) / 200

        vs += DT_MS * (soma_current + to_soma * current[step] - soma - axial / _SOMA_SHARE)
        vd += DT_MS * ((1 - to_soma) * current[step] - dendrite + axial / (1 - _SOMA_SHARE))
    return voltage
