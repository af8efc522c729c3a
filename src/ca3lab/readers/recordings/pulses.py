"""Finding square steps in a current, whether a clean command or a noisy recording of it."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

#: Shorter pulses test the electrode or evoke one spike; they are not steps.
MIN_STEP_MS = 20.0
#: A running median this long removes the artefacts that spikes leave in a current channel.
_SMOOTH_MS = 10.0
_SAME_TIME_MS = 3.0
SQUARE, RAMP, OTHER = "a square step", "a ramp", "not a square step"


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


def step_windows(currents: Sequence[np.ndarray], dt_ms: float) -> list[Pulse | None]:
    """Return the step of each sweep of one protocol, or what it has instead.

    The step is the first pulse whose size changes between sweeps, else the longest. A sweep whose step
    is zero, or lost in noise, takes the others' timing.
    """
    pulses = [find_pulses(current, dt_ms) for current in currents]
    families = _families([pulse for found in pulses for pulse in found if pulse.shape == SQUARE], dt_ms)
    if not families:
        return [_longest(found) for found in pulses]
    most = max(map(len, families))
    usual = [family for family in families if 2 * len(family) > most]
    main = next(filter(_varies, usual), None) or max(
        usual, key=lambda family: family[0].stop - family[0].start
    )
    # The largest steps have the sharpest edges.
    clearest = sorted(main, key=lambda pulse: -abs(pulse.amplitude))[: (len(main) + 1) // 2]
    start, stop = np.median([(pulse.start, pulse.stop) for pulse in clearest], axis=0).astype(int)
    shared = Pulse(int(start), int(stop), 0.0, SQUARE)
    steps = set(main)
    known = steps.union(*(family for family in usual if len(family) > 1))
    windows: list[Pulse | None] = []
    for found in pulses:
        own = _longest([pulse for pulse in found if pulse not in known and not pulse.faint])
        # A pulse that never changes, before something longer, only tests the electrode.
        outranked = own and not _varies(main) and own.stop - own.start > stop - start
        windows.append(shared if steps.intersection(found) and not outranked else own or shared)
    return windows


def find_pulses(current: np.ndarray, dt_ms: float) -> list[Pulse]:
    """Return the pulses that stand clear of the noise."""
    width = 2 * round(_SMOOTH_MS / dt_ms / 2) + 1
    if len(current) < 3 * width:
        return []
    smooth = ndimage.median_filter(current, width, mode="reflect")
    resting = np.median(current[:width])
    change = smooth - resting
    # The s.d. of the smoothed current, from second differences, which ramps and steps hardly touch.
    bends = smooth[2 * width :] - 2 * smooth[width:-width] + smooth[: -2 * width]
    noise = 0.6 * float(np.median(np.abs(bends)))
    peak = float(np.abs(change).max())
    level = max(6 * noise, 0.1 * peak) if noise else 0.01 * peak
    if peak <= 12 * noise:
        return [Pulse(0, len(current), 0.0, OTHER)] if _fluctuates(current, smooth) else []
    signs = np.sign(change) * (np.abs(change) > level)
    edges = [0, *(np.flatnonzero(np.diff(signs)) + 1), len(signs)]
    runs = [(a, b) for a, b in itertools.pairwise(edges) if signs[a] and (b - a) * dt_ms >= MIN_STEP_MS]
    return [_describe(current - resting, change, int(a), int(b), noise, width) for a, b in runs]


def levels(current: np.ndarray, start: int, stop: int) -> tuple[float, float]:
    """Return the holding level before a step, and the step's size above it."""
    holding = float(np.median(current[max(0, 2 * start - stop) : start]))
    return holding, float(np.median(current[start:stop])) - holding


def _fluctuates(current: np.ndarray, smooth: np.ndarray) -> bool:
    """Return whether a current swings by far more than it jitters, as a sine or noise stimulus does."""
    return bool(np.ptp(smooth) > 0 and np.std(smooth) > 3 * np.std(np.diff(current)))


def _describe(raw: np.ndarray, smooth: np.ndarray, start: int, stop: int, noise: float, width: int) -> Pulse:
    inside = smooth[start:stop]
    low, amplitude, high = np.percentile(inside[width // 2 : -(width // 2)], [10, 50, 90])
    faint = bool(np.abs(inside).max() < 10 * np.median(np.abs(raw - smooth)))
    if high - low > 0.15 * abs(amplitude) + 6 * noise:
        return Pulse(start, stop, float(amplitude), RAMP if _is_ramp(np.abs(inside)) else OTHER, faint)
    start, stop = (_edge(raw / amplitude, at, width, rising) for at, rising in ((start, True), (stop, False)))
    return Pulse(start, stop, float(amplitude), SQUARE, faint)


def _is_ramp(size: np.ndarray) -> bool:
    """Return whether the longer side of a pulse's peak is a straight slope."""
    peak = int(np.argmax(size))
    side = max(size[: peak + 1], size[peak:], key=len)
    return bool(np.ptp(side) > 0 and abs(np.corrcoef(np.arange(len(side)), side)[0, 1]) > 0.98)


def _edge(share: np.ndarray, near: int, width: int, rising: bool) -> int:
    """Return the sample at which the current has gone a quarter of the way, whatever spikes follow."""
    first = max(near - width, 0)
    gone = np.clip(share[first : near + width], 0, 1)
    return first + int(np.argmin(np.cumsum([0, *((gone if rising else 1 - gone) - 0.25)])))


def _families(pulses: list[Pulse], dt_ms: float) -> list[list[Pulse]]:
    """Group pulses that have the same timing, the earliest first."""
    families: list[list[Pulse]] = []
    for pulse in sorted(pulses, key=lambda found: -abs(found.amplitude)):
        for family in families:
            if (
                max(abs(pulse.start - family[0].start), abs(pulse.stop - family[0].stop)) * dt_ms
                <= _SAME_TIME_MS
            ):
                family.append(pulse)
                break
        else:
            families.append([pulse])
    return sorted(families, key=lambda family: family[0].start)


def _varies(family: list[Pulse]) -> bool:
    sizes = [pulse.amplitude for pulse in family]
    return bool(np.ptp(sizes) > 0.1 * np.abs(sizes).max())


def _longest(pulses: list[Pulse]) -> Pulse | None:
    return max(pulses, key=lambda pulse: pulse.stop - pulse.start, default=None)
