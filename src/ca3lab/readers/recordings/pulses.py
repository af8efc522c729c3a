"""Finding square steps in a current, whether a clean command or a noisy recording of it."""

from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain, pairwise

import numpy as np

from ca3lab.readers.recordings.holding import current_profiles
from ca3lab.readers.recordings.profiles import Profile, excursions, median

SQUARE = "a square step"
RAMP = "a ramp"
OTHER = "not a square step"

#: Shorter pulses test the electrode or evoke one spike; they are not steps.
MIN_STEP_MS = 20.0
#: A smaller pulse in a recorded current is the digitiser flickering.
MIN_RECORDED_PA = 1.0
#: Edges that are no further apart than this are at the same time.
SAME_TIME_MS = 3.0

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
#: What follows a brief pulse at less than this share of its size is no pulse of its own.
_AFTERMATH_SHARE = 0.02

#: The top of a square pulse may tilt by this share of its amplitude.
_MAX_TILT = 0.15
_MIN_RAMP_CORRELATION = 0.98
#: An edge is where the current has gone this share of the way.
_EDGE_SHARE = 0.25
#: Pulses vary if their amplitudes differ by this share of the largest.
_MIN_VARIATION = 0.1
#: A pre-pulse, the step and a pulse after it meet at two edges. With more, the whole is a staircase.
_MAX_JUNCTIONS = 2


@dataclass(frozen=True)
class Pulse:
    """A departure of the current from its holding level, from sample `start` up to `stop`.

    A `faint` one is so near the noise that its timing and shape are less sure than other sweeps'.
    """

    start: int
    stop: int
    amplitude: float
    shape: str
    faint: bool = False

    @property
    def length(self) -> int:
        """How many samples it lasts."""
        return self.stop - self.start


#: Square pulses with the same timing, from the sweeps of one protocol, the largest first.
_Family = list[Pulse]


def step_windows(currents: Sequence[np.ndarray], dt_ms: float) -> list[Pulse | None]:
    """Return the step of each sweep of one protocol, or what it has instead.

    The step is the first pulse whose size changes between sweeps, else the longest. A sweep whose step
    is zero, lost in noise or cut off takes the others' timing.

    Args:
        currents: Each sweep's command or recorded current, in any one unit.
        dt_ms: Their sampling interval.

    Returns:
        A pulse for each sweep, or None if the current is flat. Steps with the shared timing have amplitude 0.
    """
    return windows_of(current_profiles(currents, dt_ms))


def windows_of(profiles: Sequence[Profile], least: float = 0.0) -> list[Pulse | None]:
    """Return what `step_windows` does, from the currents' profiles. Squares below `least` are no pulses."""
    if not profiles:
        return []
    dt_ms = profiles[0].dt_ms
    slack = SAME_TIME_MS / dt_ms
    pulses_by_sweep = _split_at_junctions([_all_pulses(profile) for profile in profiles], slack)
    pulses_by_sweep = [_could_be_steps(pulses, dt_ms, least) for pulses in pulses_by_sweep]
    if not _squares(pulses_by_sweep):
        return [_longest(pulses) for pulses in pulses_by_sweep]

    pulses_by_sweep = _complete_cut_off(pulses_by_sweep, profiles, slack)

    usual = _usual(_families(_squares(pulses_by_sweep), slack))
    steps = _step_family(usual)
    shared = _shared_window(steps)
    steps_vary = varies(steps)
    step_set = set(steps)
    explained = step_set | _companions(step_set, usual, pulses_by_sweep)

    windows: list[Pulse | None] = []
    for pulses in pulses_by_sweep:
        own = _longest([pulse for pulse in pulses if pulse not in explained and not pulse.faint])
        if own is None:
            windows.append(shared)
            continue
        has_step = not step_set.isdisjoint(pulses)
        # A pulse that never changes, before something longer, only tests the electrode.
        is_outranked = not steps_vary and own.length > shared.length
        windows.append(shared if has_step and not is_outranked else own)
    return windows


