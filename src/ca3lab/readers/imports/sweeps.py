"""What the readers of protocols share: units, recording sites, and targets that may have to be left out."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from ca3lab.errors import Ca3labError, suggestion
from ca3lab.model.cell import Cell
from ca3lab.model.places import Place
from ca3lab.model.protocols import Protocol, Target
from ca3lab.readers.imports.bluepyopt_model import SECTION_LISTS
from ca3lab.readers.imports.json_nodes import Node
from ca3lab.readers.imports.notes import Notes, Unsupported
from ca3lab.units import PA_PER_NA

#: Hides the binary fractions that a change of unit brings out.
_DECIMALS = 9
#: BluePyOpt's evaluators measure a protocol of this name to its end, since the spike outlasts the pulse.
BACKPROPAGATION = "bAP"


def picoamperes(nanoamperes: float) -> float:
    """Return a current of BluePyOpt's in ca3lab's unit."""
    return round(nanoamperes * PA_PER_NA, _DECIMALS)


@dataclass
class Sweeps:
    """The protocols of an import, to which its targets are added one by one.

    Args:
        cell: Where the recording sites must exist.
        check: Refuses a target that cannot be measured.
        notes: Is told what is left out.
    """

    cell: Cell
    check: Callable[[Target], None]
    notes: Notes

    def __post_init__(self) -> None:
        self.protocols: dict[str, Protocol] = {}
        #: The sites of each protocol in the source, even if they or the protocol are left out.
        self.declared: dict[str, set[str]] = {}

    def place(self, recording: Node) -> Place:
        """Return where one of BluePyOpt's extra recordings is."""
        kind = recording["type"].text()
        if kind not in ("somadistance", "somadistanceapic", "nrnseclistcomp"):
            raise Unsupported(f"ca3lab has no site of the type `{kind}`")
        section_list = recording["seclist_name"].text()
        region, *others = SECTION_LISTS.get(section_list, ("", ""))
        if others:
            raise Unsupported(f"a site must be in one region, and `{section_list}` is none")

        if kind == "somadistance":
            place = Place(region, distance_um=recording["somadistance"].number())
        elif kind == "somadistanceapic":
            place = Place(region, distance_um=recording["somadistance"].number(), trunk="radial")
        else:
            section = int(recording["sec_index"].number())
            place = Place(region, section=section, fraction=recording["comp_x"].number())
        place.segment(self.cell)
        return place

    def protocol_of(self, node: Node, name: str, site: str) -> Protocol:
        """Return the protocol that a target names, once its site is known to be recorded."""
        if name not in self.declared:
            raise node.fault(f"there is no protocol `{name}`", suggestion(name, self.declared))
        if name not in self.protocols:
            raise Unsupported("its protocol is left out")
        protocol = self.protocols[name]
        if site in protocol.site_names:
            return protocol
        if site in self.declared[name]:
            raise Unsupported("its recording is left out")
        cure = suggestion(site, protocol.site_names, "Add it to the protocol's recordings, or choose from")
        raise node.fault(f"`{name}` records nothing at `{site}`", cure)

    def add(self, name: str, target: Target) -> None:
        """Add a target to a protocol."""
        protocol = self.protocols[name]
        try:
            self.check(target)
            self.protocols[name] = replace(protocol, targets=(*protocol.targets, target))
        except Ca3labError as error:
            raise Unsupported(error.problem) from error


def mean_and_sd(mean: Node | None, sd: Node | None) -> tuple[float, float]:
    """Return a target's numbers. Extractions write null or NaN where they measured nothing."""
    if mean is None or sd is None or _is_blank(mean) or _is_blank(sd):
        raise Unsupported("it has no value")
    if sd.number() == 0:
        raise Unsupported("its s.d. is 0, by which no error can be divided")
    return mean.number(), sd.number()


def _is_blank(node: Node) -> bool:
    return node.value is None or (isinstance(node.value, float) and math.isnan(node.value))
