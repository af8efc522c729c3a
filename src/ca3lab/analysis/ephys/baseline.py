"""The potential before a step, where spikes come before it too."""

import numpy as np

#: A spike disturbs the voltage from this long before its peak until its after-hyperpolarisation is over.
_APPROACH_MS = 10.0
_RECOVERY_MS = 100.0
#: eFEL's baseline begins at this share of the time before the step.
_USUAL_START = 0.9
#: A baseline that spikes displace is this long at most, and at least.
_LONGEST_MS = 20.0
_SHORTEST_MS = 2.0


def usual_baseline_ms(start_ms: float) -> tuple[float, float]:
    """Return the first and last time of eFEL's baseline, for a step that starts then."""
    return _USUAL_START * start_ms, start_ms


def is_disturbed(start_ms: float, spikes_ms: np.ndarray) -> bool:
    """Whether one of the spikes before a step reaches into its usual baseline."""
    return bool(np.any(spikes_ms + _RECOVERY_MS > _USUAL_START * start_ms))


def quiet_baseline(
    time_ms: np.ndarray, voltage_mv: np.ndarray, stop_ms: float, spikes_ms: np.ndarray
) -> tuple[np.ndarray, tuple[float, float] | None]:
    """Return the last level before a time that is clear of these spikes, if any, and its span."""
    samples = _quiet_samples(time_ms, stop_ms, spikes_ms)
    if not len(samples):
        return np.empty(0), None
    return np.array([np.median(voltage_mv[samples])], float), (time_ms[samples[0]], time_ms[samples[-1]])


def _quiet_samples(time_ms: np.ndarray, stop_ms: float, spikes_ms: np.ndarray) -> np.ndarray:
    before_ms = time_ms[time_ms < stop_ms]
    quiet = np.ones(len(before_ms), bool)
    for spike_ms in spikes_ms:
        quiet &= (before_ms < spike_ms - _APPROACH_MS) | (before_ms > spike_ms + _RECOVERY_MS)

    samples = np.flatnonzero(quiet)
    stretches = np.split(samples, np.flatnonzero(np.diff(samples) > 1) + 1)
    dt_ms = time_ms[1] - time_ms[0]
    for stretch in reversed(stretches):
        if len(stretch) * dt_ms >= _SHORTEST_MS:
            return stretch[-round(_LONGEST_MS / dt_ms) :]
    return samples[:0]
