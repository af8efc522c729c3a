"""Where the Allen SMART-seq counts can be had. Light enough to ask while a workflow is planned."""

from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from ca3lab.files import digest
from ca3lab.sources.cache import Source, local_copy
from ca3lab.sources.fetch import out_of_reach

FOLDER = "allen-smart-seq"
#: Roughly what is downloaded for the CA3 cells: the metadata, and their columns of the matrix.
_EXTRACT_BYTES = 130_000_000


class _Server(NamedTuple):
    metadata: Source
    matrix: Source


def extract_source(allen: Mapping[str, Any]) -> Source:
    """Return the place of the chosen cells' counts once they have been taken out of the whole set."""
    return Source(f"{FOLDER}/cells-{digest(allen)}.h5ad", allen["servers"][0]["matrix"], size=_EXTRACT_BYTES)


def servers(allen: Mapping[str, Any]) -> list[tuple[Source, Source]]:
    """Return each server's metadata and matrix, in the order to try them: a local copy comes first."""
    listed = [_Server(_source(urls["metadata"]), _source(urls["matrix"])) for urls in allen["servers"]]
    listed.sort(key=lambda server: local_copy(server.matrix) is None)
    return list(listed)


def first_server(allen: Mapping[str, Any]) -> tuple[Source, Source] | None:
    """Return the metadata and the matrix from a local copy, or else from the first server that is online."""
    return next((server for server in servers(allen) if not out_of_reach(server)), None)


def available(allen: Mapping[str, Any]) -> bool:
    """Return, within seconds, whether the counts are at hand or there is a way to a server."""
    return bool(local_copy(extract_source(allen)) or first_server(allen))


def _source(url: str) -> Source:
    name = PurePosixPath(urlsplit(url).path).name
    return Source(f"{FOLDER}/{name}", url)
