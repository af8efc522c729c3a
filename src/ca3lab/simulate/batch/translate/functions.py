"""The functions in a mechanism's expressions, and the little calculus that is done on them.

sympy would rewrite its own versions, slowly and into forms that overflow. These only fold constants.
"""

from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

_LARGEST_INTEGER = 1e6
_DOUBLE_DIGITS = 17
#: A higher power is no faster as multiplications.
LARGEST_WHOLE_POWER = 64
#: Expressions share most of their parts, so each part is visited once.
_remembered = lru_cache(maxsize=1 << 16)
_DIFFERENCE_STEP = 0.01


def number(value: float) -> sp.Expr:
    """Return a literal. Whole numbers stay integers, so that their powers become multiplications."""
    if value.is_integer() and abs(value) < _LARGEST_INTEGER:
        return sp.Integer(int(value))
    return sp.Float(value, _DOUBLE_DIGITS)


def as_float(literal: sp.Expr) -> float:
    """Return a constant's value. What sympy makes of a division by zero becomes infinite."""
    return np.inf if literal is sp.zoo else float(literal)


def is_literal(expression: sp.Expr) -> bool:
    """Return whether an expression is a bare number, finite or not."""
    return bool(expression.is_Number or expression is sp.zoo)


def _opaque(name: str, on_numbers: Callable[..., Any]) -> Any:
    def fold(_: type, *arguments: sp.Expr) -> sp.Expr | None:
        if not all(map(is_literal, arguments)):
            return None
        with np.errstate(all="ignore"):
            return number(float(on_numbers(*map(as_float, arguments))))

    return type(name, (sp.Function,), {"eval": classmethod(fold), "is_commutative": True})


def _pick(_: type, left: sp.Expr, right: sp.Expr, if_less: sp.Expr, otherwise: sp.Expr) -> sp.Expr | None:
    if is_literal(left) and is_literal(right):
        return if_less if as_float(left) < as_float(right) else otherwise
    return if_less if if_less == otherwise else None


#: `CHOOSE(a, b, yes, no)` is `yes if a < b else no`.
CHOOSE: Any = type("choose", (sp.Function,), {"eval": classmethod(_pick), "is_commutative": True})
EXP = _opaque("exp", np.exp)
LOG = _opaque("log", np.log)
POW = _opaque("pow", np.power)
SQRT = _opaque("sqrt", np.sqrt)
FABS = _opaque("fabs", np.fabs)
FMIN = _opaque("fmin", np.fmin)
FMAX = _opaque("fmax", np.fmax)
FLOOR = _opaque("floor", np.floor)
TANH = _opaque("tanh", np.tanh)
COSH = _opaque("cosh", np.cosh)
SINH = _opaque("sinh", np.sinh)
SIN = _opaque("sin", np.sin)
COS = _opaque("cos", np.cos)
ATAN = _opaque("atan", np.arctan)
#: x / (exp(x) - 1), which is 1 at 0.
EXPRELR = _opaque("exprelr", lambda x: x / np.expm1(x) if x else 1.0)


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """Return C's `pow`."""
    if exponent.is_Integer and abs(exponent) <= LARGEST_WHOLE_POWER and not is_literal(base):
        return base**exponent
    return POW(base, exponent)


#: What NMODL may call, by name and number of arguments.
LIBRARY: dict[tuple[str, int], Callable[..., sp.Expr]] = {
    **{(one.__name__, 1): one for one in (EXP, LOG, SQRT, FABS, FLOOR, TANH, COSH, SINH, SIN, COS, ATAN)},
    ("log10", 1): lambda x: LOG(x) / LOG(10),
    ("ceil", 1): lambda x: -FLOOR(-x),
    ("tan", 1): lambda x: SIN(x) / COS(x),
    ("pow", 2): power,
    ("fmin", 2): FMIN,
    ("fmax", 2): FMAX,
}
_SLOPES: dict[Any, Callable[[sp.Expr], sp.Expr]] = {
    EXP: EXP,
    LOG: lambda x: 1 / x,
    SQRT: lambda x: 1 / (2 * SQRT(x)),
    FABS: lambda x: CHOOSE(x, 0, -1, 1),
    FLOOR: lambda _: sp.S.Zero,
    TANH: lambda x: 1 - TANH(x) ** 2,
    COSH: SINH,
    SINH: COSH,
    SIN: COS,
    COS: lambda x: -SIN(x),
    ATAN: lambda x: 1 / (1 + x**2),
    EXPRELR: lambda x: (
        (EXPRELR(x + _DIFFERENCE_STEP) - EXPRELR(x - _DIFFERENCE_STEP)) / (2 * _DIFFERENCE_STEP)
    ),
}


@_remembered
def symbols_in(expression: sp.Expr) -> frozenset[sp.Symbol]:
    """Return an expression's free symbols."""
    if expression.is_Symbol:
        return frozenset([expression])
    return symbols_in_any(expression.args)


def symbols_in_any(expressions: Iterable[sp.Expr]) -> frozenset[sp.Symbol]:
    """Return the free symbols of several expressions together."""
    return frozenset().union(*map(symbols_in, expressions))


@_remembered
def size_of(expression: sp.Expr) -> int:
    """Return how many operations and operands an expression has when it is written out."""
    return 1 + sum(map(size_of, expression.args))


@_remembered
def derivative(expression: sp.Expr, by: sp.Symbol) -> sp.Expr:
    """Return a partial derivative. Where a choice jumps, the jump is left out."""
    if by not in symbols_in(expression):
        return sp.S.Zero
    if expression == by:
        return sp.S.One

    parts = expression.args
    slopes = [derivative(part, by) for part in parts]
    if expression.is_Add:
        return sp.Add(*slopes)
    if expression.is_Mul:
        changing = [index for index, slope in enumerate(slopes) if slope != 0]
        return sp.Add(*(sp.Mul(*parts[:index], slopes[index], *parts[index + 1 :]) for index in changing))
    if expression.func == CHOOSE:
        return CHOOSE(*parts[:2], *slopes[2:])
    if expression.func in (FMIN, FMAX):
        return CHOOSE(*parts, *(slopes if expression.func == FMIN else slopes[::-1]))
    if expression.is_Pow or expression.func == POW:
        base, exponent = parts
        through_base = exponent * power(base, exponent - 1) * slopes[0]
        return through_base if slopes[1] == 0 else through_base + expression * LOG(base) * slopes[1]
    return _SLOPES[expression.func](parts[0]) * slopes[0]


@_remembered
def is_linear(expression: sp.Expr, variable: sp.Symbol) -> bool:
    """Return whether an expression is `a + b * variable`, where neither a nor b involves the variable."""
    involving = [part for part in expression.args if variable in symbols_in(part)]
    if not involving:
        return True
    if expression.func == CHOOSE and any(part in involving for part in expression.args[:2]):
        return False
    keeps_linear = (
        expression.is_Add or expression.func == CHOOSE or (expression.is_Mul and len(involving) == 1)
    )
    return keeps_linear and all(is_linear(part, variable) for part in involving)
