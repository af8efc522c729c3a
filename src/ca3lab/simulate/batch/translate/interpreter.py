"""Running NMODL's statements on symbols, so that each variable ends as an expression."""

import operator
from collections import ChainMap
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import sympy as sp

from ca3lab.simulate.batch.translate.declarations import Declarations
from ca3lab.simulate.batch.translate.equations import choose
from ca3lab.simulate.batch.translate.functions import LIBRARY, as_float, is_literal, number, power, size_of
from ca3lab.simulate.batch.translate.syntax import Node, c_of, names_of, text_of, unwrapped
from ca3lab.simulate.batch.translate.tabulation import FileTables
from ca3lab.simulate.nocmodl import check_declared

#: Variables by name: the innermost block's first, and the file's own last.
Scope = ChainMap[str, Any]
#: Runs a statement that only some blocks can have, such as a reaction.
Handler = Callable[[Node, Scope], None]

#: Ends the name under which a state's derivative is kept.
PRIME = "'"

_ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": power,
}
_COMPARISONS = {
    "<": (operator.lt, sp.Lt),
    ">": (operator.gt, sp.Gt),
    "<=": (operator.le, sp.Le),
    ">=": (operator.ge, sp.Ge),
    "==": (operator.eq, sp.Eq),
    "!=": (operator.ne, sp.Ne),
}
_IGNORED_STATEMENTS = ("TableStatement", "UnitState", "LineComment", "BlockComment", "ConductanceHint")
_IGNORED_CALLS = ("printf", "at_time")
#: Both are far above what published mechanisms need, and keep a runaway file from hanging.
_MOST_STATEMENTS = 50_000
_LARGEST_EXPRESSION = 50_000


