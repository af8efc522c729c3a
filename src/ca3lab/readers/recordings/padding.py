"""Taking off what a rig or an export fills an aborted sweep with."""

from dataclasses import replace

import numpy as np

from ca3lab.readers.recordings.channels import RawSweep

#: A noisy voltage that stays at one value for this many samples is no longer being recorded.
_FROZEN_SAMPLES = 100
#: Noise turns at about half of all samples, and a smooth course at none.
_MIN_TURNING_SHARE = 0.25


def without_padding(raw: RawSweep) -> RawSweep:
    """Return a sweep up to its last recorded sample. The command keeps the length that was planned."""
    voltage = raw.voltage[: _length_before(~np.isfinite(raw.voltage))]
    voltage = voltage[: _recorded_length(voltage)]

    current_pa = raw.current_pa
    if current_pa is not None:
        current_pa = _filled_current(current_pa, len(voltage))
    return replace(raw, voltage=voltage, current_pa=current_pa)


def _length_before(is_padding: np.ndarray) -> int:
    """Return how many samples precede the run of padding at the end."""
    if is_padding.all():
        return 0
    return len(is_padding) - int(np.argmin(is_padding[::-1]))


def _recorded_length(voltage: np.ndarray) -> int:
    """Return how many samples precede a run of zeros, or of the last value over and over."""
    if len(voltage) < 2 or voltage[-1] not in (0, voltage[-2]):
        return len(voltage)
    length = _length_before(voltage == voltage[-1])
    if voltage[-1] == 0:
        return length

    slopes = np.sign(np.diff(voltage[max(length - _FROZEN_SAMPLES, 0) : length]))
    turns = np.count_nonzero(slopes[1:] * slopes[:-1] < 0)
    is_frozen = len(voltage) - length >= _FROZEN_SAMPLES and turns > _MIN_TURNING_SHARE * _FROZEN_SAMPLES
    return length if is_frozen else len(voltage)


def _filled_current(current_pa: np.ndarray, samples: int) -> np.ndarray | None:
    """Return a current that goes back to its first value where it ends early, or None if it is all blank."""
    length = _length_before(~np.isfinite(current_pa))
    if length == 0:
        return None
    if length >= samples:
        return current_pa[:samples]
    return np.append(current_pa[:length], np.full(samples - length, current_pa[0]))
