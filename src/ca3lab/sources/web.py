"""Asking a server. Every request of ca3lab goes through here.

`requests` follows redirects, and takes proxies and certificates from the environment. Its own retries end
once an answer has begun, so those here cover the body too.
"""

import errno
import json
import math
import os
import re
import socket
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from importlib.metadata import version
from itertools import chain
from typing import Any, TypeVar
from urllib.parse import urlsplit

import requests

from ca3lab.errors import Ca3labError
from ca3lab.progress import duration_text
from ca3lab.sources.kinds import is_web_page

PROBE_TIMEOUT_S = 3
#: How long a server may be silent. CA3LAB_TIMEOUT_S changes it, and the pauses in proportion.
DOWNLOAD_TIMEOUT_S = 30
#: Attempts in a row that may bring nothing new, and the first pause between them, which then doubles.
ATTEMPTS = 6
PAUSE_S = 1.0
_LONGEST_RETRY_AFTER_S = 600
#: A pause of this length is announced.
_LONG_PAUSE_S = 4
#: Small, as a broken connection loses the chunk that it breaks in.
_CHUNK_BYTES = 1 << 13
_MOST_JSON_BYTES = 100_000_000
_LOOPBACK_HOSTS = ("127.0.0.1", "localhost", "::1")
#: After these another attempt may succeed. With 202 a server says that the file is not ready.
_BUSY = (202, 408, 425, 429, 500, 502, 503, 504, 520, 521, 522, 523, 524)
_NO_ROUTE = (errno.ECONNREFUSED, errno.ENETUNREACH, errno.ENETDOWN, errno.EHOSTUNREACH, errno.EADDRNOTAVAIL)
_NO_CONNECTION = "no connection could be made"

_Result = TypeVar("_Result")


class Refused(Ca3labError):
    """The server says that it has no such thing, or will not give it."""

    status = 0


class Setback(Exception):
    """A fault that another attempt may not meet. `wait_s` is the pause that the server asks for."""

    def __init__(self, cause: str, wait_s: float = 0) -> None:
        super().__init__(cause)
        self.wait_s = wait_s


@dataclass(frozen=True)
class Answer:
    """A successful answer, whose body is still to be read."""

    chunks: Iterator[bytes]
    #: Where in the file the body starts; None if it is the whole file.
    start: int | None
    #: Of the whole file; 0 if it is not said.
    size: int
    #: What tells this file from a changed one; may be empty.
    version: str
    #: Whether a body that is cut short is noticed. If not, it simply ends with the connection.
    has_end: bool


class Session(requests.Session):
    """Keeps connections open, names ca3lab, and obeys CA3LAB_OFFLINE at every redirect."""

    def __init__(self) -> None:
        super().__init__()
        self.headers["User-Agent"] = f"ca3lab/{version('ca3lab')}"
        # Sizes and ranges are to be those of the file itself.
        self.headers["Accept-Encoding"] = "identity"
        self.verify = _certificates() or True

    def send(self, request: requests.PreparedRequest, **options: Any) -> requests.Response:
        if not may_contact(str(request.url)):
            raise forbidden(str(request.url))
        return super().send(request, **options)


def offline() -> bool:
    """Return whether CA3LAB_OFFLINE forbids the network."""
    return os.environ.get("CA3LAB_OFFLINE", "").lower() not in ("", "0", "false", "no")


def may_contact(url: str) -> bool:
    """Return whether a URL may be asked. This machine's own loopback is not the network."""
    return not offline() or urlsplit(url).hostname in _LOOPBACK_HOSTS


def forbidden(what: str, cure: str = "Unset it.") -> Ca3labError:
    """Return the error for a download that CA3LAB_OFFLINE forbids."""
    return Ca3labError("CA3LAB_OFFLINE forbids this download", cure, what)


def service_url(service: str, default: str) -> str:
    """Return a service's address. A variable such as CA3LAB_ZENODO_URL may name another copy of it."""
    return (os.environ.get(f"CA3LAB_{service.upper()}_URL") or default).rstrip("/")


