"""What the shared rules need to know about a companion study."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ca3lab.analysis.claims import Evidence
from ca3lab.sources import catalogue
from ca3lab.sources.fetch import Source, wanted

_QUICK = "The quick scale's samples are too small for a verdict."


@dataclass(frozen=True)
class Basis:
    """What some claims rest on; a claim names it in `needs`.

    `data` is "published", "own", "stand-in", or "model" for equations that need no file.
    With an `obstacle`, those claims are not tested.
    """

    name: str
    data: str
    obstacle: str = ""
    #: By URL or path.
    sha256: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Study:
    """`outputs` are its figures and tables, and `measures` its tables of `measure` and `value`."""

    title: str
    outputs: Sequence[str]
    measures: Sequence[str]
    bases: Mapping[str, Basis]
    population: str = "published"


def public_sources(prefix: str) -> list[Source]:
    """Return the catalogued files whose path starts so."""
    return [source for path, source in catalogue.sources().items() if path.startswith(prefix)]


def public_basis(name: str, sources: Sequence[Source], data: str) -> Basis:
    """Return these files as a basis, or stand-ins if the setting `data` and the network say so."""
    if wanted(data, *sources):
        return Basis(name, "published", sha256={source.url: source.sha256 for source in sources})
    return Basis(name, "stand-in", f"Generated stand-ins took the place of the {name}.")


def study_evidence(bases: Mapping[str, Mapping[str, Any]], population: str, scale: str) -> Evidence:
    """Return the evidence of bases that a rule passed on as dictionaries."""
    fallback = _QUICK if scale == "quick" else ""
    return Evidence(
        {(needs, population): basis["data"] for needs, basis in bases.items()},
        {(needs, population): basis["obstacle"] or fallback for needs, basis in bases.items()},
    )
