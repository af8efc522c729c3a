"""A region's whole membrane as equations, for peers that cannot read NEURON's NMODL."""

from dataclasses import dataclass

import sympy as sp

from ca3lab.model.biophysics import CABLE, Biophysics
from ca3lab.simulate.batch.translate.equations import VOLTAGE, ion_symbol
from ca3lab.simulate.batch.translate.expressions import folded
from ca3lab.simulate.batch.translate.nmodl import read_mechanism
from ca3lab.simulate.library import mechanism_files


@dataclass
class Membrane:
    """Each state has its start, and the `source` and `rate` of d(state)/dt = source + rate * state."""

    parameters: dict[str, sp.Symbol]
    states: dict[sp.Symbol, tuple[float, sp.Expr, sp.Expr]]
    current: sp.Expr


def membrane_of(model: Biophysics, region: str) -> Membrane:
    """Join a region's mechanisms into one, which spares a peer all traffic between them."""
    variables = [name for name in model.in_region(region) if name not in CABLE]
    files = mechanism_files(model)
    parts = {
        name: read_mechanism(
            files[name], model.celsius, [one.split(".")[1] for one in variables if one.startswith(f"{name}.")]
        )
        for name in model.mechanisms(region)
    }
    ions = {ion_symbol(name): sp.Float(value) for name, value in model.ions}
    fixed = {symbol: value for symbol, value in ions.items() if symbol.name != "cai"}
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
    parameters = {name: parts[name.split(".")[0]].parameters[name.split(".")[1]] for name in variables}
    return Membrane(parameters, states, folded(sp.Add(*(value for _, value in currents))))


def updated(membrane: Membrane, dt: sp.Expr) -> list[sp.Expr]:
    """Return each state after one exponential step."""
    exp = sp.Function("exp", real=True)
    return [
        (x + source / rate) * exp(rate * dt) - source / rate
        for x, (_, source, rate) in membrane.states.items()
    ]
