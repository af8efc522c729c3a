"""Putting a stimulus that has a start, a rate or a length of its own on the response's samples."""

import numpy as np

#: In samples. It keeps a position that rounding put just below a whole number on that sample.
_ROUNDING_MARGIN = 1e-3


def on_samples(
    stimulus: np.ndarray, stimulus_dt_ms: float, delay_ms: float, samples: int, dt_ms: float
) -> np.ndarray:
    """Return a stimulus at each sample of a response.

    Args:
        stimulus: The current as it is stored.
        stimulus_dt_ms: Its sampling interval.
        delay_ms: How long after the response it starts.
        samples: The length of the response.
        dt_ms: The response's sampling interval.
    """
    if len(stimulus) == 0:
        return np.full(samples, np.nan)
    if stimulus_dt_ms == dt_ms and delay_ms == 0 and len(stimulus) >= samples:
        return stimulus[:samples]

    positions = np.arange(samples, dtype=float)
    positions *= dt_ms / stimulus_dt_ms
    positions += _ROUNDING_MARGIN - delay_ms / stimulus_dt_ms
    first, end = np.searchsorted(positions, [0, len(stimulus)])

    is_inside = first > 0 and end < samples
    aligned = np.full(samples, _idle_level(stimulus, is_inside), dtype=float)
    aligned[first:end] = stimulus[positions[first:end].astype(np.int32)]
    return aligned


def _idle_level(stimulus: np.ndarray, is_inside: bool) -> float:
    """Return the current before and after a stimulus. One that is stored as the bare step leaves none."""
    if is_inside and np.ptp(stimulus) == 0:
        return 0.0
    return float(min(stimulus[0], stimulus[-1], key=abs))
