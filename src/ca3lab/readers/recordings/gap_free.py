"""Cutting a trace that holds a series of steps into a sweep for each."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.readers.recordings.channels import RawSweep
from ca3lab.readers.recordings.holding import current_profiles
from ca3lab.readers.recordings.left_out import listed
from ca3lab.readers.recordings.overrides import Overrides, ask_for
from ca3lab.readers.recordings.pulses import (
    MIN_RECORDED_PA,
    MIN_STEP_MS,
    SAME_TIME_MS,
    SQUARE,
    Pulse,
    pulses_of,
    raised_plateaus,
    varies,
)
from ca3lab.units import MS_PER_S

#: In a file of several sweeps, two pulses in each are a protocol. This many sizes are a series of steps.
_MIN_SIZES = 3
#: The steps of a series are equally long to within this share.
_LENGTH_SHARE = 0.02
#: A pulse of this share of the steps' length could as well be a step.
_RIVAL_SHARE = 0.5
_MAX_NAMED = 10

_LOG = logging.getLogger("ca3lab")


def cut_at_steps(raws: Sequence[RawSweep], overrides: Overrides, path: Path) -> list[RawSweep]:
    """Return the sweeps, with each series of steps cut up. If any is, all are numbered anew."""
    if overrides.step_start_ms is not None:
        return list(raws)

    sweeps: list[RawSweep] = []
    for raw in raws:
        pieces = _pieces(raw, overrides, path, is_alone=len(raws) == 1)
        if len(pieces) > 1:
            first = raws[0].number + len(sweeps)
            numbers = listed(range(first, first + len(pieces)))
            _LOG.warning(f"{path}: one trace holds {len(pieces)} steps, which are read as sweeps {numbers}.")
        sweeps += pieces

    if len(sweeps) == len(raws):
        return sweeps
    return [replace(sweep, number=number) for number, sweep in enumerate(sweeps, raws[0].number)]


def _pieces(raw: RawSweep, overrides: Overrides, path: Path, is_alone: bool) -> list[RawSweep]:
    dt_ms = MS_PER_S / overrides.rate_hz if overrides.rate_hz else raw.dt_ms
    if not dt_ms or not dt_ms > 0:
        return [raw]
    if raw.command is not None and not is_alone:  # a protocol has made these sweeps
        return [raw]
    pulses = _square_pulses(raw, dt_ms, fewest_plateaus=1 if is_alone else 2 * _MIN_SIZES)
    if len(pulses) < 2:
        return [raw]

    whole = [pulse for pulse in pulses if pulse.stop < len(raw.voltage)]
    groups = _by_length(whole or pulses, dt_ms)
    steps = _steps_among(groups)
    is_series = _are_apart(steps, dt_ms) and (is_alone or _count_sizes(steps) >= _MIN_SIZES)
    strays = [group[0] for group in groups if len(group) == 1] + pulses[len(whole) :]
    if is_series:
        steps = _with_hidden_steps(steps, strays, dt_ms)
    else:
        strays = pulses

    if is_alone:
        measured = steps if is_series else [max(pulses, key=lambda pulse: pulse.length)]
        _refuse_rival_series(pulses, measured, path)
        missed = [stray for stray in strays if not any(_overlap(stray, step) for step in measured)]
        _warn_of_strays([stray for stray in missed if not stray.faint], raw, dt_ms, path)
    if not is_series:
        return [raw]
    return [_piece(raw, start, stop) for start, stop in pairwise([*_starts(steps, dt_ms), None])]


def _square_pulses(raw: RawSweep, dt_ms: float, fewest_plateaus: int) -> list[Pulse]:
    for current, least in ((raw.current_pa, MIN_RECORDED_PA), (raw.command, 0.0)):
        if current is None or len(current) == 0:
            continue
        (profile,) = current_profiles([current], dt_ms)
        if len(profile.plateaus) < fewest_plateaus:
            continue
        if pulses := raised_plateaus(profile, least) or pulses_of(profile, least):
            return [pulse for pulse in pulses if pulse.shape == SQUARE]
    return []


def _with_hidden_steps(steps: list[Pulse], strays: list[Pulse], dt_ms: float) -> list[Pulse]:
    """Add the steps that only a regular series shows: of 0 pA, cut off, or merged with a pre-pulse."""
    slack = SAME_TIME_MS / dt_ms
    period = min(after.start - before.start for before, after in pairwise(steps))

    def slot(step: Pulse, periods: int) -> Pulse:
        return replace(step, start=step.start + periods * period, stop=step.stop + periods * period)

    def is_taken(place: Pulse) -> bool:
        return place.start > 0 and any(
            stray.start - slack <= place.start < stray.stop - slack for stray in strays
        )

    hidden = []
    for step, direction in ((steps[0], -1), (steps[-1], 1)):
        places = [slot(step, direction), slot(step, 2 * direction)]
        while places and not is_taken(places[-1]):
            places.pop()
        hidden += places

    for before, after in pairwise(steps):
        periods = round((after.start - before.start) / period)
        places = [slot(before, count) for count in range(1, periods)]
        is_regular = abs(after.start - slot(before, periods).start) <= slack
        if is_regular and sum(not is_taken(place) for place in places) <= 1:
            hidden += places
    return sorted(steps + hidden, key=lambda step: step.start)


def _refuse_rival_series(pulses: list[Pulse], measured: list[Pulse], path: Path) -> None:
    """A step merges with a neighbouring pulse of its own size, and such pairs can pass for the series."""
    others = [pulse for pulse in pulses if not any(_overlap(pulse, step) for step in measured)]
    rivals = [pulse for pulse in others if pulse.length >= _RIVAL_SHARE * measured[0].length]
    if len(rivals) >= len(measured) and _count_sizes(rivals) > 1:
        problem = "one trace holds pulses of several lengths and sizes, so it is unclear which are the steps"
        raise Ca3labError(problem, ask_for("step_start_ms", "step_ms"), path)


def _overlap(pulse: Pulse, other: Pulse) -> bool:
    return pulse.start < other.stop and other.start < pulse.stop


def _by_length(pulses: list[Pulse], dt_ms: float) -> list[list[Pulse]]:
    groups: list[list[Pulse]] = []
    for pulse in pulses:
        slack = max(SAME_TIME_MS / dt_ms, _LENGTH_SHARE * pulse.length)
        for group in groups:
            if abs(pulse.length - group[0].length) <= slack:
                group.append(pulse)
                break
        else:
            groups.append([pulse])
    return groups


def _steps_among(groups: list[list[Pulse]]) -> list[Pulse]:
    """Return the pulses with the most sizes, and of those the longest."""
    return max(groups, key=lambda group: (_count_sizes(group), group[0].length))


def _count_sizes(steps: list[Pulse]) -> int:
    first, *larger = sorted(steps, key=lambda step: step.amplitude)
    sizes = [first]
    for step in larger:
        if varies([sizes[-1], step]):
            sizes.append(step)
    return len(sizes)


def _gaps(steps: list[Pulse]) -> list[int]:
    return [after.start - before.stop for before, after in pairwise(steps)]


def _are_apart(steps: list[Pulse], dt_ms: float) -> bool:
    return len(steps) > 1 and min(_gaps(steps)) * dt_ms >= MIN_STEP_MS


def _starts(steps: list[Pulse], dt_ms: float) -> list[int]:
    """Return where each sweep starts: as long before its step as the first, if there is room for that."""
    gap = min(_gaps(steps))
    margin = MIN_STEP_MS / dt_ms
    lead = steps[0].start
    if not margin <= lead <= gap - margin:
        lead = gap // 2
    return [max(step.start - lead, 0) for step in steps]


def _piece(raw: RawSweep, start: int | None, stop: int | None) -> RawSweep:
    def cut(samples: np.ndarray | None) -> np.ndarray | None:
        return None if samples is None else samples[start:stop]

    voltage = raw.voltage[start:stop]
    return replace(
        raw, voltage=voltage, current_pa=cut(raw.current_pa), command=cut(raw.command), step_pa=None
    )


def _warn_of_strays(strays: list[Pulse], raw: RawSweep, dt_ms: float, path: Path) -> None:
    if not strays:
        return
    times = ", ".join(f"{raw.origin_ms + pulse.start * dt_ms:g} ms" for pulse in strays[:_MAX_NAMED])
    times += " and others" * (len(strays) > _MAX_NAMED)
    cure = ask_for("step_start_ms", "step_ms")
    _LOG.warning(f"{path}: the pulse at {times} is not measured. Is it the step? {cure}")
