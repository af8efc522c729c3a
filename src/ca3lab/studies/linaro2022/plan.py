"""Which inputs a run has. This is settled before any job starts, so faults show at once."""

import difflib
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from ca3lab.errors import Ca3labError
from ca3lab.model.biophysics import Biophysics
from ca3lab.paths import ROOT
from ca3lab.readers.cells import CellEntry, read_cells
from ca3lab.readers.targets import read_targets
from ca3lab.settings import Settings
from ca3lab.sources import catalogue
from ca3lab.sources.fetch import Source, wanted
from ca3lab.sources.neuromorpho import neuromorpho_source, url_source
from ca3lab.studies.linaro2022.deposit import DEPOSIT_NAMES, deposits, individual_sources


@dataclass(frozen=True)
class PlannedCell:
    """A cell whose morphology is a local `file`, a public `source`, or else generated."""

    name: str
    cell_type: str
    axon: str
    #: "published", "own" or "stand-in".
    data: str
    file: str = ""
    source: Source | None = None
    #: The published type that a stand-in imitates.
    like: str = ""
    #: The published individuals' files by their number, if they can be had.
    individuals: dict[str, Source] = field(default_factory=dict)

    @property
    def origin(self) -> dict[str, Any]:
        """What shapes the morphology, as a rule's parameter."""
        return {"data": self.data, "like": self.like, "source": self.source and asdict(self.source)}

    @property
    def deposit(self) -> dict[str, Any]:
        """The authors' settings for this reconstruction."""
        return deposits()[self.source.path] if self.source and self.individuals else {}


@dataclass(frozen=True)
class Plan:
    """The cells, and where their targets come from."""

    cells: dict[str, PlannedCell]
    targets: str
    recorded_types: tuple[str, ...]

    @property
    def stand_in_cells(self) -> list[str]:
        """The cells whose morphology is generated."""
        return [name for name, cell in self.cells.items() if cell.data == "stand-in"]

    @property
    def populations(self) -> list[str]:
        """The populations that can be had; the first is the one that Figures 4-7 show."""
        return ["published", "fitted"] if self.names("published") else ["fitted"]

    @property
    def own_targets(self) -> bool:
        """Whether any target is other than the paper's."""
        return bool(self.recorded_types) or Path(self.targets) != ROOT / "data" / "targets.csv"

    def names(self, population: str) -> list[str]:
        """Return the cells that have this population."""
        return [name for name, cell in self.cells.items() if population == "fitted" or cell.individuals]

    def targets_of(self, cell: str) -> str:
        """Return the file that holds a cell's targets: its type's recordings come first."""
        return (
            "results/recordings/targets.csv"
            if self.cells[cell].cell_type in self.recorded_types
            else self.targets
        )


def make_plan(settings: Settings, recorded_types: tuple[str, ...]) -> Plan:
    """Check the sheet of cells, the targets and the model, and find out what can be fetched."""
    sheet = Path(settings["cells"] or ROOT / "config" / "cells.csv").expanduser()
    same_model = set(Biophysics.from_settings(settings["model"]).names) == set(DEPOSIT_NAMES)
    entries = read_cells(sheet)
    targets = str(Path(settings["targets"] or ROOT / "data" / "targets.csv").expanduser())
    _check_types(entries, {*read_targets(targets)["cell_type"], *recorded_types}, sheet)
    cells = {entry.name: _plan_cell(entry, sheet, settings["data"], same_model) for entry in entries}
    return Plan(cells, targets, recorded_types)


def _check_types(entries: list[CellEntry], with_targets: set[str], sheet: Path) -> None:
    for entry in entries:
        if entry.cell_type not in with_targets:
            close = difflib.get_close_matches(entry.cell_type, with_targets, n=1)
            cure = (
                f"Did you mean `{close[0]}`?"
                if close
                else "List its recordings in `recordings.sheet`, or give `targets`."
            )
            raise Ca3labError(
                f"cell type `{entry.cell_type}` has nothing to be fitted to",
                cure,
                sheet,
                f"line {entry.line}",
            )


def _plan_cell(entry: CellEntry, sheet: Path, data: str, same_model: bool) -> PlannedCell:
    head = (entry.name, entry.cell_type, entry.axon)
    if entry.morphology in deposits():
        source = catalogue.sources()[entry.morphology]
        if not wanted(data, source):
            return PlannedCell(*head, "stand-in", like=deposits()[entry.morphology]["cell_type"])
        individuals = individual_sources(entry.morphology)
        complete = same_model and wanted(data, *individuals.values())
        return PlannedCell(*head, "published", source=source, individuals=individuals if complete else {})
    if entry.morphology.lower().startswith("neuromorpho:"):
        return PlannedCell(*head, "own", source=neuromorpho_source(entry.morphology.partition(":")[2]))
    if "://" in entry.morphology:
        return PlannedCell(*head, "own", source=url_source(entry.morphology, entry.sha256))
    path = sheet.parent / Path(entry.morphology.replace("\\", "/")).expanduser()
    if not path.is_file():
        cure = "Correct the path; a relative one starts from the sheet's folder."
        raise Ca3labError(f"`{path}` does not exist", cure, sheet, f"line {entry.line}")
    return PlannedCell(*head, "own", file=str(path))
