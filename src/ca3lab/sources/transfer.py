"""The one downloader: it resumes, and lets a file into the cache only when it is whole and checked."""

import logging
import os
import shutil
import uuid
from http import HTTPStatus
from pathlib import Path

from ca3lab.errors import Ca3labError
from ca3lab.files import sha256
from ca3lab.progress import Progress, size_text
from ca3lab.sources import kinds, web
from ca3lab.sources.cache import Source, by_hand, cached_path, checksum_fault, local_copy, locked, writing

LIMIT_VARIABLE = "CA3LAB_MAX_DOWNLOAD_GB"
GB = 10**9
_DEFAULT_LIMIT_GB = 50
#: A smaller part of a file is not worth keeping for a later run.
_LEAST_KEPT_BYTES = 1 << 16


def download(source: Source) -> Path:
    """Return a local copy of a source, going on from where any earlier attempt stopped."""
    if kept := local_copy(source):
        return kept
    if not web.may_contact(source.url):
        raise web.forbidden(source.url, f"Unset it, {by_hand(source)}")
    check_limit(source.size, source.url)

    target = cached_path(source)
    with locked(target) as is_alone, writing(target):
        if kept := local_copy(source):  # another job has fetched it meanwhile
            return kept
        _Transfer(source, target, is_alone).run()
    return target


def size_limit() -> float:
    """Return the most bytes that a download may have."""
    return web.positive_variable(LIMIT_VARIABLE, _DEFAULT_LIMIT_GB) * GB


def check_limit(size: int, url: str) -> None:
    """Refuse a download of this many bytes if that is too many."""
    limit = size_limit()
    if size > limit:
        problem = f"has {size_text(size)} or more, and downloads are limited to {size_text(limit)}"
        cure = f"Raise {LIMIT_VARIABLE}. For a quick run, whose limit is lower, `ca3lab fetch` gets it ahead."
        raise Ca3labError(problem, cure, url)


class _Transfer:
    """One file on its way. Beside the part that has come, a stamp says which version of the file it is of."""

    def __init__(self, source: Source, target: Path, is_alone: bool) -> None:
        self._source = source
        self._target = target
        # Without a lock, jobs must not share a part.
        name = target.name if is_alone else f"{target.name}.{uuid.uuid4().hex}"
        self._part = target.with_name(f"{name}.partial")
        self._stamp = target.with_name(f"{name}.version")
        self._is_alone = is_alone
        self._is_announced = False
        self._last_sha256 = ""

    def run(self) -> None:
        """Put the file at its place."""
        cure = f"Run again to resume, {by_hand(self._source)}"
        try:
            web.patiently(self._attempt, self._source.url, cure, self._received)
            self._part.replace(self._target)
        finally:
            if not (self._is_alone and self._version() and self._received() >= _LEAST_KEPT_BYTES):
                self._discard()

    def _received(self) -> int:
        return self._part.stat().st_size if self._part.exists() else 0

    def _version(self) -> str:
        return self._stamp.read_text(encoding="utf-8", errors="replace") if self._stamp.exists() else ""

    def _discard(self) -> None:
        self._part.unlink(missing_ok=True)
        self._stamp.unlink(missing_ok=True)

    def _attempt(self) -> None:
        version = self._version()
        # Asking for the last byte again keeps the range valid when the file is already whole.
        offset = max(self._received() - 1, 0) if version else 0
        headers = {"Range": f"bytes={offset}-", "If-Range": version} if offset else {}
        try:
            with web.Session() as session, web.asking(session, self._source.url, headers) as answer:
                if answer.start and (answer.start != offset or answer.version != version):
                    raise self._afresh("the file changed on the server")
                self._store(answer)
        except web.Refused as refusal:
            if offset and refusal.status == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
                raise self._afresh("the file changed on the server") from refusal
            raise
        self._check_length(answer)
        self._check_content(answer)

    def _afresh(self, cause: str) -> web.Setback:
        self._discard()
        return web.Setback(cause)

    def _store(self, answer: web.Answer) -> None:
        url = self._source.url
        start = answer.start or 0
        size = answer.size or self._source.size
        check_limit(size, url)
        self._make_room(size)
        self._announce(size)

        progress = Progress(f"Downloading {url}", size, start)
        self._part.touch()
        with self._part.open("r+b") as file:
            file.seek(start)
            file.truncate()
            self._stamp.write_text(answer.version, encoding="utf-8")
            for chunk in answer.chunks:
                file.write(chunk)
                progress.advance(len(chunk))
                if file.tell() > size:
                    check_limit(file.tell(), url)
            file.flush()
            os.fsync(file.fileno())

    def _make_room(self, size: int) -> None:
        free = shutil.disk_usage(self._target.parent).free
        if size - self._received() > free:
            problem = f"needs {size_text(size)}, and its disk has {size_text(free)} free"
            raise Ca3labError(problem, "Free some space, or point CA3LAB_CACHE elsewhere.", self._target)

    def _announce(self, size: int) -> None:
        if size >= GB and not self._is_announced:
            self._is_announced = True
            logging.getLogger(__name__).warning("Downloading %s from %s.", size_text(size), self._source.url)

    def _check_length(self, answer: web.Answer) -> None:
        source = self._source
        if self._received() < (answer.size or source.size):
            raise web.Setback("the connection broke")

        # If nothing says where the file ends, it must come the same twice.
        if not (answer.has_end or answer.size or source.size or source.sha256 or source.md5):
            before = self._last_sha256
            self._last_sha256 = sha256(self._part)
            if self._last_sha256 != before:
                raise self._afresh("the server gives no size, and no two answers were the same")

    def _check_content(self, answer: web.Answer) -> None:
        source = self._source
        # A right checksum vouches for the file, whatever its name.
        has_checksum = bool(source.sha256 or source.md5)
        fault = checksum_fault(self._part, source) if has_checksum else self._unchecked_fault()
        if not fault:
            return
        if answer.start or not answer.has_end:  # the fault may lie in how it came
            raise self._afresh(fault)

        self._discard()
        cure = f"The file may have changed on the server. Run again later, {by_hand(source)}"
        raise Ca3labError(fault, cure, source.url)

    def _unchecked_fault(self) -> str:
        expected = self._source.size
        if expected and self._received() != expected:
            return f"{self._received():,} bytes came, and not the {expected:,} that are listed"
        fault = kinds.fault(self._part, self._target.name)
        return f"what came {fault}" if fault else ""
