"""Files of event times: one a line, or a table that also names the individual of each."""

import logging
import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ca3lab.errors import Ca3labError, suggestion
from ca3lab.readers.numerals import decimal_marks, is_number, parse_number
from ca3lab.readers.tables import HEADER_ROWS, column_key, read_table, read_text, split_rows
from ca3lab.readers.time_headings import names_times, unit_ms
from ca3lab.units import MS_PER_S

#: Fewer events than this may all fall at the very start by chance.
_MIN_TIMES_TO_JUDGE_UNIT = 20
_ONE_A_LINE = "Write one time on each line, with any unit in a heading such as `time (s)`."
_SEPARATORS = (",", ";", "\t", "|")
#: Columns that set trains apart, and columns that only number the rows or remark on them.
_TRAIN_COLUMNS = ("individual", "cell", "neuron", "unit", "train", "trial", "sweep")
_IDLE_COLUMNS = ("", "index", "row", "note", "notes", "comment", "comments", "remark", "remarks")
#: What programs write for a value that they lack. It is neither a heading nor a comment.
_NO_VALUE = re.compile(r"nan|inf|infinity|n/?a|none|null|#n/a|#[a-z/0]+[!?]", re.IGNORECASE)

_LOG = logging.getLogger("ca3lab")


class _Train(NamedTuple):
    """Times by their line, in the file's unit, and that unit's size if the file names it."""

    times: dict[int, float]
    unit_ms: float | None


def read_spike_times(
    path: str | Path, duration_ms: float, individual: str = "", flag: str = "--individual"
) -> np.ndarray:
    """Return the times of a file's events, in ms and in order.

    Args:
        path: Text with a time on each line, or a table as `ca3lab simulate` prints it. Times are in ms
            unless a heading names another unit. Blank lines and `#` comments are skipped.
        duration_ms: The length of the recording, within which every time must lie.
        individual: Whose times to take from a table, if it has those of several.
        flag: How the user gives `individual`, to be named in messages.
    """
    text = read_text(path)
    header = _table_header(text, path)
    if header:
        train = _from_table(path, header, individual, flag)
    elif individual:
        raise Ca3labError("has no column `individual`", f"Leave out {flag}.", path)
    else:
        train = _from_lines(text, path)

    if not train.times:
        _LOG.warning(f"{path}: holds no times, and is taken as a train without events.")
    times_ms = {line: time * (train.unit_ms or 1) for line, time in train.times.items()}
    _require_within(times_ms, duration_ms, path)
    if train.unit_ms is None:
        _refuse_seconds(list(times_ms.values()), duration_ms, path)
    # A time on the edge of a bin must not fall short of it for having been in seconds.
    return np.sort(np.round(list(times_ms.values()), 9))


def _table_header(text: str, path: str | Path) -> list[str]:
    """Return the headings of a file with several columns, one of them of times, or else nothing."""
    top = "\n".join(text.split("\n", HEADER_ROWS)[:HEADER_ROWS])
    for separator in (*_SEPARATORS, " "):
        rows = [cells for _, cells in split_rows(top, separator, path) if not cells[0].startswith("#")]
        for position, cells in enumerate(rows):
            if any(map(is_number, cells)) or not any(map(names_times, cells)):
                continue
            if "individual" in map(column_key, cells) and len(cells) > 1:
                return cells
            below = rows[position + 1 : position + 2]
            if separator != " " and below and _heads_columns(cells, below[0]):
                return cells
    return []


def _heads_columns(cells: list[str], below: list[str]) -> bool:
    """`time, ms` above `12,5` is one column, with a decimal comma."""
    is_filled = len(cells) == len(below) > 1 and all(below)
    ends_in_unit = len(cells) == 2 and names_times(cells[0]) and cells[1] in ("s", "ms")
    return is_filled and any(map(is_number, below)) and not ends_in_unit


