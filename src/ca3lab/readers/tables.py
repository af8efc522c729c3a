"""Sheets and tables as people save them."""

import csv
import difflib
import io
import itertools
import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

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


def read_text(path: str | Path) -> str:
    """Return a user's text file, decoded, with Unix line ends."""
    return decode(read_bytes(path, MAX_TEXT_BYTES), path)


def read_table(
    path: str | Path, text: Sequence[str] = (), numbers: Sequence[str] = (), optional: Sequence[str] = ()
) -> pd.DataFrame:
    """Return the named columns of a user's table, indexed by the line number of each row.

    Columns in `optional` may be absent or blank: text is then "", and a number NaN.
    """
    wanted = [*text, *numbers]
    rows, separator = _find_table(path, wanted)
    columns = _locate_columns(path, rows[0], wanted, optional)
    body = _body(path, rows)
    cells = {
        name: {line: row[columns[name]] if name in columns else "" for line, row in body} for name in wanted
    }
    _check_filled(path, cells, optional)
    marks = decimal_marks((cell for name in numbers for cell in cells[name].values()), separator)
    table = pd.DataFrame(index=pd.Index([line for line, _ in body], dtype=int))
    for name in text:
        table[name] = pd.Series({line: unguarded(cell) for line, cell in cells[name].items()}, dtype=object)
    for name in numbers:
        table[name] = pd.Series(_numbers(path, name, cells[name], marks, name in optional), dtype=float)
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
    """Yield the rows of delimited text, less the empty ones, each with the line that it starts on."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            # An unclosed quotation mark swallows the rows below it without any error.
            if strict and any("\n" in cell and _swallows_rows(cell, separator, len(row)) for cell in row):
                raise csv.Error
            if any(cells := [tidy(cell) for cell in row]):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            cure = "Close or remove the quotation mark."
            raise Ca3labError("a quoted value runs into the next rows", cure, path, f"line {line}") from error


def _swallows_rows(cell: str, separator: str, width: int) -> bool:
    return any(line.count(separator) >= max(width - 1, 1) for line in cell.split("\n")[1:])


def _find_table(path: str | Path, wanted: Sequence[str]) -> tuple[list[Row], str]:
    """Return the rows from the header on, and their separator."""
    content = read_bytes(path, MAX_TABLE_BYTES)
    if is_workbook(content):
        rows, separator = _best_worksheet(path, worksheets(content, path), wanted), ""
    else:
        text = decode(content, path)
        separator = max(SEPARATORS, key=lambda mark: _header(split_rows(text, mark, path), wanted)[0])
        rows = list(split_rows(text, separator, path, strict=True))
    if not rows:
        raise Ca3labError("is empty", f"Give it a header with the columns {', '.join(wanted)}.", path)
    return rows[_header(iter(rows), wanted)[1] :], separator


def _best_worksheet(path: str | Path, sheets: dict[str, list[Row]], wanted: Sequence[str]) -> list[Row]:
    scores = {name: _header(iter(rows), wanted)[0] for name, rows in sheets.items() if rows}
    best = [name for name, score in scores.items() if score == max(scores.values())]
    if len(best) > 1 and scores[best[0]]:
        problem = f"the worksheets `{best[0]}` and `{best[1]}` both have the columns"
        raise Ca3labError(problem, "Hide or remove the one that should not be read.", path)
    return sheets[best[0]] if best else []


def _header(rows: Iterator[Row], wanted: Sequence[str]) -> tuple[int, int]:
    """Return the most wanted names that one row has, and that row's position."""
    keys = {column_key(name) for name in wanted}
    top = itertools.islice(rows, HEADER_ROWS)
    scores = [len(keys.intersection(map(column_key, cells))) for _, cells in top] or [0]
    return max(scores), scores.index(max(scores))


def _locate_columns(
    path: str | Path, header: Row, wanted: Sequence[str], optional: Sequence[str]
) -> dict[str, int]:
    line, cells = header
    keys = [column_key(heading) for heading in cells]
    known = {column_key(name) for name in wanted}
    others = {key: heading for key, heading in zip(keys, cells, strict=True) if key not in known}
    for name in wanted:
        count = keys.count(column_key(name))
        if count > 1:
            raise Ca3labError(f"has {count} columns `{name}`", "Keep one.", path, f"line {line}")
        # A mistyped optional column must not fall back to its default unnoticed.
        close = [] if count else difflib.get_close_matches(column_key(name), others, n=1, cutoff=0.8)
        if close:
            cure = f"If `{others[close[0]]}` is meant, rename it (and mind the unit); if not, add `{name}`."
            raise Ca3labError(f"has no column `{name}`", cure, path, f"line {line}")
        if not count and name not in optional:
            cure = f"Add it to the header, which now has: {', '.join(filter(None, cells))[:200]}."
            raise Ca3labError(f"has no column `{name}`", cure, path, f"line {line}")
    return {name: keys.index(column_key(name)) for name in wanted if column_key(name) in keys}


def _body(path: str | Path, rows: list[Row]) -> list[Row]:
    """Return the rows below the header, at its width, less comments and repeats of the header."""
    header = rows[0][1]
    width = max(position for position, heading in enumerate(header, 1) if heading)
    body = []
    for line, cells in rows[1:]:
        if cells == header or re.match(r"#+(\s|$)", cells[0]) or (cells[0][:1] == "#" and not any(cells[1:])):
            continue
        if any(cells[width:]):
            cure = "Give every column a heading, and put quotes around a value that has a comma."
            raise Ca3labError(f"has more values than the {width} headings", cure, path, f"line {line}")
        body.append((line, cells + [""] * (width - len(cells))))
    return body


def _check_filled(path: str | Path, cells: dict[str, dict[int, str]], optional: Sequence[str]) -> None:
    for name, column in cells.items():
        for line, cell in column.items():
            if cell in _SPREADSHEET_ERRORS:
                cure = "Type the value, or correct the formula and save the sheet again."
                raise Ca3labError(f"`{name}` is a formula with no result", cure, path, f"line {line}")
            if not cell and name not in optional:
                raise Ca3labError(
                    f"`{name}` is blank", "Fill it in, or delete the row.", path, f"line {line}"
                )


def _numbers(
    path: str | Path, name: str, column: dict[int, str], marks: set[str], optional: bool
) -> dict[int, float]:
    values = {}
    for line, cell in column.items():
        try:
            values[line] = math.nan if optional and cell.lower() in _NO_NUMBER else parse_number(cell, marks)
        except ValueError as error:
            cure = "Write it without a unit or thousands separator, with one decimal mark throughout."
            raise Ca3labError(str(error), cure, path, f"line {line}, column `{name}`") from error
    return values
