"""Finding square steps in a current, whether a clean command or a noisy recording of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
from scipy import ndimage

SQUARE = "a square step"
RAMP = "a ramp"
OTHER = "not a square step"

#: Shorter pulses test the electrode or evoke one spike; they are not steps.
MIN_STEP_MS = 20.0
#: A running median this long removes the artefacts that spikes leave in a current channel.
_SMOOTH_MS = 10.0
_SAME_TIME_MS = 3.0

#: The s.d. of Gaussian noise over the median size of its second differences.
_SD_PER_BEND = 0.6
#: Multiples of the noise's s.d.: what it spans by itself, and what a current must reach to have pulses.
_NOISE_SPAN_SD = 6
_MIN_PEAK_SD = 12
#: A pulse is where the current is beyond this share of its peak, in a noisy and in a clean current.
_NOISY_THRESHOLD = 0.1
_CLEAN_THRESHOLD = 0.01
#: A pulse is faint below this many times the median jitter of the unsmoothed current.
_FAINT_IN_JITTERS = 10
#: A current fluctuates if its s.d. is over this many times that of its changes from sample to sample.
_SWING_IN_JITTERS = 3

#: The top of a square pulse may tilt by this share of its amplitude.
_MAX_TILT = 0.15
_MIN_RAMP_CORRELATION = 0.98
#: An edge is where the current has gone this share of the way.
_EDGE_SHARE = 0.25
#: Pulses vary if their amplitudes differ by this share of the largest.
_MIN_VARIATION = 0.1


@dataclass(frozen=True)
class Pulse:
    """A departure of the current from its first level, from sample `start` up to `stop`.

    A `faint` one is so near the noise that its timing and shape are less sure than other sweeps'.
    """

    start: int
    stop: int
    amplitude: float
    shape: str
    faint: bool = False


#: Square pulses with the same timing, from the sweeps of one protocol, the largest first.
_Family = list[Pulse]


class _Change(NamedTuple):
    """A current less its first level: as given, and as a running median of `width` samples."""

    raw: np.ndarray
    smooth: np.ndarray
    width: int
    noise_sd: float


def step_windows(currents: Sequence[np.ndarray], dt_ms: float) -> list[Pulse | None]:
    """Return the step of each sweep of one protocol, or what it has instead.

    The step is the first pulse whose size changes between sweeps, else the longest. A sweep whose step
    is zero, or lost in noise, takes the others' timing.

    Args:
        currents: Each sweep's command or recorded current, in any one unit.
        dt_ms: Their sampling interval.

    Returns:
        A pulse for each sweep, or None if the current is flat. Steps with the shared timing have amplitude 0.
    """
    pulses_by_sweep = [find_pulses(current, dt_ms) for current in currents]
    squares = [pulse for pulse in chain(*pulses_by_sweep) if pulse.shape == SQUARE]
    if not squares:
        return [_longest(pulses) for pulses in pulses_by_sweep]

    usual = _usual(_families(squares, dt_ms))
    steps = _step_family(usual)
    shared = _shared_window(steps)
    steps_vary = _varies(steps)
    recurring = [family for family in usual if len(family) > 1]
    explained = set(chain(steps, *recurring))

    windows: list[Pulse | None] = []
    for pulses in pulses_by_sweep:
        own = _longest([pulse for pulse in pulses if pulse not in explained and not pulse.faint])
        if own is None:
            windows.append(shared)
            continue
        has_step = any(pulse in steps for pulse in pulses)
        # A pulse that never changes, before something longer, only tests the electrode.
        is_outranked = not steps_vary and _length(own) > _length(shared)
        windows.append(shared if has_step and not is_outranked else own)
    return windows


def _families(pulses: list[Pulse], dt_ms: float) -> list[_Family]:
    """Group pulses that have the same timing, the earliest first."""
    families: list[_Family] = []
    for pulse in sorted(pulses, key=lambda pulse: -abs(pulse.amplitude)):
        for family in families:
            if _have_same_timing(pulse, family[0], dt_ms):
                family.append(pulse)
                break
        else:
            families.append([pulse])
    return sorted(families, key=lambda family: family[0].start)


def _have_same_timing(pulse: Pulse, other: Pulse, dt_ms: float) -> bool:
    start_shift = abs(pulse.start - other.start)
    stop_shift = abs(pulse.stop - other.stop)
    return max(start_shift, stop_shift) * dt_ms <= _SAME_TIME_MS


def _usual(families: list[_Family]) -> list[_Family]:
    """Return the families that are over half as large as the largest."""
    largest = max(map(len, families))
    return [family for family in families if 2 * len(family) > largest]


def _step_family(families: list[_Family]) -> _Family:
    for family in families:
        if _varies(family):
            return family
    return max(families, key=lambda family: _length(family[0]))


def _varies(family: _Family) -> bool:
    amplitudes = [pulse.amplitude for pulse in family]
    return bool(np.ptp(amplitudes) > _MIN_VARIATION * np.abs(amplitudes).max())


def _shared_window(steps: _Family) -> Pulse:
    """Return the timing of the larger half of the steps, which have the sharpest edges."""
    clearest = steps[: (len(steps) + 1) // 2]
    start = np.median([pulse.start for pulse in clearest])
    stop = np.median([pulse.stop for pulse in clearest])
    return Pulse(int(start), int(stop), 0.0, SQUARE)


def _length(pulse: Pulse) -> int:
    return pulse.stop - pulse.start


def _longest(pulses: list[Pulse]) -> Pulse | None:
    return max(pulses, key=_length, default=None)


def find_pulses(current: np.ndarray, dt_ms: float) -> list[Pulse]:
    """Return the pulses that stand clear of the noise, in the order of time and in the current's unit."""
    width = 2 * round(_SMOOTH_MS / dt_ms / 2) + 1
    if len(current) < 3 * width:
        return []

    smooth = ndimage.median_filter(current, width, mode="reflect")
    resting = np.median(current[:width])
    change = _Change(current - resting, smooth - resting, width, _noise_sd(smooth, width))

    peak = float(np.abs(change.smooth).max())
    if peak <= _MIN_PEAK_SD * change.noise_sd:
        throughout = Pulse(0, len(current), 0.0, OTHER)
        return [throughout] if _fluctuates(current, smooth) else []

    pulses = []
    for start, stop in _excursions(change.smooth, _threshold(peak, change.noise_sd)):
        if (stop - start) * dt_ms >= MIN_STEP_MS:
            pulses.append(_describe(change, start, stop))
    return pulses


