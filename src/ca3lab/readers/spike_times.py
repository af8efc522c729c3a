"""Files of event times in ms, one a line."""

from pathlib import Path

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.readers.numerals import decimal_marks, parse_number
from ca3lab.readers.tables import read_text


def read_spike_times(path: str | Path, duration_ms: float) -> np.ndarray:
    """Return the times in order. Blank lines, `#` comments and headings above the first time are skipped."""
    lines = (text.partition("#")[0].strip(' \t\u00a0"') for text in read_text(path).split("\n"))
    cells = {line: cell for line, text in enumerate(lines, 1) if (cell := text.rstrip(",;"))}
    marks, times = decimal_marks(cells.values(), ""), list[float]()
    for line, cell in cells.items():
        if not times and cell[0].isalpha() and cell.lower() not in ("nan", "inf"):
            continue
        try:
            times.append(parse_number(cell, marks))
        except ValueError as error:
            raise Ca3labError(
                str(error), "Write one time in ms on each line.", path, f"line {line}"
            ) from error
        if not 0 <= times[-1] <= duration_ms:
            problem = f"{cell} ms lies outside the duration, 0 to {duration_ms:g} ms"
            raise Ca3labError(problem, "Check --duration-s, and that times are in ms.", path, f"line {line}")
    if cells and not times and len(cells) > 1:
        raise Ca3labError("holds text but no times", "Write one time in ms on each line.", path)
    if len(times) >= 20 and max(times) <= duration_ms / 1000:
        problem = f"all {len(times)} times are in the first thousandth of the duration, as if in seconds"
        raise Ca3labError(problem, "Give them in ms, and the duration in s.", path)
    return np.sort(times)
