"""The sample sheet of recordings."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ca3lab.errors import Ca3labError
from ca3lab.readers.recordings.locate import allen_specimen, locate
from ca3lab.readers.recordings.overrides import NUMBERS, TEXTS, Overrides, parse_overrides
from ca3lab.readers.tables import read_table

STEPS, SPONTANEOUS = "steps", "spontaneous"


@dataclass(frozen=True)
class Entry:
    """A row of the sheet. `file` is as typed; it gives either `paths` or an Allen `specimen`."""

    line: int
    name: str
    cell_type: str
    protocol: str
    file: str
    paths: tuple[Path, ...]
    specimen: int | None
    overrides: Overrides


def read_sheet(path: str | Path) -> list[Entry]:
    """Return a sheet's rows, having checked that their files exist."""
    optional = ["recording", "protocol", *TEXTS, *NUMBERS]
    table = read_table(path, ["file", "cell_type", "recording", "protocol", *TEXTS], list(NUMBERS), optional)
    if table.empty:
        raise Ca3labError("lists no recordings", "Add a row for each file.", path)
    entries = [_entry(int(line), row, Path(path)) for line, row in table.iterrows()]
    _check_conflicts(entries, set(table.index[table["recording"] == ""]), path)
    return entries


def _entry(line: int, row: pd.Series, sheet: Path) -> Entry:
    place, protocol = f"line {line}", row["protocol"].lower() or STEPS
    if protocol not in (STEPS, SPONTANEOUS):
        raise Ca3labError(
            f"`{row['protocol']}` is no protocol", f"Write {STEPS} or {SPONTANEOUS}.", sheet, place
        )
    specimen = allen_specimen(row["file"])
    try:
        paths = () if specimen else tuple(locate(row["file"], (sheet.parent, Path())))
        overrides = parse_overrides(row.to_dict())
    except Ca3labError as error:
        raise Ca3labError(f"`{error.file}`: {error.problem}", error.cure, sheet, place) from error
    except ValueError as error:
        raise Ca3labError(str(error), "Correct it.", sheet, place) from error
    name = row["recording"] or (row["file"] if specimen else Path(row["file"].replace("\\", "/")).stem)
    return Entry(line, name, row["cell_type"], protocol, row["file"], paths, specimen, overrides)


def _check_conflicts(entries: list[Entry], unnamed: set[int], sheet: str | Path) -> None:
    """Refuse what would count a cell twice, merge two cells, or split a type in two."""
    cells: dict[str, Entry] = {}
    types: dict[str, Entry] = {}
    sources: dict[tuple[object, ...], list[Entry]] = {}
    for entry in entries:
        source = (entry.specimen, *(path.resolve() for path in entry.paths), entry.overrides.channel)
        twin = next((other for other in sources.setdefault(source, []) if _share_sweeps(entry, other)), None)
        sources[source].append(entry)
        cell, kind = cells.setdefault(entry.name, entry), types.setdefault(entry.cell_type.casefold(), entry)
        if twin:
            fault = f"`{entry.file}` is also on line {twin.line}", "List it once, or choose different sweeps."
        elif cell.cell_type != entry.cell_type:
            fault = (
                f"`{entry.name}` is `{cell.cell_type}` on line {cell.line}",
                "Give a cell one type, and two cells two names in `recording`.",
            )
        elif cell is not entry and entry.line in unnamed:
            fault = (
                f"the name `{entry.name}` is also on line {cell.line}",
                "Name the cell of both rows in a `recording` column.",
            )
        elif kind.cell_type != entry.cell_type:
            fault = (
                f"`{entry.cell_type}` is written `{kind.cell_type}` on line {kind.line}",
                "Write it one way.",
            )
        else:
            continue
        raise Ca3labError(*fault, sheet, f"line {entry.line}")


def _share_sweeps(one: Entry, other: Entry) -> bool:
    first, second = one.overrides.sweeps, other.overrides.sweeps
    return not first or not second or bool(first & second)
