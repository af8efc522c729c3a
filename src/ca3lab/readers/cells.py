"""The sheet of cells: a reconstruction, a type and an axon for each."""

import re
from dataclasses import dataclass
from pathlib import Path

from ca3lab.errors import Ca3labError
from ca3lab.model.axons import AXON_CHOICES, AXONS
from ca3lab.readers.tables import read_table

#: Names become folders and figure labels.
_UNUSABLE = re.compile(r'[/\\:*?"<>|{}$`\x00-\x1f]|^[.=+\-@]|^.{81}')


@dataclass(frozen=True)
class CellEntry:
    """`morphology` is a path, a URL, `neuromorpho:NAME`, or FOLDER/FILE from data/deposits.yaml."""

    name: str
    cell_type: str
    morphology: str
    axon: str
    sha256: str
    line: int


def read_cells(path: str | Path) -> list[CellEntry]:
    """Read and check a sheet of cells.

    Args:
        path: A table with the columns `cell`, `cell_type` and `morphology`, and if need be `axon`
            (`stub`, the default, `keep` or another replacement) and `sha256`.
    """
    optional = ["axon", "sha256"]
    table = read_table(path, text=["cell", "cell_type", "morphology", *optional], optional=optional)
    if table.empty:
        raise Ca3labError("lists no cells", "Add a row with `cell`, `cell_type` and `morphology`.", path)

    entries: list[CellEntry] = []
    for row in table.itertuples():
        entry = CellEntry(
            name=row.cell,
            cell_type=row.cell_type,
            morphology=row.morphology,
            axon=row.axon.lower() or "stub",
            sha256=row.sha256,
            line=row.Index,
        )
        _check_entry(entry, path)
        for earlier in entries:
            _check_pair(entry, earlier, path)
        entries.append(entry)
    return entries


def _check_entry(entry: CellEntry, path: str | Path) -> None:
    place = f"line {entry.line}"
    for name in (entry.name, entry.cell_type):
        if _UNUSABLE.search(name):
            cure = "Use up to 80 letters, digits, spaces, dots, hyphens and underscores."
            raise Ca3labError(f"`{name}` cannot be a name", cure, path, place)
    if entry.axon not in AXONS:
        raise Ca3labError(f"`axon` is `{entry.axon}`", AXON_CHOICES, path, place)


def _check_pair(entry: CellEntry, earlier: CellEntry, path: str | Path) -> None:
    place = f"line {entry.line}"
    if entry.name.casefold() == earlier.name.casefold():
        problem = f"cell `{entry.name}` is already on line {earlier.line}"
        raise Ca3labError(problem, "Give each cell its own name.", path, place)

    same_type = entry.cell_type.casefold() == earlier.cell_type.casefold()
    if same_type and entry.cell_type != earlier.cell_type:
        problem = f"`{entry.cell_type}` is `{earlier.cell_type}` on line {earlier.line}"
        raise Ca3labError(problem, "Spell each type one way.", path, place)
