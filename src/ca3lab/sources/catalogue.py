"""The paper's public inputs, and how its authors used them."""

import csv
from functools import cache

from ca3lab.paths import ROOT
from ca3lab.sources.fetch import Source


@cache
def sources() -> dict[str, Source]:
    """Return the catalogued files by their path in a mirror."""
    with (ROOT / "data" / "sources.csv").open(encoding="utf-8") as file:
        return {row["path"]: Source(row["path"], row["url"], row["sha256"]) for row in csv.DictReader(file)}
