"""Large remote files: read in parts by HTTP ranges, or downloaded so that a broken connection resumes."""

import io
import re
import time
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
_BUSY = (408, 429, 500, 502, 503, 504)


class RangesUnsupported(Exception):
    """The server answers a request for a part with the whole file."""


class RemoteFile(io.RawIOBase):
    """A read-only file that fetches only the blocks which are read."""

    def __init__(self, url: str) -> None:
        self._url, self._position, self._version = url, 0, ""
        self._session = requests.Session()
        self._block = lru_cache(CACHED_BLOCKS)(lambda index: self._blocks(index, index))
        self.size = 0
        self._fetch(0, 1)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self.size)[whence]
        return self._position

    def readinto(self, buffer: Any) -> int:
        start, stop = self._position, min(self._position + len(buffer), self.size)
        if start >= stop:
            return 0
        first, last = start // BLOCK_BYTES, (stop - 1) // BLOCK_BYTES
        # The outer blocks are shared with neighbouring reads; those between come in one request.
        content = self._block(first)
        if last > first:
            content += self._blocks(first + 1, last - 1) + self._block(last)
        memoryview(buffer)[: stop - start] = content[start % BLOCK_BYTES :][: stop - start]
        self._position = stop
        return stop - start

    def close(self) -> None:
        self._session.close()
        super().close()

    def _blocks(self, first: int, last: int) -> bytes:
        return self._fetch(first * BLOCK_BYTES, min((last + 1) * BLOCK_BYTES, self.size))

    def _fetch(self, start: int, stop: int) -> bytes:
        content, patience = bytearray(), _Patience(self._url, "Run again.")
        while (offset := start + len(content)) < stop:
            try:
                with _get(self._session, self._url, {"Range": f"bytes={offset}-{stop - 1}"}) as response:
                    self._check(response, offset)
                    for chunk in response.iter_content(1 << 13):
                        content += chunk
            except requests.RequestException:
                pass  # what arrived is kept, and `patience` ends a hopeless case
            patience.check(len(content))
        return bytes(content[: stop - start])

    def _check(self, response: requests.Response, offset: int) -> None:
        start, size = _content_range(response)
        if start != offset:
            raise RangesUnsupported
        if self.size and (size, _version(response)) != (self.size, self._version):
            raise Ca3labError("the file changed on the server while it was read", "Run again.", self._url)
        self.size, self._version = size, _version(response)


def download(source: Source) -> Path:
    """Return a local copy of a source, going on from where any earlier attempt stopped."""
    if found := local_copy(source):
        return found
    target = cached_path(source)
    partial, stamp = (target.with_name(f"{target.name}.{suffix}") for suffix in ("partial", "version"))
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
            if start and (start, _version(response)) != (offset, version):
                stamp.unlink(missing_ok=True)
                return False
            progress = Progress(f"Downloading {url}", size, start or 0)
            with partial.open("r+b") as file:
                file.truncate(file.seek(start or 0))
                write_text(stamp, _version(response))
                for chunk in response.iter_content(BLOCK_BYTES):
                    progress.advance(file.write(chunk))
    except requests.RequestException:
        return False
    return partial.stat().st_size >= size


class _Patience:
    """Gives up after several attempts that got no further than the best before them."""

    def __init__(self, url: str, cure: str) -> None:
        self._url, self._cure, self._best, self._failures = url, cure, 0, 0

    def check(self, received: int) -> None:
        self._failures = 0 if received > self._best else self._failures + 1
        self._best = max(self._best, received)
        if self._failures >= ATTEMPTS:
            problem = f"the server was busy or the connection broke, {ATTEMPTS} times in a row"
            raise Ca3labError(problem, self._cure, self._url)
        if self._failures:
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
