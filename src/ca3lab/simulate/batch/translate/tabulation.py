"""NMODL's TABLE: a routine is run on a grid once, and calls then interpolate, with the ends held."""

from collections import ChainMap
from collections.abc import Callable, MutableMapping
from typing import Any

import sympy as sp

from ca3lab.simulate.batch.translate.declarations import Declarations
from ca3lab.simulate.batch.translate.functions import FLOOR, FMAX, FMIN
from ca3lab.simulate.batch.translate.syntax import Node, names_of, unwrapped

_Variables = MutableMapping[str, Any]
#: Runs a routine with these arguments on the file's variables, and returns its result.
_Invoke = Callable[[Node, list[sp.Expr], _Variables], sp.Expr]

_ARGUMENT = sp.Symbol("tabulated argument", real=True)


class FileTables:
    """The tables of one file. As in NEURON, each is made again only when a DEPEND variable changes."""

    def __init__(self, declarations: Declarations, evaluate: Callable[[Node, Any], sp.Expr]) -> None:
        self._declarations = declarations
        self._evaluate = evaluate
        self._made: dict[tuple[Any, ...], dict[str, sp.Expr]] = {}

    def call(
        self, routine: Node, arguments: list[sp.Expr], variables: _Variables, invoke: _Invoke
    ) -> sp.Expr:
        """Call a routine, through its table if it has one."""
        statements = map(unwrapped, routine.statement_block.statements)
        table = next((statement for statement in statements if statement.is_table_statement()), None)
        if table is None:
            return invoke(routine, arguments, variables)

        name = routine.get_node_name()
        listed = {name, *names_of(table.table_vars)}
        results = {}
        for variable, function in self._functions(routine, table, variables, invoke).items():
            if variable.partition("[")[0] in listed:
                results[variable] = self._looked_up(function, arguments[0], table, variables)
            else:
                results[variable] = self._left_behind(variable, function)

        result = results.pop(name)
        variables.update(results)
        return result

    def _functions(
        self, routine: Node, table: Node, variables: _Variables, invoke: _Invoke
    ) -> dict[str, Any]:
        """Return whatever the routine sets or returns, as a function of its argument."""
        name = routine.get_node_name()
        key = (name, *(variables.get(variable) for variable in names_of(table.depend_vars)))
        if key in self._made:
            return self._made[key]

        after = dict(variables)
        functions = {name: invoke(routine, [_ARGUMENT], after)}
        functions |= {other: value for other, value in after.items() if value != variables.get(other)}
        if all(self._declarations.is_uniform(function, [_ARGUMENT]) for function in functions.values()):
            self._made[key] = functions
        return functions

    def _looked_up(self, function: sp.Expr, argument: sp.Expr, table: Node, variables: _Variables) -> sp.Expr:
        if not self._declarations.is_uniform(function, [_ARGUMENT]):
            return self._declarations.unknown("a TABLE of something that differs between segments", "TABLE")

        low, high = (self._evaluate(end, ChainMap(variables)) for end in (getattr(table, "from"), table.to))
        intervals = getattr(table, "with").eval()
        width = (high - low) / intervals
        position = (FMIN(FMAX(argument, low), high) - low) / width
        interval = FMIN(FLOOR(position), intervals - 1)

        below = function.xreplace({_ARGUMENT: low + interval * width})
        above = function.xreplace({_ARGUMENT: low + (interval + 1) * width})
        return below + (position - interval) * (above - below)

    def _left_behind(self, variable: str, function: sp.Expr) -> sp.Expr:
        """A variable that is not listed keeps what making the table left in it, in one segment or in all."""
        if variable in self._declarations.shared and self._declarations.is_uniform(function):
            return function
        return self._declarations.unknown(f"`{variable}`, which is set but not listed by a TABLE,", "TABLE")
