"""The model with a dendritic h-current (Figure S7); its soma follows Golomb et al. 2006.

Values are those of the authors' code. Units: mV, ms, mS/cm2 and uA/cm2; the capacitance is 1 uF/cm2.
"""

from math import exp

import numpy as np
from numba import njit

from ca3lab.analysis.ephys.signals import Signal
from ca3lab.errors import Ca3labError

DT_MS = 0.1
THETA_HZ = 8.0
GAMMA_HZ = 43.0
#: Diffusion coefficients of the somatic voltage and of the M-current's gate.
_DIFFUSION = np.array([6.744, 4.057e-6])
#: The paper leaves it open; this is the value for 1 mM magnesium in the formula that it uses.
_NMDA_HALF_MV = -20.5
_STATES = 12
#: Places in the state: both voltages, the M-current's gate, and the calcium.
_SOMA = 0
_DENDRITE = 1
_Z = 5
_CALCIUM = 10


def drive_phase(time_ms: np.ndarray, frequency_hz: float) -> np.ndarray:
    """Return the phase of one of the drive's sinusoids, which start at their trough."""
    return 2 * np.pi * frequency_hz * time_ms / 1000 - np.pi


def run(
    duration_ms: float, random: np.random.Generator | None = None, rhythmic: bool = True, nmda_hz: float = 0.0
) -> Signal:
    """Return the somatic voltage in mV.

    Args:
        duration_ms: How long to simulate.
        random: The source of the noise and of the NMDA events. Without it there are neither.
        rhythmic: Whether theta and gamma currents drive both compartments.
        nmda_hz: The rate of Poisson NMDA events in the dendrite.
    """
    steps = round(duration_ms / DT_MS)
    ends = DT_MS * np.arange(1, steps + 1)
    theta = rhythmic * np.cos(drive_phase(ends, THETA_HZ))
    gamma = rhythmic * np.cos(drive_phase(ends, GAMMA_HZ))
    into_soma = 6.475 * theta + 1.861 * gamma
    into_dendrite = 1 + 9.889 * theta + 3.6 * gamma

    kicks = np.zeros((steps, 2))
    transmitter = np.zeros(steps)
    if random is not None:
        kicks = np.sqrt(2 * _DIFFUSION * DT_MS) * random.standard_normal(kicks.shape)
        transmitter[random.random(steps) < nmda_hz * DT_MS / 1000] = 1

    drive = np.column_stack([into_soma, into_dendrite, transmitter])
    voltage = _integrate(drive, kicks)
    if not np.isfinite(voltage[-1]):
        raise Ca3labError("the h-current model diverged", "Lower `lowet2023.nmda.rates_Hz`.")
    return Signal(voltage, DT_MS)


@njit(cache=True, error_model="numpy")
def _sigmoid(v: float, half: float, slope: float) -> float:
    return 1 / (1 + exp((half - v) / slope))


@njit(cache=True, error_model="numpy")
def _slopes(state: np.ndarray, drive: np.ndarray, out: np.ndarray) -> None:
    """`v` is the soma and `w` the dendrite; `drive` holds their currents and the transmitter."""
    v, w, h, n, b, z, r, c, q, k, calcium, s = state

    g_na = 35 * _sigmoid(v, -30, 9.5) ** 3 * h
    g_na_persistent = 0.9259 * _sigmoid(v, -41, 3)
    sodium = (g_na + g_na_persistent) * (v - 55)

    g_k_dr = 6.137 * n**4
    g_k_a = 2.452 * _sigmoid(v, -50, 20) ** 3 * b
    g_k_m = 2.492 * z
    g_k_c = 14.47 * c * calcium / (calcium + 6)
    g_k_ahp = 11.53 * q
    g_k = (g_k_dr + g_k_a + g_k_m) + (g_k_c + g_k_ahp)
    potassium = g_k * (v + 90)

    calcium_current = 0.3474 * r**2 * (v - 120)
    soma = 0.05754 * (v + 70) + sodium + potassium + calcium_current

    h_current = 4.405 * k * (w + 32.9)
    nmda = 800 * s * _sigmoid(w, _NMDA_HALF_MV, 16.13) * w
    dendrite = 0.429 * (w + 70) + h_current + nmda

    tau_h = 0.1 + 0.75 * _sigmoid(v, -40.5, -6)
    tau_n = 0.1 + 0.5 * _sigmoid(v, -27, -15)
    k_rate = exp(-17.9 - 0.116 * w) + exp(-1.84 + 0.09 * w)
    tau_k = 0.1 + 1 / k_rate

    out[0] = 2.068 + drive[0] - soma + 0.2 * (w - v)
    out[1] = 0.2966 + drive[1] - dendrite + 0.2 * (v - w)
    out[2] = (_sigmoid(v, -45, -7) - h) / tau_h
    out[3] = (_sigmoid(v, -35, 10) - n) / tau_n
    out[4] = (_sigmoid(v, -80, -6) - b) / 15
    out[5] = (_sigmoid(v, -39, 5) - z) / 75
    out[6] = _sigmoid(v, -20, 10) - r
    out[7] = (_sigmoid(v, -30, 7) - c) / 2
    out[8] = (calcium**4 / (calcium**4 + 16) - q) / 450
    out[9] = (_sigmoid(w, -84, -10.2) - k) / tau_k
    out[10] = -0.13 * calcium_current - calcium / 13
    out[11] = 0.072 * drive[2] * (1 - s) - 0.0066 * s


@njit(cache=True, error_model="numpy")
def _integrate(drive: np.ndarray, kicks: np.ndarray) -> np.ndarray:
    """Classical Runge-Kutta with the drive frozen over a step, and the noise added after it."""
    state = np.zeros(_STATES)
    state[_SOMA] = -72.0
    state[_DENDRITE] = -72.0
    state[_CALCIUM] = 1e-4
    stage = np.zeros(_STATES)
    slopes = np.zeros((4, _STATES))
    k1, k2, k3, k4 = slopes  # views of its rows
    voltage = np.empty(len(drive) + 1)
    voltage[0] = state[_SOMA]

    for step in range(len(drive)):
        for number, reach in enumerate((0.0, 0.5, 0.5, 1.0)):
            for i in range(_STATES):
                stage[i] = state[i] + reach * DT_MS * slopes[number - 1, i]
            _slopes(stage, drive[step], slopes[number])
        for i in range(_STATES):
            state[i] += DT_MS / 6 * (k1[i] + 2 * k2[i] + 2 * k3[i] + k4[i])

        state[_SOMA] += kicks[step, 0]
        state[_Z] = max(state[_Z] + kicks[step, 1], 0.0)
        voltage[step + 1] = state[_SOMA]
    return voltage
