"""Reading parts of a large remote file, by HTTP ranges."""

import io
from functools import lru_cache
from typing import Any

from ca3lab.errors import Ca3labError
from ca3lab.sources import web
from ca3lab.sources.transfer import check_limit

BLOCK_BYTES = 1 << 16
CACHED_BLOCKS = 512


class RangesUnsupported(Exception):
    """The server answers a request for a part with the whole file."""


class RemoteFile(io.RawIOBase):
    """A read-only file that fetches only the blocks which are read."""

    def __init__(self, url: str) -> None:
        self.size = 0
        self._url = url
        self._position = 0
        self._fetched = 0
        self._version = ""
        self._session = web.Session()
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
        self._fetched += max(length, 0)
        check_limit(self._fetched, self._url)
        content = bytearray()

        def attempt() -> None:
            offset = start + len(content)  # what arrived before a setback is kept
            with web.asking(self._session, self._url, {"Range": f"bytes={offset}-{stop - 1}"}) as answer:
                self._check(answer, offset)
                for chunk in answer.chunks:
                    content.extend(chunk)
                    if len(content) > length:
                        break
            if len(content) < length:
                raise web.Setback("the connection broke")

        if length > 0:
            web.patiently(attempt, self._url, "Run again.", lambda: len(content))
        return bytes(content[:length])

    def _check(self, answer: web.Answer, offset: int) -> None:
        if answer.start != offset:
            raise RangesUnsupported
        if self.size and (answer.size != self.size or answer.version != self._version):
            raise Ca3labError("the file changed on the server while it was read", "Run again.", self._url)
        self.size = answer.size
        self._version = answer.version
