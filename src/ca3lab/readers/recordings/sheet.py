"""The sample sheet of recordings."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ca3lab.errors import Ca3labError
from ca3lab.readers.recordings.locate import allen_specimen, is_remote, locate
from ca3lab.readers.recordings.overrides import NUMBERS, TEXTS, Overrides, parse_overrides
from ca3lab.readers.tables import read_table

STEPS = "steps"
SPONTANEOUS = "spontaneous"


@dataclass(frozen=True)
class Entry:
    """A row of the sheet. `file` is as typed; it gives `paths`, or else is to be fetched."""

    line: int
    name: str
    cell_type: str
    protocol: str
    file: str
    paths: tuple[Path, ...]
    specimen: int | None
    overrides: Overrides


def read_sheet(path: str | Path) -> list[Entry]:
    """Return a sheet's rows, having checked that their files exist and that no two conflict.

    Args:
        path: A table with the columns `file` and `cell_type`, and any of `recording`, `protocol` and the
            overrides. Files are looked for beside it, and then in the working folder.
    """
    table = read_table(
        path,
        text=["file", "cell_type", "recording", "protocol", *TEXTS],
        numbers=list(NUMBERS),
        optional=["recording", "protocol", *TEXTS, *NUMBERS],
    )
    if table.empty:
        raise Ca3labError("lists no recordings", "Add a row for each file.", path)

    entries = [_entry(int(line), row, Path(path)) for line, row in table.iterrows()]
    unnamed_lines = set(table.index[table["recording"] == ""])
    _check_conflicts(entries, unnamed_lines, path)
    return entries


def _entry(line: int, row: pd.Series, sheet: Path) -> Entry:
    place = f"line {line}"
    protocol = row["protocol"].lower() or STEPS
    if protocol not in (STEPS, SPONTANEOUS):
        cure = f"Write {STEPS} or {SPONTANEOUS}."
        raise Ca3labError(f"`{row['protocol']}` is no protocol", cure, sheet, place)

    file = row["file"]
    specimen = allen_specimen(file)
    try:
        paths = [] if is_remote(file) else locate(file, folders=(sheet.parent, Path()))
        overrides = parse_overrides(row.to_dict())
    except Ca3labError as error:
        raise Ca3labError(f"`{error.file}`: {error.problem}", error.cure, sheet, place) from error
    except ValueError as error:
        raise Ca3labError(str(error), "Correct it.", sheet, place) from error

    default_name = file if specimen else Path(file.replace("\\", "/")).stem
    return Entry(
        line=line,
        name=row["recording"] or default_name,
        cell_type=row["cell_type"],
        protocol=protocol,
        file=file,
        paths=tuple(paths),
        specimen=specimen,
        overrides=overrides,
    )


def _check_conflicts(entries: list[Entry], unnamed_lines: set[int], sheet: str | Path) -> None:
    """Refuse what would count a cell twice, merge two cells, or split a type in two."""
    rows_of_source: dict[tuple[object, ...], list[Entry]] = defaultdict(list)
    first_of_cell: dict[str, Entry] = {}
    first_of_type: dict[str, Entry] = {}
    for entry in entries:
        same_source = rows_of_source[_source(entry)]
        _refuse_shared_sweeps(entry, same_source, sheet)
        same_source.append(entry)

        same_cell = first_of_cell.setdefault(entry.name, entry)
        _refuse_merged_cells(entry, same_cell, entry.line in unnamed_lines, sheet)

        same_type = first_of_type.setdefault(entry.cell_type.casefold(), entry)
        _refuse_second_spelling(entry, same_type, sheet)


def _source(entry: Entry) -> tuple[object, ...]:
    """Return what two rows have in common if they read the same channel of the same files."""
    files = [path.resolve() for path in entry.paths]
    return entry.specimen or (not files and entry.file), *files, entry.overrides.channel


def _refuse_shared_sweeps(entry: Entry, same_source: list[Entry], sheet: str | Path) -> None:
    for other in same_source:
        if _overlap(entry.overrides.sweeps, other.overrides.sweeps):
            problem = f"`{entry.file}` is also on line {other.line}"
            cure = "List it once, or choose different sweeps."
            raise Ca3labError(problem, cure, sheet, f"line {entry.line}")


def _overlap(sweeps: frozenset[int], others: frozenset[int]) -> bool:
    """A row that chooses no sweeps uses them all."""
    return not sweeps or not others or bool(sweeps & others)


def _refuse_merged_cells(entry: Entry, first: Entry, is_unnamed: bool, sheet: str | Path) -> None:
    if first.cell_type != entry.cell_type:
        problem = f"`{entry.name}` is `{first.cell_type}` on line {first.line}"
        cure = "Give a cell one type, and two cells two names in `recording`."
        raise Ca3labError(problem, cure, sheet, f"line {entry.line}")
    if first is not entry and is_unnamed:
        problem = f"the name `{entry.name}` is also on line {first.line}"
        cure = "Name the cell of both rows in a `recording` column."
        raise Ca3labError(problem, cure, sheet, f"line {entry.line}")


def _refuse_second_spelling(entry: Entry, first: Entry, sheet: str | Path) -> None:
    if first.cell_type != entry.cell_type:
        problem = f"`{entry.cell_type}` is written `{first.cell_type}` on line {first.line}"
        raise Ca3labError(problem, "Write it one way.", sheet, f"line {entry.line}")
