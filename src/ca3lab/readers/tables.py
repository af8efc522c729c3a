"""Sheets and tables as people save them."""

import csv
import difflib
import io
import itertools
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ca3lab.errors import Ca3labError
from ca3lab.files import unguarded
from ca3lab.readers.decoding import MAX_TEXT_BYTES, decode, read_bytes, tidy
from ca3lab.readers.numerals import decimal_marks, parse_number
from ca3lab.readers.workbooks import UNCOMPUTED, Row, is_workbook, worksheets

MAX_TABLE_BYTES = 50 << 20
#: The header is looked for among this many rows, below any title and notes.
HEADER_ROWS = 100
SEPARATORS = (",", ";", "\t", "|", " ")
_NO_NUMBER = {"", "na", "n/a", "#n/a", "nan", "none", "null", "-"}
_SPREADSHEET_ERRORS = {UNCOMPUTED, "#REF!", "#NAME?", "#VALUE!", "#DIV/0!", "#NUM!"}
#: A heading that is this similar to a missing one, on difflib's scale, may be a typing error.
_TYPO_SIMILARITY = 0.8

#: The cells of a column, by their line.
_Column = dict[int, str]


class _Header(NamedTuple):
    """The row that has the most of the wanted names: how many, and its position among the rows."""

    matches: int
    position: int


def read_text(path: str | Path) -> str:
    """Return a user's text file, decoded, with Unix line ends."""
    return decode(read_bytes(path, MAX_TEXT_BYTES), path)


def read_table(
    path: str | Path, text: Sequence[str] = (), numbers: Sequence[str] = (), optional: Sequence[str] = ()
) -> pd.DataFrame:
    """Return the named columns of a user's table.

    Args:
        path: Delimited text or a workbook, of up to 50 MB. Titles and notes may precede the header.
        text: The columns to read as text. Headings are compared by `column_key`.
        numbers: The columns to read as numbers, with a decimal point or a decimal comma.
        optional: Those of either kind that may be absent or blank: text is then "", and a number NaN.

    Returns:
        The columns under the names asked for, indexed by the line number of each row.

    Raises:
        Ca3labError: If a column is missing, or a cell is blank or is not a number.
    """
    wanted = [*text, *numbers]
    (header, *rows), separator = _find_table(path, wanted)
    positions = _locate_columns(path, header, wanted, optional)
    body = _body(path, header, rows)
    columns = {name: _column(body, positions.get(name)) for name in wanted}
    _check_filled(path, columns, optional)

    lines = [line for line, _ in body]
    table = pd.DataFrame(index=pd.Index(lines, dtype=int))
    for name in text:
        texts = {line: unguarded(cell) for line, cell in columns[name].items()}
        table[name] = pd.Series(texts, dtype=object)

    numerals = itertools.chain.from_iterable(columns[name].values() for name in numbers)
    marks = decimal_marks(numerals, separator)
    for name in numbers:
        values = _parse_numbers(path, name, columns[name], marks, optional=name in optional)
        table[name] = pd.Series(values, dtype=float)
    return table


def headings(path: str | Path, wanted: Sequence[str]) -> list[str]:
    """Return the cells of a table's header, as `read_table` finds it.

    Args:
        path: Delimited text or a workbook.
        wanted: Column names that tell the header from titles and notes: it is the first row with
            the most of them. None of them has to be there.

    Returns:
        The headings in the file's order and spelling, with "" for a blank one. Compare them by `column_key`.
    """
    rows, _ = _find_table(path, wanted)
    _, cells = rows[0]
    return cells


def column_key(heading: str) -> str:
    """Return what a heading is compared by, so that `Step (pA)` is `step_pA`."""
    return re.sub(r"[\W_]+", "", heading.casefold())


def split_rows(text: str, separator: str, path: str | Path, strict: bool = False) -> Iterator[Row]:
    """Yield the rows of delimited text, less the empty ones, each with the line that it starts on.

    A faulty quotation is refused if `strict`, and otherwise at worst ends the rows.
    """
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if strict and _swallows_rows(row, separator):
                raise csv.Error
            cells = [tidy(cell) for cell in row]
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            cure = "Close or remove the quotation mark."
            raise Ca3labError("a quoted value runs into the next rows", cure, path, f"line {line}") from error


def _swallows_rows(row: list[str], separator: str) -> bool:
    """An unclosed quotation mark swallows the rows below it without any error."""
    for cell in row:
        if "\n" not in cell:
            continue
        separators_in_a_row = max(len(row) - 1, 1)
        _, *later_lines = cell.split("\n")
        if any(line.count(separator) >= separators_in_a_row for line in later_lines):
            return True
    return False


def _find_table(path: str | Path, wanted: Sequence[str]) -> tuple[list[Row], str]:
    """Return the rows from the header on, and their separator."""
    content = read_bytes(path, MAX_TABLE_BYTES)
    if is_workbook(content):
        separator = ""
        rows = _best_worksheet(path, worksheets(content, path), wanted)
    else:
        text = decode(content, path)
        separator = _best_separator(path, text, wanted)
        rows = list(split_rows(text, separator, path, strict=True))

    if not rows:
        raise Ca3labError("is empty", f"Give it a header with the columns {', '.join(wanted)}.", path)
    header = _find_header(rows, wanted)
    return rows[header.position :], separator


