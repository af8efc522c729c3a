"""Where the Allen SMART-seq counts can be had. Light enough to ask while a workflow is planned."""

from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import requests

from ca3lab.files import digest
from ca3lab.sources.fetch import PROBE_TIMEOUT_S, Source, local_copy, may_contact

FOLDER = "allen-smart-seq"


class _Server(NamedTuple):
    metadata: Source
    matrix: Source


def extract_source(allen: Mapping[str, Any]) -> Source:
    """Return the place of the chosen cells' counts once they have been taken out of the whole set."""
    return Source(f"{FOLDER}/cells-{digest(allen)}.h5ad", allen["servers"][0]["matrix"])


def first_server(allen: Mapping[str, Any]) -> tuple[Source, Source] | None:
    """Return the metadata and the matrix from a local copy, or else from the first server that has both."""
    servers = [_Server(_source(urls["metadata"]), _source(urls["matrix"])) for urls in allen["servers"]]
    local_first = sorted(servers, key=lambda server: local_copy(server.matrix) is None)
    for server in local_first:
        if _exists(server.metadata) and _exists(server.matrix):
            return server
    return None


def available(allen: Mapping[str, Any]) -> bool:
    """Return, within seconds, whether the counts can be had."""
    return bool(local_copy(extract_source(allen)) or first_server(allen))


def _source(url: str) -> Source:
    name = PurePosixPath(urlsplit(url).path).name
    return Source(f"{FOLDER}/{name}", url)


def _exists(source: Source) -> bool:
    """Ask for the file itself: a bucket's server answers even when the file has been withdrawn."""
    if local_copy(source):
        return True
    if not may_contact(source.url):
        return False
    try:
        return requests.head(source.url, timeout=PROBE_TIMEOUT_S, allow_redirects=True).ok
    except requests.RequestException:
        return False
