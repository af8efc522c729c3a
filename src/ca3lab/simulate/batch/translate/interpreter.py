"""Running NMODL's statements on symbols, so that each variable ends as an expression."""

import operator
from collections import ChainMap
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import sympy as sp

from ca3lab.simulate.batch.translate.equations import WEIGHT, choose
from ca3lab.simulate.batch.translate.syntax import ModFile, Node, names_of, text_of, unwrapped

#: Variables by name: the innermost block's first, and the file's own last.
Scope = ChainMap[str, Any]

_OPERATORS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "<": sp.Lt,
    ">": sp.Gt,
    "<=": sp.Le,
    ">=": sp.Ge,
    "==": sp.Eq,
    "!=": sp.Ne,
    "&&": sp.And,
    "||": sp.Or,
}
#: sympy would rewrite its own versions of these, slowly and into forms that overflow.
_OPAQUE_FUNCTIONS = ("exp", "log", "fabs", "tanh", "cosh", "sinh", "fmin", "fmax")
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "pow": operator.pow,
    "sqrt": sp.sqrt,
    "log10": lambda x: sp.log(x) / sp.log(10.0),
    **{name: sp.Function(name, real=True) for name in _OPAQUE_FUNCTIONS},
}
_IGNORED_STATEMENTS = ("TableStatement", "UnitState", "LineComment", "BlockComment")
_METHODS = ("cnexp", "derivimplicit")
_LARGEST_INTEGER = 1e6
_DOUBLE_DIGITS = 17


class Interpreter:
    """Runs the blocks of one file."""

    def __init__(self, file: ModFile) -> None:
        self._file = file
        routines = file.blocks("FunctionBlock", "ProcedureBlock", "DerivativeBlock")
        self._routines = {block.get_node_name(): block for block in routines}
        self._solved: list[str] = []
        self._call_stack: list[str] = []

    def run(self, kind: str, variables: Mapping[str, Any]) -> dict[str, Any]:
        """Return the variables after the blocks of a kind, such as `InitialBlock`, have run."""
        scope = ChainMap(dict(variables))
        for block in self._file.blocks(kind):
            arguments = names_of(getattr(block, "parameters", []))
            if len(arguments) > 1:
                raise self._file.unsupported("NET_RECEIVE with more than a weight", block)
            weight = dict.fromkeys(arguments, WEIGHT)
            self._execute(block.statement_block.statements, scope.new_child(weight))
        return dict(scope)

    def run_solved(self, variables: Mapping[str, Any]) -> dict[str, Any]:
        """Return the variables after the blocks that a SOLVE has named. A derivative is under `x'`."""
        scope = ChainMap(dict(variables))
        for name in self._solved:
            self._execute(self._routines[name].statement_block.statements, scope)
        return dict(scope)

    def _execute(self, statements: Iterable[Node], outer: Scope) -> None:
        scope = outer.new_child()
        for statement in statements:
            node = unwrapped(statement)
            if node.is_local_list_statement():
                scope.update(dict.fromkeys(names_of(node.variables), sp.S.Zero))
            elif node.is_binary_expression() and node.op.eval() == "=":
                self._assign(node, scope)
            elif node.is_if_statement():
                self._branch([node, *node.elseifs], node.elses, scope)
            elif node.is_function_call():
                self._call(node, scope)
            elif node.is_solve_block():
                self._note_solve(node)
            elif node.get_node_type_name() not in _IGNORED_STATEMENTS:
                keyword = text_of(node).split()[0]
                raise self._file.unsupported(f"`{keyword}`", node)

    def _assign(self, node: Node, scope: Scope) -> None:
        """Set the innermost variable of that name, or else one of the file's own."""
        name = node.lhs.get_node_name()
        if node.lhs.name.is_prime_name():
            name += "'"
        value = self._evaluate(node.rhs, scope)
        owners = (layer for layer in scope.maps if name in layer)
        owner = next(owners, scope.maps[-1])
        owner[name] = value

    def _note_solve(self, node: Node) -> None:
        name = node.block_name.get_node_name()
        method = node.method.get_node_name() if node.method else None
        if method not in _METHODS or not self._routines[name].is_derivative_block():
            raise self._file.unsupported(f"SOLVE {name} other than a DERIVATIVE block with cnexp", node)
        self._solved.append(name)

    def _branch(self, cases: list[Node], otherwise: Node, scope: Scope) -> None:
        """Run both sides of an `if` on copies of the variables, then merge what differs."""
        if not cases:
            if otherwise:
                self._execute(otherwise.statement_block.statements, scope)
            return

        case, *later_cases = cases
        condition = self._evaluate(case.condition, scope)
        if isinstance(condition, sp.Expr):
            condition = sp.Ne(condition, 0)

        taken = _copy(scope)
        skipped = _copy(scope)
        if condition != sp.false:
            self._execute(case.statement_block.statements, taken)
        if condition != sp.true:
            self._branch(later_cases, otherwise, skipped)
        _merge(condition, taken, skipped, into=scope)

    def _call(self, node: Node, scope: Scope) -> Any:
        name = node.get_node_name()
        arguments = [self._evaluate(argument, scope) for argument in node.arguments]
        if name in _FUNCTIONS:
            return _FUNCTIONS[name](*arguments)
        if name not in self._routines or name in self._call_stack:
            raise self._file.unsupported(f"the call of `{name}`", node)

        routine = self._routines[name]
        frame = {name: sp.S.Zero}  # a FUNCTION returns what it assigns to its own name
        frame.update(zip(names_of(routine.parameters), arguments, strict=True))
        self._call_stack.append(name)
        self._execute(routine.statement_block.statements, ChainMap(frame, scope.maps[-1]))
        self._call_stack.pop()
        return frame[name]

    def _evaluate(self, expression: Node, scope: Scope) -> Any:
        node = unwrapped(expression)
        if node.is_integer() or node.is_double():
            return number(float(text_of(node)))
        if node.is_double_unit():
            return number(float(text_of(node.value)))
        if node.is_binary_expression():
            operation = _OPERATORS[node.op.eval()]
            left = self._evaluate(node.lhs, scope)
            right = self._evaluate(node.rhs, scope)
            return operation(left, right)
        if node.is_unary_expression():
            operand = self._evaluate(node.expression, scope)
            return sp.Not(operand) if node.op.eval() == "!" else -operand
        if node.is_function_call():
            return self._call(node, scope)

        name = text_of(node)
        if name not in scope:
            construct = f"reading `{name}`, which is not computed from voltage, ions or parameters,"
            raise self._file.unsupported(construct, node)
        return scope[name]


def number(value: float) -> sp.Expr:
    """Return a literal. Whole numbers stay integers, so that their powers become multiplications."""
    if value.is_integer() and abs(value) < _LARGEST_INTEGER:
        return sp.Integer(int(value))
    return sp.Float(value, _DOUBLE_DIGITS)


def _copy(scope: Scope) -> Scope:
    return ChainMap(*map(dict, scope.maps))


def _merge(condition: Any, taken: Scope, skipped: Scope, into: Scope) -> None:
    for merged, if_true, if_false in zip(into.maps, taken.maps, skipped.maps, strict=True):
        for name in if_true.keys() | if_false.keys():
            first = if_true.get(name, sp.S.Zero)
            second = if_false.get(name, sp.S.Zero)
            merged[name] = first if first == second else choose(condition, first, second)