def _from_table(path: str | Path, header: list[str], individual: str, flag: str) -> _Train:
    headings = [heading for heading in header if column_key(heading) not in _IDLE_COLUMNS]
    labels = [heading for heading in headings if column_key(heading) in _TRAIN_COLUMNS]
    others = [heading for heading in headings if heading not in labels]
    if len(others) != 1 or len(labels) > 1:
        cure = "Keep one column of times, and at most a column `individual` beside it."
        raise Ca3labError(f"has the columns {', '.join(headings)}", cure, path)

    table = read_table(path, text=labels, numbers=others)
    if labels and not table.empty:
        names = table[labels[0]]
        table = table[names == _choose(list(names.unique()), individual, flag, path)]
    elif individual and not labels:
        raise Ca3labError("has no column `individual`", f"Leave out {flag}.", path)
    return _Train(table[others[0]].to_dict(), unit_ms(others, path))


def _choose(names: list[str], individual: str, flag: str, path: str | Path) -> str:
    if individual in names:
        for name in names:
            if name != individual and _plain_name(name) == _plain_name(individual):
                _LOG.warning(f"{path}: `{name}` is taken for another individual than `{individual}`.")
        return individual
    if individual:
        cure = f"{suggestion(individual, names)} One that never fired has no rows."
        raise Ca3labError(f"has no times of `{individual}`", cure, path)
    if len(names) > 1:
        problem = f"has the times of {len(names)} individuals: {', '.join(names)[:200]}"
        raise Ca3labError(problem, f"Choose one with {flag}.", path)
    return names[0]


def _plain_name(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().strip(" .")


def _from_lines(text: str, path: str | Path) -> _Train:
    headings = {}
    comments = []  # those above the first time, where NumPy writes a heading
    cells: dict[int, str] = {}
    for line, content in enumerate(text.split("\n"), 1):
        cell, comment = _cell_and_comment(content)
        if cell and (cells or not _is_heading(cell)):
            cells[line] = cell
        elif cell:
            headings[line] = cell
        elif not cells:
            comments.append(comment)

    if not cells and len(headings) > 1:  # a heading alone is a train without events
        raise Ca3labError("holds text but no times", _ONE_A_LINE, path)
    train = _Train(_parse(cells, path), unit_ms([*comments, *headings.values()], path))
    _warn_of_skipped(headings, path)
    return train


def _cell_and_comment(content: str) -> tuple[str, str]:
    if _NO_VALUE.fullmatch(_bare(content)):
        return _bare(content), ""
    cell, _, comment = content.partition("#")
    return _bare(cell), _bare(comment)


def _bare(cell: str) -> str:
    return cell.rstrip(",; \t").strip(' \t\u00a0"')


def _is_heading(cell: str) -> bool:
    return (cell[0].isalpha() or cell[0] in "([") and not _NO_VALUE.fullmatch(cell)


def _parse(cells: dict[int, str], path: str | Path) -> dict[int, float]:
    marks = decimal_marks(cells.values(), "")
    times = {}
    for line, cell in cells.items():
        try:
            times[line] = parse_number(cell, marks)
        except ValueError as error:
            raise Ca3labError(str(error), _ONE_A_LINE, path, f"line {line}") from error
    return times


def _warn_of_skipped(headings: dict[int, str], path: str | Path) -> None:
    """Any text above the times but a plain heading may be a mistyped time, or hold one."""
    for line, text in headings.items():
        if not names_times(text) or re.search(r"\d", text):
            _LOG.warning(
                f"{path}, line {line}: skipped `{text[:40]}`, which is no time. "
                "Start the line with # if it is a note."
            )


def _require_within(times_ms: dict[int, float], duration_ms: float, path: str | Path) -> None:
    for line, time_ms in times_ms.items():
        if not 0 <= round(time_ms, 9) <= duration_ms:
            problem = f"{time_ms:.10g} ms lies outside the duration, 0 to {duration_ms:g} ms"
            cure = "Check --duration-s, and the unit: it is ms unless a heading names another."
            raise Ca3labError(problem, cure, path, f"line {line}")


def _refuse_seconds(times_ms: list[float], duration_ms: float, path: str | Path) -> None:
    if not times_ms or max(times_ms) > duration_ms / MS_PER_S:
        return
    problem = f"all {len(times_ms)} times are in the first thousandth of the duration, as if in seconds"
    cure = "Name their unit in a heading: `time (s)` or `time (ms)`."
    if len(times_ms) >= _MIN_TIMES_TO_JUDGE_UNIT:
        raise Ca3labError(problem, cure, path)
    _LOG.warning(f"{path}: {problem}, but were taken as ms. {cure}")
