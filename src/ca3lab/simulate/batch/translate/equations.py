"""A mechanism as symbolic equations, and the symbols that all mechanisms share."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import sympy as sp

from ca3lab.simulate.batch.translate.functions import CHOOSE, FABS

VOLTAGE = sp.Symbol("v", real=True)
WEIGHT = sp.Symbol("weight", real=True)
#: NEURON's time step. A mechanism means what NEURON does as it tends to zero.
TIME_STEP = sp.Symbol("dt", real=True)
#: A segment's diameter in um and its area in um2.
GEOMETRY = {name: sp.Symbol(name, real=True) for name in ("diam", "area")}


@dataclass
class State:
    """A state with d(state)/dt = source + rate * state. In a `System` both are zero."""

    symbol: sp.Symbol
    initial: sp.Expr
    source: sp.Expr
    rate: sp.Expr
    #: Its change when a point process receives an event of weight WEIGHT.
    jump: sp.Expr
    #: What replaces it after each step, if it is clipped or follows from a CONSERVE.
    limit: sp.Expr | None = None


@dataclass
class Flow:
    """A reaction's net flux, and the share of it in the derivative of each state that it changes."""

    flux: sp.Expr
    shares: dict[sp.Symbol, sp.Expr]


@dataclass
class System:
    """States whose equations are coupled or nonlinear."""

    symbols: list[sp.Symbol]
    flows: list[Flow]


@dataclass
class Root:
    """Equations that INITIAL solves: each residual is zero at the unknowns' values."""

    guesses: dict[sp.Symbol, sp.Expr]
    residuals: list[sp.Expr]


@dataclass
class Mechanism:
    """A mechanism's equations. Ion variables are symbols of the same name in all mechanisms.

    In whatever INITIAL works out, those symbols and the voltage stand for their values at that moment.
    """

    name: str
    path: Path
    is_point: bool = False
    parameters: dict[str, sp.Symbol] = field(default_factory=dict)
    defaults: dict[str, float] = field(default_factory=dict)
    #: With the values that INITIAL works out and that then stay as they are.
    states: list[State] = field(default_factory=list)
    #: By the ion's current, such as `ica`, or by the nonspecific current's own name.
    currents: dict[str, sp.Expr] = field(default_factory=dict)
    reads: set[str] = field(default_factory=set)
    writes: set[str] = field(default_factory=set)
    #: Whether it has a NET_RECEIVE block.
    receives: bool = False
    #: The ions that it uses, each with its valence if the file gives one.
    ions: dict[str, float | None] = field(default_factory=dict)
    systems: list[System] = field(default_factory=list)
    roots: list[Root] = field(default_factory=list)
    #: The concentrations and reversal potentials that it writes: after INITIAL, and from then on.
    written_at_start: dict[str, sp.Expr] = field(default_factory=dict)
    written: dict[str, sp.Expr] = field(default_factory=dict)

    def running(self) -> list[sp.Expr]:
        """Return every expression that is worked out after the start."""
        expressions = [*self.currents.values(), *self.written.values()]
        for state in self.states:
            expressions += [state.source, state.rate, state.jump, state.limit or sp.S.Zero]
        for system in self.systems:
            for flow in system.flows:
                expressions += [flow.flux, *flow.shares.values()]
        return expressions

    def starting(self) -> list[sp.Expr]:
        """Return every expression that is worked out at the start."""
        expressions = [*(state.initial for state in self.states), *self.written_at_start.values()]
        for root in self.roots:
            expressions += [*root.guesses.values(), *root.residuals]
        return expressions


def ion_symbol(name: str) -> sp.Symbol:
    """Return the symbol that all mechanisms share for `cai`, `ica`, `ek` and the like."""
    return sp.Symbol(name, real=True)


def choose(condition: Any, first: sp.Expr, second: sp.Expr) -> sp.Expr:
    """Return `first if condition else second`, as an expression that sympy leaves alone."""
    if condition in (sp.true, sp.false):
        return first if condition else second
    if isinstance(condition, sp.Not):
        return choose(condition.args[0], second, first)
    if isinstance(condition, sp.And | sp.Or):
        head, *others = condition.args
        by_others = choose(condition.func(*others), first, second)
        if isinstance(condition, sp.And):
            return choose(head, by_others, second)
        return choose(head, first, by_others)
    return _choose_by_comparison(condition, first, second)


def _choose_by_comparison(comparison: Any, first: sp.Expr, second: sp.Expr) -> sp.Expr:
    """The kernel has only `<`, so the other comparisons are put in its terms."""
    if isinstance(comparison, sp.Eq | sp.Ne):
        distance = FABS(comparison.lhs - comparison.rhs)
        if isinstance(comparison, sp.Eq):
            return CHOOSE(0, distance, second, first)
        return CHOOSE(0, distance, first, second)
    if isinstance(comparison, sp.Lt | sp.Gt):
        return CHOOSE(comparison.lts, comparison.gts, first, second)
    return CHOOSE(comparison.gts, comparison.lts, second, first)
