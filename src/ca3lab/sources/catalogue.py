"""The public files that data/sources.csv lists, with their addresses, sizes and checksums."""

import csv
from functools import cache

from ca3lab.paths import ROOT
from ca3lab.sources.cache import Source
from ca3lab.sources.web import service_url

_GITHUB = "https://raw.githubusercontent.com"


def sources() -> dict[str, Source]:
    """Return the catalogued files by their path in a mirror."""
    return _sources(service_url("github", _GITHUB))


@cache
def _sources(github: str) -> dict[str, Source]:
    listed = {}
    with (ROOT / "data" / "sources.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            url = row["url"].replace(_GITHUB, github)
            listed[row["path"]] = Source(row["path"], url, row["sha256"], size=int(row["bytes"]))
    return listed
