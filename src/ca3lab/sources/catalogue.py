"""The paper's public inputs, and how its authors used them."""

import csv
from functools import cache
from typing import Any

from ca3lab.paths import ROOT
from ca3lab.settings import read_yaml
from ca3lab.sources.fetch import Source


@cache
def sources() -> dict[str, Source]:
    """Return the catalogued files by their path in a mirror."""
    with (ROOT / "data" / "sources.csv").open(encoding="utf-8") as file:
        return {row["path"]: Source(row["path"], row["url"], row["sha256"]) for row in csv.DictReader(file)}


@cache
def deposits() -> dict[str, dict[str, Any]]:
    """Return the authors' settings by the path of the reconstruction that they belong to."""
    return {entry["morphology"]: entry for entry in read_yaml(ROOT / "data" / "published.yaml").values()}


def individual_sources(morphology: str) -> dict[str, Source]:
    """Return the files of a reconstruction's published individuals by their number."""
    prefix = deposits()[morphology]["individuals"] + "individual_"
    own = {
        path.removeprefix(prefix).removesuffix(".json"): path for path in sources() if path.startswith(prefix)
    }
    return {number: sources()[own[number]] for number in sorted(own, key=int)}