def _squares(pulses_by_sweep: list[list[Pulse]]) -> list[Pulse]:
    return [pulse for pulse in chain(*pulses_by_sweep) if pulse.shape == SQUARE]


def _split_at_junctions(pulses_by_sweep: list[list[Pulse]], slack: float) -> list[list[Pulse]]:
    """Part a pre-pulse from a step of its own size, where the two meet in other sweeps."""
    meetings = set()
    for pulses in pulses_by_sweep:
        for first, second in pairwise(pulses):
            if first.shape == second.shape == SQUARE and second.start - first.stop <= slack:
                meetings.add((first.start, second.start, second.stop))

    def parts(pulse: Pulse) -> list[Pulse]:
        for start, junction, stop in sorted(meetings):
            shares_an_edge = min(abs(pulse.start - start), abs(pulse.stop - stop)) <= slack
            if shares_an_edge and pulse.start + slack < junction < pulse.stop - slack:
                return [*parts(replace(pulse, stop=junction)), *parts(replace(pulse, start=junction))]
        return [pulse]

    return [list(chain.from_iterable(map(parts, pulses))) for pulses in pulses_by_sweep]


def _complete_cut_off(
    pulses_by_sweep: list[list[Pulse]], profiles: Sequence[Profile], slack: float
) -> list[list[Pulse]]:
    """Let a pulse that a sweep ends in last as long as those that start with it in other sweeps."""
    timings = {(pulse.start, pulse.stop) for pulse in _squares(pulses_by_sweep)}
    completed = []
    for pulses, profile in zip(pulses_by_sweep, profiles, strict=True):
        if pulses and pulses[-1].shape == SQUARE and pulses[-1].stop == len(profile.raw):
            *whole, cut_off = pulses
            stops = [stop for start, stop in timings if abs(start - cut_off.start) <= slack]
            completed.append([*whole, replace(cut_off, stop=max(stops))])
        else:
            completed.append(pulses)
    return completed


def _families(pulses: list[Pulse], slack: float) -> list[_Family]:
    """Group pulses that have the same timing, the earliest first."""
    families: list[_Family] = []
    for pulse in sorted(pulses, key=lambda pulse: -abs(pulse.amplitude)):
        for family in families:
            if have_same_timing(pulse, family[0], slack):
                family.append(pulse)
                break
        else:
            families.append([pulse])
    return sorted(families, key=lambda family: family[0].start)


def have_same_timing(pulse: Pulse, other: Pulse, slack: float) -> bool:
    """Return whether two pulses start and stop within `slack` samples of each other."""
    return max(abs(pulse.start - other.start), abs(pulse.stop - other.stop)) <= slack


def _usual(families: list[_Family]) -> list[_Family]:
    """Return the families that are at least half as large as the largest."""
    largest = max(map(len, families))
    return [family for family in families if 2 * len(family) >= largest]


def _step_family(families: list[_Family]) -> _Family:
    for family in families:
        if varies(family):
            return family
    return max(families, key=lambda family: family[0].length)


def _companions(steps: set[Pulse], families: list[_Family], pulses_by_sweep: list[list[Pulse]]) -> set[Pulse]:
    """Return the pulses of the families that share sweeps with the step. Others are of another protocol."""
    beside_steps: set[Pulse] = set()
    for pulses in pulses_by_sweep:
        if not steps.isdisjoint(pulses):
            beside_steps.update(pulses)
    recurring = [family for family in families if len(family) > 1]
    return set(chain(*(family for family in recurring if not beside_steps.isdisjoint(family))))


def varies(pulses: Sequence[Pulse]) -> bool:
    """Return whether pulses differ in size, as steps do and test pulses do not."""
    amplitudes = [pulse.amplitude for pulse in pulses]
    return bool(np.ptp(amplitudes) > _MIN_VARIATION * np.abs(amplitudes).max())


