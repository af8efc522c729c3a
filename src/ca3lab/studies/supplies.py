"""The public files that the studies and a user's sheets need, as `ca3lab fetch` lists and gets them."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ca3lab.errors import Ca3labError, suggestion
from ca3lab.model.archive_names import REPOSITORIES, ArchiveName, archive_name
from ca3lab.readers.cells import read_cells
from ca3lab.readers.recordings.plan import plan_recordings
from ca3lab.readers.recordings.specimens import implied_sheet
from ca3lab.settings import Settings
from ca3lab.sources import allen_cell_types, catalogue, repositories, web
from ca3lab.sources.allen_locations import extract_source, servers
from ca3lab.sources.cache import Source, cached_path, local_copy
from ca3lab.sources.fetch import fetch
from ca3lab.sources.names import named_source
from ca3lab.sources.sizes import download_size
from ca3lab.studies.linaro2022.plan import cells_sheet, morphology_source

_COUNTS = "counts"


@dataclass(frozen=True)
class _Files:
    """Files that are listed on one line."""

    name: str
    sources: tuple[Source, ...]

    def missing_bytes(self) -> int | None:
        """Return how much is to be downloaded: 0 if that is unknown, and None if all is at hand."""
        missing = [source for source in self.sources if not local_copy(source)]
        return sum(map(download_size, missing)) if missing else None

    def get(self) -> list[Path]:
        """Put the files into the cache."""
        return [fetch(source) for source in self.sources]


@dataclass(frozen=True)
class _Counts:
    """The cells that are taken out of the Allen Institute's matrix. Its methods are those of `_Files`."""

    allen: dict[str, Any] = field(hash=False)
    name: str = f"{_COUNTS}: the Allen Institute's read counts (an estimate)"

    def missing_bytes(self) -> int | None:
        extract = extract_source(self.allen)
        is_at_hand = local_copy(extract) or all(map(local_copy, servers(self.allen)[0]))
        return None if is_at_hand else extract.size

    def get(self) -> list[Path]:
        from ca3lab.sources.allen_counts import allen_counts

        extract = extract_source(self.allen)
        if not local_copy(extract):
            allen_counts(self.allen)
        return [fetch(extract)]


Supply = _Files | _Counts


def workflow_supplies(settings: Settings) -> list[Supply]:
    """Return all that any target may need with these settings."""
    sheet = cells_sheet(settings)
    cells = read_cells(sheet)
    recordings = [entry.file for entry in plan_recordings(settings).entries if not entry.paths]
    if not settings["recordings"].get("sheet") and not settings["targets"]:
        recordings += list(implied_sheet(cells)["file"])
    named = [morphology_source(cell, sheet) for cell in cells]
    named += [named_source(file, "nwb") for file in recordings]

    supplies: list[Supply] = [_alone(source) for source in named if source]
    if settings["data"] != "builtin":
        supplies += _by_deposit(catalogue.sources().values())
    expression = settings["expression"]
    if not expression["own"]["counts"] and (expression["data"] or settings["data"]) != "builtin":
        supplies.append(_Counts(expression["allen"]))
    return supplies


def named_supplies(text: str, settings: Settings) -> list[Supply]:
    """Return what an argument of `ca3lab fetch` stands for."""
    if text == _COUNTS:
        return [_Counts(settings["expression"]["allen"])]

    name = archive_name(text)
    if name and name.service == "allen":
        return _specimen(name)
    if name and name.service in REPOSITORIES:
        return _in_repository(name)
    if source := named_source(text, "swc"):
        return [_alone(source)]

    catalogued = catalogue.sources()
    if chosen := [source for path, source in catalogued.items() if text and path.startswith(text)]:
        return _by_deposit(chosen)
    cure = suggestion(text, [_COUNTS, *sorted({_deposit(source) for source in catalogued.values()})])
    raise Ca3labError("is no address, no name in an archive and no input of the workflow", cure, text)


def _alone(source: Source) -> Supply:
    kind = f" ({Path(source.path).suffix[1:].upper()})" if source.url.startswith("allen:") else ""
    return _Files(source.url + kind, (source,))


def _deposit(source: Source) -> str:
    return source.path.partition("/")[0]


def _by_deposit(sources: Iterable[Source]) -> list[Supply]:
    grouped = defaultdict(list)
    for source in sources:
        grouped[_deposit(source)].append(source)
    return [_Files(f"{name}: {len(files)} file(s)", tuple(files)) for name, files in grouped.items()]


def _specimen(name: ArchiveName) -> list[Supply]:
    """Return a specimen's recordings, and its reconstruction if it has one."""
    recordings = allen_cell_types.specimen_source(name.record, "nwb")
    reconstruction = allen_cell_types.specimen_source(name.record, "swc")
    if not local_copy(reconstruction):
        try:
            allen_cell_types.look_up(name.record, "swc", allen_cell_types.api_url())
        except allen_cell_types.NoSuchFile:
            return [_alone(recordings)]
    return [_alone(recordings), _alone(reconstruction)]


def _in_repository(name: ArchiveName) -> list[Supply]:
    if name.file and cached_path(Source(repositories.place(name), "")).is_file():
        return [_alone(Source(repositories.place(name), str(name)))]
    if not web.may_contact(repositories.api_url(name.service)):
        raise web.forbidden(str(name))
    # By name, so that each file's checksum is asked for when it is fetched.
    listed = repositories.files_in(name)
    return [_alone(Source(source.path, text, size=source.size)) for text, source in listed.items()]
