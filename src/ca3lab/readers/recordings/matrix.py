"""A block of numbers in a text file or workbook, below any title and headings."""

import io
import itertools
import logging
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ca3lab.errors import Ca3labError
from ca3lab.readers.decoding import MAX_TEXT_BYTES, decode, read_bytes
from ca3lab.readers.numerals import decimal_marks, is_number, parse_number
from ca3lab.readers.tables import HEADER_ROWS, split_rows
from ca3lab.readers.workbooks import Row, is_workbook, worksheets

#: The comma is last, so that a single column with decimal commas stays one column.
_SEPARATORS = ("\t", ";", "|", " ", ",")
#: The layout is told from this many rows, which may take more lines if some are blank.
_TOP_ROWS = 3 * HEADER_ROWS
_TOP_LINES = 2 * _TOP_ROWS
#: Such a cell is a faulty sample, and must not make its row pass for a heading.
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity|n/?a|#n/a|#\S+[!?])", re.IGNORECASE)
#: How exports fill a column that ends early.
_BLANKS = ("", "NaN", "nan", "NAN", "NA", "#N/A")
_SIGNALS = "signals="
#: A number is unlike the potential below it if it differs by this share of it.
_UNLIKE_SHARE = 0.2


@dataclass(frozen=True, eq=False)
class Matrix:
    """Columns of numbers, each with the text above it. A column that ends early ends in NaN.

    `signals` names each column's channel, if the file has a row for that, as an Axon text file does.
    """

    headings: list[str]
    columns: np.ndarray
    first_line: int
    signals: tuple[str, ...] = ()


def read_matrix(path: Path) -> Matrix:
    """Return a file's columns of numbers, less the empty ones."""
    content = read_bytes(path, MAX_TEXT_BYTES)
    if is_workbook(content):
        rows = _only_worksheet(worksheets(content, path), path)
        first = _first_data_row(rows, path)
        values = _parse_rows(rows[first:], "", path)
    else:
        text = decode(content, path)
        separator, rows = _split_top(text, path)
        first = _first_data_row(rows, path)
        values = _parse_text(text, separator, rows[first:], path)

    blank = np.isnan(values)
    filled = np.flatnonzero(~blank.all(axis=0))
    if len(filled) == 0:
        raise _no_samples([], path)
    _warn_of_empty_columns(rows[:first], filled, path)
    values = values[: np.count_nonzero(~blank.all(axis=1))]  # blank rows are only at the end

    first_line, _ = rows[first]
    return Matrix(
        headings=_headings(rows[:first], filled, values.shape[1]),
        columns=np.ascontiguousarray(values[:, filled].T),
        first_line=first_line,
        signals=_signals(rows[:first], filled, values.shape[1]),
    )


def _warn_of_empty_columns(above: list[Row], filled: np.ndarray, path: Path) -> None:
    """Name the columns that have a heading and no samples, since the sweeps after them count one less."""
    if not above:
        return
    _, headings = above[-1]
    if sum(map(bool, headings)) < len(filled):  # a title
        return
    for column, heading in enumerate(headings):
        if heading and column not in filled:
            logging.getLogger("ca3lab").warning(
                f"{path}: left out column {column + 1}, `{heading[:40]}`, where nothing was recorded."
            )


def _only_worksheet(sheets: dict[str, list[Row]], path: Path) -> list[Row]:
    with_data = [rows for rows in sheets.values() if _count_data_rows(rows[:_TOP_ROWS]) > 1]
    if len(with_data) > 1:
        raise Ca3labError("has numbers on several worksheets", "Hide all but the one to read.", path)
    return with_data[0] if with_data else []


def _split_top(text: str, path: Path) -> tuple[str, list[Row]]:
    """Return the separator that fits a text best, and the top rows as it splits them."""
    top_lines = text.split("\n", _TOP_LINES)[:_TOP_LINES]
    top_text = "\n".join(top_lines)

    rows_by_separator = {}
    for separator in _SEPARATORS:
        rows = split_rows(top_text, separator, path)
        rows_by_separator[separator] = list(itertools.islice(rows, _TOP_ROWS))

    best = max(_SEPARATORS, key=lambda separator: _score(rows_by_separator[separator]))
    return best, rows_by_separator[best]


def _score(rows: list[Row]) -> tuple[int, bool]:
    """Score a separator: by the rows of numbers that it gives, then by whether it gives any number."""
    if not rows:
        return 0, False
    _, last_cells = rows[-1]
    return _count_data_rows(rows), any(map(is_number, last_cells))


def _count_data_rows(rows: list[Row]) -> int:
    return sum(_is_data(cells) for _, cells in rows)


def _is_data(cells: list[str]) -> bool:
    return all(is_number(cell) or _NOT_FINITE.fullmatch(cell) for cell in cells if cell)


def _first_data_row(rows: list[Row], path: Path) -> int:
    """Return where the samples start: below the last text near the top that could be a title or heading."""
    top = [cells for _, cells in rows[:_TOP_ROWS]]
    first = _first_row_of_numbers(top)
    if first is None:
        raise _no_samples(rows[:_TOP_ROWS], path)

    if first > 0 and _share_unlike(top[first - 1], top[first]) == 0:
        return first - 1  # a row of samples with one spoilt, which will be refused, and not a heading
    if _is_numbered_heading(top[first], below=top[first + 1]):
        return first + 1
    return first


def _first_row_of_numbers(top: list[list[str]]) -> int | None:
    for position, cells in enumerate(top[:-1]):
        if _is_data(cells) and not _is_preamble(cells, below=top[position + 1 :]):
            return position
    return None


