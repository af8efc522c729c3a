"""The sheet of cells: a reconstruction, a type and an axon for each."""

import re
from dataclasses import dataclass
from pathlib import Path

from ca3lab.errors import Ca3labError
from ca3lab.readers.tables import read_table

#: Names become folders and figure labels.
_UNUSABLE = re.compile(r'[/\\:*?"<>|{}$`\x00-\x1f]|^[.=+\-@]|^.{81}')


@dataclass(frozen=True)
class CellEntry:
    """`morphology` is a path, a URL, `neuromorpho:NAME`, or a path in data/sources.csv."""

    name: str
    cell_type: str
    morphology: str
    axon: str
    sha256: str
    line: int


def read_cells(path: str | Path) -> list[CellEntry]:
    """Read and check a sheet of cells."""
    table = read_table(
        path, ["cell", "cell_type", "morphology", "axon", "sha256"], optional=["axon", "sha256"]
    )
    if table.empty:
        raise Ca3labError("lists no cells", "Add a row with `cell`, `cell_type` and `morphology`.", path)
    entries = [
        CellEntry(row.cell, row.cell_type, row.morphology, row.axon.lower() or "stub", row.sha256, row.Index)
        for row in table.itertuples()
    ]
    for number, entry in enumerate(entries):
        if fault := _fault(entry, entries[:number]):
            raise Ca3labError(*fault, path, f"line {entry.line}")
    return entries


def _fault(entry: CellEntry, earlier: list[CellEntry]) -> tuple[str, str] | None:
    for name in (entry.name, entry.cell_type):
        if _UNUSABLE.search(name):
            return (
                f"`{name}` cannot be a name",
                "Use up to 80 letters, digits, spaces, dots, hyphens and underscores.",
            )
    if entry.axon not in ("stub", "keep"):
        return f"`axon` is `{entry.axon}`", "Write `stub` or `keep`."
    for other in earlier:
        if other.name.casefold() == entry.name.casefold():
            return f"cell `{entry.name}` is already on line {other.line}", "Give each cell its own name."
        if other.cell_type != entry.cell_type and other.cell_type.casefold() == entry.cell_type.casefold():
            return (
                f"`{entry.cell_type}` is `{other.cell_type}` on line {other.line}",
                "Spell each type one way.",
            )
    return None
