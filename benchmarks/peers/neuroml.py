"""The cell in NeuroML, for EDEN: a cable for each segment, and standard gates with rates in LEMS."""

from collections.abc import Iterator
from xml.sax.saxutils import quoteattr

import numpy as np
import sympy as sp
from peers.equations import fixed_ions, mechanisms_of, statements
from peers.shared import cones, pieces

from ca3lab.model.biophysics import Biophysics
from ca3lab.model.cell import Cell
from ca3lab.model.morphology import REGIONS
from ca3lab.simulate.batch.translate.equations import VOLTAGE, Mechanism, ion_symbol
from ca3lab.simulate.batch.translate.expressions import folded

_CALCIUM = ion_symbol("cai")
#: A calcium current is written as an ohmic one with this reversal potential, which the voltage never
#: reaches, times an instantaneous gate that makes up the difference. EDEN's own GHK costs more.
_CALCIUM_MV = 200
#: Marks a group of cones as one compartment.
_CABLE = "sao864921383"
#: EDEN joins children straight to their parent's centre. A compartment this short gives them their fork.
_FORK_UM = 0.001
#: From mM/ms for each mA/cm2.
_RHO_IN_SI = 100


def element(tag: str, /, *children: str, **attributes: object) -> str:
    """Return an element of XML."""
    given = "".join(f" {name}={quoteattr(str(value))}" for name, value in attributes.items())
    return "\n".join([f"<{tag}{given}>", *children, f"</{tag}>"]) if children else f"<{tag}{given}/>"


def _function(name: str, expression: sp.Expr, is_time: bool = False) -> str:
    """Return the type of a steady state or a time constant. LEMS wants units, which constants take off."""
    plain = {VOLTAGE: sp.Symbol("mv"), _CALCIUM: sp.Symbol("mm")}
    parts = [
        element("Constant", name="MS", dimension="time", value="1ms"),
        element("Constant", name="MV", dimension="voltage", value="1mV"),
        element("Constant", name="MM", dimension="concentration", value="1mM"),
    ]
    inputs = [("mv", ["v / MV"]), ("mm", ["caConc / MM"])]
    for variable, formulas in inputs + statements({"result": folded(expression).xreplace(plain)}):
        value, *others = (text.replace("fabs", "abs") for text in formulas)
        if others:
            limit, yes, no = others
            cases = element("Case", condition=f"{value} .lt. {limit}", value=yes), element("Case", value=no)
            parts.append(element("ConditionalDerivedVariable", *cases, name=variable, dimension="none"))
        else:
            parts.append(element("DerivedVariable", name=variable, dimension="none", value=value))

    kind, output, dimension, value = (
        ("Time", "t", "time", "result * MS") if is_time else ("Variable", "x", "none", "result")
    )
    parts.append(element("DerivedVariable", name=output, exposure=output, dimension=dimension, value=value))
    dynamics = element("Dynamics", *parts[3:])
    return element("ComponentType", *parts[:3], dynamics, name=name, extends=f"baseVoltageConcDep{kind}")


def _current(part: Mechanism, model: Biophysics) -> sp.Expr:
    (current,) = part.currents.values()
    return current.xreplace(fixed_ions(model))


def _channel(part: Mechanism, model: Biophysics) -> Iterator[str]:
    current = _current(part, model)
    gates = []
    for state in part.states:
        name = state.symbol.name
        yield _function(f"{name}_inf", state.initial)
        yield _function(f"{name}_tau", -1 / state.rate, is_time=True)
        rates = element("timeCourse", type=f"{name}_tau"), element("steadyState", type=f"{name}_inf")
        power = current.as_powers_dict()[state.symbol]
        gates.append(element("gateHHtauInf", *rates, id=name, instances=power))

    species = {}
    if "ica" in part.currents:
        species = {"species": "ca"}
        ones = dict.fromkeys([*part.parameters.values(), *(state.symbol for state in part.states)], sp.S.One)
        yield _function(f"{part.name}_drive", current.xreplace(ones) / (VOLTAGE - _CALCIUM_MV))
        drive = element("steadyState", type=f"{part.name}_drive")
        gates.append(element("gateHHInstantaneous", drive, id="drive", instances=1))
    yield element("ionChannelHH", *gates, id=part.name, conductance="10pS", **species)


def channels_of(model: Biophysics) -> str:
    """Return every mechanism that has a current as a channel."""
    parts = mechanisms_of(model, *REGIONS)
    return "\n".join(text for part in parts.values() if part.currents for text in _channel(part, model))


def _cables(cell: Cell) -> Iterator[tuple[str, np.ndarray, str | None]]:
    """Yield each compartment's name, its cones and its parent's name."""
    parents = [branch.parent for branch in cell.morphology.branches]
    last_segments = np.cumsum(np.bincount(cell.segments.branch)) - 1
    ends: dict[int, str | None] = {-1: None}
    for segment, (index, piece) in enumerate(pieces(cell)):
        yield f"s{segment}", cones(piece), ends.get(index, ends[piece.parent])
        ends[index] = f"s{segment}"
        if index > 0 and segment == last_segments[index] and parents.count(index) > 1:
            end = piece.points[-1]
            yield f"fork{segment}", np.array([[end, end + np.array([_FORK_UM, 0, 0, 0])]]), ends[index]
            ends[index] = f"fork{segment}"