def _no_samples(rows: list[Row], path: Path) -> Ca3labError:
    if len(rows) < _TOP_ROWS:
        cure = "Give ABF, NWB, Igor .ibw, text with a sweep in each column, or a format of docs/rigs.md."
        return Ca3labError("has no rows of numbers", cure, path)

    line, cells = rows[-1]
    spoilt = next((cell for cell in cells if cell and not is_number(cell)), "")
    cure = "Keep only columns of plain numbers, with units in the headings."
    return Ca3labError(f"`{spoilt[:40]}` is not a number", cure, path, f"line {line}")


def _is_preamble(cells: list[str], below: list[list[str]]) -> bool:
    """Return whether a row's numbers precede the headings, as in an Axon text file."""
    are_counts = all(cell.isdigit() for cell in cells if cell)
    return are_counts and not all(map(_is_data, below[:2]))


def _is_numbered_heading(cells: list[str], below: list[str]) -> bool:
    """Return whether a row's numbers label the sweeps: they are whole, and most are unlike the samples."""
    are_whole = all(cell.lstrip("+-").isdigit() for cell in cells if cell)
    return are_whole and _share_unlike(cells, below) > 0.5


def _share_unlike(cells: list[str], below: list[str]) -> float:
    """Return the share of a row's numbers that are unlike the potentials below them, or NaN."""
    unlike = []
    for cell, cell_below in zip(cells, below, strict=False):
        if not (is_number(cell) and is_number(cell_below)):
            continue
        value = _by_its_own_mark(cell)
        sample = _by_its_own_mark(cell_below)
        if sample < 0:
            unlike.append(abs(value - sample) > _UNLIKE_SHARE * abs(sample))
    return sum(unlike) / len(unlike) if unlike else np.nan


def _by_its_own_mark(cell: str) -> float:
    return parse_number(cell, {".", ","} & set(cell))


def _headings(above: list[Row], filled: np.ndarray, width: int) -> list[str]:
    """Join the two rows above the samples, which may be names and then units, if they span the columns."""
    rows = [cells for _, cells in above[-2:] if _spans(cells, filled, width) and cells[0].lower() != _SIGNALS]
    headings = []
    for column in filled:
        heading = " ".join(cells[column] for cells in rows)
        headings.append(heading.strip("# "))
    return headings


def _signals(above: list[Row], filled: np.ndarray, width: int) -> tuple[str, ...]:
    for _, cells in above:
        if cells[0].lower() == _SIGNALS and _spans(cells, filled, width):
            return tuple(cells[column] for column in filled)
    return ()


def _spans(cells: list[str], filled: np.ndarray, width: int) -> bool:
    """Return whether a row reaches the last column of samples, and at most the empty ones after it."""
    if filled[-1] >= len(cells) or not cells[filled[-1]]:
        return False
    return not any(cells[width:])


def _decimal_marks(rows: list[Row], separator: str) -> set[str]:
    cells = itertools.chain.from_iterable(cells for _, cells in rows)
    return decimal_marks(cells, separator)


def _parse_text(text: str, separator: str, top: list[Row], path: Path) -> np.ndarray:
    """Try pandas, which is fast. Anything unusual goes to the slow way, which knows the lines."""
    first_line, _ = top[0]
    marks = _decimal_marks(top, separator)
    if len(marks) == 1 and separator not in marks:
        values = _parse_with_pandas(text, first_line, separator, decimal=marks.pop())
        if values is not None:
            return values

    all_rows = split_rows(text, separator, path, strict=True)
    rows = [(line, cells) for line, cells in all_rows if line >= first_line]
    return _parse_rows(rows, separator, path)


def _parse_with_pandas(text: str, first_line: int, separator: str, decimal: str) -> np.ndarray | None:
    """Return the samples, or None if anything is wrong with them."""
    body = text.split("\n", first_line - 1)[-1].encode()
    try:
        table = pd.read_csv(
            io.BytesIO(body),
            sep=separator,
            decimal=decimal,
            skipinitialspace=True,
            header=None,
            dtype=float,
            keep_default_na=False,
            na_values=_BLANKS,
        )
    except ValueError:
        return None

    values = table.to_numpy()
    if np.isinf(values).any() or _gaps(values).any():
        return None
    return values


def _parse_rows(rows: list[Row], separator: str, path: Path) -> np.ndarray:
    rows = [(line, cells) for line, cells in rows if not cells[0].startswith("# ")]
    marks = _decimal_marks(rows[:_TOP_ROWS], separator)
    first_line, first_cells = rows[0]
    width = len(first_cells)

    values = np.full((len(rows), width), np.nan)
    for position, (line, cells) in enumerate(rows):
        if any(cells[width:]):
            problem = f"has more values than line {first_line}"
            raise Ca3labError(problem, "Give every row the same columns.", path, f"line {line}")
        for column, cell in enumerate(cells):
            if cell in _BLANKS:
                continue
            try:
                values[position, column] = parse_number(cell, marks)
            except ValueError as error:
                place = f"line {line}, column {column + 1}"
                raise Ca3labError(str(error), "Keep only numbers below the headings.", path, place) from error

    _refuse_gaps(values, rows, path)
    return values


def _refuse_gaps(values: np.ndarray, rows: list[Row], path: Path) -> None:
    gaps = np.argwhere(_gaps(values))
    if len(gaps):
        position, column = gaps[0]
        line, cells = rows[position]
        cell = "".join(cells[column : column + 1])
        problem = f"`{cell}` is not a finite number" if cell else "a sample is missing"
        place = f"line {line}, column {column + 1}"
        raise Ca3labError(problem, "Export the recording again.", path, place)


def _gaps(values: np.ndarray) -> np.ndarray:
    """Mark blanks that have a number below them."""
    blank = np.isnan(values)
    return blank[:-1] & ~blank[1:]
