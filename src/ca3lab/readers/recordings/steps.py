"""Giving each sweep its step: from the user, else the command, else the recorded current."""

import logging
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.model.recording import Step, Sweep, Trace
from ca3lab.readers.recordings.channels import RawSweep, in_mv, in_pa
from ca3lab.readers.recordings.overrides import Overrides, ask_for
from ca3lab.readers.recordings.pulses import MIN_STEP_MS, RAMP, SQUARE, Pulse, levels, step_windows

_MIN_BASELINE_MS = 5.0
_NO_STEP = "flat"
_LOG = logging.getLogger("ca3lab")


def with_steps(
    raws: Sequence[RawSweep], traces: Sequence[Trace], overrides: Overrides, path: str | Path
) -> list[Sweep]:
    """Return the sweeps with a square step. Others are left out with a warning, or refused if all are."""
    windows = _windows(raws, traces)
    timed = overrides.step_start_ms is not None and overrides.step_ms is not None
    sweeps, left_out = [], defaultdict(list)
    for raw, trace, window in zip(raws, traces, windows, strict=True):
        shape = _shape(raw, trace, window)
        if shape == SQUARE or (timed and shape != RAMP):
            step = _step(raw, trace, _timing(raw, trace, window, overrides, path), path)
            sweeps.append(Sweep(trace.number, trace.voltage_mv, trace.dt_ms, step))
        else:
            left_out[shape].append(trace.number)
    _report(left_out, bool(sweeps), path)
    # A ramp's first sweep may be flat; given timing must not turn it into a recording of steps.
    if RAMP in left_out and not any(window and window.shape == SQUARE for window in windows):
        _report(left_out, False, path)
    return _with_amplitudes(sweeps)


def _shape(raw: RawSweep, trace: Trace, window: Pulse | None) -> str:
    end = len(trace.voltage_mv)
    if window is None or (window.shape == SQUARE and (end - window.start) * trace.dt_ms < MIN_STEP_MS):
        return _NO_STEP
    current = raw.current_pa if raw.command is None else raw.command
    if window.shape == SQUARE and window.stop >= end and current is not None:
        # The end of a step that was on from the first sample looks like the start of an opposite one.
        before, change = levels(current, window.start, window.stop)
        if abs(before + change) < 0.1 * abs(before):
            return "already on when the sweep starts"
    return window.shape


def _windows(raws: Sequence[RawSweep], traces: Sequence[Trace]) -> list[Pulse | None]:
    protocols = defaultdict(list)
    for position, (raw, trace) in enumerate(zip(raws, traces, strict=True)):
        protocols[raw.protocol, trace.dt_ms].append(position)
    windows: list[Pulse | None] = [None] * len(raws)
    for (_, dt_ms), members in protocols.items():
        for channel in ("command", "current_pa"):
            having = {i: signal for i in members if (signal := getattr(raws[i], channel)) is not None}
            found = step_windows([np.nan_to_num(signal) for signal in having.values()], dt_ms)
            if any(found):
                for position, window in zip(having, found, strict=True):
                    windows[position] = window
                break
    return windows


def _report(left_out: dict[str, list[int]], any_kept: bool, path: str | Path) -> None:
    if any_kept:
        for shape, numbers in left_out.items():
            _LOG.warning(
                f"{path}: left out sweep {', '.join(map(str, numbers))}, where the current is {shape}."
            )
    elif shape := min(left_out.keys() - {_NO_STEP}, default=""):
        problem = f"the current is {shape}"
        raise Ca3labError(
            problem,
            "Features need square current steps; use such a recording.",
            path,
            f"sweep {left_out[shape][0]}",
        )
    else:
        problem = f"shows no current step of {MIN_STEP_MS:g} ms or more"
        raise Ca3labError(problem, ask_for("step_start_ms", "step_ms", "step_pA"), path)


