"""The numerical scheme: how a group's states start and advance, and how its current is linearised.

Gates are staggered half a step against the voltage, and concentrations stay level with it, so
the scheme is of second order. The slow mechanisms follow the same scheme with a longer step.
"""

from collections.abc import Iterable

import sympy as sp

from ca3lab.model.biophysics import Biophysics
from ca3lab.simulate.batch.translate.equations import VOLTAGE, State, ion_symbol
from ca3lab.simulate.batch.translate.expressions import (
    SHARE,
    SHIFTED_VOLTAGE,
    SPAN,
    Tables,
    shifted_statements,
    statements,
)
from ca3lab.simulate.batch.translate.groups import Group

#: The time since the pools were last advanced.
_SINCE = sp.Symbol("pace.since", real=True)
#: (exp(x) - 1) / x.
_RELAXED = sp.Function("relaxed", real=True)


def start(group: Group, array: str, biophysics: Biophysics, pools: Iterable[State] = ()) -> list[str]:
    """Return C++ that gives the states their initial values, which may depend on those of `pools`."""
    at_start = {VOLTAGE: sp.Float(biophysics.initial_mv)}
    at_start |= {pool.symbol: pool.initial for pool in pools}
    at_start |= {ion_symbol(name): sp.S.Zero for name in group.fluxes}
    ions = {ion_symbol(name): sp.Float(value) for name, value in biophysics.ions}

    assignments = []
    for index, state in enumerate(group.states):
        initial = state.initial.xreplace(at_start).xreplace(ions)
        assignments.append((f"{array}[{index}]", group.fixed(initial)))
    return statements(assignments)


def advance(group: Group, tables: Tables) -> list[str]:
    """Return C++ that advances pools to now and gates to half a step ahead, then guesses the pools there."""
    lines = []
    for name in group.fluxes:
        intercept, slope = group.flux_places(name)
        lines.append(f"const V {name} = {intercept} + {slope} * u;")

    gates = [state for state in group.states if state not in group.pools]
    pool_steps = [(pool.symbol.name, relaxed(pool, group, tables, _SINCE)) for pool in group.pools]
    gate_steps = [(gate.symbol.name, _gated(gate, group, tables)) for gate in gates]
    lines += shifted_statements(pool_steps)
    lines += shifted_statements(gate_steps)

    for index, state in enumerate(group.states):
        name = state.symbol.name
        store = f"x[{index}] = {name};"
        if state in group.pools:
            extrapolate = f"{name} += pace.ahead * ({name} - was);"
            lines.append(f"{{ const V was = x[{index}]; {store} {extrapolate} }}")
        else:
            lines.append(store)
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
