"""The files of a record in figshare, Zenodo or DANDI.

The requests follow figshare's description of its API, and those of the clients pooch and dandi.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from http import HTTPStatus
from itertools import count
from typing import Any, NamedTuple
from urllib.parse import quote, urlencode

from ca3lab.errors import Ca3labError, suggestion
from ca3lab.model.archive_names import ArchiveName
from ca3lab.sources import web
from ca3lab.sources.cache import Source, by_hand, distinct_name

_APIS = {
    "figshare": "https://api.figshare.com/v2",
    "zenodo": "https://zenodo.org/api",
    "dandi": "https://api.dandiarchive.org/api",
}
#: The most that figshare allows. Unasked, it lists ten.
_PAGE_SIZE = 1000
_MOST_PAGES = 1000
_MOST_NAMES_SHOWN = 20


class _Listed(NamedTuple):
    name: str
    url: str
    size: int
    md5: str = ""
    sha256: str = ""


def api_url(service: str) -> str:
    """Return the address of a service's API."""
    return web.service_url(service, _APIS[service])


def place(name: ArchiveName) -> str:
    """Return a file's path in the cache and in a mirror."""
    parts = map(distinct_name, name.file.split("/"))
    return "/".join([name.service, name.versioned_record, *parts])


def look_up(name: ArchiveName) -> Source:
    """Return a named file with its address, size and checksum."""
    listed = _listing(name)
    found = {file for file in listed if file.name == name.file}
    if len(found) > 1:
        cure = "Give the address of the one that you mean."
        raise Ca3labError(f"the record has {len(found)} files of this name", cure, str(name))
    if not found:
        raise Ca3labError("the record has no such file", _other_files(name, listed), str(name))
    return _source(name, found.pop())


def files_in(name: ArchiveName) -> dict[str, Source]:
    """Return by name the files that a name covers: one file, a folder's, or the whole record's."""
    folder = f"{name.file.rstrip('/')}/" if name.file else ""
    inside = [file for file in _listing(name) if file.name.startswith(folder)]
    if name.file and not inside:
        return {str(name): look_up(name)}
    if not inside:
        raise Ca3labError("the record has no public files", "Check its number.", str(name))
    return {str(replace(name, file=file.name)): _source(name, file) for file in inside}


def _source(record: ArchiveName, file: _Listed) -> Source:
    return Source(place(replace(record, file=file.name)), file.url, file.sha256, file.md5, file.size)


def _other_files(name: ArchiveName, listed: tuple[_Listed, ...]) -> str:
    cure = suggestion(name.file, [file.name for file in listed], "It has")
    if cure.startswith("It has") and not 0 < len(listed) <= _MOST_NAMES_SHOWN:
        return f"`ca3lab fetch --dry-run {replace(name, file='')}` lists those that it has."
    return cure


def _listing(name: ArchiveName) -> tuple[_Listed, ...]:
    """A dandiset may have many thousands of files, so only those that start with the name are asked for."""
    asked = name if name.service == "dandi" else replace(name, file="")
    retry = f"Run again, {by_hand(Source(place(name), str(name)))}" if name.file else "Run again."
    try:
        return _cached_listing(api_url(name.service), asked)
    except web.Refused as refusal:
        is_absent = refusal.status in (HTTPStatus.NOT_FOUND, HTTPStatus.GONE)
        problem = "there is no such public record" if is_absent else refusal.problem
        cure = "Check its number and version." if is_absent else refusal.cure
        raise Ca3labError(problem, cure, str(name)) from refusal
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise Ca3labError(f"{api_url(name.service)} gave no usable answer", retry, str(name)) from error
    except Ca3labError as error:
        raise Ca3labError(f"{error.file}: {error.problem}", error.cure or retry, str(name)) from error


@cache
def _cached_listing(api: str, name: ArchiveName) -> tuple[_Listed, ...]:
    """Many rows of a sheet name one record, and the services limit how often they may be asked."""
    list_files = {"figshare": _figshare, "zenodo": _zenodo, "dandi": _dandi}[name.service]
    return tuple(list_files(api, name))


def _get(url: str, **query: object) -> Any:
    return web.get_json(f"{url}?{urlencode(query)}" if query else url, cure="")


def _figshare(api: str, name: ArchiveName) -> Iterator[_Listed]:
    version = f"/versions/{name.version}" if name.version else ""
    seen: set[int] = set()
    for page in count(1):
        files = _get(f"{api}/articles/{name.record}{version}/files", page=page, page_size=_PAGE_SIZE)
        new = [file for file in files if file["id"] not in seen]
        if not new or page > _MOST_PAGES:  # no answer says how many pages there are
            return
        seen.update(file["id"] for file in new)
        for file in new:
            if not file.get("is_link_only"):  # those lead to a page elsewhere
                md5 = file.get("computed_md5") or file.get("supplied_md5") or ""
                yield _Listed(str(file["name"]), str(file["download_url"]), int(file["size"]), md5.lower())


def _zenodo(api: str, name: ArchiveName) -> Iterator[_Listed]:
    """The number of a concept redirects to its newest record. Files have come in two spellings."""
    record = _get(f"{api}/records/{name.record}")
    for file in record["files"]:
        md5 = file["checksum"].removeprefix("md5:").lower()
        if "key" in file:
            yield _Listed(str(file["key"]), str(file["links"]["self"]), int(file["size"]), md5)
        else:
            site = api.removesuffix("/api")
            url = f"{site}/records/{record['id']}/files/{quote(file['filename'])}?download=1"
            yield _Listed(file["filename"], url, int(file["filesize"]), md5)


def _dandi(api: str, name: ArchiveName) -> Iterator[_Listed]:
    dandiset = f"{api}/dandisets/{name.record}"
    version = name.version or _newest_version(_get(f"{dandiset}/"))
    page = _get(f"{dandiset}/versions/{version}/assets/", path=name.file)
    for _ in range(_MOST_PAGES):
        for asset in page["results"]:
            if not asset.get("zarr"):  # those are folders of arrays
                yield _dandi_file(api, asset, with_checksum=bool(name.file) and asset["path"] == name.file)
        if not page["next"]:
            return
        page = _get(page["next"])


def _newest_version(dandiset: dict[str, Any]) -> str:
    newest = dandiset["most_recent_published_version"] or dandiset["draft_version"]
    return str(newest["version"])


def _dandi_file(api: str, asset: dict[str, Any], with_checksum: bool) -> _Listed:
    """A checksum takes a request of its own. A new upload has none until the archive has computed it."""
    url = f"{api}/assets/{asset['asset_id']}"
    digests = _get(f"{url}/").get("digest", {}) if with_checksum else {}
    sha256 = digests.get("dandi:sha2-256") or ""
    return _Listed(str(asset["path"]), f"{url}/download/", int(asset["size"]), sha256=sha256.lower())
