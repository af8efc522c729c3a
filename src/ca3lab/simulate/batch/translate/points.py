"""Writing a point process as a C++ type for `currents.hpp`."""

from typing import Any

import sympy as sp

from ca3lab.simulate.batch.translate import schemes
from ca3lab.simulate.batch.translate.equations import GEOMETRY, VOLTAGE, WEIGHT, Mechanism
from ca3lab.simulate.batch.translate.expressions import Tables, folded, shifted_statements, statements
from ca3lab.simulate.batch.translate.functions import EXP, derivative, is_linear, symbols_in
from ca3lab.simulate.batch.translate.groups import Group
from ca3lab.simulate.batch.translate.header import LOOKUP_ARGUMENTS, Header, function, method
from ca3lab.simulate.batch.translate.ions import Conditions, Ions
from ca3lab.simulate.batch.translate.starts import start
from ca3lab.simulate.library import Unsupported

_DT = sp.Symbol("dt", real=True)
#: How long before the states' own time an event arrived.
_LATE = sp.Symbol("late")


def point_type(name: str) -> str:
    """Return the name of a point process's type."""
    return f"Point_{name}"


def write_point(header: Header, conditions: Conditions, mechanism: Mechanism) -> dict[str, Any]:
    """Add a point process's type to the header, and return the layout of its arrays."""
    _check(mechanism)
    group = Group([mechanism], constants={}, fields=list(mechanism.parameters.values()))
    members = [
        f"static constexpr int states = {group.size}, fields = {len(group.fields)};",
        f"static constexpr bool gated = {int(not is_linear(group.current(), VOLTAGE))};",
        _start(group, conditions),
        _advance(group),
        _conduct(header, group),
        _receive(group),
    ]
    header.add_struct(point_type(mechanism.name), members)
    return {"states": group.size, "defaults": mechanism.defaults, "receives": mechanism.receives}


def _check(mechanism: Mechanism) -> None:
    for state in mechanism.states:
        if any(VOLTAGE in symbols_in(part) for part in (state.source, state.rate, state.jump)):
            raise Unsupported("a point process whose states depend on voltage", mechanism.path)
    if mechanism.systems or any(state.limit is not None for state in mechanism.states):
        raise Unsupported("a point process with coupled, nonlinear or clipped states", mechanism.path)
    if any(symbols_in(one) & {*GEOMETRY.values()} for one in mechanism.starting() + mechanism.running()):
        raise Unsupported("`diam` or `area` in a point process", mechanism.path)


def _start(group: Group, conditions: Conditions) -> str:
    body = start({"x": group}, Ions([], conditions, own={}), conditions.initial_mv)
    return function("static void start(double* x, const double* field)", body)


def _advance(group: Group) -> str:
    decays = []
    for index, state in enumerate(group.states):
        decays.append((f"x[{index}]", schemes.relaxed(state, group, Tables(), _DT)))
    body = [*group.load_fields(), *group.load_states(), *shifted_statements(decays)]
    return method("void advance(V* x, const V* field, V dt)", body)


def _conduct(header: Header, group: Group) -> str:
    """Write the method that gives the current, its slope, and the conductance behind its driving force."""
    tables = Tables()
    terms = []
    for term in sp.Add.make_args(group.current()):
        factors = sp.Mul.make_args(term)
        driving = [factor for factor in factors if factor.is_polynomial(VOLTAGE)]
        gating = sp.Mul(*(factor for factor in factors if factor not in driving))
        terms.append(sp.Mul(*driving, tables.tabulated(gating)))

    current = sp.Add(*terms)
    results = [("i", current), ("g", tables.slope(current)), ("open", derivative(current, VOLTAGE))]
    body = [
        *header.add_tables(tables),
        *group.load_fields(),
        *group.load_states(),
        *shifted_statements(results),
    ]
    return method(f"void conduct({LOOKUP_ARGUMENTS}, const V* x, const V* field, V& g, V& open, V& i)", body)


def _receive(group: Group) -> str:
    """Write the method that takes one lane's event in, with the decay since its exact time."""
    jumps = []
    for index, state in enumerate(group.states):
        remaining = folded(state.jump * EXP(state.rate * _LATE))
        jumps.append((f"x[{index}]", state.symbol + remaining))

    body = [
        *group.load_fields(kind="const double"),
        *group.load_states(kind="const double"),
        *statements(jumps, vector=False),
    ]
    return method(f"void receive(double* x, const double* field, double {WEIGHT}, double {_LATE})", body)
