"""Which recordings a run uses. This runs while the workflow is parsed, so it opens none of them."""

import difflib
import re
from dataclasses import dataclass
from urllib.parse import unquote, urlsplit

from ca3lab.errors import Ca3labError
from ca3lab.files import digest
from ca3lab.readers.recordings.datapro import side_files
from ca3lab.readers.recordings.sheet import SPONTANEOUS, STEPS, Entry, read_sheet
from ca3lab.settings import Settings

#: Where the workflow puts a recording from the Allen Cell Types Database.
ALLEN_FILE = "results/recordings/allen/{specimen}.nwb"
#: And one from anywhere else.
FETCHED_FILE = "results/recordings/fetched/{fetched}"
_LONGEST_NAME = 100


@dataclass(frozen=True)
class RecordingPlan:
    """The rows of a lab's sheet; none if stand-ins take their place."""

    sheet: str | None = None
    entries: tuple[Entry, ...] = ()

    @property
    def cell_types(self) -> tuple[str, ...]:
        """The types that have the lab's own step recordings."""
        return tuple(dict.fromkeys(entry.cell_type for entry in self.of(STEPS)))

    @property
    def own(self) -> bool:
        """Whether the step recordings are the lab's own."""
        return bool(self.cell_types)

    @property
    def own_epsps(self) -> bool:
        """Whether the lab has recordings of spontaneous activity."""
        return bool(self.of(SPONTANEOUS))

    def of(self, protocol: str) -> list[Entry]:
        """Return the rows of one protocol."""
        return [entry for entry in self.entries if entry.protocol == protocol]

    def files(self, protocol: str) -> list[str]:
        """Return the files that one protocol's rows need, each once."""
        files = []
        for entry in self.of(protocol):
            files += entry_inputs(entry)
        return list(dict.fromkeys(files))

    def fingerprint(self, protocol: str) -> str:
        """Return a name for what these rows say, so that other edits to the sheet refit nothing."""
        rows = []
        for entry in self.of(protocol):
            overrides = vars(entry.overrides) | {"sweeps": sorted(entry.overrides.sweeps)}
            rows.append((entry.name, entry.cell_type, entry.file, overrides))
        return digest(rows)


def entry_files(entry: Entry) -> list[str]:
    """Return the files of a row."""
    if entry.specimen:
        return [ALLEN_FILE.format(specimen=entry.specimen)]
    if not entry.paths:
        return [FETCHED_FILE.format(fetched=fetched_name(entry))]
    return [str(path) for path in entry.paths]


def fetched_name(entry: Entry) -> str:
    """Return a safe path for a row's download. It keeps the file's name, by which some formats are known."""
    path = urlsplit(entry.file).path if "://" in entry.file else entry.file
    name = re.sub(r"[^A-Za-z0-9_.-]", "_", unquote(path).rpartition("/")[2])
    return f"{digest(entry.file)}/{name[-_LONGEST_NAME:].lstrip('.') or 'recording'}"


def entry_inputs(entry: Entry) -> list[str]:
    """Return the files of a row, and those that are read along with them."""
    return [*entry_files(entry), *map(str, side_files(entry.paths))]


def plan_recordings(settings: Settings) -> RecordingPlan:
    """Check the sheet of recordings and that its files exist."""
    recordings = settings["recordings"]
    sheet = recordings.get("sheet")
    plan = RecordingPlan(sheet, tuple(read_sheet(sheet))) if sheet else RecordingPlan()
    for cell_type in recordings.get("target_steps_pA", {}):
        _require_steps(cell_type, plan)
    return plan


def _require_steps(cell_type: str, plan: RecordingPlan) -> None:
    if cell_type in plan.cell_types:
        return
    close = difflib.get_close_matches(cell_type, plan.cell_types, n=1)
    cure = f"Did you mean `{close[0]}`?" if close else "Remove it, or add its recordings to the sheet."
    place = "key `recordings.target_steps_pA`"
    raise Ca3labError(f"`{cell_type}` has no step recordings", cure, "config", place)
