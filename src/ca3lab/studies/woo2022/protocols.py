"""The conditions of the paper's experiments."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

#: The currents at which the paper compares the altered cells, and the three cell types.
WEAK_NA = 0.4
STRONG_NA = 1.1
#: Presynaptic rates while a state is on: for comparing sites, and for a pathway that is active or idle.
SITE_HZ = 200.0
ACTIVE_HZ = 150.0
IDLE_HZ = 1.0
COHERENCE = 0.1
PATHWAYS = ("direct", "indirect")
#: Each synapse's source and the cell that it lies on.
SYNAPSES = {
    "direct": ("direct", "CA1"),
    "schaffer": ("CA3", "CA1"),
    "mossy": ("DG", "CA3"),
    "perforant": ("indirect", "DG"),
}


@dataclass(frozen=True)
class Condition:
    """One point of a curve: `varied` has this `value`, while the `active` pathways are driven."""

    experiment: str
    varied: str
    value: float
    active: str
    on_hz: float
    synapses_um: Mapping[str, float]
    coherence: float = COHERENCE
    #: Factors on the dendrites' length and diameter, by cell.
    factors: Mapping[str, tuple[float, float]] = field(default_factory=dict)

    def rate_hz(self, pathway: str) -> float:
        """Return a pathway's presynaptic rate while its state is on."""
        return self.on_hz if self.active in (pathway, "both") else IDLE_HZ

    @property
    def labels(self) -> dict[str, Any]:
        """What tells it from the others in a table."""
        names = ("experiment", "varied", "value", "active", "coherence")
        return {name: getattr(self, name) for name in names} | {"on_Hz": self.on_hz}


def single_synapse(site_um: float, on_hz: float) -> Condition:
    """Return the CA1 cell alone, with one synapse."""
    return Condition("position", "direct_um", site_um, "direct", on_hz, {"direct": site_um})


def conditions(settings: Mapping[str, Any]) -> Iterator[Condition]:
    """Yield those of Figures 6 to 9."""
    yield from _positions(settings)
    yield from _pathway_rates(settings)
    yield from _moved_synapses(settings)
    yield from _sizes(settings)


def _positions(settings: Mapping[str, Any]) -> Iterator[Condition]:
    for rate in sorted({SITE_HZ, *settings["site_rates_Hz"]}):
        for site in settings["sites_um"]:
            yield single_synapse(site, rate)


def _pathway_rates(settings: Mapping[str, Any]) -> Iterator[Condition]:
    usual = settings["synapses_um"]
    for coherence in sorted({COHERENCE, settings["high_coherence"]}):
        for pathway in PATHWAYS:
            for rate in settings["pathway_rates_Hz"]:
                yield Condition("pathways", "on_Hz", rate, pathway, rate, usual, coherence)


def _moved_synapses(settings: Mapping[str, Any]) -> Iterator[Condition]:
    usual = settings["synapses_um"]
    for name in SYNAPSES:
        for site in settings["moved_um"]:
            yield Condition("synapses", f"{name}_um", site, "both", ACTIVE_HZ, {**usual, name: site})


def _sizes(settings: Mapping[str, Any]) -> Iterator[Condition]:
    usual = settings["synapses_um"]
    for pathway in PATHWAYS:
        for factor in sorted({1, *settings["size_factors"]}):
            plain = Condition("size", "", factor, pathway, ACTIVE_HZ, usual)
            for role in ("CA1", "CA3", "DG"):
                yield replace(plain, varied=f"{role}_length", factors={role: (factor, 1)})
                yield replace(plain, varied=f"{role}_diameter", factors={role: (1, factor)})
