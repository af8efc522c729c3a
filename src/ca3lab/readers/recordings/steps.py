"""Giving each sweep its step: from the user, else from the stimulus."""

import logging
import math
from collections.abc import Sequence
from pathlib import Path

from ca3lab.errors import Ca3labError
from ca3lab.model.recording import LeftOut, Step, Sweep, Trace
from ca3lab.readers.recordings.amplitudes import with_nominal_amplitudes, with_recorded_amplitudes
from ca3lab.readers.recordings.channels import RawSweep, in_pa
from ca3lab.readers.recordings.clamp import without_voltage_clamp
from ca3lab.readers.recordings.holding import MIN_BASELINE_MS, baseline_before
from ca3lab.readers.recordings.left_out import left_out_for, listed, warn_of_left_out
from ca3lab.readers.recordings.overrides import Overrides, ask_for
from ca3lab.readers.recordings.profiles import Profile, median
from ca3lab.readers.recordings.pulses import MIN_STEP_MS, RAMP, SQUARE
from ca3lab.readers.recordings.stimulus import Stimulus, find_stimuli

# What a current can be, besides the shapes of a pulse.
_NO_STEP = "flat"
_NO_CURRENT = "not in the file"
_ALREADY_ON = "already on when the sweep starts"

_TIME_DECIMALS = 6
#: A sweep may lack this share of its step, or one sample, through rounding.
_MISSING_SHARE = 0.001
#: A stimulus whose first level is within this share of the bias current has it added already.
_BIAS_SHARE = 0.2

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
    raws, traces, clamped = without_voltage_clamp(raws, traces, path)
    stimuli = find_stimuli(raws, traces, overrides, path)
    stimuli, misshapen = _with_square_steps(stimuli, overrides, path)
    timings = {stimulus: _timing(stimulus, overrides) for stimulus in stimuli}
    timings, incomplete = _with_whole_steps(timings, path)

    left_out = [*clamped, *misshapen, *incomplete]
    warn_of_left_out(((sweep.number, sweep.reason) for sweep in left_out), path)

    sweeps = [_sweep(stimulus, samples) for stimulus, samples in timings.items()]
    _warn_of_prepulses(sweeps, path)
    if not overrides.step_pa:
        sweeps = with_recorded_amplitudes(sweeps, path)
    return with_nominal_amplitudes(sweeps), left_out


def _with_square_steps(
    stimuli: list[Stimulus], overrides: Overrides, path: str | Path
) -> tuple[list[Stimulus], list[LeftOut]]:
    shapes = {stimulus: _shape(stimulus) for stimulus in stimuli}
    square = []
    others = []
    for stimulus, shape in shapes.items():
        if shape == SQUARE or (overrides.gives_timing and shape != RAMP):
            square.append(stimulus)
        else:
            others.append(left_out_for(stimulus.trace, f"the current is {shape}"))

    # A ramp's first sweep may be flat; given timing must not turn it into a recording of steps.
    only_ramps = RAMP in shapes.values() and SQUARE not in shapes.values()
    if not square or only_ramps:
        raise _no_steps(shapes, path)
    return square, others


def _shape(stimulus: Stimulus) -> str:
    """Return what a sweep's current is, in the words of a message."""
    if stimulus.command is None and stimulus.recorded is None:
        return _NO_CURRENT
    if stimulus.window is None:
        return _NO_STEP
    if stimulus.window.shape == SQUARE and stimulus.window.start == 0:
        return _ALREADY_ON
    return stimulus.window.shape


def _no_steps(shapes: dict[Stimulus, str], path: str | Path) -> Ca3labError:
    named = set(shapes.values()) - {_NO_STEP, _NO_CURRENT}
    if not named:
        problem = f"shows no current step of {MIN_STEP_MS:g} ms or more"
        return Ca3labError(problem, ask_for("step_start_ms", "step_ms", "step_pA"), path)

    shape = min(named)
    first = next(stimulus for stimulus in shapes if shapes[stimulus] == shape)
    cure = "Features need square current steps; use such a recording."
    return Ca3labError(f"the current is {shape}", cure, path, f"sweep {first.trace.number}")


def _timing(stimulus: Stimulus, overrides: Overrides) -> range:
    """Return the step's samples, which an aborted sweep does not all have."""
    window = stimulus.window
    start = window.start if window else 0
    length = window.length if window else 0
    if overrides.step_start_ms is not None:
        start = round((overrides.step_start_ms - stimulus.raw.origin_ms) / stimulus.trace.dt_ms)
    if overrides.step_ms is not None:
        length = round(overrides.step_ms / stimulus.trace.dt_ms)
    return range(start, start + length)


