"""Large remote files: read in parts by HTTP ranges, or downloaded so that a broken connection resumes."""

import io
import re
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import requests

from ca3lab.errors import Ca3labError
from ca3lab.files import write_text
from ca3lab.progress import Progress
from ca3lab.sources.fetch import DOWNLOAD_TIMEOUT_S, Source, cached_path, local_copy, may_contact

BLOCK_BYTES = 1 << 16
CACHED_BLOCKS = 512
#: Attempts in a row that may bring nothing new, and the first pause between them, which then doubles.
ATTEMPTS = 5
PAUSE_S = 0.5
#: Small, as a broken connection loses the chunk that it breaks in.
_CHUNK_BYTES = 1 << 13
#: HTTP statuses after which another attempt may succeed.
_BUSY = (408, 429, 500, 502, 503, 504)


class RangesUnsupported(Exception):
    """The server answers a request for a part with the whole file."""


class RemoteFile(io.RawIOBase):
    """A read-only file that fetches only the blocks which are read."""

    def __init__(self, url: str) -> None:
        self.size = 0
        self._url = url
        self._position = 0
        self._version = ""
        self._session = requests.Session()
        self._cached_block = lru_cache(CACHED_BLOCKS)(self._block)
        self._fetch(0, 1)  # the first answer gives the size and the version

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        origins = {io.SEEK_SET: 0, io.SEEK_CUR: self._position, io.SEEK_END: self.size}
        self._position = origins[whence] + offset
        return self._position

    def readinto(self, buffer: Any) -> int:
        start = self._position
        length = min(len(buffer), self.size - start)
        if length <= 0:
            return 0

        first, skipped = divmod(start, BLOCK_BYTES)
        last = (start + length - 1) // BLOCK_BYTES
        # The outer blocks are shared with neighbouring reads; those between come in one request.
        content = self._cached_block(first)
        if last > first:
            content += self._blocks(first + 1, last - 1) + self._cached_block(last)

        memoryview(buffer)[:length] = content[skipped : skipped + length]
        self._position += length
        return length

    def close(self) -> None:
        self._session.close()
        super().close()

    def _block(self, index: int) -> bytes:
        return self._blocks(index, index)

    def _blocks(self, first: int, last: int) -> bytes:
        stop = min((last + 1) * BLOCK_BYTES, self.size)
        return self._fetch(first * BLOCK_BYTES, stop)

    def _fetch(self, start: int, stop: int) -> bytes:
        length = stop - start
        content = bytearray()
        patience = _Patience(self._url, "Run again.")
        while len(content) < length:
            with suppress(requests.RequestException):  # what arrived is kept
                for chunk in self._chunks(start + len(content), stop):
                    content += chunk
            patience.check(len(content))
        return bytes(content[:length])

    def _chunks(self, start: int, stop: int) -> Iterator[bytes]:
        headers = {"Range": f"bytes={start}-{stop - 1}"}
        with _get(self._session, self._url, headers) as response:
            self._check(response, start)
            yield from response.iter_content(_CHUNK_BYTES)

    def _check(self, response: requests.Response, offset: int) -> None:
        start, size = _content_range(response)
        if start != offset:
            raise RangesUnsupported

        version = _version(response)
        if self.size and (size != self.size or version != self._version):
            raise Ca3labError("the file changed on the server while it was read", "Run again.", self._url)
        self.size = size
        self._version = version


def download(source: Source) -> Path:
    """Return a local copy of a source, going on from where any earlier attempt stopped."""
    if kept := local_copy(source):
        return kept

    target = cached_path(source)
    partial = target.with_name(f"{target.name}.partial")
    stamp = target.with_name(f"{target.name}.version")  # which version of the file the part is of
    cure = f"Run again to resume, or save it as {source.path} in the folder that CA3LAB_MIRROR names."
    patience = _Patience(source.url, cure)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        partial.touch()
        while not _continue(source.url, partial, stamp):
            patience.check(partial.stat().st_size)
        partial.replace(target)
    except OSError as error:
        problem = f"cannot be written ({error.strerror})"
        raise Ca3labError(problem, "Free some space, or point CA3LAB_CACHE elsewhere.", partial) from error
    stamp.unlink(missing_ok=True)
    return target


def _continue(url: str, partial: Path, stamp: Path) -> bool:
    """Add to a partial download, and return whether it is now whole."""
    version = stamp.read_text(encoding="utf-8") if stamp.exists() else ""
    # Asking for the last byte again keeps the range valid when the file is already whole.
    offset = max(partial.stat().st_size - 1, 0) if version else 0
    headers = {"Range": f"bytes={offset}-", "If-Range": version} if offset else {}

    try:
        with requests.Session() as session, _get(session, url, headers) as response:
            start, size = _content_range(response)
            if start and (start != offset or _version(response) != version):
                stamp.unlink(missing_ok=True)  # so that the next attempt starts afresh
                return False

            start = start or 0
            progress = Progress(f"Downloading {url}", size, start)
            with partial.open("r+b") as file:
                file.seek(start)
                file.truncate()
                write_text(stamp, _version(response))
                for chunk in response.iter_content(BLOCK_BYTES):
                    file.write(chunk)
                    progress.advance(len(chunk))
    except requests.RequestException:
        return False
    return partial.stat().st_size >= size


class _Patience:
    """Gives up after several attempts that got no further than the best before them."""

    def __init__(self, url: str, cure: str) -> None:
        self._url = url
        self._cure = cure
        self._most_received = 0
        self._failures = 0

    def check(self, received: int) -> None:
        """Take note of how far an attempt got, and pause or give up if it got no further."""
        if received > self._most_received:
            self._most_received = received
            self._failures = 0
            return

        self._failures += 1
        if self._failures >= ATTEMPTS:
            problem = f"the server was busy or the connection broke, {ATTEMPTS} times in a row"
            raise Ca3labError(problem, self._cure, self._url)
        time.sleep(PAUSE_S * 2 ** (self._failures - 1))


def _get(session: requests.Session, url: str, headers: dict[str, str]) -> requests.Response:
    """Raise a RequestException for what may pass, and a Ca3labError for what will not."""
    if not may_contact(url):
        raise Ca3labError("CA3LAB_OFFLINE forbids this download", "Unset it, or set `data: builtin`.", url)

    headers = {**headers, "Accept-Encoding": "identity"}
    response = session.get(url, headers=headers, stream=True, timeout=DOWNLOAD_TIMEOUT_S)
    if response.ok:
        return response

    response.close()
    if response.status_code in _BUSY:
        raise requests.HTTPError(response=response)
    problem = f"the download failed (HTTP {response.status_code})"
    raise Ca3labError(problem, "Correct the address, or set `data: builtin`.", url)


def _content_range(response: requests.Response) -> tuple[int | None, int]:
    """Return where a partial answer starts (None for a whole one) and the file's size (0 if unknown)."""
    match = re.fullmatch(r"bytes (\d+)-\d+/(\d+)", response.headers.get("Content-Range", ""))
    if match and response.status_code == requests.codes.partial_content:
        return int(match[1]), int(match[2])
    return None, int(response.headers.get("Content-Length", 0))


def _version(response: requests.Response) -> str:
    return response.headers.get("ETag") or response.headers.get("Last-Modified", "")
