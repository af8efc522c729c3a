"""Counts as a table in delimited text or a workbook, with genes in the rows or in the columns."""

import itertools
import re
import statistics
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ca3lab.errors import Ca3labError
from ca3lab.model.counts import Counts
from ca3lab.model.genes import channel_family
from ca3lab.readers.counts.checks import check_extent, unlabelled, unpacked
from ca3lab.readers.decoding import decode
from ca3lab.readers.numerals import decimal_marks, is_number, parse_number
from ca3lab.readers.tables import SEPARATORS, column_key, split_rows
from ca3lab.readers.workbooks import Row, is_workbook, worksheets

SNIFFED_ROWS = 40
#: Totals, featureCounts' annotations and HTSeq's tallies sit among the counts without being any.
_NOT_COUNTS = re.compile(r"(grand )?totals?|sum|chr|start|end|strand|length|__\w+", re.IGNORECASE)
_COMMON_GENES = re.compile(
    r"ens[a-z]*g\d{6,}.*|(rp[ls]|slc|tmem|zfp|znf|atp|nduf|cox|eif)\d\w*|mt-\w+|\w+rik|actb|gapdh|snap25",
    re.IGNORECASE,
)
_CORNERS = {"rows": r"(gene|feature|symbol)\D*", "columns": r"(cell|barcode|sample)\D*"}
_ID_HEADINGS = re.compile("|".join([*_CORNERS.values(), r"entrez\D*|id|index|name|"]))
_SYMBOL_HEADINGS = ("symbol", "genesymbol", "genename")
_LAYOUT = "Put names in the first row and the first column, and counts everywhere else."


class _Layout(NamedTuple):
    """The headings; the columns that come first, name the rows and hold counts; the decimal marks."""

    header: list[str]
    first: int
    names: int
    counts: list[int]
    marks: set[str]


def read_delimited(path: Path, genes_in: str) -> Counts:
    """Read a table of counts. `genes_in` is "rows", "columns" or "auto"."""
    rows, separator = _rows(path)
    header, top = _split_header(list(itertools.islice(rows, SNIFFED_ROWS)), path)
    layout = _find_layout(header, [cells for _, cells in top], separator, path)
    names, matrix, skipped = _read_body(itertools.chain(top, rows), layout, path)
    headings = [header[i] for i in layout.counts]
    if genes_in == "auto":
        genes_in = _orientation(names, headings, header[layout.names], path)
    by_cell = (matrix.T, headings, names) if genes_in == "rows" else (matrix, names, headings)
    counts, used = unlabelled(*by_cell), {layout.names, *layout.counts}
    skipped += [name for i, name in enumerate(header) if name and i not in used]
    listed = ", ".join(name[:30] for name in skipped[:8]) + ", ..." * (len(skipped) > 8)
    return counts.noting(f"Left out as not being counts: {listed}.") if skipped else counts


def _rows(path: Path) -> tuple[Iterator[Row], str]:
    content = unpacked(path)
    if is_workbook(content):
        sheets = [rows for rows in worksheets(content, path).values() if _width(rows) > 2]
        if len(sheets) != 1:
            raise Ca3labError(f"has {len(sheets)} worksheets with a table", "Keep just the counts.", path)
        return iter(sheets[0]), ""
    text = decode(content, path)
    start = text[: 1 << 23]
    separator = max(SEPARATORS, key=lambda mark: _numbers_per_row(split_rows(start, mark, path)))
    return split_rows(text, separator, path, strict=True), separator


def _numbers_per_row(rows: Iterable[Row]) -> int:
    """Score a separator. Splitting at decimal commas also gives many fields, but few that are numbers."""
    return sum(is_number(cell) for _, cells in itertools.islice(rows, SNIFFED_ROWS) for cell in cells[:200])


def _width(rows: list[Row]) -> int:
    return statistics.median_high([len(_trimmed(cells)) for _, cells in rows[:SNIFFED_ROWS]] or [0])


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: next(len(cells) - i for i, cell in enumerate(reversed(cells)) if cell)]


def _split_header(top: list[Row], path: Path) -> tuple[list[str], list[Row]]:
    """Return the header, which is the first row about as wide as the rest, and the rows below it."""
    width = _width(top)
    if width < 3:
        raise Ca3labError("holds no table of counts", _LAYOUT, path)
    position = next(i for i, (_, cells) in enumerate(top) if len(_trimmed(cells)) > width / 2)
    line, header = top[position][0], _trimmed(top[position][1])
    if all(map(is_number, header[1:])) and len(set(header[1:])) < len(header[1:]):
        raise Ca3labError("the first row holds counts instead of names", _LAYOUT, path, f"line {line}")
    header = ["", *header] if len(header) == width - 1 and header[0] else header  # R leaves the corner out
    return header, top[position + 1 :]


