"""Where to get a reconstruction that is given by its NeuroMorpho.Org name or by a URL."""

import os
import re
from pathlib import PurePosixPath
from urllib.parse import quote, unquote, urlsplit

import requests

from ca3lab.errors import Ca3labError
from ca3lab.files import digest, write_text
from ca3lab.sources.fetch import Source, cached_path, local_copy, may_contact

BASE_URL = "https://neuromorpho.org"
LOOKUP_TIMEOUT_S = 15
_MAX_NAME_LENGTH = 100
_BY_HAND = "or download the cell's SWC file and give its path."


def neuromorpho_source(name: str, base_url: str = "") -> Source:
    """Return the standardised SWC file of a cell. The site is asked only once for each name.

    Args:
        name: The cell's name on the site, such as `n120`.
        base_url: Another copy of the site. CA3LAB_NEUROMORPHO_URL may name one too.
    """
    base_url = base_url or os.environ.get("CA3LAB_NEUROMORPHO_URL") or BASE_URL
    base_url = base_url.rstrip("/")
    name = name.strip().removesuffix(".swc").removesuffix(".CNG")
    if not name.strip("."):
        raise Ca3labError("no cell is named after `neuromorpho:`", "Write, say, `neuromorpho:n120`.")

    folder = f"neuromorpho/{digest(base_url, name)}"
    lookup = Source(f"{folder}/archive.txt", f"{base_url}/api/neuron/name/{_escaped(name)}")
    archive = _archive(name, lookup).lower()
    return Source(
        path=f"{folder}/{_file_name(name)}.CNG.swc",
        url=f"{base_url}/dableFiles/{_escaped(archive)}/CNG%20version/{_escaped(name)}.CNG.swc",
    )


def url_source(url: str, sha256: str = "") -> Source:
    """Return the source for any web address; its place in the cache keeps the file's name."""
    url = url.strip()
    if not _is_web_address(url):
        raise Ca3labError("is not a web address", "Start it with https:// and a host name.", url)

    sha256 = sha256.strip().lower()
    if sha256 and not re.fullmatch(r"[0-9a-f]{64}", sha256):
        raise Ca3labError(f"`{sha256}` is not a SHA-256", "Give its 64 hexadecimal digits, or none.", url)

    remote = PurePosixPath(unquote(urlsplit(url).path))
    return Source(f"urls/{digest(url)}/{_file_name(remote.name)}", url, sha256)


def _is_web_address(url: str) -> bool:
    try:
        address = urlsplit(url)
    except ValueError:
        return False
    return address.scheme in ("http", "https") and bool(address.hostname)


def _escaped(text: str) -> str:
    """Return text as one part of an address's path."""
    return quote(text, safe="")


def _file_name(text: str) -> str:
    """Return a name that is safe on any system, and neither hidden nor empty."""
    safe = re.sub(r"[^A-Za-z0-9_.-]", "_", text)
    return safe[-_MAX_NAME_LENGTH:].lstrip(".") or "file"


def _archive(name: str, lookup: Source) -> str:
    """Return the laboratory's archive that holds a cell, and keep the answer in the cache."""
    if kept := local_copy(lookup):
        return kept.read_text(encoding="utf-8").strip()
    archive = _ask_archive(name, lookup.url)
    write_text(cached_path(lookup), archive + "\n")
    return archive


def _ask_archive(name: str, url: str) -> str:
    where = f"neuromorpho:{name}"
    if not may_contact(url):
        raise Ca3labError("CA3LAB_OFFLINE forbids looking this name up", f"Unset it, {_BY_HAND}", where)
    try:
        response = requests.get(url, timeout=LOOKUP_TIMEOUT_S)
    except requests.RequestException as error:
        raise Ca3labError(f"{url} did not answer", f"Run again, {_BY_HAND}", where) from error
    if response.status_code == requests.codes.not_found:
        raise Ca3labError("NeuroMorpho.Org has no cell of this name", "Check its spelling and case.", where)

    archive = _archive_in(response)
    if not archive:
        problem = f"the answer of {url} (HTTP {response.status_code}) names no archive"
        raise Ca3labError(problem, f"Run again, {_BY_HAND}", where)
    return archive


def _archive_in(response: requests.Response) -> str:
    """Return the archive that an answer names, or ""."""
    if not response.ok:
        return ""
    try:
        archive = response.json()["archive"]
    except (ValueError, KeyError, TypeError):
        return ""
    return archive.strip() if isinstance(archive, str) else ""
