"""The public files that data/sources.csv lists, with their addresses and checksums."""

import csv
from functools import cache

from ca3lab.paths import ROOT
from ca3lab.sources.fetch import Source


@cache
def sources() -> dict[str, Source]:
    """Return the catalogued files by their path in a mirror."""
    with (ROOT / "data" / "sources.csv").open(encoding="utf-8") as file:
        listed = [Source(row["path"], row["url"], row["sha256"]) for row in csv.DictReader(file)]
    return {source.path: source for source in listed}
