"""Which account of the stimulus holds: the protocol's or the recorded current's."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.model.recording import Trace
from ca3lab.readers.recordings.channels import RawSweep
from ca3lab.readers.recordings.holding import current_profiles
from ca3lab.readers.recordings.left_out import listed
from ca3lab.readers.recordings.overrides import Overrides, ask_for
from ca3lab.readers.recordings.profiles import Profile
from ca3lab.readers.recordings.pulses import (
    MIN_RECORDED_PA,
    OTHER,
    SAME_TIME_MS,
    SQUARE,
    Pulse,
    have_same_timing,
    levels,
    windows_of,
)

#: A step that was given moves the voltage by more than this.
_MIN_RESPONSE_MV = 1.0

_LOG = logging.getLogger("ca3lab")


@dataclass(eq=False)
class Stimulus:
    """A sweep, the profiles of the currents that can be trusted, and the pulse that they show."""

    raw: RawSweep
    trace: Trace
    command: Profile | None = None
    recorded: Profile | None = None
    window: Pulse | None = None


def find_stimuli(
    raws: Sequence[RawSweep], traces: Sequence[Trace], overrides: Overrides, path: str | Path
) -> list[Stimulus]:
    """Return each sweep's stimulus. Sweeps of one protocol and one sampling rate are looked at together."""
    stimuli = [Stimulus(raw, trace) for raw, trace in zip(raws, traces, strict=True)]
    protocols = defaultdict(list)
    for stimulus in stimuli:
        protocols[stimulus.raw.protocol, stimulus.trace.dt_ms].append(stimulus)

    for (_, dt_ms), members in protocols.items():
        commands = _profiles({member: member.raw.command for member in members}, dt_ms)
        currents = _profiles({member: member.raw.current_pa for member in members}, dt_ms)
        planned = _windows(commands)
        recorded = _windows(currents, MIN_RECORDED_PA)
        for member in members:
            member.command = commands.get(member)
            member.recorded = currents.get(member)
            member.window = (planned or recorded).get(member)

        if planned and any(window.shape != OTHER for window in recorded.values()):
            _prefer_recorded_timing(planned, recorded, path)
        elif planned and currents:
            _judge_idle_monitor(planned, overrides, path)
    return stimuli


def _profiles(signals: dict[Stimulus, np.ndarray | None], dt_ms: float) -> dict[Stimulus, Profile]:
    present = {stimulus: signal for stimulus, signal in signals.items() if signal is not None}
    return dict(zip(present, current_profiles(list(present.values()), dt_ms), strict=True))


def _windows(profiles: dict[Stimulus, Profile], least: float = 0.0) -> dict[Stimulus, Pulse]:
    windows = windows_of(list(profiles.values()), least)
    return {stimulus: window for stimulus, window in zip(profiles, windows, strict=True) if window}


def _prefer_recorded_timing(
    planned: dict[Stimulus, Pulse], recorded: dict[Stimulus, Pulse], path: str | Path
) -> None:
    """Where the recorded pulse is another than the protocol's, drop the protocol and say so."""
    numbers = []
    for stimulus, window in recorded.items():
        if window.faint or _is_as_planned(window, planned.get(stimulus), stimulus.trace):
            continue
        stimulus.window = window
        stimulus.command = None
        numbers.append(stimulus.trace.number)

    if numbers:
        _LOG.warning(
            f"{path}: in sweep {listed(numbers)} the protocol and the recorded current disagree "
            "on the timing of the step. The recording is used."
        )


def _is_as_planned(recorded: Pulse, planned: Pulse | None, trace: Trace) -> bool:
    if planned is None or (planned.shape == SQUARE) != (recorded.shape == SQUARE):
        return False
    if planned.shape != SQUARE:
        return True
    slack = SAME_TIME_MS / trace.dt_ms
    is_cut_off = min(recorded.stop, planned.stop) >= len(trace.voltage_mv)
    return have_same_timing(recorded, planned, slack) or (
        is_cut_off and abs(recorded.start - planned.start) <= slack
    )


def _judge_idle_monitor(planned: dict[Stimulus, Pulse], overrides: Overrides, path: str | Path) -> None:
    """The current shows none of the protocol's steps. The voltage tells whether they were given."""
    steps = {stimulus: window for stimulus, window in planned.items() if window.shape == SQUARE}
    if not steps:
        return
    responds = any(_responds(stimulus, window) for stimulus, window in steps.items())
    if not responds and not overrides.step_pa:
        problem = "has steps in its protocol that neither the recorded current nor the voltage shows"
        raise Ca3labError(problem, f"Was the command switched off? If not: {ask_for('step_pA')}", path)

    _LOG.warning(f"{path}: the recorded current shows none of the protocol's steps, so it is not used.")
    for stimulus in planned:
        stimulus.recorded = None


def _responds(stimulus: Stimulus, window: Pulse) -> bool:
    if stimulus.command is None or not 0 < window.start < len(stimulus.trace.voltage_mv):
        return False
    _, size = levels(stimulus.command.raw, window.start, window.stop)
    _, deflection_mv = levels(stimulus.trace.voltage_mv, window.start, window.stop)
    return bool(np.sign(size) * deflection_mv > _MIN_RESPONSE_MV)
