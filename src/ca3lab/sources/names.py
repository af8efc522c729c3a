"""From what a user writes, an address or a name in an archive, to a source."""

import re
from dataclasses import replace
from pathlib import PurePosixPath
from urllib.parse import unquote, urlsplit

from ca3lab.errors import Ca3labError
from ca3lab.files import digest
from ca3lab.model.archive_names import archive_name, require_file
from ca3lab.sources import allen_cell_types, neuromorpho, repositories, web
from ca3lab.sources.cache import Source, by_hand, file_name


def named_source(text: str, allen_suffix: str, sha256: str = "") -> Source | None:
    """Return the public file that a text names, or None for a local path. No server is asked.

    Args:
        text: A web address, or a name such as `zenodo:123/cell.swc`.
        allen_suffix: Which file of an Allen specimen is meant: `swc` or `nwb`.
        sha256: The checksum that the user expects, if any.
    """
    name = archive_name(text)
    if name is None:
        return url_source(text, sha256) if "://" in text else None

    require_file(name)
    if name.service == "allen":
        path = allen_cell_types.specimen_source(name.record, allen_suffix).path
    elif name.service == "neuromorpho":
        path = neuromorpho.place(name.record)
    else:
        path = repositories.place(name)
    return Source(path, str(name), _checked_sha256(sha256, text))


def server_of(source: Source) -> str:
    """Return the first address that is asked for a source."""
    name = archive_name(source.url)
    if name is None:
        return source.url
    if name.service == "allen":
        return allen_cell_types.api_url()
    if name.service == "neuromorpho":
        return neuromorpho.site_url()
    return repositories.api_url(name.service)


def located(source: Source) -> Source:
    """Return a source with its address, and with what its archive says of its size and checksum."""
    name = archive_name(source.url)
    if name is None:
        return source
    if not web.may_contact(server_of(source)):
        raise web.forbidden(source.url, f"Unset it, {by_hand(source)}")

    if name.service == "allen":
        found = allen_cell_types.look_up(name.record, source.path.rpartition(".")[2], server_of(source))
    elif name.service == "neuromorpho":
        found = neuromorpho.neuromorpho_source(name.record)
    else:
        found = repositories.look_up(name)
    return replace(found, sha256=source.sha256 or found.sha256)


def url_source(url: str, sha256: str = "") -> Source:
    """Return the source for any web address; its place in the cache keeps the file's name."""
    url = url.strip()
    if not _is_web_address(url):
        raise Ca3labError("is not a web address", "Start it with https:// and a host name.", url)

    remote = PurePosixPath(unquote(urlsplit(url).path))
    return Source(f"urls/{digest(url)}/{file_name(remote.name)}", url, _checked_sha256(sha256, url))


def _is_web_address(url: str) -> bool:
    try:
        address = urlsplit(url)
    except ValueError:
        return False
    return address.scheme in ("http", "https") and bool(address.hostname)


def _checked_sha256(text: str, file: str) -> str:
    sha256 = text.strip().lower()
    if sha256 and not re.fullmatch(r"[0-9a-f]{64}", sha256):
        raise Ca3labError(f"`{sha256}` is not a SHA-256", "Give its 64 hexadecimal digits, or none.", file)
    return sha256
