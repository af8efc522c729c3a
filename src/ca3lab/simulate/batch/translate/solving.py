"""What a SOLVE statement asks for: the equations of a DERIVATIVE, KINETIC, LINEAR or NONLINEAR block."""

from collections import ChainMap
from collections.abc import Iterator
from dataclasses import dataclass, field

import sympy as sp

from ca3lab.simulate.batch.translate.equations import Flow
from ca3lab.simulate.batch.translate.functions import derivative, symbols_in
from ca3lab.simulate.batch.translate.interpreter import PRIME, Interpreter, Scope
from ca3lab.simulate.batch.translate.syntax import Node, unwrapped

SOLVABLE = ("DerivativeBlock", "KineticBlock", "LinearBlock", "NonLinearBlock", "ProcedureBlock")


@dataclass
class Solved:
    """The equations of a block, in the symbols that its states had on entry."""

    flows: list[Flow] = field(default_factory=list)
    #: What a CONSERVE statement makes of its last state.
    conserved: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    #: Of a LINEAR or NONLINEAR block: each is to be zero.
    residuals: list[sp.Expr] = field(default_factory=list)


def solve(interpreter: Interpreter, block: Node, variables: dict[str, sp.Expr]) -> Solved:
    """Run a block on the file's variables, in which each state is a symbol, and return its equations."""
    return _Collector(interpreter, variables).collect(block)


class _Collector:
    """A reaction's flux is kept as a variable, so that one inside an `if` is zero on the other side."""

    def __init__(self, interpreter: Interpreter, variables: dict[str, sp.Expr]) -> None:
        self._interpreter = interpreter
        self._file = interpreter.declarations.file
        self._variables = variables
        self._symbols = {name: variables[name] for name in interpreter.declarations.states}
        self._solved = Solved()
        #: How many of each state a reaction makes, by the name of its flux.
        self._reactions: dict[str, dict[str, int]] = {}
        self._volumes: dict[str, sp.Expr] = {}
        self._sums: list[tuple[dict[str, int], sp.Expr]] = []

    def collect(self, block: Node) -> Solved:
        handlers = {
            "ReactionStatement": self._react,
            "Compartment": self._note_volume,
            "Conserve": self._note_sum,
            "LinEquation": self._note_equation,
            "NonLinEquation": self._note_equation,
        }
        last_fluxes = {"f_flux": sp.S.Zero, "b_flux": sp.S.Zero}
        self._interpreter.run(block, ChainMap(last_fluxes, self._variables), handlers)

        for name, symbol in self._symbols.items():
            if name + PRIME in self._variables:
                self._solved.flows.append(Flow(self._variables.pop(name + PRIME), {symbol: sp.S.One}))
        for flux, made in self._reactions.items():
            shares = {
                self._symbols[name]: count / self._volume(name) for name, count in made.items() if count
            }
            self._solved.flows.append(Flow(self._variables.pop(flux), shares))
        for counts, total in self._sums:
            self._conserve(counts, total)
        return self._solved

    def _react(self, node: Node, scope: Scope) -> None:
        left = self._counts(node.reaction1, scope)
        right = self._counts(node.reaction2, scope)
        forward = self._interpreter.evaluate(node.expression1, scope)
        backward = sp.S.Zero
        if node.op.eval() == "<<":  # a flux into the one state
            left, right = right, left
        elif _is_bare_sum(node.expression1) or _is_bare_sum(node.expression2):
            construct = "a rate that is a sum without brackets, of which NEURON scales only the last term,"
            raise self._file.unsupported(construct, node)
        forward *= sp.Mul(*(scope[name] ** count for name, count in left.items()))
        if node.expression2:
            backward = self._interpreter.evaluate(node.expression2, scope)
            backward *= sp.Mul(*(scope[name] ** count for name, count in right.items()))

        flux = f"flux {len(self._reactions)}"
        changed = [name for name in left | right if name in self._symbols]
        self._reactions[flux] = {name: right.get(name, 0) - left.get(name, 0) for name in changed}
        scope.maps[-1][flux] = forward - backward
        scope.maps[-2].update(f_flux=forward, b_flux=backward)

    def _counts(self, side: Node, scope: Scope) -> dict[str, int]:
        """Return how many of each reactant one side of a reaction has."""
        counts: dict[str, int] = {}
        for term in _terms(side):
            name = self._interpreter.name_of(term.name, scope)
            if name not in scope:
                raise self._file.unsupported(f"the reactant `{name}`", term)
            counts[name] = counts.get(name, 0) + (term.value.eval() if term.value else 1)
        return counts

    def _note_volume(self, node: Node, scope: Scope) -> None:
        species = {name.get_node_name() for name in node.species}
        for state in self._symbols:
            name, _, index = state.removesuffix("]").partition("[")
            if name in species:
                counter = (
                    {node.index_name.get_node_name(): sp.Integer(index)} if node.index_name and index else {}
                )
                self._volumes[state] = self._interpreter.evaluate(node.volume, scope.new_child(counter))

    def _volume(self, name: str) -> sp.Expr:
        return self._volumes.get(name, sp.S.One)

    def _note_sum(self, node: Node, scope: Scope) -> None:
        counts = self._counts(node.react, scope)
        if not counts.keys() <= self._symbols.keys():
            raise self._file.unsupported("CONSERVE of what is no STATE", node)
        self._sums.append((counts, self._interpreter.evaluate(node.expr, scope)))

    def _conserve(self, counts: dict[str, int], total: sp.Expr) -> None:
        """NEURON puts the sum in the place of the equation of its last state that is still free."""
        amounts = [count * self._volume(name) * self._symbols[name] for name, count in counts.items()]
        free = [self._symbols[name] for name in counts if self._symbols[name] not in self._solved.conserved]
        if not free or not free[-1].is_Symbol or free[-1] in symbols_in(total):
            raise self._file.unsupported("this CONSERVE", "CONSERVE")

        amount = sp.Add(*amounts)
        others = amount.xreplace({free[-1]: sp.S.Zero})
        self._solved.conserved[free[-1]] = (total - others) / derivative(amount, free[-1])

    def _note_equation(self, node: Node, scope: Scope) -> None:
        left, right = (self._interpreter.evaluate(side, scope) for side in (node.lhs, node.rhs))
        self._solved.residuals.append(left - right)


def _is_bare_sum(rate: Node) -> bool:
    while rate is not None and rate.is_wrapped_expression():
        rate = rate.expression
    return rate is not None and rate.is_binary_expression() and rate.op.eval() in "+-"


def _terms(side: Node) -> Iterator[Node]:
    if side is None:
        return
    node = unwrapped(side)
    if node.is_binary_expression():
        yield from _terms(node.lhs)
        yield from _terms(node.rhs)
    else:
        yield node


def block_named_by(statement: Node, interpreter: Interpreter) -> Node:
    """Return the block that a SOLVE statement names."""
    file = interpreter.declarations.file
    name = statement.block_name.get_node_name()
    for block in file.blocks(*SOLVABLE):
        if block.get_node_name() == name:
            return block
    raise file.unsupported(f"SOLVE of `{name}`", statement)
