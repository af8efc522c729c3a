"""Giving each sweep its step: from the user, else the command, else the recorded current."""

import logging
import math
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.model.recording import LeftOut, Step, Sweep, Trace
from ca3lab.readers.recordings.amplitudes import with_nominal_amplitudes
from ca3lab.readers.recordings.channels import RawSweep, in_mv, in_pa
from ca3lab.readers.recordings.overrides import Overrides, ask_for
from ca3lab.readers.recordings.pulses import MIN_STEP_MS, RAMP, SQUARE, Pulse, levels, step_windows

# What a current can be, besides the shapes of a pulse.
_NO_STEP = "flat"
_ALREADY_ON = "already on when the sweep starts"

_MIN_BASELINE_MS = 5.0
_TIME_DECIMALS = 6
#: A current that falls below this share of its first level has been switched off.
_OFF_SHARE = 0.1
#: The recorded step may differ from the stated one by this much, plus this share of it.
_MISMATCH_PA = 10
_MISMATCH_SHARE = 0.1
#: A clamp settles in this time, to within this share of a command that is large enough to tell.
_CLAMP_SETTLING_MS = 2
_CLAMP_ERROR_SHARE = 0.2
_MIN_CLAMP_COMMAND_MV = 5

_LOG = logging.getLogger("ca3lab")


def with_steps(
    raws: Sequence[RawSweep], traces: Sequence[Trace], overrides: Overrides, path: str | Path
) -> list[Sweep]:
    """Return the sweeps with a square step: the first of what `sort_sweeps` returns."""
    sweeps, _ = sort_sweeps(raws, traces, overrides, path)
    return sweeps


def sort_sweeps(
    raws: Sequence[RawSweep], traces: Sequence[Trace], overrides: Overrides, path: str | Path
) -> tuple[list[Sweep], list[LeftOut]]:
    """Return the sweeps with a square step, and the others. Warn of those, or refuse if they are all.

    Args:
        raws: The sweeps as the file gives them, with their commands and currents.
        traces: The voltage of each of them.
        overrides: What the user says about the step's timing.
        path: The file, to be named in messages.
    """
    windows = _find_windows(raws, traces)

    sweeps = []
    others = []
    left_out = defaultdict(list)  # the numbers of sweeps, by the shape of their current
    for raw, trace, window in zip(raws, traces, windows, strict=True):
        shape = _shape(raw, trace, window)
        if shape == SQUARE or (overrides.gives_timing and shape != RAMP):
            start, stop = _timing(raw, trace, window, overrides, path)
            step = _measure_step(raw, trace, start, stop, path)
            sweeps.append(Sweep(trace.number, trace.voltage_mv, trace.dt_ms, step))
        else:
            left_out[shape].append(trace.number)
            others.append(LeftOut(trace.number, trace.voltage_mv, trace.dt_ms, f"the current is {shape}"))

    if not sweeps:
        raise _no_steps(left_out, path)
    _warn_of_left_out(left_out, path)

    # A ramp's first sweep may be flat; given timing must not turn it into a recording of steps.
    has_square = any(window and window.shape == SQUARE for window in windows)
    if RAMP in left_out and not has_square:
        raise _no_steps(left_out, path)
    return with_nominal_amplitudes(sweeps), others


def _find_windows(raws: Sequence[RawSweep], traces: Sequence[Trace]) -> list[Pulse | None]:
    """Return each sweep's pulse. Sweeps of one protocol and one sampling rate are looked at together."""
    protocols: dict[tuple[str, float], dict[int, RawSweep]] = defaultdict(dict)
    for position, raw in enumerate(raws):
        dt_ms = traces[position].dt_ms
        protocols[raw.protocol, dt_ms][position] = raw

    windows = {}
    for (_, dt_ms), members in protocols.items():
        commands = {position: raw.command for position, raw in members.items()}
        currents = {position: raw.current_pa for position, raw in members.items()}
        windows.update(_windows_in(commands, dt_ms) or _windows_in(currents, dt_ms))
    return [windows.get(position) for position in range(len(raws))]


def _windows_in(channel: dict[int, np.ndarray | None], dt_ms: float) -> dict[int, Pulse]:
    """Return the pulses that one channel shows, by the position of their sweeps."""
    signals = {}
    for position, signal in channel.items():
        if signal is not None:
            signals[position] = np.nan_to_num(signal)

    windows = step_windows(list(signals.values()), dt_ms)
    return {position: window for position, window in zip(signals, windows, strict=True) if window}


def _shape(raw: RawSweep, trace: Trace, window: Pulse | None) -> str:
    """Return what a sweep's current is, in the words of a message."""
    if window is None:
        return _NO_STEP
    if window.shape != SQUARE:
        return window.shape

    samples = len(trace.voltage_mv)
    if (samples - window.start) * trace.dt_ms < MIN_STEP_MS:
        return _NO_STEP
    if window.stop >= samples and _switches_off(raw, window):
        return _ALREADY_ON
    return SQUARE


