"""Subthreshold resonance: the size of a response against the frequency of its input."""

from collections.abc import Sequence

import numpy as np

from ca3lab.analysis.ephys.signals import Signal
from ca3lab.errors import Ca3labError


def sine_amplitude(response: Signal, frequency_hz: float, from_ms: float = 0.0) -> float:
    """Return the amplitude of the sinusoid that fits a response best once it has settled."""
    settled = response.time_ms >= from_ms
    if settled.sum() < 3:
        raise Ca3labError(f"the response ends by {from_ms:g} ms", "Start earlier, or record for longer.")

    angle = 2 * np.pi * frequency_hz * response.time_ms[settled] / 1000
    design = np.column_stack([np.cos(angle), np.sin(angle), np.ones(len(angle))])
    cosine, sine, _ = np.linalg.lstsq(design, response.values[settled])[0]
    return float(np.hypot(cosine, sine))


def impedance(current: Signal, voltage: Signal, frequencies_hz: Sequence[float]) -> np.ndarray:
    """Return voltage over current at frequencies that a chirp covers. Both must start and end at rest."""
    ratios = [_magnitude(voltage, hz) / _magnitude(current, hz) for hz in frequencies_hz]
    return np.array(ratios)


def _magnitude(signal: Signal, frequency_hz: float) -> float:
    """Return the size of the Fourier transform at one frequency."""
    turns = np.exp(-2j * np.pi * frequency_hz * signal.time_ms / 1000)
    deviation = signal.values - signal.values[0]
    return float(abs(turns @ deviation) * signal.sample_ms)
