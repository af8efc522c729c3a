"""Public files, and their copies on this machine."""

import fcntl
import hashlib
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ca3lab.errors import Ca3labError
from ca3lab.files import digest, sha256
from ca3lab.paths import input_cache
from ca3lab.sources.kinds import plain_fault

_MAX_NAME_LENGTH = 100


@dataclass(frozen=True)
class Source:
    """A public file. Its checksums and its size in bytes may be unknown.

    `path` is its place in the cache and in a mirror. `url` is its address, or else a name such as
    `zenodo:123/cell.swc`, which is looked up when the file is needed.
    """

    path: str
    url: str
    sha256: str = ""
    md5: str = ""
    size: int = 0


def cached_path(source: Source) -> Path:
    """Return where a source is kept once it has been fetched."""
    return input_cache() / source.path


def local_copy(source: Source) -> Path | None:
    """Return the checked copy in the cache or the mirror, if there is one."""
    cached = cached_path(source)
    for path in (cached, *_mirrored(source)):
        if not path.is_file():
            continue
        fault = plain_fault(path)
        if fault and path == cached:  # 67f8e02 kept such answers; the next download replaces them
            continue
        if fault := fault or checksum_fault(path, source):
            raise Ca3labError(fault, f"Delete it, or replace it with {source.url}", path)
        return path
    return None


def checksum_fault(path: Path, source: Source) -> str:
    """Return how a file differs from its source's known checksums, or nothing."""
    for name, checksum_of, expected in (("SHA-256", sha256, source.sha256), ("MD5", _md5, source.md5)):
        actual = checksum_of(path) if expected else ""
        if actual != expected:
            return f"wrong checksum ({name} {actual[:12]}..., expected {expected[:12]}...)"
    return ""


def by_hand(source: Source) -> str:
    """Return the end of a cure for a file that cannot be fetched."""
    return f"or save it as {source.path} in the folder that CA3LAB_MIRROR names."


def file_name(text: str) -> str:
    """Return a name that is safe on any system, and neither hidden nor empty."""
    safe = re.sub(r"[^A-Za-z0-9_.-]", "_", text)
    return safe[-_MAX_NAME_LENGTH:].lstrip(".") or "file"


def distinct_name(text: str) -> str:
    """Return a safe name that no other text has, and that keeps the suffix."""
    safe = file_name(text)
    return safe if safe == text else f"{digest(text)}-{safe}"


@contextmanager
def locked(target: Path) -> Iterator[bool]:
    """Wait until no other job is making `target`. Yields False on a file system without locks.

    The system lifts the lock of a job that is killed.
    """
    path = target.with_name(f".{target.name}.lock")
    while True:
        with writing(target):
            target.parent.mkdir(parents=True, exist_ok=True)
            file = path.open("a")
        with file:
            is_locked = _lock(file.fileno(), target)
            if is_locked and not _is_at(file.fileno(), path):  # the job before has removed it
                continue
            try:
                yield is_locked
            finally:
                path.unlink(missing_ok=True)
            return


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a fault of the cache's disk into a message."""
    try:
        yield
    except OSError as error:
        cure = "Free some space, or point CA3LAB_CACHE elsewhere."
        raise Ca3labError(f"cannot be written ({error.strerror})", cure, path) from error


def _md5(path: str | Path) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, lambda: hashlib.md5(usedforsecurity=False)).hexdigest()


def _lock(descriptor: int, target: Path) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        print(f"Waiting for another job, which is fetching {target.name}", file=sys.stderr, flush=True)
        fcntl.flock(descriptor, fcntl.LOCK_EX)
    except OSError:
        return False
    return True


def _is_at(descriptor: int, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), path.stat())
    except OSError:
        return False


def _mirrored(source: Source) -> list[Path]:
    mirror = os.environ.get("CA3LAB_MIRROR")
    if not mirror:
        return []
    if not Path(mirror).is_dir():
        raise Ca3labError(f"`{mirror}` is not a folder", "Correct or unset it.", "CA3LAB_MIRROR")
    return [Path(mirror) / source.path]