def _switches_off(raw: RawSweep, window: Pulse) -> bool:
    """The end of a step that was on from the first sample looks like the start of an opposite one."""
    current = raw.current_pa if raw.command is None else raw.command
    if current is None:
        return False
    before, change = levels(current, window.start, window.stop)
    return abs(before + change) < _OFF_SHARE * abs(before)


def _warn_of_left_out(left_out: dict[str, list[int]], path: str | Path) -> None:
    for shape, numbers in left_out.items():
        listed = ", ".join(map(str, numbers))
        _LOG.warning(f"{path}: left out sweep {listed}, where the current is {shape}.")


def _no_steps(left_out: dict[str, list[int]], path: str | Path) -> Ca3labError:
    shapes = left_out.keys() - {_NO_STEP}
    if not shapes:
        problem = f"shows no current step of {MIN_STEP_MS:g} ms or more"
        return Ca3labError(problem, ask_for("step_start_ms", "step_ms", "step_pA"), path)

    shape = min(shapes)
    cure = "Features need square current steps; use such a recording."
    return Ca3labError(f"the current is {shape}", cure, path, f"sweep {left_out[shape][0]}")


def _timing(
    raw: RawSweep, trace: Trace, window: Pulse | None, overrides: Overrides, path: str | Path
) -> tuple[int, int]:
    """Return the step's first sample, and the one after its last."""
    start = window.start if window else 0
    length = window.stop - window.start if window else 0
    if overrides.step_start_ms is not None:
        start = round((overrides.step_start_ms - raw.origin_ms) / trace.dt_ms)
    if overrides.step_ms is not None:
        length = round(overrides.step_ms / trace.dt_ms)
    _require_baseline(trace, start, path)

    available = len(trace.voltage_mv) - start
    if length > available + 1:  # one sample more may be rounding
        available_ms = available * trace.dt_ms
        _LOG.warning(f"{path}, sweep {trace.number}: the sweep ends {available_ms:g} ms into the step.")
    return start, start + min(length, available)


def _require_baseline(trace: Trace, start: int, path: str | Path) -> None:
    start_ms = start * trace.dt_ms
    sweep_ms = len(trace.voltage_mv) * trace.dt_ms
    if _MIN_BASELINE_MS <= start_ms < sweep_ms - _MIN_BASELINE_MS:
        return
    problem = f"the step starts {start_ms:g} ms into a sweep of {sweep_ms:g} ms"
    cure = f"It needs {_MIN_BASELINE_MS:g} ms of baseline. Check step_start_ms and rate_Hz, and their units."
    raise Ca3labError(problem, cure, path, f"sweep {trace.number}")


def _measure_step(raw: RawSweep, trace: Trace, start: int, stop: int, path: str | Path) -> Step:
    """Return the step between two samples. A current that the file does not show is NaN."""
    amplitude_pa = math.nan if raw.step_pa is None else raw.step_pa
    holding_pa = math.nan
    measured_pa = math.nan
    if raw.current_pa is not None:
        holding_pa, measured_pa = levels(raw.current_pa, start, stop)

    if raw.command is not None:
        base, size = levels(raw.command, start, stop)
        unit_pa = in_pa(raw.command_unit)
        unit_mv = in_mv(raw.command_unit)
        if unit_pa:
            amplitude_pa = float(f"{size * unit_pa:.6g}")  # files keep commands in single precision
            if math.isnan(holding_pa):
                holding_pa = base * unit_pa
        elif _is_clamped(trace, start, stop, command_mv=size * (unit_mv or 0)):
            cure = "Only current-clamp recordings can be used."
            raise Ca3labError("is in voltage clamp: the voltage follows the command", cure, path)

    _warn_of_mismatch(amplitude_pa, measured_pa, f"{path}, sweep {trace.number}")
    start_ms = round(start * trace.dt_ms, _TIME_DECIMALS)
    stop_ms = round(stop * trace.dt_ms, _TIME_DECIMALS)
    return Step(start_ms, stop_ms, amplitude_pa, measured_pa, holding_pa)


def _is_clamped(trace: Trace, start: int, stop: int, command_mv: float) -> bool:
    """Return whether the voltage jumps to the command at once and stays there, as no free membrane does."""
    if abs(command_mv) < _MIN_CLAMP_COMMAND_MV:
        return False
    settled = start + round(_CLAMP_SETTLING_MS / trace.dt_ms)
    change_mv = trace.voltage_mv[settled:stop] - np.median(trace.voltage_mv[:start])
    error_mv = np.abs(change_mv - command_mv).max()
    return bool(error_mv < _CLAMP_ERROR_SHARE * abs(command_mv))


def _warn_of_mismatch(amplitude_pa: float, measured_pa: float, where: str) -> None:
    allowed_pa = _MISMATCH_PA + _MISMATCH_SHARE * abs(amplitude_pa)
    if abs(measured_pa - amplitude_pa) > allowed_pa:
        _LOG.warning(
            f"{where}: the step is taken as {amplitude_pa:g} pA, "
            f"but {measured_pa:.0f} pA was recorded. Is that wrong? {ask_for('step_pA')}"
        )