def _timing(
    raw: RawSweep, trace: Trace, window: Pulse | None, overrides: Overrides, path: str | Path
) -> tuple[int, int]:
    """Return the step's first sample, and the one after its last."""
    start, length = (window.start, window.stop - window.start) if window else (0, 0)
    if overrides.step_start_ms is not None:
        start = round((overrides.step_start_ms - raw.origin_ms) / trace.dt_ms)
    if overrides.step_ms is not None:
        length = round(overrides.step_ms / trace.dt_ms)
    end, place = len(trace.voltage_mv), f"sweep {trace.number}"
    if not _MIN_BASELINE_MS <= start * trace.dt_ms < end * trace.dt_ms - _MIN_BASELINE_MS:
        problem = f"the step starts {start * trace.dt_ms:g} ms into a sweep of {end * trace.dt_ms:g} ms"
        cure = (
            f"It needs {_MIN_BASELINE_MS:g} ms of baseline. Check step_start_ms and rate_Hz, and their units."
        )
        raise Ca3labError(problem, cure, path, place)
    if start + length > end + 1:
        _LOG.warning(f"{path}, {place}: the sweep ends {(end - start) * trace.dt_ms:g} ms into the step.")
    return start, min(start + length, end)


def _step(raw: RawSweep, trace: Trace, window: tuple[int, int], path: str | Path) -> Step:
    holding, measured = (math.nan, math.nan) if raw.current_pa is None else levels(raw.current_pa, *window)
    amplitude = math.nan if raw.step_pa is None else raw.step_pa
    if raw.command is not None:
        base, size = levels(raw.command, *window)
        if scale := in_pa(raw.command_unit):
            amplitude, holding = (
                float(f"{size * scale:.6g}"),
                base * scale if math.isnan(holding) else holding,
            )
        elif _is_clamped(trace, window, size * (in_mv(raw.command_unit) or 0)):
            cure = "Only current-clamp recordings can be used."
            raise Ca3labError("is in voltage clamp: the voltage follows the command", cure, path)
    start_ms, stop_ms = (round(sample * trace.dt_ms, 6) for sample in window)
    if abs(measured - amplitude) > 10 + 0.1 * abs(amplitude):
        _LOG.warning(
            f"{path}, sweep {trace.number}: the step is taken as {amplitude:g} pA, "
            f"but {measured:.0f} pA was recorded. Is that wrong? {ask_for('step_pA')}"
        )
    return Step(start_ms, stop_ms, amplitude, measured, holding)


def _is_clamped(trace: Trace, window: tuple[int, int], command_mv: float) -> bool:
    """Return whether the voltage jumps to the command at once and stays there, as no free membrane does."""
    start, stop = window
    change = trace.voltage_mv[start + round(2 / trace.dt_ms) : stop] - np.median(trace.voltage_mv[:start])
    return bool(abs(command_mv) >= 5 and np.abs(change - command_mv).max() < 0.2 * abs(command_mv))


def _with_amplitudes(sweeps: list[Sweep]) -> list[Sweep]:
    """Where only the recorded current is known, name each step by the size that was asked for."""
    unnamed = [sweep for sweep in sweeps if math.isnan(sweep.step.amplitude_pa)]
    sizes = dict(
        zip(unnamed, nominal_pa(np.array([sweep.step.measured_pa for sweep in unnamed])), strict=True)
    )
    return [with_amplitude(sweep, float(sizes[sweep])) if sweep in sizes else sweep for sweep in sweeps]


def with_amplitude(sweep: Sweep, amplitude_pa: float) -> Sweep:
    """Return a sweep with another size of step."""
    return replace(sweep, step=replace(sweep.step, amplitude_pa=amplitude_pa))


def nominal_pa(measured: np.ndarray) -> np.ndarray:
    """Return the round, evenly spaced steps that explain measured ones, else those to 0.1 pA.

    A current monitor is off by a per cent or two: 10.4, 20.1 ... 297.2 pA were asked for as 10, 20 ... 300.
    """
    rounded = np.round(measured, 1) + 0.0
    if len(measured) < 3 or not np.isfinite(measured).all():
        return rounded
    index = np.arange(len(measured))
    slope, offset = np.polyfit(index, measured, 1)
    increment = 5 * round(slope / 5)
    ladder = 5 * round(offset * increment / slope / 5) + increment * index if increment else rounded
    error = np.abs(measured - ladder)
    exact = np.allclose(np.diff(measured, 2), 0, atol=1e-3)  # a stored command, which needs no mending
    return ladder + 0.0 if not exact and (error <= 2 + 0.02 * np.abs(ladder)).all() else rounded
