"""Which inputs a run has. This is settled before any job starts, so faults show at once."""

import difflib
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from ca3lab.errors import Ca3labError
from ca3lab.model.biophysics import Biophysics
from ca3lab.model.identity import membrane_digest
from ca3lab.model.morphology import REGIONS
from ca3lab.model.ttx import blocked_variables
from ca3lab.paths import ROOT
from ca3lab.readers.cells import CellEntry, read_cells
from ca3lab.readers.protocols import holds_protocols, read_target_set
from ca3lab.readers.targets import read_targets
from ca3lab.settings import Settings, load_settings
from ca3lab.sources import catalogue, input_plan
from ca3lab.sources.cache import Source
from ca3lab.sources.names import named_source
from ca3lab.sources.origins import MORPHOLOGY, stated_origin
from ca3lab.studies.linaro2022.deposit import DEPOSIT_NAMES, deposited_model, deposits, individual_sources

#: Names that are this much alike are taken for one.
_MISTYPED = 0.8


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
    #: What a user should be told about the plan.
    notices: tuple[str, ...] = ()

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
        is_recorded = self.cells[cell].cell_type in self.recorded_types
        return "results/recordings/targets.csv" if is_recorded else self.targets


def cells_sheet(settings: Settings) -> Path:
    """Return the user's sheet of cells, or else the paper's."""
    return Path(settings["cells"] or ROOT / "config" / "cells.csv").expanduser()


def make_plan(settings: Settings, recorded_types: tuple[str, ...]) -> Plan:
    """Check the sheet of cells, the targets and the model, and find out what can be fetched."""
    sheet = cells_sheet(settings)
    targets = Path(settings["targets"] or ROOT / "data" / "targets.csv").expanduser()
    biophysics = Biophysics.from_settings(settings["model"])
    entries = read_cells(sheet)
    _check_types(entries, {*_types_in(targets, entries), *recorded_types}, sheet)
    notices = [*_unused_type_settings(settings, entries), *_axon_notices(entries, sheet)]

    cells = {entry.name: _plan_cell(entry, sheet, settings["data"], biophysics) for entry in entries}
    notices += _model_notices(cells, biophysics)
    notices += _ttx_notices(biophysics)
    return Plan(cells, str(targets), recorded_types, tuple(notices))


def _types_in(targets: Path, entries: list[CellEntry]) -> set[str]:
    """Protocols that name no type serve every cell."""
    if not holds_protocols(targets):
        return set(read_targets(targets)["cell_type"])
    cell_type = read_target_set(targets).cell_type
    return {cell_type} if cell_type else {entry.cell_type for entry in entries}


def _check_types(entries: list[CellEntry], with_targets: set[str], sheet: Path) -> None:
    for entry in entries:
        if entry.cell_type in with_targets:
            continue
        cure = "List its recordings in `recordings.sheet`, or give `targets`."
        if close := difflib.get_close_matches(entry.cell_type, with_targets, n=1):
            cure = f"Did you mean `{close[0]}`?"
        problem = f"cell type `{entry.cell_type}` has nothing to be fitted to"
        raise Ca3labError(problem, cure, sheet, f"line {entry.line}")


def _unused_type_settings(settings: Settings, entries: list[CellEntry]) -> Iterator[str]:
    """Name the keys of `cell_types` that no cell has. Under a mistyped one, a type would get the defaults."""
    types = {entry.cell_type for entry in entries}
    named = set(map(str, settings["cell_types"]))
    unnamed = {name.casefold(): name for name in types - named}
    for key in sorted(named - types - set(load_settings()["cell_types"])):
        if close := difflib.get_close_matches(key.casefold(), unnamed, n=1, cutoff=_MISTYPED):
            cure = f"Did you mean `{unnamed[close[0]]}`? If not, remove the key."
            raise Ca3labError("no cell is of this type", cure, "config", f"key `cell_types.{key}`")
        yield f"config, key `cell_types.{key}`: no cell is of this type, so it has no effect."


def morphology_source(entry: CellEntry, sheet: Path) -> Source | None:
    """Return the public file that a row of the sheet names by an address or in an archive."""
    try:
        return named_source(entry.morphology, "swc", entry.sha256)
    except Ca3labError as error:
        problem = f"`{entry.morphology}`: {error.problem}"
        raise Ca3labError(problem, error.cure, sheet, f"line {entry.line}") from error


def _plan_cell(entry: CellEntry, sheet: Path, data: str, biophysics: Biophysics) -> PlannedCell:
    cell = PlannedCell(entry.name, entry.cell_type, entry.axon, "own")
    if entry.morphology in deposits():
        return _deposited(cell, entry, data, biophysics)
    if source := morphology_source(entry, sheet):
        return replace(cell, source=source)
    path = sheet.parent / Path(entry.morphology.replace("\\", "/")).expanduser()
    if not path.is_file():
        cure = "Correct the path; a relative one starts from the sheet's folder."
        raise Ca3labError(f"`{path}` does not exist", cure, sheet, f"line {entry.line}")
    return replace(cell, file=str(path))


def _deposited(cell: PlannedCell, entry: CellEntry, data: str, biophysics: Biophysics) -> PlannedCell:
    source = catalogue.sources()[entry.morphology]
    inputs = input_plan.current()
    shape = MORPHOLOGY.format(cell=cell.name)
    if not inputs.is_real(
        f"morphology of {cell.name}", data, [source], lambda: stated_origin(shape) == "real"
    ):
        return replace(cell, data="stand-in", like=deposits()[entry.morphology]["cell_type"])
    individuals = individual_sources(entry.morphology)
    they_apply = set(biophysics.names) == set(DEPOSIT_NAMES) and not _has_other_axon(entry)
    name = f"{len(individuals)} individuals of {cell.name}"
    population = Path(f"results/populations/published/{cell.name}.csv")
    if not (they_apply and inputs.is_real(name, data, list(individuals.values()), population.exists)):
        individuals = {}
    return replace(cell, data="published", source=source, individuals=individuals)


def _has_other_axon(entry: CellEntry) -> bool:
    return entry.morphology in deposits() and entry.axon != deposits()[entry.morphology]["axon"]


def _axon_notices(entries: list[CellEntry], sheet: Path) -> Iterator[str]:
    for entry in filter(_has_other_axon, entries):
        theirs = deposits()[entry.morphology]["axon"]
        yield (
            f"{sheet}, line {entry.line}: the published individuals of {entry.name} are left out, since they "
            f"were fitted with the axon `{theirs}`. Write that in the column `axon` to have them."
        )


def _model_notices(cells: dict[str, PlannedCell], biophysics: Biophysics) -> Iterator[str]:
    are_used = any(cell.individuals for cell in cells.values())
    if are_used and membrane_digest(biophysics) != membrane_digest(deposited_model()):
        yield (
            "The published individuals are simulated with your `model`, which is not the one that they were "
            "fitted with. What is shown of them is no reproduction of the paper."
        )


def _ttx_notices(biophysics: Biophysics) -> Iterator[str]:
    """Fits need no TTX, so this is no error yet. But it should not first be heard of when they are done."""
    try:
        blocked_variables(biophysics, REGIONS)
    except Ca3labError as error:
        yield f"The experiments that use TTX will be refused, though fits can run. {error}"
