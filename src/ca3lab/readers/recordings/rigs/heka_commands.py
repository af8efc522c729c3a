"""The current that a PatchMaster stimulus asks for, sample by sample."""

from typing import Any

import numpy as np

# An output's flags.
_SCALED_FOR_AMPLIFIER = 1
_RELATIVE_TO_HOLDING = 2
_FROM_FILE = 4
_PLAIN_INCREMENTS = ("Increase", "Decrease")
_MAX_SWEEPS = 100_000


def command_unit(output: Any) -> str:
    """Return the unit of an output's levels, if its scale is known. PatchMaster's `A` stands for nA."""
    return "nA" if output.unit == "A" and output.flags & _SCALED_FOR_AMPLIFIER else ""


def command(output: Any, trace: Any) -> np.ndarray:
    """Return an output's level at each sample of a trace.

    Raises:
        NotImplementedError: With the cause, if the stimulus cannot be rebuilt with certainty.
    """
    stimulus = output.parent()
    position = trace.parent().number_in_stimulus - 1
    if output.flags & _FROM_FILE:
        raise NotImplementedError("it was played from a file")
    if not 0 <= position < stimulus.sweeps <= _MAX_SWEEPS:
        raise NotImplementedError("its number of sweeps does not fit the series")

    levels = np.full(trace.samples, np.nan)
    elapsed_s = 0.0
    start = 0
    previous = output.holding
    for segment in output:
        level, duration_s = _level_and_duration(segment, stimulus, output, position)
        if segment.storage().name == "Stored":
            elapsed_s += duration_s
            stop = round(elapsed_s / trace.interval_s)
            first = previous if segment.segment_class().name == "Ramp" else level
            samples = np.arange(start, min(stop, trace.samples))
            levels[samples] = np.interp(samples, [start, stop], [first, level])
            start = stop
        previous = level

    # An aborted sweep is shorter than its stimulus, but so is one whose start was not stored.
    starts_late = stimulus.start_segment > 0 or stimulus.start_s > 0
    if start < trace.samples - 1 or (starts_late and start > trace.samples + 1):
        raise NotImplementedError("it does not last as long as the sweep")
    return np.nan_to_num(levels, nan=previous)


def _level_and_duration(segment: Any, stimulus: Any, output: Any, position: int) -> tuple[float, float]:
    if segment.segment_class().name not in ("Constant", "Continuous", "Ramp"):
        raise NotImplementedError(f"a segment is a {str(segment.segment_class()).lower()}")
    _require_even(segment.value_increment_mode(), segment.value_delta(), segment.value_factor())
    _require_even(segment.duration_increment_mode(), segment.duration_delta(), segment.duration_factor())

    is_relative = bool(output.flags & _RELATIVE_TO_HOLDING)
    levels = segment.values(stimulus.sweeps, output.holding, is_relative)
    return float(levels[position]), float(segment.durations(stimulus.sweeps)[position])


def _require_even(mode: Any, increment: float, factor: float) -> None:
    if factor not in (0, 1) or (increment and mode.name not in _PLAIN_INCREMENTS):
        raise NotImplementedError("its increments are not even")