def _noise_sd(smooth: np.ndarray, width: int) -> float:
    """Return the s.d. of a smoothed current, from second differences, which ramps and steps hardly touch."""
    before = smooth[: -2 * width]
    middle = smooth[width:-width]
    after = smooth[2 * width :]
    bends = after - 2 * middle + before
    return _SD_PER_BEND * float(np.median(np.abs(bends)))


def _fluctuates(current: np.ndarray, smooth: np.ndarray) -> bool:
    """Return whether a current swings by far more than it jitters, as a sine or noise stimulus does."""
    if np.ptp(smooth) == 0:
        return False
    jitter = np.std(np.diff(current))
    return bool(np.std(smooth) > _SWING_IN_JITTERS * jitter)


def _threshold(peak: float, noise_sd: float) -> float:
    if noise_sd:
        return max(_NOISE_SPAN_SD * noise_sd, _NOISY_THRESHOLD * peak)
    return _CLEAN_THRESHOLD * peak


def _excursions(change: np.ndarray, threshold: float) -> list[tuple[int, int]]:
    """Return the start and stop of each stretch that stays beyond the threshold on one side."""
    sides = np.sign(change) * (np.abs(change) > threshold)
    crossings = np.flatnonzero(np.diff(sides)) + 1
    edges = [0, *crossings.tolist(), len(sides)]
    return [(start, stop) for start, stop in pairwise(edges) if sides[start]]


def _describe(change: _Change, start: int, stop: int) -> Pulse:
    """Return an excursion as a pulse, with exact edges if it is square."""
    inside = change.smooth[start:stop]
    margin = change.width // 2
    low, amplitude, high = np.percentile(inside[margin:-margin], [10, 50, 90])
    jitter = np.median(np.abs(change.raw - change.smooth))
    faint = bool(np.abs(inside).max() < _FAINT_IN_JITTERS * jitter)

    allowed_tilt = _MAX_TILT * abs(amplitude) + _NOISE_SPAN_SD * change.noise_sd
    if high - low > allowed_tilt:
        shape = RAMP if _is_ramp(np.abs(inside)) else OTHER
        return Pulse(start, stop, float(amplitude), shape, faint)

    share = change.raw / amplitude
    start = _edge(share, start, change.width, rising=True)
    stop = _edge(share, stop, change.width, rising=False)
    return Pulse(start, stop, float(amplitude), SQUARE, faint)


def _is_ramp(size: np.ndarray) -> bool:
    """Return whether the longer side of a pulse's peak is a straight slope."""
    peak = int(np.argmax(size))
    side = max(size[: peak + 1], size[peak:], key=len)
    if np.ptp(side) == 0:
        return False
    correlation = np.corrcoef(np.arange(len(side)), side)[0, 1]
    return bool(abs(correlation) > _MIN_RAMP_CORRELATION)


def _edge(share: np.ndarray, near: int, width: int, rising: bool) -> int:
    """Return the sample at which the current has gone a quarter of the way, whatever spikes follow."""
    first = max(near - width, 0)
    level = np.clip(share[first : near + width], 0, 1)
    gone = level if rising else 1 - level
    # This sum falls until the edge and rises after it.
    running_sum = np.cumsum([0, *(gone - _EDGE_SHARE)])
    return first + int(np.argmin(running_sum))


def levels(current: np.ndarray, start: int, stop: int) -> tuple[float, float]:
    """Return the holding level before a step, and the step's size above it."""
    length = stop - start
    baseline = current[max(0, start - length) : start]
    holding = float(np.median(baseline))
    during = float(np.median(current[start:stop]))
    return holding, during - holding
