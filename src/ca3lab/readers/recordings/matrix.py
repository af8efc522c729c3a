"""A block of numbers in a text file or workbook, below any title and headings."""

import io
import itertools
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
_TOP_ROWS = 3 * HEADER_ROWS
#: Such a cell is a faulty sample, and must not make its row pass for a heading.
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity|n/?a|#n/a|#\S+[!?])", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Matrix:
    """Columns of numbers, each with the text above it. A column that ends early ends in NaN."""

    headings: list[str]
    columns: np.ndarray
    first_line: int


def read_matrix(path: Path) -> Matrix:
    """Return a file's columns of numbers, less the empty ones."""
    content = read_bytes(path, MAX_TEXT_BYTES)
    if is_workbook(content):
        rows = _only_worksheet(worksheets(content, path), path)
        top, first = rows, _first_data_row(rows, path)
        values = _parse(rows[first:], "", path)
    else:
        text = decode(content, path)
        head = "\n".join(text.split("\n", 2 * _TOP_ROWS)[: 2 * _TOP_ROWS])
        tops = {mark: list(itertools.islice(split_rows(head, mark, path), _TOP_ROWS)) for mark in _SEPARATORS}
        separator = max(tops, key=lambda mark: _fit(tops[mark]))
        top, first = tops[separator], _first_data_row(tops[separator], path)
        values = _parse_text(text, separator, top[first:], path)
    filled = np.flatnonzero(~np.isnan(values).all(axis=0))
    headings = _headings([cells for _, cells in top[:first]], filled)
    return Matrix(headings, np.ascontiguousarray(values[:, filled].T), top[first][0])


def _only_worksheet(sheets: dict[str, list[Row]], path: Path) -> list[Row]:
    with_data = [
        rows for rows in sheets.values() if sum(_is_data(cells) for _, cells in rows[:_TOP_ROWS]) > 1
    ]
    if len(with_data) > 1:
        raise Ca3labError("has numbers on several worksheets", "Hide all but the one to read.", path)
    return with_data[0] if with_data else []


def _fit(rows: list[Row]) -> tuple[int, bool]:
    """Score a separator: by the rows of numbers that it gives, then by whether it gives any number."""
    return sum(_is_data(cells) for _, cells in rows), any(
        any(map(is_number, cells)) for _, cells in rows[-1:]
    )


def _is_data(cells: list[str]) -> bool:
    return all(is_number(cell) or _NOT_FINITE.fullmatch(cell) for cell in cells if cell)


def _first_data_row(rows: list[Row], path: Path) -> int:
    """Return where the samples start: below the last text near the top that could be a title or heading."""
    top = [cells for _, cells in rows[:_TOP_ROWS]]
    first = next((i for i in range(len(top) - 1) if _is_data(top[i]) and not _is_preamble(top[i:])), None)
    if first is None:
        raise _no_samples(rows[:_TOP_ROWS], path)
    if first and _share_unlike(top[first - 1], top[first]) == 0:
        return first - 1  # a row of samples with one spoilt, which will be refused, and not a heading
    labels = all(cell.lstrip("+-").isdigit() for cell in top[first] if cell)
    return first + (labels and _share_unlike(top[first], top[first + 1]) > 0.5)


def _no_samples(rows: list[Row], path: Path) -> Ca3labError:
    if len(rows) == _TOP_ROWS:
        line, cells = rows[-1]
        spoilt = next((cell for cell in cells if cell and not is_number(cell)), "")
        cure = "Keep only columns of plain numbers, with units in the headings."
        return Ca3labError(f"`{spoilt[:40]}` is not a number", cure, path, f"line {line}")
    cure = "Recordings are ABF, NWB, Igor .ibw, or text with a sweep in each column."
    return Ca3labError("has no rows of numbers", cure, path)


def _is_preamble(rows: list[list[str]]) -> bool:
    """Return whether the first row's numbers precede the headings, as in an Axon text file."""
    counts = all(cell.isdigit() for cell in rows[0] if cell)
    return counts and not all(map(_is_data, rows[1:3]))


def _share_unlike(row: list[str], below: list[str]) -> float:
    """Return the share of a row's numbers that are unlike the potentials below them, or NaN."""
    pairs = [pair for pair in zip(row, below, strict=False) if all(map(is_number, pair))]
    values = [[parse_number(cell, {".", ","} & set(cell)) for cell in pair] for pair in pairs]
    far = [abs(value - sample) > 0.2 * abs(sample) for value, sample in values if sample < 0]
    return sum(far) / len(far) if far else np.nan


def _headings(above: list[list[str]], filled: np.ndarray) -> list[str]:
    """Join the two rows above the samples, which may be names and then units, if they span the columns."""
    rows = [cells for cells in above[-2:] if filled[-1] < len(cells) and cells[filled[-1]]]
    rows = [cells for cells in rows if not any(cells[filled[-1] + 1 :])]
    return [" ".join(cells[column] for cells in rows).strip("# ") for column in filled]


def _parse_text(text: str, separator: str, top: list[Row], path: Path) -> np.ndarray:
    """Try pandas, which is fast. Anything unusual goes to the slow way, which knows the lines."""
    marks = decimal_marks((cell for _, cells in top for cell in cells), separator)
    if len(marks) == 1 and separator not in marks:
        body = text.split("\n", top[0][0] - 1)[-1].encode()
        options = {"header": None, "dtype": float, "keep_default_na": False, "na_values": [""]}
        try:
            table = pd.read_csv(
                io.BytesIO(body), sep=separator, decimal=min(marks), skipinitialspace=True, **options
            )
            values = table.dropna(how="all").to_numpy()
            if not np.isinf(values).any() and not _gaps(values).any():
                return values
        except ValueError:
            pass
    rows = [row for row in split_rows(text, separator, path, strict=True) if row[0] >= top[0][0]]
    return _parse(rows, separator, path)


def _parse(rows: list[Row], separator: str, path: Path) -> np.ndarray:
    rows = [row for row in rows if not row[1][0].startswith("# ")]
    marks = decimal_marks((cell for _, cells in rows[:_TOP_ROWS] for cell in cells), separator)
    values = np.full((len(rows), len(rows[0][1])), np.nan)
    for position, (line, cells) in enumerate(rows):
        if any(cells[values.shape[1] :]):
            problem = f"has more values than line {rows[0][0]}"
            raise Ca3labError(problem, "Give every row the same columns.", path, f"line {line}")
        for column, cell in enumerate(cells):
            try:
                if cell:
                    values[position, column] = parse_number(cell, marks)
            except ValueError as error:
                place = f"line {line}, column {column + 1}"
                raise Ca3labError(str(error), "Keep only numbers below the headings.", path, place) from error
    for position, column in np.argwhere(_gaps(values))[:1]:
        place = f"line {rows[position][0]}, column {column + 1}"
        raise Ca3labError("a sample is missing", "Export the recording again.", path, place)
    return values


def _gaps(values: np.ndarray) -> np.ndarray:
    """Mark blanks that have a number below them."""
    blank = np.isnan(values)
    return blank[:-1] & ~blank[1:]
