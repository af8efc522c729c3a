"""What a file's INITIAL block leaves in its variables."""

import re
from collections import ChainMap
from collections.abc import Mapping

import sympy as sp

from ca3lab.simulate.batch.translate.equations import VOLTAGE, Root, ion_symbol
from ca3lab.simulate.batch.translate.functions import symbols_in_any
from ca3lab.simulate.batch.translate.interpreter import Interpreter, Scope
from ca3lab.simulate.batch.translate.solving import Solved, block_named_by, solve
from ca3lab.simulate.batch.translate.syntax import Node, c_of

#: NEURON finds a STEADYSTATE as one implicit step of this length.
_FOREVER_MS = 1e9


def run_initial(interpreter: Interpreter) -> tuple[dict[str, sp.Expr], list[Root]]:
    """Return the variables after INITIAL, and the equations whose unknowns appear in them."""
    declarations = interpreter.declarations
    first = _Initial(interpreter, declarations.values)
    # Every segment but the first finds the shared variables as the one before has left them.
    shared = {name: first.variables[name] for name in declarations.shared}
    later = _Initial(interpreter, declarations.values | shared)

    written = map(ion_symbol, declarations.mechanism.writes - set(declarations.currents))
    same_at_start = [VOLTAGE, *written]
    variables = {}
    for name in declarations.values:
        value = first.variables[name]
        if value != later.variables[name] or first.roots != later.roots:
            value = declarations.unknown(
                f"`{name}`, which INITIAL carries from segment to segment,", "INITIAL"
            )
        elif name in shared and not declarations.is_uniform(value, same_at_start):
            value = declarations.unknown(f"the GLOBAL `{name}`, which differs between segments,", "INITIAL")
        variables[name] = value
    return variables, first.roots


class _Initial:
    def __init__(self, interpreter: Interpreter, values: Mapping[str, sp.Expr]) -> None:
        self._interpreter = interpreter
        self._declarations = interpreter.declarations
        as_yet_zero = ["t", *(f"i{ion}" for ion in self._declarations.mechanism.ions)]
        self.variables = {**values, **self._declarations.supplied, **dict.fromkeys(as_yet_zero, sp.S.Zero)}
        self.roots: list[Root] = []
        for block in self._declarations.file.blocks("InitialBlock"):
            interpreter.run(
                block, ChainMap(self.variables), {"SolveBlock": self._solve, "Verbatim": self._reload}
            )

    def _reload(self, verbatim: Node, scope: Scope) -> None:
        """Old files fetch concentrations in C, as `cai = _ion_cai;`, which NEURON now does itself."""
        code = c_of(verbatim)
        ions = self._declarations.mechanism.ions
        for name in (f"{ion}{side}" for ion in ions for side in "io"):
            code, count = re.subn(rf"{name}=_ion_{name}", "", code)
            if count:
                scope.maps[-1][name] = ion_symbol(name)
        if code:
            raise self._declarations.file.unsupported("VERBATIM with C in it", verbatim)

    def _solve(self, statement: Node, scope: Scope) -> None:
        block = block_named_by(statement, self._interpreter)
        variables = scope.maps[-1]
        if block.is_procedure_block():
            self._interpreter.run(block, ChainMap(variables))
            return

        is_steady = statement.steadystate and block.is_kinetic_block()
        if not (is_steady or block.is_linear_block() or block.is_non_linear_block()):
            raise self._declarations.file.unsupported("this kind of SOLVE in INITIAL", statement)

        unknowns = {name: self._unknown(name) for name in self._declarations.states}
        before = {symbol: variables[name] for name, symbol in unknowns.items()}
        after = {**variables, **unknowns}
        solved = solve(self._interpreter, block, after)
        root = _steady_state(solved, before) if is_steady else _algebraic(solved, before)
        if len(root.guesses) != len(root.residuals):
            raise self._declarations.file.unsupported(
                "a block with not one equation for each STATE", statement
            )

        untouched = {symbol: value for symbol, value in before.items() if symbol not in root.guesses}
        self.roots.append(Root(root.guesses, [residual.xreplace(untouched) for residual in root.residuals]))
        variables.update({name: value.xreplace(untouched) for name, value in after.items()})

    def _unknown(self, state: str) -> sp.Symbol:
        symbol = self._declarations.symbol(state)
        return sp.Symbol(f"{symbol}__root{len(self.roots)}", real=True)


def _steady_state(solved: Solved, before: Mapping[sp.Symbol, sp.Expr]) -> Root:
    residuals: dict[sp.Symbol, sp.Expr] = {}
    for flow in solved.flows:
        for symbol, share in flow.shares.items():
            residuals.setdefault(symbol, (before[symbol] - symbol) / _FOREVER_MS)
            residuals[symbol] += share * flow.flux
    residuals |= {symbol: symbol - value for symbol, value in solved.conserved.items()}
    return Root({symbol: before[symbol] for symbol in residuals}, list(residuals.values()))


def _algebraic(solved: Solved, before: Mapping[sp.Symbol, sp.Expr]) -> Root:
    involved = symbols_in_any(solved.residuals)
    return Root({symbol: value for symbol, value in before.items() if symbol in involved}, solved.residuals)
