"""Reading an NMODL file into symbolic equations, by executing its blocks on symbols."""

import operator
import os
import re
from collections import ChainMap
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import sympy as sp

from ca3lab.errors import Ca3labError
from ca3lab.mechanisms import source_of, without_comments
from ca3lab.simulate.library import Unsupported

os.environ.setdefault("NEURON_MODULE_OPTIONS", "-nogui")
from neuron import nmodl

VOLTAGE, WEIGHT = sp.Symbol("v", real=True), sp.Symbol("weight", real=True)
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
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "pow": operator.pow,
    "sqrt": sp.sqrt,
    "log10": lambda x: sp.log(x) / sp.log(10.0),
    # Left opaque: sympy would otherwise rewrite them, slowly and into forms that overflow.
    **{
        name: sp.Function(name, real=True)
        for name in ("exp", "log", "fabs", "tanh", "cosh", "sinh", "fmin", "fmax")
    },
}
CHOOSE = sp.Function("choose", real=True)
_UNIT_FACTORS = {
    ("faraday", "coulomb"): 96485.33212,
    ("faraday", "coulombs"): 96485.33212,
    ("faraday", "kilocoulombs"): 96.48533212,
    ("k-mole", "joule/degC"): 8.314462618,
    ("pi", "1"): 3.141592653589793,
}
_REFUSED = r"\b(VERBATIM|KINETIC|NONLINEAR|LINEAR|DISCRETE|POINTER|BBCOREPOINTER|ELECTRODE_CURRENT|INCLUDE|WATCH|BEFORE|AFTER|FUNCTION_TABLE|RANDOM|WHILE|while)\b"  # noqa: E501
_IGNORED = ("TableStatement", "UnitState", "LineComment", "BlockComment")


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


def ion_symbol(name: str) -> sp.Symbol:
    """Return the symbol that all mechanisms share for `cai`, `ica`, `ek` and the like."""
    return sp.Symbol(name, real=True)


def read_mechanism(path: Path, celsius: float, varied: Collection[str]) -> Mechanism:
    """Read a file. Parameters stay symbols if `varied`, or RANGE in a point process; others are folded in."""
    source = source_of(path)
    if refused := re.search(_REFUSED, plain := without_comments(source)):
        raise Unsupported(refused[0], path, plain.count("\n", 0, refused.start()) + 1)
    try:
        tree = nmodl.NmodlDriver().parse_string(source)
    except RuntimeError as error:
        line = re.search(r"Location : (\d+)", str(error))
        problem = str(error).split(" [Location")[0].splitlines()[0]
        raise Ca3labError(problem, "Correct the NMODL.", path, line and f"line {line[1]}") from error
    return _Reader(path, tree.blocks, celsius, varied).read()