def positive_variable(name: str, default: float) -> float:
    """Return the number in an environment variable."""
    text = os.environ.get(name) or str(default)
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise Ca3labError(f"`{text}` is not a number above 0", "Correct or unset it.", name)
    return value


def is_online(url: str) -> bool:
    """Return, within seconds, whether there is a way to a URL's server.

    There is none if CA3LAB_OFFLINE is set, the host's name is not found, or the connection is turned down.
    A server that is slow, busy or in error is online: the download will wait for it, or say what is wrong.
    """
    if not may_contact(url):
        return False
    address = urlsplit(url)
    try:
        with Session() as session:
            session.head(f"{address.scheme}://{address.netloc}/", timeout=PROBE_TIMEOUT_S)
    except (OSError, ValueError) as error:
        return not _has_no_route(error)
    return True


def patiently(
    attempt: Callable[[], _Result], url: str, cure: str, received: Callable[[], int] = lambda: 0
) -> _Result:
    """Repeat an attempt through its setbacks, with growing pauses.

    Args:
        attempt: Returns the result, or raises `Setback`.
        url: What is asked for.
        cure: What to tell the user after giving up.
        received: The bytes so far. An attempt that adds to them does not count as a failure.
    """
    most_received = received()
    failures = 0
    while True:
        try:
            return attempt()
        except Setback as setback:
            failures = 0 if received() > most_received else failures + 1
            most_received = max(most_received, received())
            if failures >= ATTEMPTS:
                problem = f"the download failed {ATTEMPTS} times in a row ({setback})"
                raise Ca3labError(problem, cure, url) from setback
            _pause(setback, failures, url)


@contextmanager
def asking(session: Session, url: str, headers: Mapping[str, str] | None = None) -> Iterator[Answer]:
    """Make one request, and yield its answer.

    Raises:
        Setback: If the server is busy or silent, the connection breaks, or a web page or nothing comes.
        Ca3labError: If asking again would not help.
    """
    with _requesting(session, url, headers) as response:
        chunks = response.iter_content(_CHUNK_BYTES)
        first = next(chunks, b"")
        start, size = _extent(response)
        if not first:
            raise Setback("the answer was empty")
        if start is None and is_web_page(first):
            raise Setback("a web page came instead, as from a login or a site under maintenance")

        has_end = "Content-Length" in response.headers or "Transfer-Encoding" in response.headers
        yield Answer(chain([first], chunks), start, size, _version(response), has_end)


def get_json(url: str, cure: str) -> Any:
    """Return a service's answer. `cure` is for the user if none comes."""

    def attempt() -> Any:
        content = bytearray()
        with Session() as session, asking(session, url) as answer:
            for chunk in answer.chunks:
                content += chunk
                if len(content) > _MOST_JSON_BYTES:
                    raise Ca3labError(f"the answer is over {_MOST_JSON_BYTES // 10**6} MB", cure, url)
        try:
            return json.loads(content)
        except (ValueError, RecursionError) as error:
            raise Setback("the answer was not JSON") from error

    return patiently(attempt, url, cure)


def size_at(url: str, cure: str) -> int:
    """Return a file's size without downloading it, or 0 if the server does not say."""

    def attempt() -> int:
        # Signed addresses, to which archives redirect, often refuse HEAD.
        with Session() as session, _requesting(session, url, {"Range": "bytes=0-0"}) as response:
            return _extent(response)[1]

    return patiently(attempt, url, cure)


@contextmanager
def _requesting(session: Session, url: str, headers: Mapping[str, str] | None) -> Iterator[requests.Response]:
    try:
        with session.get(url, headers=headers, stream=True, timeout=_timeout_s()) as response:
            _check_status(response, url)
            yield response
    except requests.RequestException as error:
        raise _translated(error, url) from error


def _certificates() -> str:
    """Return the file of certificates that the environment names. requests itself ignores SSL_CERT_FILE."""
    for variable in ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE", "SSL_CERT_FILE"):
        if path := os.environ.get(variable):
            if not os.access(path, os.R_OK):
                raise Ca3labError(f"`{path}` cannot be read", "Correct or unset it.", variable)
            return path
    return ""


