"""Which level of a current is the holding one, and where a step's baseline is."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ca3lab.readers.recordings.profiles import Plateau, Profile, median, profile_of

MIN_BASELINE_MS = 5.0
#: This much of the holding current is baseline enough. With less, the longest stretch of it is taken.
_AMPLE_BASELINE_MS = 50.0
#: A plateau that ends this near to a step reaches it.
_EDGE_ERROR_MS = 2.5
#: A current that falls below this share of its first level has been switched off.
_OFF_SHARE = 0.1

# Positions among a sweep's plateaus.
_FIRST = 0
_SECOND = 1
_LAST = -1


def current_profiles(currents: Sequence[np.ndarray], dt_ms: float) -> list[Profile]:
    """Return the profiles of one protocol's currents, each with its holding level.

    A sweep need not start at that level: it may start within a test pulse, a pre-pulse or the step.
    """
    profiles = [profile_of(current, dt_ms) for current in currents]
    changing = [profile for profile in profiles if len(profile.plateaus) > 1]
    if not changing:
        return profiles

    position = _holding_position(changing)
    usual = median(_levels(changing, position))
    return [replace(profile, holding=_holding(profile, position, usual)) for profile in profiles]


def _holding(profile: Profile, position: int, usual: float) -> float:
    """Return a sweep's holding level, given where most sweeps have it and what it is there."""
    levels = [plateau.level for plateau in profile.plateaus[:2]]
    if len(levels) == 1:
        return levels[_FIRST]
    if position == _LAST:  # an aborted sweep ends elsewhere
        return usual
    if position == _SECOND:
        return min(levels, key=lambda level: abs(level - usual))
    is_exception = _leaves_for_good(profile) and abs(levels[_FIRST] - usual) > profile.tolerance
    return levels[_SECOND] if is_exception else levels[_FIRST]


def _holding_position(profiles: list[Profile]) -> int:
    """Return which plateau is at the holding level: the one that the current keeps coming back to."""
    firsts = _levels(profiles, _FIRST)
    tolerance = min(profile.tolerance for profile in profiles)

    second_is_steady = _spread(_levels(profiles, _SECOND)) <= _spread(firsts) + tolerance
    starts_in_pulse = [_leaves_for_good(profile) or _starts_with_a_stub(profile) for profile in profiles]
    if second_is_steady and 2 * sum(starts_in_pulse) >= len(profiles):
        return _SECOND
    if 2 * sum(_visits(profile, _FIRST) > 1 for profile in profiles) > len(profiles):
        return _FIRST

    for position in (_SECOND, _LAST):
        others = _levels(profiles, position)
        starts_on = np.all(np.abs(firsts) > tolerance)
        switches_off = starts_on and np.all(np.abs(others) < _OFF_SHARE * np.abs(firsts))
        stops_varying = np.ptp(others) + tolerance < _OFF_SHARE * np.ptp(firsts)
        if switches_off or stops_varying:
            return position
    return _FIRST


def _levels(profiles: list[Profile], position: int) -> np.ndarray:
    return np.array([profile.plateaus[position].level for profile in profiles])


def _spread(levels: np.ndarray) -> float:
    return median(np.abs(levels - median(levels)))


def _like(profile: Profile, position: int) -> list[Plateau]:
    return profile.at(profile.plateaus[position].level)


def _visits(profile: Profile, position: int) -> int:
    """Return how often the current is at the level of one of its plateaus."""
    return 1 + sum(after.start > before.stop for before, after in pairwise(_like(profile, position)))


def _leaves_for_good(profile: Profile) -> bool:
    """Return whether the current comes back to its second level, and never to its first."""
    return _visits(profile, _FIRST) == 1 and _visits(profile, _SECOND) > 1


def _starts_with_a_stub(profile: Profile) -> bool:
    """Return whether a current is on only briefly at first, and then comes back to its second level."""
    first, second, *_ = profile.plateaus
    is_brief = first.length < min(second.length, profile.blocks_in(_AMPLE_BASELINE_MS))
    is_on = abs(first.level) > max(profile.tolerance, _OFF_SHARE * abs(second.level))
    stays_away = _time_at(profile, _SECOND) > _time_at(profile, _FIRST)
    return is_brief and is_on and stays_away and _visits(profile, _SECOND) > 1


def _time_at(profile: Profile, position: int) -> int:
    return sum(plateau.length for plateau in _like(profile, position))


def baseline_before(profile: Profile, start: int) -> slice:
    """Return the samples at the holding level that best precede a step. There may be none."""
    step_block = start // profile.block
    shortest = profile.blocks_in(MIN_BASELINE_MS) - 1  # an edge is only known to a block

    stretches = []
    for plateau in profile.at(profile.holding):
        stretch = plateau._replace(stop=min(plateau.stop, step_block))
        if stretch.length >= shortest:
            stretches.append(stretch)
    if not stretches:
        return slice(0, 0)

    best = stretches[-1]
    if best.length < profile.blocks_in(_AMPLE_BASELINE_MS):
        best = max(reversed(stretches), key=lambda stretch: stretch.length)
    reaches_step = step_block - best.stop <= profile.blocks_in(_EDGE_ERROR_MS)
    return slice(best.start * profile.block, start if reaches_step else best.stop * profile.block)
