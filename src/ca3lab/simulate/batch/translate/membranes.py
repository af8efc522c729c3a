"""Writing a region's membrane as a C++ type for `currents.hpp`."""

from collections.abc import Mapping
from typing import Any

import sympy as sp

from ca3lab.model.biophysics import CABLE, Biophysics
from ca3lab.simulate.batch.translate import schemes
from ca3lab.simulate.batch.translate.equations import Mechanism
from ca3lab.simulate.batch.translate.expressions import Tables, shifted_statements
from ca3lab.simulate.batch.translate.groups import Group, fast_and_slow
from ca3lab.simulate.batch.translate.header import LOOKUP_ARGUMENTS, Header, method


def variables_of(biophysics: Biophysics, region: str) -> tuple[str, ...]:
    """Return each `mechanism.variable` that is set in a region. Regions with the same share a type."""
    return tuple(sorted(set(biophysics.in_region(region)) - set(CABLE)))


def write_membrane(
    header: Header, biophysics: Biophysics, region: str, mechanisms: Mapping[str, Mechanism]
) -> dict[str, Any]:
    """Add a region's type to the header, and return the layout of its arrays."""
    variables = variables_of(biophysics, region)
    fields = [_symbol_of(variable, mechanisms) for variable in variables]
    inserted = [mechanisms[name] for name in biophysics.mechanisms(region)]
    fast, slow = fast_and_slow(inserted, fields, biophysics)

    type_name = f"Membrane_{region}"
    members = [
        f"static constexpr int fast_states = {fast.size}, slow_states = {slow.size};",
        f"static constexpr int fields = {len(fields)}, currents = {len(inserted)};",
        _start(fast, slow, biophysics),
        _update(header, "fast", fast),
        _update(header, "slow", slow),
        _observe(header, inserted, fast, slow),
    ]
    header.add_struct(type_name, members)
    return {
        "type": type_name,
        "fields": list(variables),
        "currents": [mechanism.name for mechanism in inserted],
        "recordable": [mechanism.name for mechanism in inserted if mechanism.currents],
        "fast": fast.size,
        "slow": slow.size,
    }


def _symbol_of(variable: str, mechanisms: Mapping[str, Mechanism]) -> sp.Symbol:
    mechanism, parameter = variable.split(".")
    return mechanisms[mechanism].parameters[parameter]


def _start(fast: Group, slow: Group, biophysics: Biophysics) -> str:
    pools = fast.pools + slow.pools
    body = [
        *fast.load_fields(),
        *schemes.start(fast, "x", biophysics, pools),
        *schemes.start(slow, "y", biophysics, pools),
    ]
    return method("void start(V* x, V* y, const Fields& field)", body)


def _update(header: Header, name: str, group: Group) -> str:
    """Write the method that advances a group's states and then linearises its current."""
    tables = Tables()
    steps = schemes.advance(group, tables) + schemes.linearise(group, tables)
    body = [*header.add_tables(tables), *group.load_fields(), *group.load_states(), *steps]
    arguments = f"{LOOKUP_ARGUMENTS}, V* x, const Fields& field, const Pace& pace, V& g, V& i"
    return method(f"void {name}({arguments})", body)


def _observe(header: Header, inserted: list[Mechanism], fast: Group, slow: Group) -> str:
    """Write the method that gives each mechanism's current, for probes."""
    tables = Tables()
    currents = []
    for index, mechanism in enumerate(inserted):
        current = fast.fixed(sp.Add(*mechanism.currents.values()))
        currents.append((f"out[{index}]", tables.tabulated(current)))

    body = [
        *header.add_tables(tables),
        *fast.load_fields(),
        *fast.load_states("x"),
        *slow.load_states("y"),
        *shifted_statements(currents),
    ]
    arguments = f"{LOOKUP_ARGUMENTS}, const V* x, const V* y, const Fields& field, V* out"
    return method(f"void observe({arguments})", body)