class _Reader:
    def __init__(self, path: Path, blocks: list[Any], celsius: float, varied: Collection[str]) -> None:
        self._blocks, self._varied = blocks, varied
        self._mechanism = Mechanism("", path)
        self._globals: dict[str, Any] = {"v": VOLTAGE, "celsius": sp.Float(celsius)}
        self._ranges: set[str] = set()
        self._currents: list[str] = []
        named = ("FunctionBlock", "ProcedureBlock", "DerivativeBlock")
        self._routines = {block.get_node_name(): block for block in self._of(*named)}
        self._solved: list[str] = []
        self._calls: list[str] = []

    def read(self) -> Mechanism:
        mechanism = self._mechanism
        self._declare()
        states = {
            item.get_node_name(): item for block in self._of("StateBlock") for item in block.definitions
        }
        symbols = {name: self._symbol(name) for name in states}
        start = self._run("InitialBlock", {**self._globals, **dict.fromkeys(states, sp.S.Zero)})
        # What INITIAL works out from the parameters alone stays valid afterwards.
        fixed = set(mechanism.parameters.values())
        known = {name: value for name, value in start.items() if value.free_symbols <= fixed}
        known |= self._globals | symbols
        present = self._run("BreakpointBlock", known)
        mechanism.currents = {name: present.get(name, sp.S.Zero) for name in self._currents}
        changes = ChainMap(dict(present))
        for name in self._solved:
            self._execute(self._routines[name].statement_block.statements, changes)
        received = self._run("NetReceiveBlock", known)
        for name, symbol in symbols.items():
            source, rate = self._linear(
                changes.get(f"{name}'", sp.S.Zero), symbol, symbols.values(), states[name]
            )
            mechanism.states.append(State(symbol, start[name], source, rate, received[name] - symbol))
        if unsolved := mechanism.writes - set(states) - set(self._currents):
            raise Unsupported(f"writing `{min(unsolved)}` other than as a STATE", mechanism.path)
        return mechanism

    def _of(self, *kinds: str) -> list[Any]:
        return [block for block in self._blocks if block.get_node_type_name() in kinds]

    def _symbol(self, name: str) -> sp.Symbol:
        shared = name in self._mechanism.writes
        return ion_symbol(name) if shared else sp.Symbol(f"{self._mechanism.name}__{name}", real=True)

    def _declare(self) -> None:
        mechanism = self._mechanism
        for block in self._of("NeuronBlock"):
            for statement in block.statement_block.statements:
                self._declare_interface(statement)
        for block in self._of("UnitBlock"):
            for factor in (item for item in block.definitions if item.is_factor_def()):
                units = tuple(unit.get_node_name() for unit in (factor.unit1, factor.unit2) if unit)
                if units in _UNIT_FACTORS:
                    self._globals[factor.get_node_name()] = sp.Float(_UNIT_FACTORS[units])
        items = [
            item for block in self._of("ParamBlock") for item in block.statements if item.is_param_assign()
        ]
        items += [item.constant for block in self._of("ConstantBlock") for item in block.statements]
        for item in items:
            if (name := item.get_node_name()) in (
                "v",
                "celsius",
                "dt",
                "diam",
                "area",
            ) or name in mechanism.reads:
                continue
            value = float(nmodl.to_nmodl(item.value)) if item.value else 0.0
            if name in self._ranges and (mechanism.is_point or name in self._varied):
                mechanism.parameters[name], mechanism.defaults[name] = self._symbol(name), value
            self._globals[name] = mechanism.parameters.get(name, _number(value))
        self._globals |= {name: ion_symbol(name) for name in mechanism.reads}

    def _declare_interface(self, statement: Any) -> None:
        mechanism = self._mechanism
        if statement.is_suffix():
            mechanism.name = statement.name.get_node_name()
            mechanism.is_point = statement.type.get_node_name() != "SUFFIX"
        elif statement.is_range():
            self._ranges |= set(_names(statement.variables))
        elif statement.is_nonspecific():
            self._currents += _names(statement.currents)
        elif statement.is_useion():
            if mechanism.is_point:
                raise self._unsupported("USEION in a point process", statement)
            mechanism.reads |= set(_names(statement.readlist))
            mechanism.writes |= set(_names(statement.writelist))
            self._currents += [
                name for name in _names(statement.writelist) if name == f"i{statement.get_node_name()}"
            ]

    def _run(self, kind: str, variables: Mapping[str, Any]) -> dict[str, Any]:
        scope = ChainMap(dict(variables))
        for block in self._of(kind):
            arguments = _names(getattr(block, "parameters", []))
            if len(arguments) > 1:
                raise self._unsupported("NET_RECEIVE with more than a weight", block)
            self._execute(block.statement_block.statements, scope.new_child(dict.fromkeys(arguments, WEIGHT)))
        return dict(scope)

    def _linear(
        self, change: sp.Expr, state: sp.Symbol, states: Iterable[sp.Symbol], node: Any
    ) -> tuple[Any, Any]:
        source, rate = change.xreplace({state: sp.S.Zero}), sp.diff(change, state)
        if (source.free_symbols | rate.free_symbols) & set(states):
            construct = (
                f"an equation for `{node.get_node_name()}` that is nonlinear or involves another STATE"
            )
            raise self._unsupported(construct, node)
        return source, rate

    def _execute(self, statements: Iterable[Any], outer: Scope) -> None:
        scope = outer.new_child()
        for statement in statements:
            node = _unwrapped(statement)
            if node.is_local_list_statement():
                scope.update(dict.fromkeys(_names(node.variables), sp.S.Zero))
            elif node.is_binary_expression() and node.op.eval() == "=":
                name = node.lhs.get_node_name() + "'" * node.lhs.name.is_prime_name()
                _assign(scope, name, self._evaluate(node.rhs, scope))
            elif node.is_if_statement():
                self._branch([node, *node.elseifs], node.elses, scope)
            elif node.is_function_call():
                self._call(node, scope)
            elif node.is_solve_block():
                self._note_solve(node)
            elif node.get_node_type_name() not in _IGNORED:
                raise self._unsupported(f"`{nmodl.to_nmodl(node).split()[0]}`", node)

    def _note_solve(self, node: Any) -> None:
        name, method = node.block_name.get_node_name(), node.method and node.method.get_node_name()
        if method not in ("cnexp", "derivimplicit") or not self._routines[name].is_derivative_block():
            raise self._unsupported(f"SOLVE {name} other than a DERIVATIVE block with cnexp", node)
        self._solved.append(name)

    def _branch(self, cases: list[Any], otherwise: Any, scope: Scope) -> None:
        """Run both sides of an `if` on copies of the variables, then merge what differs."""
        if not cases:
            self._execute(otherwise.statement_block.statements if otherwise else [], scope)
            return
        condition = self._evaluate(cases[0].condition, scope)
        condition = sp.Ne(condition, 0) if isinstance(condition, sp.Expr) else condition
        taken, skipped = (ChainMap(*map(dict, scope.maps)) for _ in range(2))
        if condition != sp.false:
            self._execute(cases[0].statement_block.statements, taken)
        if condition != sp.true:
            self._branch(cases[1:], otherwise, skipped)
        for merged, yes, no in zip(scope.maps, taken.maps, skipped.maps, strict=True):
            for name in yes.keys() | no.keys():
                first, second = yes.get(name, sp.S.Zero), no.get(name, sp.S.Zero)
                merged[name] = first if first == second else choose(condition, first, second)

    def _call(self, node: Any, scope: Scope) -> Any:
        name = node.get_node_name()
        arguments = [self._evaluate(argument, scope) for argument in node.arguments]
        if name in _FUNCTIONS:
            return _FUNCTIONS[name](*arguments)
        if name not in self._routines or name in self._calls:
            raise self._unsupported(f"the call of `{name}`", node)
        routine = self._routines[name]
        own = {name: sp.S.Zero, **dict(zip(_names(routine.parameters), arguments, strict=True))}
        self._calls.append(name)
        self._execute(routine.statement_block.statements, ChainMap(own, scope.maps[-1]))
        self._calls.pop()
        return own[name]

    def _evaluate(self, expression: Any, scope: Scope) -> Any:
        node = _unwrapped(expression)
        if node.is_integer() or node.is_double() or node.is_double_unit():
            return _number(float(nmodl.to_nmodl(node.value if node.is_double_unit() else node)))
        if node.is_binary_expression():
            return _OPERATORS[node.op.eval()](
                self._evaluate(node.lhs, scope), self._evaluate(node.rhs, scope)
            )
        if node.is_unary_expression():
            value = self._evaluate(node.expression, scope)
            return sp.Not(value) if node.op.eval() == "!" else -value
        if node.is_function_call():
            return self._call(node, scope)
        if (name := nmodl.to_nmodl(node)) in scope:
            return scope[name]
        raise self._unsupported(
            f"reading `{name}`, which is not computed from voltage, ions or parameters,", node
        )

    def _unsupported(self, construct: str, node: Any) -> Unsupported:
        """NEURON's parser does not give Python its line numbers, so the node's text is looked for."""
        path, tokens = self._mechanism.path, re.findall(r"\w+|\S", nmodl.to_nmodl(node).splitlines()[0])
        pattern = r"\s*".join(rf"\b{word}\b" if word[0].isalpha() else re.escape(word) for word in tokens)
        found = re.search(pattern, plain := without_comments(source_of(path)))
        return Unsupported(construct, path, plain.count("\n", 0, found.start()) + 1 if found else None)


