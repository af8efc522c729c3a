"""Arithmetic that a user wrote, such as `value * exp(distance / 300)`.

The text is parsed into a tree, which is checked node by node and worked out with NumPy. It is never run.
"""

import ast
import math
import warnings
from collections.abc import Callable, Mapping
from functools import lru_cache, reduce
from itertools import pairwise
from typing import Any

import numpy as np

from ca3lab.errors import Ca3labError, suggestion

#: Published rules take up to about 200.
MAX_CHARACTERS = 1000
_MAX_DEPTH = 100
_MAX_NUMBER = 1e300

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Not: np.logical_not,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
    # As in Python, these give one of their operands.
    ast.And: lambda left, right: np.where(left, right, left),
    ast.Or: lambda left, right: np.where(left, left, right),
}
#: Each function, and how many arguments it takes.
_FUNCTIONS: dict[str, tuple[Callable[..., Any], int]] = {
    "abs": (np.abs, 1),
    "ceil": (np.ceil, 1),
    "cos": (np.cos, 1),
    "exp": (np.exp, 1),
    "floor": (np.floor, 1),
    "int": (np.trunc, 1),
    "log": (np.log, 1),
    "log10": (np.log10, 1),
    "max": (np.maximum, 2),
    "min": (np.minimum, 2),
    "pow": (np.power, 2),
    "sin": (np.sin, 1),
    "sqrt": (np.sqrt, 1),
    "tanh": (np.tanh, 1),
}
_GRAMMAR = "Use numbers, names, + - * / **, brackets, comparisons, `a if condition else b` and functions."
_NOT_AFFINE = 2


def names_in(formula: str) -> set[str]:
    """Return the names that a formula reads, and refuse one that is not arithmetic."""
    return _names(_parsed(formula))


def evaluate(formula: str, variables: Mapping[str, Any]) -> np.ndarray:
    """Return a formula's value, which may be infinite or NaN. Variables are numbers or arrays."""
    with np.errstate(all="ignore"):
        return _value(_parsed(formula), variables)


def is_affine(formula: str, name: str) -> bool:
    """Return whether a formula has the form `name * a + b`, where neither a nor b reads that name."""
    return _degree(_parsed(formula), name) < _NOT_AFFINE


@lru_cache(maxsize=256)
def _parsed(formula: str) -> ast.expr:
    if len(formula) > MAX_CHARACTERS:
        raise Ca3labError(f"a formula has over {MAX_CHARACTERS} characters", "Shorten it.")
    text = " ".join(formula.split())
    if "#" in text:
        raise Ca3labError(f"the formula `{text}` has a `#`", _GRAMMAR)
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        raise Ca3labError(f"the formula `{text}` cannot be read", _GRAMMAR) from error
    _check(tree, text, depth=0)
    return tree


def _check(node: ast.expr, text: str, depth: int) -> None:
    if depth > _MAX_DEPTH:
        raise Ca3labError(f"a formula nests over {_MAX_DEPTH} operations", "Simplify it.")
    if isinstance(node, ast.Call):
        _check_call(node, text)
    elif not _is_arithmetic(node):
        part = ast.get_source_segment(text, node)
        cure = "Write a power as `**`." if "^" in str(part) else _GRAMMAR
        raise Ca3labError(f"`{part}` in a formula is not arithmetic", cure)
    for operand in _operands(node):
        _check(operand, text, depth + 1)


def _check_call(call: ast.Call, text: str) -> None:
    name = _dotted(call.func) or ast.get_source_segment(text, call.func)
    if name not in _FUNCTIONS:
        raise Ca3labError(f"a formula cannot call `{name}`", suggestion(name, _FUNCTIONS))
    _, count = _FUNCTIONS[name]
    if call.keywords or len(call.args) != count:
        part = ast.get_source_segment(text, call)
        raise Ca3labError(f"`{part}` in a formula has the wrong arguments", f"Give it {count}, unnamed.")


def _is_arithmetic(node: ast.expr) -> bool:
    if isinstance(node, ast.Constant):
        return isinstance(node.value, int | float) and abs(node.value) < _MAX_NUMBER
    if isinstance(node, ast.BinOp | ast.UnaryOp | ast.BoolOp):
        return type(node.op) in _OPERATORS
    if isinstance(node, ast.Compare):
        return all(type(comparison) in _OPERATORS for comparison in node.ops)
    return isinstance(node, ast.IfExp) or bool(_dotted(node))


def _dotted(node: ast.expr) -> str:
    """Return the name that a node spells, such as `slope.apical`, or else nothing."""
    if isinstance(node, ast.Name):
        return node.id
    if isinstance(node, ast.Attribute):
        owner = _dotted(node.value)
        return owner and f"{owner}.{node.attr}"
    return ""


def _operands(node: ast.expr) -> list[ast.expr]:
    if isinstance(node, ast.Call):
        return node.args
    if isinstance(node, ast.Attribute):
        return []
    return [child for child in ast.iter_child_nodes(node) if isinstance(child, ast.expr)]


def _names(node: ast.expr) -> set[str]:
    own = {_dotted(node)} - {"", "pi"}
    return own.union(*map(_names, _operands(node)))


def _value(node: ast.expr, variables: Mapping[str, Any]) -> np.ndarray:
    operands = [_value(operand, variables) for operand in _operands(node)]
    result: Any
    if isinstance(node, ast.Constant):
        result = node.value
    elif isinstance(node, ast.BinOp | ast.UnaryOp):
        result = _OPERATORS[type(node.op)](*operands)
    elif isinstance(node, ast.BoolOp):
        result = reduce(_OPERATORS[type(node.op)], operands)
    elif isinstance(node, ast.Compare):
        links = zip(node.ops, pairwise(operands), strict=True)
        result = reduce(np.logical_and, [_OPERATORS[type(test)](*pair) for test, pair in links])
    elif isinstance(node, ast.IfExp):
        result = np.where(*operands)
    elif isinstance(node, ast.Call):
        function, _ = _FUNCTIONS[_dotted(node.func)]
        result = function(*operands)
    else:
        name = _dotted(node)
        result = math.pi if name == "pi" else variables[name]
    return np.asarray(result, dtype=float)


def _degree(node: ast.expr, name: str) -> int:
    """Return 0 for a node that does not read the name, 1 for one that is affine in it, and else more."""
    degrees = [_degree(operand, name) for operand in _operands(node)]
    if not any(degrees):
        return int(_dotted(node) == name)

    operator = getattr(node, "op", None)
    if isinstance(operator, ast.Add | ast.Sub | ast.USub | ast.UAdd):
        return max(degrees)
    if isinstance(operator, ast.Mult):
        return sum(degrees)
    if isinstance(operator, ast.Div) and not degrees[1]:
        return degrees[0]
    if isinstance(node, ast.IfExp) and not degrees[0]:
        return max(degrees)
    return _NOT_AFFINE
