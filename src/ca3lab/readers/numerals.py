"""Numbers as people write them: with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Iterable

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
#: 1,234 and 1.234 are a thousand and more in one country, and one and a bit in the next.
_COULD_BE_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_MINUS_SIGNS = str.maketrans("−–", "--")


def is_number(cell: str) -> bool:
    """Return whether a cell is a finite number with either decimal mark."""
    return bool(_NUMBER.fullmatch(cell.translate(_MINUS_SIGNS)))


def decimal_marks(cells: Iterable[str], separator: str) -> set[str]:
    """Return the decimal marks that a table's numbers prove, else the one that its separator implies."""
    plain = (cell.translate(_MINUS_SIGNS) for cell in cells)
    proofs = "".join(
        cell for cell in plain if _NUMBER.fullmatch(cell) and not _COULD_BE_GROUPED.fullmatch(cell)
    )
    return {mark for mark in ".," if mark in proofs} or {"," if separator == ";" else "."}


def parse_number(cell: str, marks: set[str]) -> float:
    """Return a cell's value in a table with these decimal marks, or raise ValueError with the cause."""
    plain = cell.translate(_MINUS_SIGNS)
    if not _NUMBER.fullmatch(plain):
        raise ValueError(f"`{cell[:40]}` is not a finite number")
    if _COULD_BE_GROUPED.fullmatch(plain) and marks != {plain[-4]}:
        raise ValueError(f"`{cell}` could mean {plain[:-4]}{plain[-3:]} or a number near {plain[:-4]}")
    value = float(plain.replace(",", "."))
    if not math.isfinite(value):
        raise ValueError(f"`{cell[:40]}` is not a finite number")
    return value
