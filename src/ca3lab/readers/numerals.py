"""Numbers as people write them: with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Iterable

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
#: 1,234 and 1.234 are a thousand and more in one country, and one and a bit in the next.
_COULD_BE_GROUPED = re.compile(r"(?P<before>[+-]?[1-9]\d{0,2})(?P<mark>[.,])(?P<after>\d{3})", re.ASCII)
_MINUS_SIGNS = str.maketrans("−–", "--")


def is_number(cell: str) -> bool:
    """Return whether a cell is a finite number with either decimal mark."""
    return bool(_NUMBER.fullmatch(cell.translate(_MINUS_SIGNS)))


def decimal_marks(cells: Iterable[str], separator: str) -> set[str]:
    """Return the decimal marks that a table's numbers prove, else the one that its separator implies."""
    marks = set()
    for cell in cells:
        plain = cell.translate(_MINUS_SIGNS)
        if _NUMBER.fullmatch(plain) and not _COULD_BE_GROUPED.fullmatch(plain):
            marks |= {".", ","}.intersection(plain)
    implied = "," if separator == ";" else "."
    return marks or {implied}


def parse_number(cell: str, marks: set[str]) -> float:
    """Return a cell's value in a table with these decimal marks, or raise ValueError with the cause."""
    plain = cell.translate(_MINUS_SIGNS)
    if not _NUMBER.fullmatch(plain):
        raise ValueError(f"`{cell[:40]}` is not a finite number")

    ambiguous = _COULD_BE_GROUPED.fullmatch(plain)
    if ambiguous and marks != {ambiguous["mark"]}:
        before, _, after = ambiguous.groups()
        raise ValueError(f"`{cell}` could mean {before}{after} or a number near {before}")

    value = float(plain.replace(",", "."))
    if not math.isfinite(value):
        raise ValueError(f"`{cell[:40]}` is not a finite number")
    return value
