"""The numerical scheme: how a group's states advance, and how its current is linearised.

Gates are staggered half a step against the voltage, and concentrations stay level with it, so
the scheme is of second order. The slow mechanisms follow the same scheme with a longer step.
"""

from collections.abc import Sequence

import sympy as sp

from ca3lab.simulate.batch.translate.equations import VOLTAGE, State
from ca3lab.simulate.batch.translate.expressions import (
    SHARE,
    SHIFTED_VOLTAGE,
    SPAN,
    Tables,
    shifted_statements,
)
from ca3lab.simulate.batch.translate.groups import Group
from ca3lab.simulate.batch.translate.systems import system_step

#: The time since the pools were last advanced, and the gates' step.
_SINCE = sp.Symbol("pace.since", real=True)
_GATE_STEP = sp.Symbol("pace.dt", real=True)
#: (exp(x) - 1) / x.
_RELAXED = sp.Function("relaxed", real=True)


def advance(group: Group, tables: Tables) -> list[str]:
    """Return C++ that advances pools to now and gates to half a step ahead, then guesses the pools there."""
    gates = [state for state in group.states if group.is_moving(state) and state not in group.pools]
    lines = group.load_fluxes()
    lines += _steps(group.pools, group, tables, _SINCE)
    lines += _steps(gates, group, tables, _GATE_STEP)

    for index, state in enumerate(group.states):
        name = state.symbol.name
        store = f"x[{index}] = {name};"
        if state in group.pools:
            extrapolate = f"{name} += pace.ahead * ({name} - was);"
            lines.append(f"{{ const V was = x[{index}]; {store} {extrapolate} }}")
        elif state in gates:
            lines.append(store)
    return lines + _limits(group.pools, group, tables)


def _steps(states: Sequence[State], group: Group, tables: Tables, step: sp.Symbol) -> list[str]:
    """Return C++ that advances all of a group's pools, or all of its gates."""
    single = []
    for state in states:
        if state.source != 0 or state.rate != 0:
            advanced = relaxed(state, group, tables, step) if step == _SINCE else _gated(state, group, tables)
            single.append((state.symbol.name, advanced))
    lines = shifted_statements(single)

    symbols = {state.symbol for state in states}
    for system in group.systems:
        if symbols.issuperset(system.symbols):
            lines += system_step(system, lambda part: tables.tabulated(group.fixed(part)), step)
    return lines + _limits(states, group, tables)


def _limits(states: Sequence[State], group: Group, tables: Tables) -> list[str]:
    lines = []
    for state in states:
        if state.limit is not None:
            lines += shifted_statements([(state.symbol.name, tables.tabulated(group.fixed(state.limit)))])
    return lines


def linearise(group: Group, tables: Tables) -> list[str]:
    """Return C++ that sets the current `i` and its slope `g`, and keeps the fluxes for the pools."""
    current = tables.tabulated(group.current())
    assignments = [("i", current), ("g", tables.slope(current))]
    for name in group.fluxes:
        # The next update wants this current halfway between now and then.
        flux = tables.tabulated(group.current(name))
        half_slope = tables.slope(flux) / 2
        intercept, slope = group.flux_places(name)
        assignments.append((intercept, flux - half_slope * SHIFTED_VOLTAGE))
        assignments.append((slope, half_slope))
    return shifted_statements(assignments)


def relaxed(state: State, group: Group, tables: Tables, step: sp.Symbol) -> sp.Expr:
    """Return a state after a step that never overshoots, as a concentration or a synapse must not."""
    source = tables.tabulated(group.fixed(state.source))
    rate = tables.tabulated(group.fixed(state.rate))
    return state.symbol + (source + rate * state.symbol) * step * _RELAXED(rate * step)


def _gated(state: State, group: Group, tables: Tables) -> sp.Expr:
    source = group.fixed(state.source)
    rate = group.fixed(state.rate)
    if rate != 0 and (source.free_symbols | rate.free_symbols) == {VOLTAGE}:
        steady = tables.whole(-source / rate)
        share = SHARE(tables.time_constant(-1 / rate))
        return state.symbol + sp.Mul(steady - state.symbol, share, evaluate=False)

    source = tables.tabulated(source)
    rate = tables.tabulated(rate)
    return state.symbol + (source + rate * state.symbol) * SPAN(rate)