def _shared_window(steps: _Family) -> Pulse:
    """Return the timing of the larger half of the steps, which have the sharpest edges."""
    clearest = steps[: (len(steps) + 1) // 2]
    start = np.median([pulse.start for pulse in clearest])
    stop = np.median([pulse.stop for pulse in clearest])
    return Pulse(int(start), int(stop), 0.0, SQUARE)


def _longest(pulses: list[Pulse]) -> Pulse | None:
    return max(pulses, key=lambda pulse: pulse.length, default=None)


def find_pulses(current: np.ndarray, dt_ms: float) -> list[Pulse]:
    """Return the pulses that stand clear of the noise, in the order of time and in the current's unit."""
    if len(current) == 0:
        return []
    (profile,) = current_profiles([current], dt_ms)
    return pulses_of(profile)


def pulses_of(profile: Profile, least: float = 0.0) -> list[Pulse]:
    """Return what `find_pulses` does, from the current's profile. Squares below `least` are no pulses."""
    return _could_be_steps(_all_pulses(profile), profile.dt_ms, least)


def raised_plateaus(profile: Profile, least: float = 0.0) -> list[Pulse]:
    """Return the square pulses that have sharp edges, however small they are beside the largest."""
    sizes = [abs(plateau.level - profile.holding) for plateau in profile.plateaus]
    largest = max(sizes)
    pulses = []
    for index, plateau in enumerate(profile.plateaus):
        # The holding level may drift, but it stays lower than the pulses beside it.
        is_lowest = sizes[index] == min(sizes[max(index - 1, 0) : index + 2])
        is_holding = sizes[index] <= profile.tolerance or (
            is_lowest and sizes[index] < _NOISY_THRESHOLD * largest
        )
        if not is_holding and plateau.length >= profile.width:
            pulses.append(_describe(profile, plateau.start, plateau.stop))

    squares = [pulse for pulse in pulses if pulse.shape == SQUARE and not _is_aftermath(pulse, profile)]
    return _could_be_steps(squares, profile.dt_ms, least)


def _could_be_steps(pulses: list[Pulse], dt_ms: float, least: float) -> list[Pulse]:
    long_enough = [pulse for pulse in pulses if round(pulse.length * dt_ms, 1) >= MIN_STEP_MS]
    return [pulse for pulse in long_enough if pulse.shape != SQUARE or abs(pulse.amplitude) >= least]


def _all_pulses(profile: Profile) -> list[Pulse]:
    """Return the pulses that the running median leaves, though some are too short for steps."""
    if len(profile.smooth) < 3 * profile.width:
        return []

    change = profile.smooth - profile.holding
    peak = float(np.abs(change).max())
    if peak <= _MIN_PEAK_SD * profile.noise_sd:
        throughout = Pulse(0, len(profile.raw), 0.0, OTHER)
        return [throughout] if _fluctuates(profile) else []

    shortest = profile.width // 2
    parts = []
    for start, stop in excursions(change, _threshold(peak, profile.noise_sd)):
        if stop - start >= shortest:
            parts += _parts(profile, start, stop)
    pulses = [_describe(profile, start, stop) for start, stop in parts if stop - start >= shortest]
    return [pulse for pulse in pulses if not _is_aftermath(pulse, profile)]


def _is_aftermath(pulse: Pulse, profile: Profile) -> bool:
    """Return whether a pulse is only the slight shift that a brief, strong one leaves in the monitor."""
    start = pulse.start // profile.block
    onset = slice(max(start - profile.width, 0), start + profile.width)
    brief = np.abs(profile.coarse[onset] - profile.smooth[onset]).max()
    return bool(abs(pulse.amplitude) < _AFTERMATH_SHARE * brief)


def _fluctuates(profile: Profile) -> bool:
    """Return whether a current swings by far more than it jitters, as a sine or noise stimulus does."""
    if np.ptp(profile.smooth) == 0:
        return False
    changes = profile.raw[1 :: profile.block] - profile.raw[: -1 : profile.block]
    return bool(np.std(profile.smooth) > _SWING_IN_JITTERS * np.std(changes))


def _threshold(peak: float, noise_sd: float) -> float:
    if noise_sd:
        return max(_NOISE_SPAN_SD * noise_sd, _NOISY_THRESHOLD * peak)
    return _CLEAN_THRESHOLD * peak


def _parts(profile: Profile, start: int, stop: int) -> list[tuple[int, int]]:
    """Return an excursion's blocks, parted where one pulse gives way to another of the same sign."""
    margin = profile.width // 2
    peak = np.abs(profile.smooth[start:stop] - profile.holding).max()
    junctions = []
    first = bisect(profile.plateaus, start + margin, key=lambda plateau: plateau.start)
    last = bisect(profile.plateaus, stop - margin, key=lambda plateau: plateau.start)
    for before, after in pairwise(profile.plateaus[first - 1 : last]):
        if abs(after.level - before.level) > _MIN_VARIATION * peak:
            junctions.append(after.start)

    if len(junctions) > _MAX_JUNCTIONS:
        return [(start, stop)]
    return list(pairwise([start, *junctions, stop]))


def _describe(profile: Profile, start: int, stop: int) -> Pulse:
    """Return some blocks as a pulse, with exact edges if it is square."""
    inside = profile.smooth[start:stop] - profile.holding
    margin = min(profile.width // 2, len(inside) // 3)
    ordered = np.sort(inside[margin : len(inside) - margin])
    tenth = len(ordered) // 10
    tilt = ordered[-1 - tenth] - ordered[tenth]
    amplitude = ordered[len(ordered) // 2]
    samples = profile.raw[start * profile.block : stop * profile.block : profile.block]
    jitter = median(np.abs(samples - profile.smooth[start:stop]))
    faint = bool(np.abs(inside).max() < _FAINT_IN_JITTERS * jitter)

    allowed_tilt = _MAX_TILT * abs(amplitude) + _NOISE_SPAN_SD * profile.noise_sd
    if tilt > allowed_tilt:
        shape = RAMP if _is_ramp(np.abs(inside)) else OTHER
        return Pulse(start * profile.block, stop * profile.block, float(amplitude), shape, faint)

    level = profile.holding + amplitude
    first_sample = 0
    if start > 0:
        before = median(profile.smooth[max(start - profile.width, 0) : start])
        first_sample = _edge(profile, start, before, level)
    end_sample = len(profile.raw)
    if stop < len(profile.smooth):
        after = median(profile.smooth[stop : stop + profile.width])
        end_sample = _edge(profile, stop, level, after)
    return Pulse(first_sample, end_sample, float(amplitude), SQUARE, faint)


def _is_ramp(size: np.ndarray) -> bool:
    """Return whether the longer side of a pulse's peak is a straight slope."""
    peak = int(np.argmax(size))
    side = max(size[: peak + 1], size[peak:], key=len)
    if np.ptp(side) == 0:
        return False
    correlation = np.corrcoef(np.arange(len(side)), side)[0, 1]
    return bool(abs(correlation) > _MIN_RAMP_CORRELATION)


def _edge(profile: Profile, near_block: int, before: float, after: float) -> int:
    """Return the sample at which the current has gone a quarter of the way, whatever spikes follow."""
    near = near_block * profile.block
    if before == after:
        return near
    reach = profile.width * profile.block
    first = max(near - reach, 0)
    gone = np.clip((profile.raw[first : near + reach] - before) / (after - before), 0, 1)
    # This sum falls until the edge and rises after it.
    running_sum = np.cumsum(np.append(0, gone - _EDGE_SHARE))
    return first + int(np.argmin(running_sum))


def levels(current: np.ndarray, start: int, stop: int) -> tuple[float, float]:
    """Return the level just before a step, and the step's size above it."""
    length = stop - start
    baseline = current[max(0, start - length) : start]
    holding = float(np.median(baseline))
    during = float(np.median(current[start:stop]))
    return holding, during - holding
