"""The public files that data/deposits.yaml lists, with their addresses, sizes and checksums."""

from functools import cache

import yaml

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
    deposits = yaml.safe_load((ROOT / "data" / "deposits.yaml").read_text(encoding="utf-8"))
    for folder, deposit in deposits.items():
        base = f"{github}/{deposit['repository']}/{deposit['commit']}"
        for name, (size, sha256) in deposit["files"].items():
            path = f"{folder}/{name}"
            listed[path] = Source(path, f"{base}/{name}", sha256, size=size)
    return listed
