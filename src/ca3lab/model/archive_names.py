"""How a sheet names a file in a public archive: `SERVICE:RECORD`, or `SERVICE:RECORD/FILE`."""

import re
from dataclasses import dataclass

from ca3lab.errors import Ca3labError

#: What follows each service's name, and an example.
_FORMS = {
    "allen": (r"(?P<record>\d+)", "allen:485574832"),
    "neuromorpho": (r"(?P<record>.*[^.].*)", "neuromorpho:n120"),
    "figshare": (r"(?P<record>\d+)(\.v(?P<version>\d+))?(/(?P<file>.+))?", "figshare:123456/cell.abf"),
    "zenodo": (r"(?P<record>\d+)(/(?P<file>.+))?", "zenodo:123456/cell.abf"),
    "dandi": (
        r"(?P<record>\d{6})(@(?P<version>draft|\d+\.\d+\.\d+))?(/(?P<file>.+))?",
        "dandi:000123/sub-1/sub-1_icephys.nwb",
    ),
}
#: The services whose records hold files of any kind, by name.
REPOSITORIES = ("figshare", "zenodo", "dandi")


@dataclass(frozen=True)
class ArchiveName:
    """A record of a service, and perhaps one of its files. Without a `version`, the newest is meant."""

    service: str
    record: str
    version: str = ""
    file: str = ""

    @property
    def versioned_record(self) -> str:
        """The record with any version, in its service's own spelling."""
        mark = "@" if self.service == "dandi" else ".v"
        return f"{self.record}{mark}{self.version}" if self.version else self.record

    def __str__(self) -> str:
        whole = f"{self.service}:{self.versioned_record}"
        return f"{whole}/{self.file}" if self.file else whole


def archive_name(text: str) -> ArchiveName | None:
    """Return what a text names in an archive, or None if it starts with no service's name."""
    service, colon, rest = text.strip().partition(":")
    service = service.lower()
    if not colon or service not in _FORMS:
        return None

    form, example = _FORMS[service]
    match = re.fullmatch(form, rest.strip(), re.ASCII)
    if not match:
        raise Ca3labError(f"is not a name in {service}", f"Write, say, `{example}`.", text)
    return ArchiveName(service, **match.groupdict(default=""))


def require_file(name: ArchiveName) -> None:
    """Refuse a whole record where one file is needed."""
    if name.service in REPOSITORIES and not name.file:
        cure = f"Add `/` and the file's name. `ca3lab fetch --dry-run {name}` lists them."
        raise Ca3labError("names a record, but no file in it", cure, str(name))
