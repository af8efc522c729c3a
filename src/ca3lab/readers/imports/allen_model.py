"""The Allen Institute's fit.json, perisomatic or all-active, as the AllenSDK builds it."""

from ca3lab.errors import suggestion
from ca3lab.model.morphology import ALL_REGIONS
from ca3lab.readers.imports.json_nodes import Node
from ca3lab.readers.imports.membrane import Assignment, Membrane, Size
from ca3lab.readers.imports.notes import Notes

_SECTIONS = {
    "soma": ("soma",),
    "axon": ("axon",),
    "dend": ("basal",),
    "apic": ("apical",),
    "all": ALL_REGIONS,
    "glob": None,
}
_RANGE_FACTOR = 4.0
_RANGE_MV = 15.0
_BOUNDS = (
    f"A fit.json has no bounds. Each value of its genome may change by a factor of {_RANGE_FACTOR:g} either "
    f"way, and `e_pas` or a negative one by {_RANGE_MV:g}. Edit them in config.yaml."
)


def is_fit(file: Node) -> bool:
    """Return whether a file is meant to be a fit.json."""
    return file.has("genome") or file.has("passive")


def is_perisomatic(fit: Node) -> bool:
    """Return whether a fit is of the kind whose passive properties are outside its genome."""
    return fit["passive"].first().has("e_pas")


def is_from_workflow(fit: Node) -> bool:
    """Return whether the Institute's later all-active workflow wrote a fit: it lists no sweeps."""
    fitting = fit.get("fitting")
    sweeps = fitting.first().get("sweeps") if fitting else None
    return sweeps is not None and sweeps.value == []


def junction_mv(fit: Node) -> float:
    """Return what is added to a recorded voltage to give the model's."""
    fitting = fit.get("fitting")
    if fitting is None:
        return 0.0
    fitting.first().skip("sweeps")
    return fitting.first().number_or("junction_potential", 0.0)


def read_fit(fit: Node, membrane: Membrane, notes: Notes) -> dict[str, float]:
    """Build the membrane, and return the fit's own value of each parameter of its genome."""
    fit.skip("axon_morph")  # the usual stub, as hoc
    membrane.insert(fit, "pas", ALL_REGIONS)
    _read_passive(fit["passive"].first(), membrane)

    notes.assume(_BOUNDS)
    values = {}
    for entry in fit["genome"].elements():
        value = entry["value"].number()
        assignment = _assignment(entry, entry["name"].text(), _bounds(entry["name"].text(), value))
        if mechanism := entry.text_or("mechanism", ""):
            membrane.insert(entry, mechanism, assignment.regions or ())
        membrane.assign(assignment)
        values[assignment.name] = value

    _read_conditions(fit["conditions"].first(), membrane)
    return values


def fixed_genome(fit: Node) -> list[Assignment]:
    """Return a fit's genome with its own values."""
    entries = fit["genome"].elements()
    return [_assignment(entry, entry["name"].text(), entry["value"].number()) for entry in entries]


def _read_passive(passive: Node, membrane: Membrane) -> None:
    for key, variable in (("ra", "Ra"), ("e_pas", "e_pas")):
        if given := passive.get(key):
            membrane.assign(Assignment(given, f"{variable}.passive", variable, given.number(), ALL_REGIONS))
    capacitances = passive.get("cm")
    for entry in capacitances.elements() if capacitances else ():
        membrane.assign(_assignment(entry, "cm", entry["cm"].number()))


def _read_conditions(conditions: Node, membrane: Membrane) -> None:
    for name in ("celsius", "v_init"):
        membrane.assign(Assignment(conditions[name], name, name, conditions[name].number(), None))
    for entry in conditions["erev"].elements():
        for variable, potential in entry.items():
            if variable != "section":
                membrane.assign(_assignment(entry, variable, potential.number()))


def _assignment(entry: Node, variable: str, size: Size) -> Assignment:
    return Assignment(entry, f"{variable}.{entry['section'].text()}", variable, size, _regions(entry))


def _regions(entry: Node) -> tuple[str, ...] | None:
    section = entry["section"].text()
    if section not in _SECTIONS:
        raise entry["section"].fault(f"there is no section `{section}`", suggestion(section, _SECTIONS))
    return _SECTIONS[section]


def _bounds(variable: str, value: float) -> tuple[float, float]:
    if variable == "e_pas" or value < 0:
        return round(value - _RANGE_MV, 1), round(value + _RANGE_MV, 1)
    return float(f"{value / _RANGE_FACTOR:.3g}"), float(f"{value * _RANGE_FACTOR:.3g}")
