"""Symbolic expressions as C++, with the functions of voltage alone moved into tables."""

import math
from collections.abc import Sequence
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from ca3lab.simulate.batch.nmodl import CHOOSE, VOLTAGE

#: Methods of the kernel's `Pace`.
SHARE, SPAN = sp.Function("share", real=True), sp.Function("span", real=True)
_SLOPE_STEP_MV = 0.01
_FOLDED: dict[str, Any] = {"fmin": min, "fmax": max, "choose": lambda a, b, yes, no: yes if a < b else no}


class Tables:
    """The functions of voltage that one update looks up together."""

    def __init__(self) -> None:
        self.symbols: dict[sp.Expr, sp.Symbol] = {}
        self.time_constants: set[sp.Expr] = set()

    def tabulated(self, expression: sp.Expr) -> sp.Expr:
        """Replace the largest parts that depend on voltage alone, polynomials aside, by table symbols."""
        if VOLTAGE not in expression.free_symbols or expression.is_Atom:
            return folded(expression)
        if expression.free_symbols <= {VOLTAGE}:
            return self._entry(folded(expression))
        if not (expression.is_Add or expression.is_Mul):
            return expression.func(*map(self.tabulated, expression.args))
        own = [part for part in expression.args if part.free_symbols <= {VOLTAGE}]
        others = [part for part in expression.args if part not in own]
        return expression.func(self.tabulated(expression.func(*own)), *map(self.tabulated, others))

    def whole(self, function: sp.Expr) -> sp.Expr:
        """Return the table symbol of a function of voltage that nothing else will use."""
        return self._entry(function, share=False)

    def time_constant(self, function: sp.Expr) -> sp.Expr:
        """Do the same for a gate's time constant, which needs less precision than where it settles."""
        self.time_constants.add(function)
        return self.whole(function)

    def slope(self, expression: sp.Expr) -> sp.Expr:
        """Return the derivative by voltage of an expression that `tabulated` returned."""
        total = sp.diff(expression, VOLTAGE)
        for function, symbol in list(self.symbols.items()):
            if symbol in expression.free_symbols:
                above, below = (
                    function.xreplace({VOLTAGE: VOLTAGE + side * _SLOPE_STEP_MV}) for side in (1, -1)
                )
                total += sp.diff(expression, symbol) * self._entry((above - below) / (2 * _SLOPE_STEP_MV))
        return total

    def _entry(self, function: sp.Expr, share: bool = True) -> sp.Expr:
        if function.is_Add and (plain := [term for term in function.args if term.is_polynomial(VOLTAGE)]):
            rest = sp.Add(*(term for term in function.args if term not in plain))
            if any(VOLTAGE in term.free_symbols for term in plain) and rest != 0:
                return sp.Add(*plain) + self._entry(rest)
        if function.is_polynomial(VOLTAGE):
            return function
        # Multiples of one function share a table, at the price of a multiplication.
        factor, shape = function.as_coeff_Mul() if share else (1, function)
        return factor * self.symbols.setdefault(shape, sp.Symbol(f"t[{len(self.symbols)}]", real=True))


def folded(expression: sp.Expr) -> sp.Expr:
    """Work out the functions of constants."""
    if expression.is_Atom:
        return expression
    arguments = [folded(argument) for argument in expression.args]
    if isinstance(expression, AppliedUndef):
        name = expression.func.__name__
        if name == "choose" and arguments[0].is_number and arguments[1].is_number:
            return _FOLDED[name](*arguments)
        if all(argument.is_number and argument.is_finite for argument in arguments):
            return sp.Float((_FOLDED.get(name) or getattr(math, name))(*map(float, arguments)), 17)
    result = expression.func(*arguments)
    return result.evalf(17) if result.is_number and not result.is_Atom else result


def statements(assignments: Sequence[tuple[str, sp.Expr]], vector: bool = True) -> list[str]:
    """Return C++ that evaluates all the expressions, sharing common parts, and then assigns them."""
    shared, reduced = sp.cse([value for _, value in assignments], sp.numbered_symbols("c"))
    kind, wrap = ("V", "splat") if vector else ("double", "")
    lines = [f"const {kind} {name} = {wrap}({_code(value, vector)});" for name, value in shared]
    lines += [f"const {kind} r{k} = {wrap}({_code(value, vector)});" for k, value in enumerate(reduced)]
    return ["{", *lines, *(f"{target} = r{k};" for k, (target, _) in enumerate(assignments)), "}"]


def _code(expression: sp.Expr, vector: bool) -> str:
    if expression.is_number and not expression.has(SHARE, SPAN):
        return f"{float(expression)!r}{'f' * vector}"
    if expression.is_Symbol:
        return str(expression.name)
    if expression.is_Pow and expression.exp.is_Integer:
        base = _code(expression.base, vector)
        power = base if abs(expression.exp) == 1 else f"power<{abs(expression.exp)}>({base})"
        return power if expression.exp > 0 else f"inverse({power})"
    parts = [_code(argument, vector) for argument in expression.args]
    if expression.is_Add or expression.is_Mul:
        return f"({(' + ' if expression.is_Add else ' * ').join(parts)})"
    if not vector and expression.func == CHOOSE:
        return "({} < {} ? {} : {})".format(*parts)
    name = "pow" if expression.is_Pow else expression.func.__name__
    if vector:
        owner = "pace." if expression.func in (SHARE, SPAN) else "lanes::"
        return f"{owner}{name}({', '.join(f'splat({part})' for part in parts)})"
    return f"std::{name}({', '.join(parts)})"
