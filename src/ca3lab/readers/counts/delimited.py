"""Counts as a table in delimited text or a workbook, with genes in the rows or in the columns."""

import itertools
import re
import statistics
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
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

#: How much of a table is looked at to find its layout.
SNIFFED_ROWS = 40
_SNIFFED_COLUMNS = 200
_SNIFFED_CHARACTERS = 1 << 23
_SNIFFED_FRACTIONS = 100_000
#: A column of names and two of counts.
_MIN_WIDTH = 3
#: The side with the genes has this many times as many well-known symbols as the other.
_GENE_SIDE_RATIO = 10
#: Values are clipped to this so that single precision holds them; they are refused later.
_LARGEST_VALUE = 1e30
_NAMES_LISTED = 8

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
    """Which columns of a table hold what, and the decimal marks of its numbers."""

    header: list[str]
    first_column: int
    name_column: int
    count_columns: list[int]
    marks: set[str]


@dataclass
class _SparseRows:
    """A sparse matrix that grows by rows, so that a large table is never dense in memory."""

    width: int
    values: list[np.ndarray] = field(default_factory=lambda: [np.zeros(0, np.float32)])
    columns: list[np.ndarray] = field(default_factory=lambda: [np.zeros(0, np.int32)])
    starts: list[int] = field(default_factory=lambda: [0])

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.starts) - 1, self.width

    @property
    def entries(self) -> int:
        return self.starts[-1]

    def append(self, row: np.ndarray) -> None:
        columns = np.flatnonzero(row).astype(np.int32)
        values = row[columns].clip(-_LARGEST_VALUE, _LARGEST_VALUE)
        self.columns.append(columns)
        self.values.append(values.astype(np.float32))
        self.starts.append(self.entries + len(columns))

    def matrix(self) -> sparse.csr_matrix:
        values = np.concatenate(self.values)
        columns = np.concatenate(self.columns)
        return sparse.csr_matrix((values, columns, self.starts), self.shape)


def read_delimited(path: Path, genes_in: str) -> Counts:
    """Read a table of counts. `genes_in` is "rows", "columns" or "auto"."""
    rows, separator = _open_rows(path)
    sniffed = list(itertools.islice(rows, SNIFFED_ROWS))
    header, top = _split_header(sniffed, path)
    layout = _find_layout(header, top, separator, path)

    names, matrix, skipped_rows = _read_body(itertools.chain(top, rows), layout, path)
    headings = [header[column] for column in layout.count_columns]

    if genes_in == "auto":
        corner = header[layout.name_column]
        genes_in = _orientation(names, headings, corner, path)
    if genes_in == "rows":
        counts = unlabelled(matrix.T, cells=headings, genes=names)
    else:
        counts = unlabelled(matrix, cells=names, genes=headings)

    skipped = skipped_rows + _skipped_columns(layout)
    return counts.noting(f"Left out as not being counts: {_listed(skipped)}.") if skipped else counts


def _open_rows(path: Path) -> tuple[Iterator[Row], str]:
    """Return a file's rows and their separator, which is "" for a workbook."""
    content = unpacked(path)
    if is_workbook(content):
        sheets = worksheets(content, path).values()
        tables = [rows for rows in sheets if _usual_width(rows) >= _MIN_WIDTH]
        if len(tables) != 1:
            raise Ca3labError(f"has {len(tables)} worksheets with a table", "Keep just the counts.", path)
        return iter(tables[0]), ""

    text = decode(content, path)
    start = text[:_SNIFFED_CHARACTERS]
    separator = max(SEPARATORS, key=lambda mark: _count_numbers(split_rows(start, mark, path)))
    return split_rows(text, separator, path, strict=True), separator


def _count_numbers(rows: Iterable[Row]) -> int:
    """Score a separator. Splitting at decimal commas also gives many fields, but few that are numbers."""
    numbers = 0
    for _, cells in itertools.islice(rows, SNIFFED_ROWS):
        numbers += sum(map(is_number, cells[:_SNIFFED_COLUMNS]))
    return numbers


def _usual_width(rows: list[Row]) -> int:
    widths = [len(_trimmed(cells)) for _, cells in rows[:SNIFFED_ROWS]]
    return statistics.median_high(widths) if widths else 0


def _trimmed(cells: list[str]) -> list[str]:
    """Return a row without the blank cells at its end."""
    width = len(cells)
    while not cells[width - 1]:
        width -= 1
    return cells[:width]


def _split_header(top: list[Row], path: Path) -> tuple[list[str], list[Row]]:
    """Return the header, which is the first row about as wide as the rest, and the rows below it."""
    width = _usual_width(top)
    if width < _MIN_WIDTH:
        raise Ca3labError("holds no table of counts", _LAYOUT, path)

    is_wide = [len(_trimmed(cells)) > width / 2 for _, cells in top]
    position = is_wide.index(True)
    line, cells = top[position]
    header = _trimmed(cells)
    if _are_counts(header[1:]):
        raise Ca3labError("the first row holds counts instead of names", _LAYOUT, path, f"line {line}")

    if len(header) == width - 1 and header[0]:  # R leaves the corner out
        header = ["", *header]
    return header, top[position + 1 :]


def _are_counts(headings: list[str]) -> bool:
    """Numbers may be names, but not if they repeat."""
    return all(map(is_number, headings)) and len(set(headings)) < len(headings)


