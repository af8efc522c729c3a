"""Telling the user which sweeps are not used, and why."""

import logging
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from ca3lab.model.recording import LeftOut, Trace

#: Fewer numbers in a row than this are written out.
_MIN_RANGE = 4


def left_out_for(trace: Trace, reason: str) -> LeftOut:
    """Return a trace as one that is left out."""
    return LeftOut(trace.number, trace.voltage_mv, trace.dt_ms, reason)


def warn_of_left_out(reasons: Iterable[tuple[int, str]], path: str | Path) -> None:
    """Write a line for each reason, given each sweep's number and a clause that says what is wrong."""
    numbers = defaultdict(list)
    for number, reason in reasons:
        numbers[reason].append(number)
    for reason, sweeps in numbers.items():
        logging.getLogger("ca3lab").warning(f"{path}: left out sweep {listed(sweeps)}, where {reason}.")


def listed(numbers: Iterable[int]) -> str:
    """Return sweeps' numbers as `0-9, 12`, which `--sweeps` takes too."""
    runs: list[list[int]] = []
    for number in sorted(numbers):
        if runs and runs[-1][-1] == number - 1:
            runs[-1].append(number)
        else:
            runs.append([number])

    words: list[str] = []
    for run in runs:
        if len(run) >= _MIN_RANGE:
            words.append(f"{run[0]}-{run[-1]}")
        else:
            words += map(str, run)
    return ", ".join(words)
