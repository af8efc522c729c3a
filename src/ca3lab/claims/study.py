"""What the shared rules need to know about a study."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from itertools import product
from typing import Any

from ca3lab.claims.verdicts import Evidence
from ca3lab.sources import catalogue, input_plan
from ca3lab.sources.cache import Source
from ca3lab.sources.origins import STAND_IN, stated_origin

_QUICK = "The quick scale's samples are too small for a verdict."
_UNACCEPTED = "Too few individuals were accepted; the best others stood in."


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
    #: False for data that is analysed whole at any scale, and belongs to no population.
    simulated: bool = True
    #: Whether its fitted individuals must all be accepted ones.
    accepted: bool = False


@dataclass(frozen=True)
class Study:
    """`outputs` are its figures and tables, and `measures` its tables of `measure` and `value`."""

    title: str
    outputs: Sequence[str]
    measures: Sequence[str]
    bases: Mapping[str, Basis]
    populations: Sequence[str] = ("published",)
    #: Those of `populations` that this run does not have.
    absent: Sequence[str] = ()
    #: Its inputs one by one, if the bases pool them.
    listed: Sequence[dict[str, Any]] = ()

    @property
    def inputs(self) -> list[dict[str, Any]]:
        """Each input's `name`, its origin as `data`, and its files' `sha256`."""
        return list(self.listed or map(asdict, self.bases.values()))

    def as_read(self) -> "Study":
        """Return the study with each input marked a stand-in whose `result` file says that it is one."""
        listed = list(self.listed)
        bases = dict(self.bases)
        for index, entry in enumerate(listed):
            if entry["data"] == STAND_IN or stated_origin(entry.get("result", "")) != STAND_IN:
                continue
            listed[index] = entry | {"data": STAND_IN, "sha256": {}}
            obstacle = f"{entry['result']} is a generated stand-in."
            for needs, basis in self.bases.items():
                if basis.name == entry["kind"]:
                    bases[needs] = replace(basis, data=STAND_IN, obstacle=obstacle)
        return replace(self, listed=listed, bases=bases)

    def evidence(self, scale: str, all_accepted: bool) -> Evidence:
        """Say where each basis came from, and why any cannot test a claim."""
        data = {}
        obstacles = {}
        for (needs, basis), population in product(self.bases.items(), self.populations):
            if basis.simulated and population in self.absent:
                data[needs, population] = "none"
                obstacles[needs, population] = f"This run has no {population} individuals."
            else:
                data[needs, population] = basis.data
                obstacles[needs, population] = _obstacle(basis, population, scale, all_accepted)
        return Evidence(data, obstacles)


def _obstacle(basis: Basis, population: str, scale: str, all_accepted: bool) -> str:
    """Return the first reason why a basis cannot test a claim, or nothing."""
    if basis.obstacle:
        return basis.obstacle
    if basis.simulated and scale == "quick":
        return _QUICK
    if basis.accepted and population == "fitted" and not all_accepted:
        return _UNACCEPTED
    return ""


def study_of(fields: Mapping[str, Any]) -> Study:
    """Return the study that a rule passed on as a dictionary."""
    bases = {needs: Basis(**basis) for needs, basis in fields["bases"].items()}
    return Study(**{**fields, "bases": bases})


def public_sources(prefix: str) -> list[Source]:
    """Return the catalogued files whose path starts so."""
    return [source for path, source in catalogue.sources().items() if path.startswith(prefix)]


def public_basis(name: str, sources: Sequence[Source], data: str) -> Basis:
    """Return these files as a basis, or stand-ins if the plan of inputs says so."""
    if input_plan.current().is_real(name, data, sources):
        return Basis(name, "published", sha256={source.url: source.sha256 for source in sources})
    return Basis(name, "stand-in", f"Generated stand-ins took the place of the {name}.")
