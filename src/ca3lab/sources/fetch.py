"""Getting a public file: from the cache, else the mirror, else the network."""

import os
import shutil
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from urllib.parse import urlsplit

import requests

from ca3lab.errors import Ca3labError
from ca3lab.files import atomic, sha256
from ca3lab.paths import input_cache

PROBE_TIMEOUT_S = 3
DOWNLOAD_TIMEOUT_S = 30
_CHUNK_BYTES = 1 << 16
_LOOPBACK_HOSTS = ("127.0.0.1", "localhost", "::1")


@dataclass(frozen=True)
class Source:
    """A public file. `path` is its place in the cache and in a mirror; `sha256` may be unknown."""

    path: str
    url: str
    sha256: str = ""


def offline() -> bool:
    """Return whether CA3LAB_OFFLINE forbids the network."""
    return os.environ.get("CA3LAB_OFFLINE", "").lower() not in ("", "0", "false", "no")


def may_contact(url: str) -> bool:
    """Return whether a URL may be asked. This machine's own loopback is not the network."""
    return not offline() or urlsplit(url).hostname in _LOOPBACK_HOSTS


def cached_path(source: Source) -> Path:
    """Return where a source is kept once it has been fetched."""
    return input_cache() / source.path


def local_copy(source: Source) -> Path | None:
    """Return the checked copy in the cache or the mirror, if there is one."""
    for path in _local_places(source):
        if path.is_file():
            _verify(path, source, named=path, cure=f"Delete it, or replace it with {source.url}")
            return path
    return None


def reachable(source: Source) -> bool:
    """Return, within seconds, whether a source is at hand or its server answers."""
    if local_copy(source):
        return True
    address = urlsplit(source.url)
    server = f"{address.scheme}://{address.netloc}/"
    return may_contact(source.url) and _answers(server)


def wanted(data: str, *sources: Source) -> bool:
    """Return whether the setting `data` has a run use these files rather than stand-ins.

    Every local copy is checked, even under `published`: a wrong checksum must not wait for its job.
    """
    if data == "builtin":
        return False
    are_reachable = [reachable(source) for source in sources]
    return data == "published" or all(are_reachable)


def fetch(source: Source) -> Path:
    """Return a source's checked copy in the cache, taking it from the mirror or the network if need be.

    CA3LAB_CACHE and CA3LAB_MIRROR name the two folders, and CA3LAB_OFFLINE forbids the network.

    Raises:
        Ca3labError: If the file cannot be had, or its checksum is wrong.
    """
    target = cached_path(source)
    copy = local_copy(source)
    if copy is None:
        _download(source, target)
    elif copy != target:
        with atomic(target) as scratch:
            shutil.copyfile(copy, scratch)
    return target


def _local_places(source: Source) -> list[Path]:
    """Return where a source may lie on this machine: in the cache, and then in any mirror."""
    mirror = os.environ.get("CA3LAB_MIRROR")
    if not mirror:
        return [cached_path(source)]
    if not Path(mirror).is_dir():
        raise Ca3labError(f"`{mirror}` is not a folder", "Correct or unset it.", "CA3LAB_MIRROR")
    return [cached_path(source), Path(mirror) / source.path]


@cache
def _answers(server: str) -> bool:
    try:
        requests.head(server, timeout=PROBE_TIMEOUT_S)
    except requests.RequestException:
        return False
    return True


def _download(source: Source, target: Path) -> None:
    """Put a source at `target` once it is whole and checked."""
    by_hand = f"or save it as {source.path} in the folder that CA3LAB_MIRROR names."
    if not may_contact(source.url):
        raise Ca3labError("CA3LAB_OFFLINE forbids this download", f"Unset it, {by_hand}", source.url)

    cure = f"Run again, {by_hand}"
    with atomic(target) as scratch:
        try:
            _stream(source.url, scratch)
        except requests.RequestException as error:
            raise Ca3labError(f"the download failed ({_cause(error)})", cure, source.url) from error
        _verify(scratch, source, named=source.url, cure=cure)


def _stream(url: str, path: Path) -> None:
    with requests.get(url, stream=True, timeout=DOWNLOAD_TIMEOUT_S) as response:
        response.raise_for_status()
        with path.open("wb") as file:
            file.writelines(response.iter_content(_CHUNK_BYTES))


def _cause(error: requests.RequestException) -> str:
    if error.response is None:
        return "the connection broke"
    return f"HTTP {error.response.status_code}"


def _verify(path: Path, source: Source, named: str | Path, cure: str) -> None:
    """Refuse a file that lacks its source's checksum, if that is known. The message calls it `named`."""
    if not source.sha256:
        return
    actual = sha256(path)
    if actual != source.sha256:
        problem = f"wrong checksum (SHA-256 {actual[:12]}..., expected {source.sha256[:12]}...)"
        raise Ca3labError(problem, cure, named)