class Interpreter:
    """Runs the blocks of one file."""

    def __init__(self, declarations: Declarations) -> None:
        self.declarations = declarations
        self._file = declarations.file
        routines = self._file.blocks("FunctionBlock", "ProcedureBlock")
        self._routines = {block.get_node_name(): block for block in routines}
        self._tables = FileTables(declarations, self.evaluate)
        self._handlers: Mapping[str, Handler] = {}
        self._call_stack: list[str] = []
        self._statements_run = 0
        self._latest: Node = None

    def run(self, block: Node, scope: Scope, handlers: Mapping[str, Handler] | None = None) -> None:
        """Run a block on a scope. `handlers` take further statements, by their type in the parser's tree."""
        outer_handlers = self._handlers
        self._handlers = handlers or {}
        self._execute(_body(block), scope)
        self._handlers = outer_handlers

    def evaluate(self, expression: Node, scope: Scope) -> sp.Expr:
        """Return an expression's value. As in C, a comparison is 1 or 0."""
        node = unwrapped(expression)
        if node.is_integer():
            return number(float(node.eval()))
        if node.is_double() or node.is_double_unit():
            return number(float(text_of(node.value if node.is_double_unit() else node)))
        if node.is_function_call():
            return self._call(node, scope)
        if node.is_unary_expression() and node.op.eval() == "-":
            return -self.evaluate(node.expression, scope)
        if node.is_binary_expression() and node.op.eval() in _ARITHMETIC:
            return self._calculate(node, scope)
        if node.is_binary_expression() or node.is_unary_expression():
            return self._select(node, scope, sp.S.One, sp.S.Zero)

        name = self.name_of(node, scope)
        if name not in scope:
            check_declared(self._file.path)
            raise self._file.unsupported(f"reading `{name}`", node)
        return scope[name]

    def name_of(self, node: Node, scope: Scope) -> str:
        """Return the variable that a node names, such as `x`, `x[2]` or `x'`."""
        if node.is_var_name():
            return self.name_of(node.name, scope)
        if node.is_indexed_name():
            name = self.name_of(node.name, scope)
            element = f"{name.removesuffix(PRIME)}[{self.whole_number(node.length, scope)}]"
            if element not in scope:
                raise self._file.unsupported(f"`{element}`, which is beyond its array,", self._latest)
            return element + PRIME if node.name.is_prime_name() else element
        return text_of(node)

    def whole_number(self, expression: Node, scope: Scope) -> int:
        """Return an index or a loop's bound, which must be the same in every segment and at every step."""
        value = self.evaluate(expression, scope)
        if not (value.is_Number and value.is_finite):
            raise self._file.unsupported("an index or a loop that is not fixed", self._latest)
        return int(value)

    def _execute(self, statements: Iterable[Node], outer: Scope) -> None:
        scope = outer.new_child()
        for statement in statements:
            self._count(statement)
            self._statement(unwrapped(statement), scope)

    def _count(self, statement: Node) -> None:
        self._statements_run += 1
        self._latest = statement
        if self._statements_run > _MOST_STATEMENTS:
            raise self._file.unsupported("a loop this long", statement)

    def _statement(self, node: Node, scope: Scope) -> None:
        kind = node.get_node_type_name()
        if kind in self._handlers:
            self._handlers[kind](node, scope)
        elif node.is_local_list_statement():
            for variable in node.variables:
                scope.update(dict.fromkeys(self.declarations.elements(variable), sp.S.Zero))
        elif node.is_binary_expression() and node.op.eval() == "=":
            self._assign(node.lhs, node.rhs, scope)
        elif node.is_if_statement():
            self._branch([node, *node.elseifs], node.elses, scope)
        elif node.is_from_statement():
            self._loop(node, scope)
        elif node.is_function_call():
            self._call(node, scope)
        elif node.is_protect_statement():
            self._statement(unwrapped(node.expression), scope)
        elif node.is_statement_block():
            self._execute(node.statements, scope)
        elif node.is_verbatim():
            if c_of(node):
                raise self._file.unsupported("VERBATIM with C in it", node)
        elif kind not in _IGNORED_STATEMENTS:
            keyword = text_of(node).split()[0]
            raise self._file.unsupported(f"`{keyword}` here", node)

    def _assign(self, target: Node, expression: Node, scope: Scope) -> None:
        """Set the innermost variable of that name, or else one of the file's own."""
        name = self.name_of(target, scope)
        if name.endswith(2 * PRIME):
            raise self._file.unsupported("a second derivative", target)
        if name not in scope and not name.endswith(PRIME):
            check_declared(self._file.path)

        value = self.evaluate(expression, scope)
        owner = next((layer for layer in scope.maps if name in layer), scope.maps[-1])
        owner[name] = self._bounded(value, target)

    def _bounded(self, value: sp.Expr, node: Node) -> sp.Expr:
        if size_of(value) > _LARGEST_EXPRESSION:
            return self.declarations.unknown("an expression this long", node)
        return value

    def _loop(self, node: Node, scope: Scope) -> None:
        first = self.whole_number(getattr(node, "from"), scope)
        last = self.whole_number(node.to, scope)
        step = self.whole_number(node.increment, scope) if node.increment else 1
        if step < 1:
            raise self._file.unsupported("a loop that does not count upwards", node)

        for index in range(first, last + 1, step):
            self._count(node)
            counter = {node.get_node_name(): sp.Integer(index)}
            self._execute(node.statement_block.statements, scope.new_child(counter))

    def _branch(self, cases: list[Node], otherwise: Node, scope: Scope) -> None:
        """Run both sides of an `if` on copies of the variables, then merge what differs."""
        if not cases:
            if otherwise:
                self._execute(otherwise.statement_block.statements, scope)
            return

        case, *later_cases = cases
        truth = self._select(case.condition, scope, sp.S.One, sp.S.Zero)
        taken = _copy(scope)
        skipped = _copy(scope)
        if truth != 0:
            self._execute(case.statement_block.statements, taken)
        if truth != 1:
            self._branch(later_cases, otherwise, skipped)

        for merged, if_true, if_false in zip(scope.maps, taken.maps, skipped.maps, strict=True):
            for name in {**if_true, **if_false}:
                first = if_true.get(name, sp.S.Zero)
                second = if_false.get(name, sp.S.Zero)
                merged[name] = first if first is second else self._bounded(_by(truth, first, second), case)

    def _select(self, condition: Node, scope: Scope, yes: sp.Expr, no: sp.Expr) -> sp.Expr:
        """Return `yes if condition else no`."""
        node = unwrapped(condition)
        has_operator = node.is_binary_expression() or node.is_unary_expression()
        operation = node.op.eval() if has_operator else ""
        if operation == "!":
            return self._select(node.expression, scope, no, yes)
        if operation == "&&":
            return self._select(node.lhs, scope, self._select(node.rhs, scope, yes, no), no)
        if operation == "||":
            return self._select(node.lhs, scope, yes, self._select(node.rhs, scope, yes, no))
        if operation in _COMPARISONS:
            return _compared(
                operation, self.evaluate(node.lhs, scope), self.evaluate(node.rhs, scope), yes, no
            )
        if operation and operation not in _ARITHMETIC:
            raise self._file.unsupported(f"`{operation}` here", node)
        return _compared("!=", self.evaluate(node, scope), sp.S.Zero, yes, no)

    def _calculate(self, node: Node, scope: Scope) -> sp.Expr:
        operation = _ARITHMETIC[node.op.eval()]
        result = operation(self.evaluate(node.lhs, scope), self.evaluate(node.rhs, scope))
        return number(float(result)) if result.is_Number else result

    def _call(self, node: Node, scope: Scope) -> sp.Expr:
        name = node.get_node_name()
        if name in _IGNORED_CALLS:
            return sp.S.Zero
        if name == "state_discontinuity":
            state, value = node.arguments
            self._assign(state, value, scope)
            return sp.S.Zero

        arguments = [self.evaluate(argument, scope) for argument in node.arguments]
        routine = self._routines.get(name)
        if routine is None and (name, len(arguments)) in LIBRARY:
            return LIBRARY[name, len(arguments)](*arguments)
        if routine is None or name in self._call_stack or len(arguments) != len(routine.parameters):
            check_declared(self._file.path)
            raise self._file.unsupported(f"the call of `{name}`", node)

        self._call_stack.append(name)
        result = self._tables.call(routine, arguments, scope.maps[-1], self._invoke)
        self._call_stack.pop()
        return self._bounded(result, node)

    def _invoke(self, routine: Node, arguments: list[sp.Expr], variables: Any) -> sp.Expr:
        name = routine.get_node_name()
        frame = {name: sp.S.Zero}  # a FUNCTION returns what it assigns to its own name
        frame.update(zip(names_of(routine.parameters), arguments, strict=True))
        self._execute(_body(routine), ChainMap(frame, variables))
        return frame[name]


