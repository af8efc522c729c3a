"""Symbolic expressions as C++, with the functions of voltage alone moved into tables."""

import math
from collections.abc import Sequence

import sympy as sp

from ca3lab.simulate.batch.tables import ORIGIN_MV
from ca3lab.simulate.batch.translate.equations import VOLTAGE
from ca3lab.simulate.batch.translate.functions import CHOOSE, LARGEST_WHOLE_POWER, as_float, derivative
from ca3lab.simulate.batch.translate.poles import without_poles

#: Methods of the kernel's `Pace`.
SHARE = sp.Function("share", real=True)
SPAN = sp.Function("span", real=True)
#: The voltage as the kernel keeps it, from `ORIGIN_MV`.
SHIFTED_VOLTAGE = sp.Symbol("u", real=True)
#: Something to assign to in C++, and its value.
Assignment = tuple[str, sp.Expr]

_SLOPE_STEP_MV = 0.01
_DOUBLE_DIGITS = 17
#: Leaves room for a few more factors in single precision.
_LARGEST_FLOAT = 1e30


class Tables:
    """The functions of voltage that one update looks up together."""

    def __init__(self) -> None:
        self.symbols: dict[sp.Expr, sp.Symbol] = {}
        self.time_constants: set[sp.Expr] = set()

    def tabulated(self, expression: sp.Expr) -> sp.Expr:
        """Replace the largest parts that depend on voltage alone, polynomials aside, by table symbols."""
        return without_poles(self._tabulated(expression))

    def _tabulated(self, expression: sp.Expr) -> sp.Expr:
        if VOLTAGE not in expression.free_symbols or expression.is_Atom:
            return folded(expression)
        if expression.free_symbols <= {VOLTAGE}:
            return self._entry(folded(expression))
        if not (expression.is_Add or expression.is_Mul):
            return expression.func(*map(self._tabulated, expression.args))

        of_voltage = [part for part in expression.args if part.free_symbols <= {VOLTAGE}]
        others = [part for part in expression.args if part not in of_voltage]
        looked_up = self._tabulated(expression.func(*of_voltage))
        return expression.func(looked_up, *map(self._tabulated, others))

    def whole(self, function: sp.Expr) -> sp.Expr:
        """Return the table symbol of a function of voltage that nothing else will use."""
        return self._entry(function, share=False)

    def time_constant(self, function: sp.Expr) -> sp.Expr:
        """Do the same for a gate's time constant, which needs less precision than where it settles."""
        self.time_constants.add(function)
        return self.whole(function)

    def slope(self, expression: sp.Expr) -> sp.Expr:
        """Return the derivative by voltage of an expression that `tabulated` returned."""
        total = derivative(expression, VOLTAGE)
        for function, symbol in list(self.symbols.items()):
            if symbol in expression.free_symbols:
                total += derivative(expression, symbol) * self._entry(_central_difference(function))
        return total

    def _entry(self, function: sp.Expr, share: bool = True) -> sp.Expr:
        if function.is_Add:
            polynomial = [term for term in function.args if term.is_polynomial(VOLTAGE)]
            if any(VOLTAGE in term.free_symbols for term in polynomial):
                rest = sp.Add(*(term for term in function.args if term not in polynomial))
                if rest != 0:
                    return sp.Add(*polynomial) + self._entry(rest)
        if function.is_polynomial(VOLTAGE):
            return function

        # Multiples of one function share a table, at the price of a multiplication.
        factor, shape = function.as_coeff_Mul() if share else (1, function)
        if shape not in self.symbols:
            self.symbols[shape] = sp.Symbol(f"t[{len(self.symbols)}]", real=True)
        return factor * self.symbols[shape]


def _central_difference(function: sp.Expr) -> sp.Expr:
    above = function.xreplace({VOLTAGE: VOLTAGE + _SLOPE_STEP_MV})
    below = function.xreplace({VOLTAGE: VOLTAGE - _SLOPE_STEP_MV})
    return (above - below) / (2 * _SLOPE_STEP_MV)


def folded(expression: sp.Expr) -> sp.Expr:
    """Work out the powers and quotients of constants. The functions fold themselves."""
    if expression.is_Atom:
        return expression
    result = expression.func(*map(folded, expression.args))
    if result.is_number and not result.is_Atom:
        return result.evalf(_DOUBLE_DIGITS)
    return result


def statements(assignments: Sequence[Assignment], vector: bool = True) -> list[str]:
    """Return C++ that evaluates all the expressions, sharing common parts, and then assigns them."""
    targets = [target for target, _ in assignments]
    values = [value for _, value in assignments]
    common_parts, results = sp.cse(values, sp.numbered_symbols("c"))

    lines = [_definition(str(name), value, vector) for name, value in common_parts]
    lines += [_definition(f"r{index}", value, vector) for index, value in enumerate(results)]
    lines += [f"{target} = r{index};" for index, target in enumerate(targets)]
    return ["{", *lines, "}"]


def shifted_statements(assignments: Sequence[Assignment]) -> list[str]:
    """Return `statements` for the kernel's steps, which know the voltage as `SHIFTED_VOLTAGE`."""
    shift = {VOLTAGE: SHIFTED_VOLTAGE + ORIGIN_MV}
    return statements([(target, value.xreplace(shift)) for target, value in assignments])


def _definition(name: str, value: sp.Expr, vector: bool) -> str:
    code = _code(value, vector)
    return f"const V {name} = splat({code});" if vector else f"const double {name} = ({code});"


def _code(expression: sp.Expr, vector: bool) -> str:
    if expression.is_number and not expression.has(SHARE, SPAN):
        return _literal(as_float(expression), vector)
    if expression.is_Symbol:
        return str(expression.name)
    if expression.is_Pow and expression.exp.is_Integer and abs(expression.exp) <= LARGEST_WHOLE_POWER:
        return _whole_power(_code(expression.base, vector), int(expression.exp))

    arguments = [_code(argument, vector) for argument in expression.args]
    if expression.is_Add:
        return f"({' + '.join(arguments)})"
    if expression.is_Mul:
        return f"({' * '.join(arguments)})"
    name = "pow" if expression.is_Pow else expression.func.__name__
    return _vector_call(name, arguments) if vector else _scalar_call(name, arguments)


def _literal(value: float, vector: bool) -> str:
    if math.isnan(value):
        return "NAN"
    if vector:
        return f"{min(max(value, -_LARGEST_FLOAT), _LARGEST_FLOAT)!r}f"
    return repr(value).replace("inf", "HUGE_VAL")


def _whole_power(base: str, exponent: int) -> str:
    power = base if abs(exponent) == 1 else f"power<{abs(exponent)}>({base})"
    return power if exponent > 0 else f"inverse({power})"


def _vector_call(name: str, arguments: list[str]) -> str:
    owner = "pace." if name in (SHARE.name, SPAN.name) else "lanes::"
    vectors = [f"splat({argument})" for argument in arguments]
    return f"{owner}{name}({', '.join(vectors)})"


def _scalar_call(name: str, arguments: list[str]) -> str:
    if name == CHOOSE.__name__:
        return "({} < {} ? {} : {})".format(*arguments)
    return f"std::{name}({', '.join(arguments)})"
