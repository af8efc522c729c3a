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
_BY_HAND = "or download the cell's SWC file and give its path."


def neuromorpho_source(name: str, base_url: str = "") -> Source:
    """Return the standardised SWC file of a cell. The site is asked only once for each name.

    `base_url`, or else CA3LAB_NEUROMORPHO_URL, names another copy of the site.
    """
    base_url = (base_url or os.environ.get("CA3LAB_NEUROMORPHO_URL") or BASE_URL).rstrip("/")
    name = name.strip().removesuffix(".swc").removesuffix(".CNG")
    if not name.strip("."):
        raise Ca3labError("no cell is named after `neuromorpho:`", "Write, say, `neuromorpho:n120`.")
    folder = f"neuromorpho/{digest(base_url, name)}"
    lookup = Source(f"{folder}/archive.txt", f"{base_url}/api/neuron/name/{quote(name, safe='')}")
    if known := local_copy(lookup):
        archive = known.read_text(encoding="utf-8").strip()
    else:
        archive = _ask_archive(name, lookup.url)
        write_text(cached_path(lookup), archive + "\n")
    remote = f"{quote(archive.lower(), safe='')}/CNG%20version/{quote(name, safe='')}.CNG.swc"
    return Source(f"{folder}/{_file_name(name)}.CNG.swc", f"{base_url}/dableFiles/{remote}")


def url_source(url: str, sha256: str = "") -> Source:
    """Return the source for any web address; its place in the cache keeps the file's name."""
    url, sha256 = url.strip(), sha256.strip().lower()
    try:
        parts = urlsplit(url)
    except ValueError:
        parts = urlsplit("")
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise Ca3labError("is not a web address", "Start it with https:// and a host name.", url)
    if not re.fullmatch(r"([0-9a-f]{64})?", sha256):
        raise Ca3labError(f"`{sha256}` is not a SHA-256", "Give its 64 hexadecimal digits, or none.", url)
    return Source(f"urls/{digest(url)}/{_file_name(PurePosixPath(unquote(parts.path)).name)}", url, sha256)


def _file_name(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9_.-]", "_", text)[-100:].lstrip(".") or "file"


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
    try:
        archive = response.json()["archive"] if response.ok else None
    except (ValueError, KeyError, TypeError):
        archive = None
    if not isinstance(archive, str) or not archive.strip():
        problem = f"the answer of {url} (HTTP {response.status_code}) names no archive"
        raise Ca3labError(problem, f"Run again, {_BY_HAND}", where)
    return archive.strip()
