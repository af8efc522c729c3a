"""Getting a public file: from the cache, else the mirror, else the network."""

import shutil
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import urlsplit

from ca3lab.errors import Ca3labError
from ca3lab.files import atomic
from ca3lab.sources.cache import Source, cached_path, local_copy
from ca3lab.sources.names import located, server_of
from ca3lab.sources.transfer import download
from ca3lab.sources.web import is_online


def fetch(source: Source) -> Path:
    """Return a source's checked copy in the cache, taking it from the mirror or the network if need be.

    CA3LAB_CACHE and CA3LAB_MIRROR name the two folders, and CA3LAB_OFFLINE forbids the network.

    Raises:
        Ca3labError: If the file cannot be had, or is not what it should be.
    """
    target = cached_path(source)
    copy = local_copy(source) or _look_up_and_download(source)
    if copy != target:
        with atomic(target) as scratch:
            shutil.copyfile(copy, scratch)
    return target


def _look_up_and_download(source: Source) -> Path:
    found = located(source)
    try:
        return download(found)
    except Ca3labError as error:
        if error.file == found.url:  # users know the name that they wrote, not the archive's address
            error.file = source.url
        raise


def reachable(source: Source) -> bool:
    """Return, within seconds, whether a source is at hand or there is a way to its server."""
    return not out_of_reach([source])


def out_of_reach(sources: Iterable[Source], known: dict[str, bool] | None = None) -> list[Source]:
    """Return the sources that are neither at hand nor online. Every local copy is checked.

    Args:
        sources: The files.
        known: Whether each host is online. It is added to, so that no host is probed twice.
    """
    known = {} if known is None else known
    lost = []
    for source in sources:
        if local_copy(source):
            continue
        server = server_of(source)
        host = urlsplit(server).netloc
        if host not in known:
            known[host] = is_online(server)
        if not known[host]:
            lost.append(source)
    return lost


def wanted(data: str, *sources: Source) -> bool:
    """Return whether the setting `data` asks for these files rather than stand-ins, as the network is now.

    The workflow asks its plan of inputs instead, which remembers.
    """
    if data == "builtin":
        return False
    return not out_of_reach(sources) or data == "published"
