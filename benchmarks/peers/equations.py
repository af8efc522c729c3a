"""A region's whole membrane as equations, for peers that cannot read NEURON's NMODL."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import sympy as sp

from ca3lab.model.biophysics import CABLE, Biophysics
from ca3lab.model.cell import Cell
from ca3lab.simulate.batch.translate.equations import CHOOSE, VOLTAGE, Mechanism, ion_symbol
from ca3lab.simulate.batch.translate.expressions import folded
from ca3lab.simulate.batch.translate.nmodl import read_mechanism
from ca3lab.simulate.library import mechanism_files


@dataclass
class Membrane:
    """Each state has its start, and the `source` and `rate` of d(state)/dt = source + rate * state."""

    parameters: dict[str, sp.Symbol]
    defaults: dict[str, float]
    states: dict[sp.Symbol, tuple[float, sp.Expr, sp.Expr]]
    current: sp.Expr


def _variables(model: Biophysics, regions: Iterable[str]) -> list[str]:
    return sorted({name for region in regions for name in model.in_region(region) if name not in CABLE})


def mechanisms_of(model: Biophysics, *regions: str) -> dict[str, Mechanism]:
    """Return the equations of the regions' mechanisms, with symbols for the variables that the model sets."""
    variables = [name.split(".") for name in _variables(model, regions)]
    files = mechanism_files(model)
    return {
        name: read_mechanism(files[name], model.celsius, [one for owner, one in variables if owner == name])
        for name in dict.fromkeys(name for region in regions for name in model.mechanisms(region))
    }


def fixed_ions(model: Biophysics) -> dict[sp.Symbol, sp.Expr]:
    """Return the reversal potentials and concentrations that never change."""
    return {ion_symbol(name): sp.Float(value) for name, value in model.ions if name != "cai"}


def membrane_of(model: Biophysics, *regions: str) -> Membrane:
    """Join the regions' mechanisms into one, which spares a peer all traffic between them."""
    parts = mechanisms_of(model, *regions)
    ions = {ion_symbol(name): sp.Float(value) for name, value in model.ions}
    fixed = fixed_ions(model)
    currents = [
        (name, value.xreplace(fixed)) for part in parts.values() for name, value in part.currents.items()
    ]
    fixed[ion_symbol("ica")] = sp.Add(*(value for name, value in currents if name == "ica"))
    at_start = ions | {VOLTAGE: sp.Float(model.initial_mv)}
    states = {
        state.symbol: (
            float(folded(state.initial.xreplace(at_start))),
            folded(state.source.xreplace(fixed)),
            folded(state.rate.xreplace(fixed)),
        )
        for part in parts.values()
        for state in part.states
    }
    owned = [(f"{part.name}.{name}", part, name) for part in parts.values() for name in part.parameters]
    parameters = {variable: part.parameters[name] for variable, part, name in owned}
    defaults = {variable: part.defaults[name] for variable, part, name in owned}
    return Membrane(parameters, defaults, states, folded(sp.Add(*(value for _, value in currents))))


def by_segment(cell: Cell, membrane: Membrane, values: dict[str, float]) -> dict[str, np.ndarray]:
    """Return an individual's parameters by their symbols' names. A region that lacks one has its default."""
    columns = {}
    for variable, symbol in membrane.parameters.items():
        columns[symbol.name] = column = np.full(len(cell.segments), float(membrane.defaults[variable]))
        for region in set(cell.segments.region):
            if variable in cell.biophysics.in_region(region):
                column[cell.segments.region == region] = cell.values(variable, region, values)
    return columns


def centred(membrane: Membrane, dt: sp.Expr) -> dict[sp.Symbol, tuple[sp.Expr, sp.Expr]]:
    """Return each state's source and rate, with the other states as they are halfway through the step.

    Calcium follows some gates and drives others. With their old values its error would be of first order.
    """
    calcium = ion_symbol("cai")
    halfway = {}
    terms = {}
    for x in sorted(membrane.states, key=lambda x: (membrane.states[x][2].has(calcium), x == calcium)):
        source, rate = terms[x] = tuple(term.xreplace(halfway) for term in membrane.states[x][1:])
        halfway[x] = (x + source * dt / 2) / (1 - rate * dt / 2)
    return {x: terms[x] for x in membrane.states}


def updated(membrane: Membrane, dt: sp.Expr) -> list[sp.Expr]:
    """Return each state after one exponential step."""
    exp = sp.Function("exp", real=True)
    return [
        (x + source / rate) * exp(rate * dt) - source / rate
        for x, (source, rate) in centred(membrane, dt).items()
    ]


def statements(results: dict[str, sp.Expr]) -> list[tuple[str, list[str]]]:
    """Return assignments that work out some expressions, sharing their common parts.

    Each has a name and either one formula, or four (a, b, yes, no) that mean `yes if a < b else no`.
    """
    names = sp.numbered_symbols("c")
    shared, reduced = sp.cse(list(results.values()), names)
    assignments = []

    def set_apart(*arguments: sp.Expr) -> sp.Symbol:
        name = next(names)
        assignments.append((str(name), [*map(formula, arguments)]))
        return name

    for name, value in [*shared, *zip(results, reduced, strict=True)]:
        text = formula(value.replace(CHOOSE, set_apart))
        assignments.append((str(name), [text]))
    return assignments


def formula(expression: sp.Expr) -> str:
    """Return an expression as both NMODL and LEMS write it, with whole powers as products."""
    if expression.is_Atom:
        return f"({float(expression):.17g})" if expression.is_number else str(expression)
    parts = [formula(part) for part in expression.args]
    if expression.is_Pow and expression.exp.is_Integer:
        return f"({'1 / ' * bool(expression.exp < 0)}({' * '.join(parts[:1] * abs(expression.exp))}))"
    if joint := {sp.Add: " + ", sp.Mul: " * ", sp.Pow: " ^ "}.get(expression.func):
        return f"({joint.join(parts)})"
    return f"{expression.func.__name__}({', '.join(parts)})"