def choose(condition: Any, first: sp.Expr, second: sp.Expr) -> sp.Expr:
    """Return `first if condition else second`, as an expression that sympy leaves alone."""
    if condition in (sp.true, sp.false):
        return first if condition else second
    if isinstance(condition, sp.Not):
        return choose(condition.args[0], second, first)
    if isinstance(condition, sp.And | sp.Or):
        head, rest = condition.args[0], condition.func(*condition.args[1:])
        inner = choose(rest, first, second)
        return choose(head, inner, second) if isinstance(condition, sp.And) else choose(head, first, inner)
    if isinstance(condition, sp.Eq | sp.Ne):
        same, other = (first, second) if isinstance(condition, sp.Eq) else (second, first)
        return CHOOSE(0, _FUNCTIONS["fabs"](condition.lhs - condition.rhs), other, same)
    if isinstance(condition, sp.Lt | sp.Gt):
        return CHOOSE(condition.lts, condition.gts, first, second)
    return CHOOSE(condition.gts, condition.lts, second, first)


def _assign(scope: Scope, name: str, value: Any) -> None:
    next((layer for layer in scope.maps if name in layer), scope.maps[-1])[name] = value


def _unwrapped(node: Any) -> Any:
    wrappers = ("ExpressionStatement", "WrappedExpression", "ParenExpression", "DiffEqExpression")
    while node.get_node_type_name() in wrappers:
        node = node.expression
    return node


def _names(nodes: Iterable[Any]) -> list[str]:
    return [node.get_node_name() for node in nodes]


def _number(value: float) -> sp.Expr:
    return sp.Integer(int(value)) if value.is_integer() and abs(value) < 1e6 else sp.Float(value, 17)
