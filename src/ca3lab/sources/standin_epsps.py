"""Stand-in spontaneous activity: EPSPs planted in noise, with the truth about them."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from scipy import signal

from ca3lab.model.recording import Stretch, Trace, epsp_shape
from ca3lab.seeds import generator

DT_MS = 0.2
_RESTING_MV = -65.0
_WHITE_NOISE_MV, _SLOW_NOISE_MV, _SLOW_NOISE_MS = 0.05, 0.04, 30.0


def planted_epsps(
    random: np.random.Generator,
    duration_s: float,
    amplitude_mv: float = 0.8,
    rise_ms: float = 2.0,
    decay_ms: float = 30.0,
    rate_hz: float = 2.0,
) -> tuple[Trace, pd.DataFrame]:
    """Return a trace and its events: Poisson in time, log-normal in shape around these medians."""
    count = random.poisson(rate_hz * duration_s)
    events = pd.DataFrame(
        {
            "onset_ms": np.sort(random.uniform(0, 1000 * duration_s, count)),
            "amplitude_mV": amplitude_mv * random.lognormal(0, 0.4, count),
            "rise_ms": rise_ms * random.lognormal(0, 0.25, count),
            "decay_ms": decay_ms * random.lognormal(0, 0.2, count),
        }
    )
    voltage = _RESTING_MV + recording_noise(random, round(1000 * duration_s / DT_MS), DT_MS)
    for onset, amplitude, rise, decay in events.itertuples(index=False):
        samples = np.arange(int(onset / DT_MS), min(int((onset + 10 * decay) / DT_MS), len(voltage)))
        voltage[samples] += amplitude * epsp_shape(samples * DT_MS - onset, rise, decay)
    return Trace(0, voltage, DT_MS), events


def recording_noise(random: np.random.Generator, samples: int, dt_ms: float) -> np.ndarray:
    """Return an amplifier's white noise plus a membrane's slow noise, in mV."""
    kept = np.exp(-dt_ms / _SLOW_NOISE_MS)
    slow = signal.lfilter([np.sqrt(1 - kept**2)], [1, -kept], random.normal(0, _SLOW_NOISE_MV, samples))
    return np.asarray(slow + random.normal(0, _WHITE_NOISE_MV, samples))


def stand_in_stretches(
    cell_types: Sequence[str], cells: int, duration_s: float, seed: int
) -> Iterator[Stretch]:
    """Plant events in noise. Every second type decays more slowly, to give the figure a difference."""
    for position, cell_type in enumerate(cell_types):
        for number in range(1, cells + 1):
            random = generator(seed, "stand-in EPSPs", cell_type, number)
            medians = np.array([0.8, 2.0, 45.0 if position % 2 else 25.0]) * random.lognormal(0, 0.1, 3)
            yield f"stand-in {cell_type} {number}", cell_type, planted_epsps(random, duration_s, *medians)[0]
