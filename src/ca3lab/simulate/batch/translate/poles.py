"""Rewriting x / (exp(x) - 1), which many rates have, so that single precision can follow it through zero."""

import math

import numpy as np
import sympy as sp

from ca3lab.simulate.batch.translate.functions import EXP, EXPRELR, as_float, derivative, symbols_in

_TRIES = 3
_TOLERANCE = 1e-9


def without_poles(expression: sp.Expr) -> sp.Expr:
    """Return an expression with each such quotient as `EXPRELR`."""
    if not expression.has(EXP):
        return expression
    rebuilt = expression.func(*map(without_poles, expression.args))
    if not rebuilt.is_Mul:
        return rebuilt

    factors = list(rebuilt.args)
    for pole in rebuilt.args:
        for numerator in factors:
            quotient = _smooth_quotient(numerator, pole)
            if quotient is not None:
                factors = [quotient, *(other for other in factors if other not in (numerator, pole))]
                break
    return sp.Mul(*factors)


def _smooth_quotient(numerator: sp.Expr, pole: sp.Expr) -> sp.Expr | None:
    """Return the product of the two, if `pole` is 1 / (a exp(x) - a) and `numerator` a multiple of x."""
    if not (pole.is_Pow and pole.exp == -1) or numerator.has(EXP):
        return None
    constant, term = pole.base.as_coeff_Add()
    scale, exponential = term.as_coeff_Mul()
    if exponential.func != EXP or scale + constant != 0:
        return None

    (exponent,) = exponential.args
    for symbol in sorted(symbols_in(exponent) & symbols_in(numerator), key=str):
        slope = derivative(exponent, symbol)
        ratio = derivative(numerator, symbol) / slope if slope != 0 else symbol
        if symbol not in symbols_in(ratio) and _agree(numerator, ratio * exponent):
            return ratio / scale * EXPRELR(exponent)
    return None


def _agree(first: sp.Expr, second: sp.Expr) -> bool:
    """Constants have been rounded in different orders, so the two are compared at some points."""
    symbols = sorted(symbols_in(first) | symbols_in(second), key=str)
    for values in np.random.default_rng(0).uniform(1, 10, (_TRIES, len(symbols))):
        point = dict(zip(symbols, map(sp.Float, values), strict=True))
        if not math.isclose(
            as_float(first.xreplace(point)), as_float(second.xreplace(point)), rel_tol=_TOLERANCE
        ):
            return False
    return True
