"""Stand-in spontaneous activity: EPSPs planted in noise, with the truth about them."""

from collections.abc import Iterator, Sequence
from itertools import cycle

import numpy as np
import pandas as pd
from scipy import signal

from ca3lab.model.recording import Stretch, Trace, epsp_shape
from ca3lab.seeds import generator
from ca3lab.units import MS_PER_S

DT_MS = 0.2
_RESTING_MV = -65.0
_WHITE_NOISE_MV = 0.05
_SLOW_NOISE_MV = 0.04
_SLOW_NOISE_MS = 30.0

#: The medians of a stand-in cell's events. Types decay at the two rates in turn.
_AMPLITUDE_MV = 0.8
_RISE_MS = 2.0
_DECAYS_MS = (25.0, 45.0)
#: The s.d. of the logarithm: of a median between cells, and of each measure between one cell's events.
_CELL_SPREAD = 0.1
_AMPLITUDE_SPREAD = 0.4
_RISE_SPREAD = 0.25
_DECAY_SPREAD = 0.2
#: An event is drawn for this many of its decay times.
_DECAYS_DRAWN = 10


def planted_epsps(
    random: np.random.Generator,
    duration_s: float,
    amplitude_mv: float = 0.8,
    rise_ms: float = 2.0,
    decay_ms: float = 30.0,
    rate_hz: float = 2.0,
) -> tuple[Trace, pd.DataFrame]:
    """Return a noisy trace with events that are Poisson in time and log-normal in shape.

    Args:
        random: The source of all chance.
        duration_s: The length of the trace.
        amplitude_mv: The events' median amplitude.
        rise_ms: Their median time constant of rise.
        decay_ms: Their median time constant of decay.
        rate_hz: Their mean rate.

    Returns:
        The trace, and a row for each event with `onset_ms`, `amplitude_mV`, `rise_ms` and `decay_ms`.
    """
    duration_ms = MS_PER_S * duration_s
    count = random.poisson(rate_hz * duration_s)
    events = pd.DataFrame(
        {
            "onset_ms": np.sort(random.uniform(0, duration_ms, count)),
            "amplitude_mV": amplitude_mv * random.lognormal(0, _AMPLITUDE_SPREAD, count),
            "rise_ms": rise_ms * random.lognormal(0, _RISE_SPREAD, count),
            "decay_ms": decay_ms * random.lognormal(0, _DECAY_SPREAD, count),
        }
    )

    voltage_mv = _RESTING_MV + recording_noise(random, round(duration_ms / DT_MS), DT_MS)
    for event in events.itertuples(index=False):
        _add_epsp(voltage_mv, *event)
    return Trace(0, voltage_mv, DT_MS), events


def _add_epsp(
    voltage_mv: np.ndarray, onset_ms: float, amplitude_mv: float, rise_ms: float, decay_ms: float
) -> None:
    end_ms = onset_ms + _DECAYS_DRAWN * decay_ms
    start = int(onset_ms / DT_MS)
    stop = min(int(end_ms / DT_MS), len(voltage_mv))
    samples = np.arange(start, stop)
    since_onset_ms = samples * DT_MS - onset_ms
    voltage_mv[samples] += amplitude_mv * epsp_shape(since_onset_ms, rise_ms, decay_ms)


def recording_noise(random: np.random.Generator, samples: int, dt_ms: float) -> np.ndarray:
    """Return an amplifier's white noise plus a membrane's slow noise, in mV."""
    # A low-pass filter whose gain keeps the s.d. of what goes in.
    kept = np.exp(-dt_ms / _SLOW_NOISE_MS)
    gain = np.sqrt(1 - kept**2)
    unfiltered = random.normal(0, _SLOW_NOISE_MV, samples)
    slow = signal.lfilter([gain], [1, -kept], unfiltered)

    white = random.normal(0, _WHITE_NOISE_MV, samples)
    return np.asarray(slow + white)


def stand_in_stretches(
    cell_types: Sequence[str], cells: int, duration_s: float, seed: int
) -> Iterator[Stretch]:
    """Yield a trace for `cells` cells of each type. Every second type decays more slowly, so as to differ."""
    for cell_type, decay_ms in zip(cell_types, cycle(_DECAYS_MS)):
        type_medians = np.array([_AMPLITUDE_MV, _RISE_MS, decay_ms])
        for number in range(1, cells + 1):
            random = generator(seed, "stand-in EPSPs", cell_type, number)
            medians = type_medians * random.lognormal(0, _CELL_SPREAD, len(type_medians))
            trace, _ = planted_epsps(random, duration_s, *medians)
            yield f"stand-in {cell_type} {number}", cell_type, trace