def _best_separator(path: str | Path, text: str, wanted: Sequence[str]) -> str:
    def matches(separator: str) -> int:
        return _find_header(split_rows(text, separator, path), wanted).matches

    return max(SEPARATORS, key=matches)


def _best_worksheet(path: str | Path, sheets: dict[str, list[Row]], wanted: Sequence[str]) -> list[Row]:
    matches = {name: _find_header(rows, wanted).matches for name, rows in sheets.items() if rows}
    if not matches:
        return []

    most = max(matches.values())
    best, *rivals = [name for name in matches if matches[name] == most]
    if rivals and most > 0:
        problem = f"the worksheets `{best}` and `{rivals[0]}` both have the columns"
        raise Ca3labError(problem, "Hide or remove the one that should not be read.", path)
    return sheets[best]


def _find_header(rows: Iterable[Row], wanted: Sequence[str]) -> _Header:
    keys = {column_key(name) for name in wanted}
    best = _Header(matches=0, position=0)
    for position, (_, cells) in enumerate(itertools.islice(rows, HEADER_ROWS)):
        matches = len(keys.intersection(map(column_key, cells)))
        if matches > best.matches:
            best = _Header(matches, position)
    return best


def _locate_columns(
    path: str | Path, header: Row, wanted: Sequence[str], optional: Sequence[str]
) -> dict[str, int]:
    """Return the position of each wanted column that is there."""
    line, cells = header
    place = f"line {line}"
    keys = [column_key(heading) for heading in cells]

    positions = {}
    for name in wanted:
        key = column_key(name)
        count = keys.count(key)
        if count > 1:
            raise Ca3labError(f"has {count} columns `{name}`", "Keep one.", path, place)
        if count == 1:
            positions[name] = keys.index(key)
            continue

        # A mistyped optional column must not fall back to its default unnoticed.
        similar = _similar_heading(name, cells, wanted)
        if similar is not None:
            cure = f"If `{similar}` is meant, rename it (and mind the unit); if not, add `{name}`."
            raise Ca3labError(f"has no column `{name}`", cure, path, place)
        if name not in optional:
            present = ", ".join(filter(None, cells))
            cure = f"Add it to the header, which now has: {present[:200]}."
            raise Ca3labError(f"has no column `{name}`", cure, path, place)
    return positions


def _similar_heading(name: str, cells: list[str], wanted: Sequence[str]) -> str | None:
    """Return a heading that is like a missing name, and is not another wanted one."""
    spare = {column_key(heading): heading for heading in cells}
    for other in wanted:
        spare.pop(column_key(other), None)
    close = difflib.get_close_matches(column_key(name), spare, n=1, cutoff=_TYPO_SIMILARITY)
    return spare[close[0]] if close else None


def _body(path: str | Path, header: Row, rows: list[Row]) -> list[Row]:
    """Return the rows below the header, at its width, less comments and repeats of the header."""
    _, names = header
    width = max(position for position, name in enumerate(names, 1) if name)

    body = []
    for line, cells in rows:
        if cells == names or _is_comment(cells):
            continue
        if any(cells[width:]):
            cure = "Give every column a heading, and put quotes around a value that has a comma."
            raise Ca3labError(f"has more values than the {width} headings", cure, path, f"line {line}")
        padding = [""] * (width - len(cells))
        body.append((line, cells + padding))
    return body


def _is_comment(cells: list[str]) -> bool:
    """A first cell such as `#3` is a value if others follow it."""
    first, *others = cells
    if re.match(r"#+(\s|$)", first):
        return True
    return first.startswith("#") and not any(others)


def _column(body: list[Row], position: int | None) -> _Column:
    if position is None:
        return {line: "" for line, _ in body}
    return {line: cells[position] for line, cells in body}


def _check_filled(path: str | Path, columns: dict[str, _Column], optional: Sequence[str]) -> None:
    for name, column in columns.items():
        for line, cell in column.items():
            if cell in _SPREADSHEET_ERRORS:
                cure = "Type the value, or correct the formula and save the sheet again."
                raise Ca3labError(f"`{name}` is a formula with no result", cure, path, f"line {line}")
            if not cell and name not in optional:
                cure = "Fill it in, or delete the row."
                raise Ca3labError(f"`{name}` is blank", cure, path, f"line {line}")


def _parse_numbers(
    path: str | Path, name: str, column: _Column, marks: set[str], optional: bool
) -> dict[int, float]:
    values = {}
    for line, cell in column.items():
        if optional and cell.lower() in _NO_NUMBER:
            values[line] = math.nan
            continue
        try:
            values[line] = parse_number(cell, marks)
        except ValueError as error:
            cure = "Write it without a unit or thousands separator, with one decimal mark throughout."
            raise Ca3labError(str(error), cure, path, f"line {line}, column `{name}`") from error
    return values