def _timeout_s() -> float:
    return positive_variable("CA3LAB_TIMEOUT_S", DOWNLOAD_TIMEOUT_S)


def _pause(setback: Setback, failures: int, url: str) -> None:
    if setback.wait_s > _LONGEST_RETRY_AFTER_S:
        problem = f"the server is busy, and asks for a pause of {duration_text(setback.wait_s)}"
        raise Ca3labError(problem, "Run again then.", url) from setback

    back_off_s = PAUSE_S * 2 ** (failures - 1) * _timeout_s() / DOWNLOAD_TIMEOUT_S if failures else 0
    pause_s = max(back_off_s, setback.wait_s)
    if pause_s >= _LONG_PAUSE_S:
        print(f"{url}: {setback}; trying again in {duration_text(pause_s)}", file=sys.stderr, flush=True)
    time.sleep(pause_s)


def _check_status(response: requests.Response, url: str) -> None:
    status = response.status_code
    if status in _BUSY:
        raise Setback(f"the server was busy, HTTP {status}", _retry_after_s(response))
    if status in (HTTPStatus.OK, HTTPStatus.PARTIAL_CONTENT):
        return

    cure = "Check the address; the file may have been moved or withdrawn."
    if status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
        cure = "Only public files can be fetched. If a browser gets this one, save it and give its path."
    refusal = Refused(f"the download failed (HTTP {status})", cure, url)
    refusal.status = status
    raise refusal


def _retry_after_s(response: requests.Response) -> float:
    """The header holds either seconds or a date."""
    text = response.headers.get("Retry-After", "").strip()
    if text.isdecimal():
        return float(text)
    try:
        return max(parsedate_to_datetime(text).timestamp() - time.time(), 0)
    except (ValueError, OverflowError):
        return 0


def _translated(error: requests.RequestException, url: str) -> Exception:
    if any("CERTIFICATE_VERIFY_FAILED" in str(cause) for cause in _causes(error)):
        cure = "If your institute has its own certificates, name their file in SSL_CERT_FILE."
        return Ca3labError("the server's certificate is not trusted", cure, url)
    if isinstance(error, requests.TooManyRedirects):
        return Ca3labError("the server redirects in a circle", "Check the address.", url)
    if isinstance(error, ValueError):
        return Ca3labError(f"cannot be asked for ({error})", "Check the address, and any proxy's.", url)
    if isinstance(error, requests.exceptions.ProxyError):
        return Setback("the proxy in HTTPS_PROXY or HTTP_PROXY made no connection")
    if isinstance(error, requests.ConnectTimeout):
        return Setback(f"{_NO_CONNECTION} in time; behind a firewall, set CA3LAB_OFFLINE=1")
    if any(isinstance(cause, TimeoutError) for cause in _causes(error)):
        return Setback(f"the server was silent for {_timeout_s():g} s, which CA3LAB_TIMEOUT_S sets")
    return Setback(_NO_CONNECTION if _has_no_route(error) else "the connection broke")


def _has_no_route(error: BaseException) -> bool:
    return any(
        isinstance(cause, socket.gaierror) or getattr(cause, "errno", None) in _NO_ROUTE
        for cause in _causes(error)
    )


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__


def _extent(response: requests.Response) -> tuple[int | None, int]:
    """Return where a partial answer starts (None for a whole one) and the file's size (0 if unknown)."""
    if response.status_code == HTTPStatus.PARTIAL_CONTENT:
        match = re.fullmatch(r"bytes (\d+)-\d+/(\d+)", response.headers.get("Content-Range", ""))
        if not match:
            raise Setback("a part came that does not say which it is")
        return int(match[1]), int(match[2])

    length = response.headers.get("Content-Length", "")
    return None, int(length) if length.isdecimal() and not _is_packed(response) else 0


def _version(response: requests.Response) -> str:
    if _is_packed(response):  # its ranges would be those of the packed bytes
        return ""
    tag = response.headers.get("ETag", "")
    is_strong = tag and not tag.startswith("W/")
    return tag if is_strong else response.headers.get("Last-Modified", "")


def _is_packed(response: requests.Response) -> bool:
    return response.headers.get("Content-Encoding", "identity") != "identity"
