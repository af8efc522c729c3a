"""What a file's BREAKPOINT and the blocks that it solves do, as NEURON's time step tends to zero.

NEURON runs the two in turn, and each finds the variables as the other left them. In the limit, a value from
the step before is that of this step, so the two are run until no result needs an earlier one.
"""

from collections import ChainMap
from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy as sp

from ca3lab.simulate.batch.translate.equations import TIME_STEP, WEIGHT, Flow
from ca3lab.simulate.batch.translate.functions import CHOOSE, derivative, symbols_in, symbols_in_any
from ca3lab.simulate.batch.translate.interpreter import Interpreter
from ca3lab.simulate.batch.translate.solving import block_named_by, solve
from ca3lab.simulate.batch.translate.syntax import Node, names_of

#: A value may pass through this many steps on its way to a result.
_PASSES = 3


@dataclass
class Step:
    """One time step, in the symbols of the states."""

    #: The variables as the currents are taken from them, and as the step leaves them.
    at_currents: dict[str, sp.Expr] = field(default_factory=dict)
    at_end: dict[str, sp.Expr] = field(default_factory=dict)
    flows: list[Flow] = field(default_factory=list)
    limits: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)


class Stepper:
    """Works out which of a file's variables are states, which stay as INITIAL left them, and the step."""

    def __init__(self, interpreter: Interpreter, lasting: Mapping[str, sp.Expr]) -> None:
        """`lasting` has what each variable would be if nothing changed it after INITIAL."""
        self._interpreter = interpreter
        self._lasting = lasting
        self._declarations = interpreter.declarations
        self._file = self._declarations.file
        #: The variables that change by an equation or by events.
        self.states: dict[str, sp.Symbol] = {}

    def settle(self) -> Step:
        """Find the states, and return the step."""
        changed = self._classify()
        variables = {**self._lasting, **{name: self._earlier(name) for name in changed}, **self.states}
        for _ in range(_PASSES):
            step = self._step(variables)
            variables = step.at_end

        if any(symbol not in self.states.values() for flow in step.flows for symbol in flow.shares):
            raise self._file.unsupported("an equation that comes and goes with what is no number", "SOLVE")
        return step

    def after_event(self, variables: Mapping[str, sp.Expr]) -> dict[str, sp.Expr]:
        """Return the variables after NET_RECEIVE has taken an event of weight WEIGHT."""
        after = self._entering(variables)
        for block in self._file.blocks("NetReceiveBlock"):
            weight, *others = names_of(block.parameters) or [""]
            if others:
                raise self._file.unsupported("NET_RECEIVE with more than a weight", block)
            arguments = {weight: WEIGHT, "flag": sp.S.Zero}
            self._interpreter.run(block, ChainMap(arguments, after))
            if arguments[weight] != WEIGHT:
                raise self._file.unsupported("NET_RECEIVE that changes its weight", block)

        for name in sorted(self._differing(variables, after) & self._declarations.shared):
            after[name] = self._declarations.unknown(
                f"an event that changes the GLOBAL `{name}`", "NET_RECEIVE"
            )
        return after

    def _classify(self) -> set[str]:
        """Find the states, and return the other variables that a step changes.

        A variable that turns out to change may open a branch that changes another, so the search repeats.
        """
        declared = {name: self._declarations.symbol(name) for name in self._declarations.states}
        changed: set[str] = set()
        by_events: set[str] = set()
        while True:
            symbolic = changed | by_events
            before = {**self._lasting, **{name: self._earlier(name) for name in symbolic}, **declared}
            step = self._step(before)
            stepped = self._differing(before, step.at_currents) | self._differing(before, step.at_end)
            received = self._differing(before, self.after_event(before))
            if stepped <= changed and received <= by_events:
                break
            changed |= stepped
            by_events |= received

        flowing = {symbol for flow in step.flows for symbol in flow.shares}
        for name in self._lasting:
            symbol = self._declarations.symbol(name)
            is_updated = name in declared and name in changed and symbol in symbols_in(step.at_end[name])
            if symbol in flowing or is_updated or (name in by_events and name not in changed):
                self.states[name] = symbol
        return changed

    def _differing(self, before: Mapping[str, sp.Expr], after: Mapping[str, sp.Expr]) -> set[str]:
        return {name for name in self._lasting if after[name] != before[name]}

    def _earlier(self, name: str) -> sp.Symbol:
        construct = f"`{name}`, which is carried from step to step but is no STATE with an equation,"
        return self._declarations.unknown(construct, _assignment_to(name))

    def _step(self, before: Mapping[str, sp.Expr]) -> Step:
        step = Step()
        solved: list[Node] = []
        variables = self._entering(before)
        if self._declarations.currents:
            variables |= self._partial_sums()

        note = {"SolveBlock": lambda statement, _: solved.append(statement)}
        for block in self._file.blocks("BreakpointBlock"):
            self._interpreter.run(block, ChainMap(variables), note)
        step.at_currents = dict(variables)
        self._take_updates(variables, step)

        variables = self._entering(self._leaving(variables))
        for statement in solved:
            self._solve(statement, variables, step)
        step.at_end = self._leaving(variables) if self._declarations.currents else variables
        return step

    def _solve(self, statement: Node, variables: dict[str, sp.Expr], step: Step) -> None:
        block = block_named_by(statement, self._interpreter)
        if statement.steadystate or block.is_linear_block() or block.is_non_linear_block():
            raise self._file.unsupported("solving for a steady state at every step", statement)

        solved = solve(self._interpreter, block, variables)
        step.flows += solved.flows
        self._take_updates(variables, step)
        step.limits |= solved.conserved

    def _take_updates(self, variables: dict[str, sp.Expr], step: Step) -> None:
        """Turn what a block has assigned to states into equations and limits, and restore their symbols."""
        for name, symbol in self.states.items():
            updated = variables[name]
            variables[name] = symbol
            at_once = without_time_step(updated)
            if TIME_STEP in symbols_in(updated):
                step.flows.append(Flow(derivative(updated, TIME_STEP), {symbol: sp.S.One}))
            if not _is_clipping(at_once, symbol):
                at_once = self._declarations.unknown(
                    f"a change of `{name}` that does not shrink with dt", _assignment_to(name)
                )
            if at_once != symbol:
                step.limits[symbol] = at_once.xreplace({symbol: step.limits.get(symbol, symbol)})

    def _entering(self, variables: Mapping[str, sp.Expr]) -> dict[str, sp.Expr]:
        return {**variables, **self._declarations.supplied}

    def _leaving(self, variables: Mapping[str, sp.Expr]) -> dict[str, sp.Expr]:
        """A block runs for all segments before the next begins, so a shared variable holds the last one's."""
        declarations = self._declarations
        left = dict(variables)
        held = symbols_in_any(self._lasting[name] for name in declarations.shared)
        for name in sorted(declarations.shared):
            if not declarations.is_uniform(left[name], held) and left[name] != self._earlier(name):
                construct = f"the GLOBAL `{name}`, which one block sets for each segment and another reads,"
                left[name] = declarations.unknown(construct, _assignment_to(name))
        return left

    def _partial_sums(self) -> dict[str, sp.Expr]:
        """While NEURON adds up the currents, an ion's holds only those of the mechanisms so far."""
        mechanism = self._declarations.mechanism
        read = [f"i{ion}" for ion in mechanism.ions if f"i{ion}" in mechanism.reads]
        return {
            name: self._declarations.unknown(f"reading `{name}` in BREAKPOINT", "BREAKPOINT") for name in read
        }


def without_time_step(expression: sp.Expr) -> sp.Expr:
    """Return an expression's limit as NEURON's time step tends to zero."""
    return expression.xreplace({TIME_STEP: sp.S.Zero}) if TIME_STEP in symbols_in(expression) else expression


def _assignment_to(name: str) -> str:
    """Return the text by which to find the line that sets a variable."""
    array, bracket, _ = name.partition("[")
    return array if bracket else f"{name} ="


def _is_clipping(value: sp.Expr, state: sp.Symbol) -> bool:
    """Return whether a state is either left as it is or replaced."""
    if value.func == CHOOSE:
        return all(_is_clipping(outcome, state) for outcome in value.args[2:])
    return value == state or state not in symbols_in(value)
