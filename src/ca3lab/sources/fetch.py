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
    return not offline() or urlsplit(url).hostname in ("127.0.0.1", "localhost", "::1")


def cached_path(source: Source) -> Path:
    """Return where a source is kept once it has been fetched."""
    return input_cache() / source.path


def local_copy(source: Source) -> Path | None:
    """Return the checked copy in the cache or the mirror, if there is one."""
    mirror = os.environ.get("CA3LAB_MIRROR")
    if mirror and not Path(mirror).is_dir():
        raise Ca3labError(f"`{mirror}` is not a folder", "Correct or unset it.", "CA3LAB_MIRROR")
    for path in (cached_path(source), *([Path(mirror) / source.path] if mirror else [])):
        if path.is_file():
            _verify(path, source, path, f"Delete it, or replace it with {source.url}")
            return path
    return None


def reachable(source: Source) -> bool:
    """Return, within seconds, whether a source is at hand or its server answers."""
    if local_copy(source):
        return True
    parts = urlsplit(source.url)
    return may_contact(source.url) and _answers(f"{parts.scheme}://{parts.netloc}/")


def wanted(data: str, *sources: Source) -> bool:
    """Return whether the setting `data` has a run use these files rather than stand-ins.

    Every local copy is checked, even under `published`: a wrong checksum must not wait for its job.
    """
    if data == "builtin":
        return False
    found = [reachable(source) for source in sources]
    return data == "published" or all(found)


def fetch(source: Source) -> Path:
    """Return a source's checked copy in the cache."""
    target = cached_path(source)
    found = local_copy(source)
    if found is None:
        _download(source, target)
    elif found != target:
        with atomic(target) as scratch:
            shutil.copyfile(found, scratch)
    return target


@cache
def _answers(server: str) -> bool:
    try:
        requests.head(server, timeout=PROBE_TIMEOUT_S)
    except requests.RequestException:
        return False
    return True


def _download(source: Source, target: Path) -> None:
    by_hand = f"or save it as {source.path} in the folder that CA3LAB_MIRROR names."
    if not may_contact(source.url):
        raise Ca3labError("CA3LAB_OFFLINE forbids this download", f"Unset it, {by_hand}", source.url)
    with atomic(target) as scratch:
        try:
            with requests.get(source.url, stream=True, timeout=DOWNLOAD_TIMEOUT_S) as response:
                response.raise_for_status()
                with scratch.open("wb") as file:
                    file.writelines(response.iter_content(1 << 16))
        except requests.RequestException as error:
            status = error.response is not None and f"HTTP {error.response.status_code}"
            problem = f"the download failed ({status or 'the connection broke'})"
            raise Ca3labError(problem, f"Run again, {by_hand}", source.url) from error
        _verify(scratch, source, source.url, f"Run again, {by_hand}")


def _verify(path: Path, source: Source, name: str | Path, cure: str) -> None:
    if source.sha256 and (found := sha256(path)) != source.sha256:
        problem = f"wrong checksum (SHA-256 {found[:12]}..., expected {source.sha256[:12]}...)"
        raise Ca3labError(problem, cure, name)