def _body(block: Node) -> list[Node]:
    """Return a block's statements, without the `return 0;` with which old files end a PROCEDURE."""
    statements = list(block.statement_block.statements)
    last = unwrapped(statements[-1]) if statements else block
    if last.is_verbatim() and c_of(last) in ("return0", "return") and not block.is_function_block():
        return statements[:-1]
    return statements


def _compared(operation: str, left: sp.Expr, right: sp.Expr, yes: sp.Expr, no: sp.Expr) -> sp.Expr:
    on_numbers, relation = _COMPARISONS[operation]
    if is_literal(left) and is_literal(right):
        return yes if on_numbers(as_float(left), as_float(right)) else no
    if sp.nan in (left, right) or sp.zoo in (left, right):
        return sp.nan
    return choose(relation(left, right, evaluate=False), yes, no)


def _by(truth: sp.Expr, yes: sp.Expr, no: sp.Expr) -> sp.Expr:
    """Put `yes` and `no` in the places of the ones and zeros of a condition's value."""
    if is_literal(truth):
        return {sp.S.One: yes, sp.S.Zero: no}.get(truth, truth)
    left, right, if_less, otherwise = truth.args
    return truth.func(left, right, _by(if_less, yes, no), _by(otherwise, yes, no))


def _copy(scope: Scope) -> Scope:
    return ChainMap(*map(dict, scope.maps))
