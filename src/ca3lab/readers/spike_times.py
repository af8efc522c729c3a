"""Files of event times in ms, one a line."""

from pathlib import Path

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.readers.numerals import decimal_marks, parse_number
from ca3lab.readers.tables import read_text

_MS_PER_S = 1000
#: Fewer events than this may all fall at the very start by chance.
_MIN_TIMES_TO_JUDGE_UNIT = 20
_ONE_A_LINE = "Write one time in ms on each line."


def read_spike_times(path: str | Path, duration_ms: float) -> np.ndarray:
    """Return the times of a file's events, in ms and in order.

    Args:
        path: Text with a time on each line. Blank lines, `#` comments and headings above the first
            time are skipped.
        duration_ms: The length of the recording, within which every time must lie.
    """
    cells = _cells_by_line(read_text(path))
    marks = decimal_marks(cells.values(), "")

    times_ms: list[float] = []
    for line, cell in cells.items():
        if not times_ms and _is_heading(cell):
            continue
        try:
            time_ms = parse_number(cell, marks)
        except ValueError as error:
            raise Ca3labError(str(error), _ONE_A_LINE, path, f"line {line}") from error
        if not 0 <= time_ms <= duration_ms:
            problem = f"{cell} ms lies outside the duration, 0 to {duration_ms:g} ms"
            raise Ca3labError(problem, "Check --duration-s, and that times are in ms.", path, f"line {line}")
        times_ms.append(time_ms)

    if not times_ms and len(cells) > 1:  # a heading alone is a train without events
        raise Ca3labError("holds text but no times", _ONE_A_LINE, path)
    _refuse_seconds(times_ms, duration_ms, path)
    return np.sort(times_ms)


def _cells_by_line(text: str) -> dict[int, str]:
    cells = {}
    for line, content in enumerate(text.split("\n"), 1):
        content, _, _ = content.partition("#")
        cell = content.strip(' \t\u00a0"').rstrip(",;")
        if cell:
            cells[line] = cell
    return cells


def _is_heading(cell: str) -> bool:
    return cell[0].isalpha() and cell.lower() not in ("nan", "inf")


def _refuse_seconds(times_ms: list[float], duration_ms: float, path: str | Path) -> None:
    if len(times_ms) >= _MIN_TIMES_TO_JUDGE_UNIT and max(times_ms) <= duration_ms / _MS_PER_S:
        problem = f"all {len(times_ms)} times are in the first thousandth of the duration, as if in seconds"
        raise Ca3labError(problem, "Give them in ms, and the duration in s.", path)