def _with_whole_steps(
    timings: dict[Stimulus, range], path: str | Path
) -> tuple[dict[Stimulus, range], list[LeftOut]]:
    """Leave out the sweeps that lack the baseline or part of the step. If all lack the end, use the rest."""
    started = [stimulus for stimulus, step in timings.items() if _has_onset(stimulus.trace, step)]
    if not started:
        stimulus, step = next(iter(timings.items()))
        cure = (
            f"It needs {MIN_BASELINE_MS:g} ms of baseline. Check step_start_ms and rate_Hz, and their units."
        )
        raise Ca3labError(_lack(stimulus.trace, step), cure, path, f"sweep {stimulus.trace.number}")

    whole = {stimulus for stimulus in started if _has_end(stimulus.trace, timings[stimulus])}
    usable = whole or set(started)
    kept = {}
    left_out = []
    for stimulus, step in timings.items():
        trace = stimulus.trace
        if stimulus not in usable:
            left_out.append(left_out_for(trace, _lack(trace, step)))
            continue
        if not whole:
            _LOG.warning(f"{path}, sweep {trace.number}: {_lack(trace, step)}.")
        kept[stimulus] = range(step.start, min(step.stop, len(trace.voltage_mv)))
    return kept, left_out


def _has_onset(trace: Trace, step: range) -> bool:
    sweep_ms = len(trace.voltage_mv) * trace.dt_ms
    return MIN_BASELINE_MS <= step.start * trace.dt_ms < sweep_ms - MIN_BASELINE_MS


def _has_end(trace: Trace, step: range) -> bool:
    return step.stop - len(trace.voltage_mv) <= max(1, _MISSING_SHARE * len(step))


def _lack(trace: Trace, step: range) -> str:
    start_ms = step.start * trace.dt_ms
    sweep_ms = len(trace.voltage_mv) * trace.dt_ms
    if _has_onset(trace, step):
        return f"the sweep ends {sweep_ms - start_ms:g} ms into the step"
    return f"the step starts {start_ms:g} ms into a sweep of {sweep_ms:g} ms"


def _sweep(stimulus: Stimulus, samples: range) -> Sweep:
    """Return a sweep with its step measured. A current that the file does not show is NaN."""
    raw = stimulus.raw
    trace = stimulus.trace
    amplitude_pa = math.nan if raw.step_pa is None else raw.step_pa
    holding_pa = math.nan
    measured_pa = math.nan

    unit_pa = in_pa(raw.command_unit)
    if stimulus.command is not None and unit_pa:
        base, size = _holding_and_size(stimulus.command, samples)
        holding_pa = _single_precision(base * unit_pa)
        amplitude_pa = _single_precision(size * unit_pa)
    if stimulus.recorded is not None:
        holding_pa, measured_pa = _holding_and_size(stimulus.recorded, samples)

    current = stimulus.command or stimulus.recorded
    baseline_stop = baseline_before(current, samples.start).stop if current else samples.start
    step = Step(
        start_ms=round(samples.start * trace.dt_ms, _TIME_DECIMALS),
        stop_ms=round(samples.stop * trace.dt_ms, _TIME_DECIMALS),
        amplitude_pa=amplitude_pa,
        measured_pa=measured_pa,
        holding_pa=_with_bias(holding_pa, raw.bias_pa),
        prepulse_ms=round((samples.start - baseline_stop) * trace.dt_ms, _TIME_DECIMALS),
    )
    return Sweep(trace.number, trace.voltage_mv, trace.dt_ms, step)


def _holding_and_size(current: Profile, samples: range) -> tuple[float, float]:
    baseline = current.raw[baseline_before(current, samples.start)][-len(samples) :]
    holding = median(baseline) if len(baseline) else current.holding
    return holding, median(current.raw[samples.start : samples.stop]) - holding


def _single_precision(current_pa: float) -> float:
    """Files keep commands to six digits."""
    return float(f"{current_pa:.6g}")


def _with_bias(holding_pa: float, bias_pa: float) -> float:
    """Add the amplifier's own steady current, which a stored stimulus usually lacks."""
    if not bias_pa or abs(holding_pa - bias_pa) <= _BIAS_SHARE * abs(bias_pa):
        return holding_pa
    return bias_pa if math.isnan(holding_pa) else holding_pa + bias_pa


def _warn_of_prepulses(sweeps: list[Sweep], path: str | Path) -> None:
    numbers = [sweep.number for sweep in sweeps if sweep.step.prepulse_ms]
    if numbers:
        _LOG.warning(
            f"{path}: in sweep {listed(numbers)} another pulse leads up to the step, so the cell "
            "does not start it from rest. The step is measured from the holding current."
        )
