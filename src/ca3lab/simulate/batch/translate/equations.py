"""A mechanism as symbolic equations, and the symbols that all mechanisms share."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import sympy as sp

VOLTAGE = sp.Symbol("v", real=True)
WEIGHT = sp.Symbol("weight", real=True)
#: `CHOOSE(a, b, yes, no)` is `yes if a < b else no`.
CHOOSE = sp.Function("choose", real=True)
_FABS = sp.Function("fabs", real=True)


@dataclass
class State:
    """A state with d(state)/dt = source + rate * state."""

    symbol: sp.Symbol
    initial: sp.Expr
    source: sp.Expr
    rate: sp.Expr
    #: Its change when a point process receives an event of weight WEIGHT.
    jump: sp.Expr


@dataclass
class Mechanism:
    """A mechanism's equations. Ion variables are symbols of the same name in all mechanisms."""

    name: str
    path: Path
    is_point: bool = False
    parameters: dict[str, sp.Symbol] = field(default_factory=dict)
    defaults: dict[str, float] = field(default_factory=dict)
    states: list[State] = field(default_factory=list)
    #: By the ion's current, such as `ica`, or by the nonspecific current's own name.
    currents: dict[str, sp.Expr] = field(default_factory=dict)
    reads: set[str] = field(default_factory=set)
    writes: set[str] = field(default_factory=set)
    #: Whether it has a NET_RECEIVE block.
    receives: bool = False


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
        distance = _FABS(comparison.lhs - comparison.rhs)
        if isinstance(comparison, sp.Eq):
            return CHOOSE(0, distance, second, first)
        return CHOOSE(0, distance, first, second)
    if isinstance(comparison, sp.Lt | sp.Gt):
        return CHOOSE(comparison.lts, comparison.gts, first, second)
    return CHOOSE(comparison.gts, comparison.lts, second, first)