def _find_layout(header: list[str], top: list[list[str]], separator: str, path: Path) -> _Layout:
    """Tell from the first rows which column names them, and which columns hold counts rather than text."""
    columns = list(itertools.zip_longest(*top, [""] * len(header), fillvalue=""))[: len(header)]
    first = next((i for i, column in enumerate(columns) if any(column)), 0)
    numeric_names = all(map(is_number, filter(None, columns[first])))
    if top and numeric_names and not _ID_HEADINGS.fullmatch(column_key(header[first])):
        problem = f"the first column, `{header[first]}`, holds counts instead of names"
        raise Ca3labError(problem, f"{_LAYOUT} If these numbers are names, head them `id`.", path)
    texts = {i for i, column in enumerate(columns) if any(column) and not any(map(is_number, column))}
    counts = [i for i in range(first + 1, len(header)) if i not in texts and (header[i] or any(columns[i]))]
    if unnamed := [i for i in counts if not header[i]]:
        raise Ca3labError("the heading is blank", _LAYOUT, path, f"column {unnamed[0] + 1}")
    counts = [i for i in counts if not _NOT_COUNTS.fullmatch(header[i])]
    names = min((i for i in texts if column_key(header[i]) in _SYMBOL_HEADINGS), default=first)
    marked = (cell for i in counts for cell in columns[i] if not cell.isdigit())
    # A workbook's true numbers are never ambiguous, and its text proves no mark.
    marks = decimal_marks(itertools.islice(marked, 100_000), separator) if separator else set()
    return _Layout(header, first, names, counts, marks)


def _read_body(
    rows: Iterable[Row], layout: _Layout, path: Path
) -> tuple[list[str], sparse.csr_matrix, list[str]]:
    """Return the rows' names, their counts, and the names of rows that hold none."""
    header, first, _, columns, marks = layout
    names, skipped, indices, values, starts = [], [], [np.zeros(0, np.int32)], [np.zeros(0, np.float32)], [0]
    for line, cells in rows:
        cells = _trimmed(cells)
        if cells == header:
            continue
        lead = next(filter(None, cells))
        if _NOT_COUNTS.fullmatch(lead) or (len(cells) <= first + 1 and re.search(r"\s|^#", lead)):
            skipped.append(lead)  # a total, or a footnote
            continue
        if not max(layout.names, *columns, 0) < len(cells) <= len(header):
            problem = f"has {len(cells)} fields, the header {len(header)}"
            raise Ca3labError(problem, f"{_LAYOUT} Write 0 for none.", path, f"line {line}")
        if not (name := cells[layout.names] or cells[first]):
            raise Ca3labError("the name is blank", _LAYOUT, path, f"line {line}")
        row = _numbers([cells[i] for i in columns], marks)
        if row is None:
            row = np.array([_number(cells[i], marks, path, line, header[i]) for i in columns])
        names.append(name)
        indices.append(np.flatnonzero(row).astype(np.int32))
        values.append(row[indices[-1]].clip(-1e30, 1e30).astype(np.float32))
        starts.append(starts[-1] + len(indices[-1]))
        check_extent(path, (len(names), len(columns)), starts[-1])
    parts = (np.concatenate(values), np.concatenate(indices), starts)
    return names, sparse.csr_matrix(parts, (len(names), len(columns))), skipped


def _numbers(cells: list[str], marks: set[str]) -> np.ndarray | None:
    """Convert a whole row at once, or return None if its cells need a closer look."""
    joined = "".join(cells)
    if "_" in joined or any(mark in joined and marks != {mark} for mark in ".,"):
        return None
    try:
        row = np.array([cell.replace(",", ".") for cell in cells] if "," in joined else cells, dtype=float)
    except ValueError:
        return None
    return row if np.isfinite(row).all() else None


def _number(cell: str, marks: set[str], path: Path, line: int, heading: str) -> float:
    try:
        return parse_number(cell, marks)
    except ValueError as error:
        cure = "Write counts without thousands separators and 0 for none."
        problem = str(error) if cell else "the count is blank"
        raise Ca3labError(problem, cure, path, f"line {line}, column `{heading}`") from error


def _orientation(names: list[str], headings: list[str], corner: str, path: Path) -> str:
    """Tell where the genes are from well-known symbols, or else from the first heading; never by shape."""
    down, across = (
        sum(bool(_COMMON_GENES.fullmatch(name) or channel_family(name)) for name in axis)
        for axis in (names, headings)
    )
    if max(down, across) > 1 + 10 * min(down, across):
        return "rows" if down > across else "columns"
    for side, pattern in _CORNERS.items():
        if re.fullmatch(pattern, column_key(corner)):
            return side
    cure = "Set `expression.own.genes_in` to `rows` or `columns`."
    raise Ca3labError("the names do not show whether the genes are the rows or the columns", cure, path)