def _cone_numbers(cell: Cell) -> dict[str, range]:
    numbers = {}
    start = 0
    for name, own, _ in _cables(cell):
        numbers[name] = range(start, start + len(own))
        start += len(own)
    return numbers


def places(cell: Cell) -> list[int]:
    """Return the number of a cone in each segment. NeuroML calls a cone a segment."""
    return [own[len(own) // 2] for name, own in _cone_numbers(cell).items() if name.startswith("s")]


def _point(tag: str, point: np.ndarray) -> str:
    return element(tag, **dict(zip(("x", "y", "z", "diameter"), point, strict=True)))


def _morphology(cell: Cell) -> str:
    numbers = _cone_numbers(cell)
    parts = []
    for name, own, parent in _cables(cell):
        joint = [element("parent", segment=numbers[parent][-1])] if parent else []
        for number, (near, far) in zip(numbers[name], own, strict=True):
            parts.append(
                element("segment", *joint, _point("proximal", near), _point("distal", far), id=number)
            )
            joint = [element("parent", segment=number)]
    for name, own in numbers.items():
        members = [element("member", segment=number) for number in own]
        parts.append(element("segmentGroup", *members, id=name, neuroLexId=_CABLE))
    return element("morphology", *parts, id="shape")


def _attributes(part: Mechanism, model: Biophysics) -> dict[str, tuple[sp.Expr, str]]:
    """Return what NeuroML calls a channel's or a pool's parameters, in terms of ours, with their units."""
    if not part.currents:
        (state,) = part.states
        current = ion_symbol("ica")
        return {
            "restingConc": (-state.source.subs(current, 0) / state.rate, "mM"),
            "decayConstant": (-1 / state.rate, "ms"),
            "rho": (-state.source.diff(current) * _RHO_IN_SI, "mol_per_m_per_A_per_s"),
        }
    if "ica" in part.currents:
        conductance, reversal = part.parameters["gbar"], sp.Float(_CALCIUM_MV)
    else:
        fully_open = _current(part, model).xreplace({state.symbol: sp.S.One for state in part.states})
        conductance = fully_open.diff(VOLTAGE)
        reversal = -fully_open.subs(VOLTAGE, 0) / conductance
    return {"condDensity": (conductance, "S_per_cm2"), "erev": (reversal, "mV")}


def _mechanisms(cell: Cell, values: dict[str, float]) -> Iterator[tuple[Mechanism, int, dict[str, str]]]:
    """Yield each mechanism in each of its segments, with its attributes there."""
    for region in REGIONS:
        for part in mechanisms_of(cell.biophysics, region).values():
            attributes = _attributes(part, cell.biophysics)
            columns = [cell.values(f"{part.name}.{name}", region, values) for name in part.parameters]
            evaluate = sp.lambdify([*part.parameters.values()], [value for value, _ in attributes.values()])
            for segment, *row in zip(np.flatnonzero(cell.segments.region == region), *columns, strict=True):
                found = zip(attributes.items(), evaluate(*row), strict=True)
                yield part, segment, {name: f"{number} {unit}" for (name, (_, unit)), number in found}


def cell_of(cell: Cell, values: dict[str, float], start: np.ndarray) -> str:
    """Return an individual. `start` has the voltage and the calcium of each segment."""
    pools = []
    membrane = [element("specificCapacitance", value=f"{cell.value('cm', 0, values)} uF_per_cm2")]
    inside = []
    for group in _cone_numbers(cell):
        segment = int(group.removeprefix("fork").removeprefix("s"))
        # EDEN joins stems to the soma's end. Without resistance there, they are at its centre as in NEURON.
        resistivity = cell.value("Ra", segment, values) if segment else 1e-3
        membrane.append(element("initMembPotential", value=f"{start[segment, 0]} mV", segmentGroup=group))
        inside.append(element("resistivity", value=f"{resistivity} ohm_cm", segmentGroup=group))

    for part, segment, attributes in _mechanisms(cell, values):
        group = f"s{segment}"
        if part.currents:
            attributes |= {"ionChannel": part.name, "ion": "ca" if "ica" in part.currents else "non_specific"}
            membrane.append(element("channelDensity", id=part.name + group, segmentGroup=group, **attributes))
        else:
            pools.append(element("fixedFactorConcentrationModel", id=f"pool_{group}", ion="ca", **attributes))
            inside.append(_calcium(group, start[segment, 1], dict(cell.biophysics.ions)["cao"]))
    properties = element("membraneProperties", *membrane), element("intracellularProperties", *inside)
    biophysics = element("biophysicalProperties", *properties, id="membrane")
    return "\n".join([*pools, element("cell", _morphology(cell), biophysics, id="cell")])


def _calcium(group: str, inside_mm: float, outside_mm: float) -> str:
    start = {"initialConcentration": f"{inside_mm} mM", "initialExtConcentration": f"{outside_mm} mM"}
    return element(
        "species", id="ca", ion="ca", concentrationModel=f"pool_{group}", segmentGroup=group, **start
    )