def _find_layout(header: list[str], top: list[Row], separator: str, path: Path) -> _Layout:
    """Tell from the first rows which column names them, and which columns hold counts rather than text."""
    columns = [_filled_cells(top, column) for column in range(len(header))]
    first = next((column for column, cells in enumerate(columns) if cells), 0)
    if top:
        _refuse_counts_as_names(header[first], columns[first], path)

    text_columns = {column for column, cells in enumerate(columns) if _is_text(cells)}
    symbol_columns = [column for column in text_columns if column_key(header[column]) in _SYMBOL_HEADINGS]
    name_column = min(symbol_columns, default=first)

    count_columns = []
    for column in range(first + 1, len(header)):
        heading = header[column]
        if column in text_columns or _NOT_COUNTS.fullmatch(heading):
            continue
        if heading:
            count_columns.append(column)
        elif columns[column]:
            raise Ca3labError("the heading is blank", _LAYOUT, path, f"column {column + 1}")

    marks = _decimal_marks([columns[column] for column in count_columns], separator)
    return _Layout(header, first, name_column, count_columns, marks)


def _filled_cells(rows: list[Row], column: int) -> list[str]:
    return [cells[column] for _, cells in rows if column < len(cells) and cells[column]]


def _is_text(cells: list[str]) -> bool:
    return bool(cells) and not any(map(is_number, cells))


def _refuse_counts_as_names(heading: str, names: list[str], path: Path) -> None:
    if all(map(is_number, names)) and not _ID_HEADINGS.fullmatch(column_key(heading)):
        problem = f"the first column, `{heading}`, holds counts instead of names"
        raise Ca3labError(problem, f"{_LAYOUT} If these numbers are names, head them `id`.", path)


def _decimal_marks(columns: list[list[str]], separator: str) -> set[str]:
    if not separator:  # a workbook's true numbers are never ambiguous, and its text proves no mark
        return set()
    fractions = (cell for cell in itertools.chain(*columns) if not cell.isdigit())
    return decimal_marks(itertools.islice(fractions, _SNIFFED_FRACTIONS), separator)


def _read_body(
    rows: Iterable[Row], layout: _Layout, path: Path
) -> tuple[list[str], sparse.csr_matrix, list[str]]:
    """Return the rows' names, their counts, and the names of rows that hold none."""
    names = []
    skipped = []
    counts = _SparseRows(width=len(layout.count_columns))
    last_column = max([layout.name_column, *layout.count_columns])

    for line, cells in rows:
        cells = _trimmed(cells)
        if cells == layout.header:
            continue
        lead = next(filter(None, cells))
        if _NOT_COUNTS.fullmatch(lead) or _is_footnote(cells, layout):
            skipped.append(lead)
            continue

        if not last_column < len(cells) <= len(layout.header):
            problem = f"has {len(cells)} fields, the header {len(layout.header)}"
            raise Ca3labError(problem, f"{_LAYOUT} Write 0 for none.", path, f"line {line}")
        name = cells[layout.name_column] or cells[layout.first_column]
        if not name:
            raise Ca3labError("the name is blank", _LAYOUT, path, f"line {line}")

        names.append(name)
        counts.append(_parse_row(cells, line, layout, path))
        check_extent(path, counts.shape, counts.entries)
    return names, counts.matrix(), skipped


def _is_footnote(cells: list[str], layout: _Layout) -> bool:
    """Return whether a row is a sentence or a comment with nothing after it."""
    if len(cells) > layout.first_column + 1:
        return False
    lead = next(filter(None, cells))
    return bool(re.search(r"\s|^#", lead))


def _parse_row(cells: list[str], line: int, layout: _Layout, path: Path) -> np.ndarray:
    row = _parse_at_once([cells[column] for column in layout.count_columns], layout.marks)
    if row is not None:
        return row

    values = []
    for column in layout.count_columns:
        cell = cells[column]
        try:
            values.append(parse_number(cell, layout.marks))
        except ValueError as error:
            problem = str(error) if cell else "the count is blank"
            cure = "Write counts without thousands separators and 0 for none."
            raise Ca3labError(
                problem, cure, path, f"line {line}, column `{layout.header[column]}`"
            ) from error
    return np.array(values)


def _parse_at_once(cells: list[str], marks: set[str]) -> np.ndarray | None:
    """Convert a whole row, or return None if its cells need a closer look."""
    joined = "".join(cells)
    has_doubtful_mark = any(mark in joined and marks != {mark} for mark in ".,")
    if has_doubtful_mark or "_" in joined:  # Python would take 1_000 for a number
        return None

    if "," in joined:
        cells = [cell.replace(",", ".") for cell in cells]
    try:
        row = np.array(cells, dtype=float)
    except ValueError:
        return None
    return row if np.isfinite(row).all() else None


def _orientation(names: list[str], headings: list[str], corner: str, path: Path) -> str:
    """Tell where the genes are from well-known symbols, or else from the first heading; never by shape."""
    down = sum(map(_is_well_known_gene, names))
    across = sum(map(_is_well_known_gene, headings))
    if down > 1 + _GENE_SIDE_RATIO * across:
        return "rows"
    if across > 1 + _GENE_SIDE_RATIO * down:
        return "columns"

    for side, pattern in _CORNERS.items():
        if re.fullmatch(pattern, column_key(corner)):
            return side
    cure = "Set `expression.own.genes_in` to `rows` or `columns`."
    raise Ca3labError("the names do not show whether the genes are the rows or the columns", cure, path)


def _is_well_known_gene(name: str) -> bool:
    return bool(_COMMON_GENES.fullmatch(name) or channel_family(name))


def _skipped_columns(layout: _Layout) -> list[str]:
    used = {layout.name_column, *layout.count_columns}
    return [heading for column, heading in enumerate(layout.header) if heading and column not in used]


def _listed(names: list[str]) -> str:
    shown = [name[:30] for name in names[:_NAMES_LISTED]]
    if len(names) > _NAMES_LISTED:
        shown.append("...")
    return ", ".join(shown)
