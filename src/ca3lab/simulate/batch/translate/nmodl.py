"""Reading an NMODL file into symbolic equations: what it declares, and what its blocks compute."""

from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

import sympy as sp

from ca3lab.simulate.batch.translate.declarations import Declarations
from ca3lab.simulate.batch.translate.equations import TIME_STEP, Flow, Mechanism, State, System
from ca3lab.simulate.batch.translate.functions import derivative, is_linear, symbols_in, symbols_in_any
from ca3lab.simulate.batch.translate.initial import run_initial
from ca3lab.simulate.batch.translate.interpreter import Interpreter
from ca3lab.simulate.batch.translate.stepping import Stepper, without_time_step
from ca3lab.simulate.batch.translate.syntax import ModFile
from ca3lab.simulate.library import Unsupported


def read_mechanism(path: Path, celsius: float, varied: Collection[str]) -> Mechanism:
    """Read an NMODL file.

    Args:
        path: The file.
        celsius: The temperature, which is folded into the equations.
        varied: The parameters that stay symbols, as all RANGE parameters of a point process do.
            The others are folded in at the file's values.

    Raises:
        Unsupported: If the file is outside the subset that docs/mechanisms.md gives.
    """
    try:
        return _Reader(Declarations(ModFile(path), celsius, varied)).read()
    except RecursionError as error:
        raise Unsupported("nesting this deep", path) from error


class _Reader:
    def __init__(self, declarations: Declarations) -> None:
        self._declarations = declarations
        self._mechanism = declarations.mechanism
        interpreter = Interpreter(declarations)
        self._initial, self._mechanism.roots = run_initial(interpreter)
        self._stepper = Stepper(interpreter, {name: self._lasting(name) for name in self._initial})
        self._step = self._stepper.settle()

    def read(self) -> Mechanism:
        mechanism = self._mechanism
        currents = self._declarations.currents
        mechanism.receives = bool(self._declarations.file.blocks("NetReceiveBlock"))
        mechanism.currents = {name: without_time_step(self._step.at_currents[name]) for name in currents}
        for name in sorted(mechanism.writes - set(currents)):
            mechanism.written[name] = without_time_step(self._step.at_end[name])
            mechanism.written_at_start[name] = without_time_step(self._initial[name])

        flows = [Flow(without_time_step(flow.flux), flow.shares) for flow in self._step.flows]
        mechanism.states = _needed(self._states(), flows, mechanism.running())
        _set_equations(mechanism, flows)

        refusal = self._declarations.refusal_in(mechanism.running() + mechanism.starting())
        if refusal:
            raise refusal
        self._forget_overwritten()
        return mechanism

    def _forget_overwritten(self) -> None:
        """An ASSIGNED variable is a parameter only if the file reads it before setting it."""
        mechanism = self._mechanism
        used = symbols_in_any(mechanism.running() + mechanism.starting())
        for name in self._declarations.set_from_outside:
            if mechanism.parameters[name] not in used:
                del mechanism.parameters[name], mechanism.defaults[name]

    def _lasting(self, name: str) -> sp.Expr:
        """Return what stands for a value that INITIAL left: itself if it is cheap, or else its symbol."""
        value = self._initial[name]
        parameters = set(self._mechanism.parameters.values())
        inputs = symbols_in(value)
        if TIME_STEP in inputs:
            if inputs <= {*parameters, TIME_STEP}:
                return value
            return self._declarations.unknown(f"`{name}`, which INITIAL works out from dt,", "INITIAL")

        # A point process needs such a value mostly at its events, which work in double precision.
        if inputs <= parameters and (self._mechanism.is_point or not value.atoms(sp.Function, sp.Pow)):
            return value
        return self._held(name)

    def _held(self, name: str) -> sp.Symbol:
        own = self._declarations.symbol(name)
        return sp.Symbol(f"{own}__held", real=True)

    def _states(self) -> list[State]:
        """Return every state, and every value that INITIAL left, as yet without equations."""
        zero = sp.S.Zero
        after_event = self._stepper.after_event(self._step.at_end)
        states = []
        for name, symbol in self._stepper.states.items():
            initial = without_time_step(self._initial[name])
            jump = without_time_step(after_event[name]) - symbol
            states.append(State(symbol, initial, zero, zero, jump, self._step.limits.get(symbol)))
        for name, value in self._initial.items():
            states.append(State(self._held(name), value, zero, zero, zero))
        return states


def _needed(states: list[State], flows: list[Flow], results: Iterable[sp.Expr]) -> list[State]:
    """Return the states that bear on the results. The others, such as a running maximum, are dropped."""
    inputs = {state.symbol: symbols_in(state.jump) | symbols_in(state.limit or sp.S.Zero) for state in states}
    for flow in flows:
        for symbol, share in flow.shares.items():
            inputs[symbol] |= symbols_in(flow.flux) | symbols_in(share)

    needed = _reachable(symbols_in_any(results), inputs)
    return [state for state in states if state.symbol in needed]


def _reachable(
    start: Iterable[sp.Symbol], links: Mapping[sp.Symbol, Collection[sp.Symbol]]
) -> set[sp.Symbol]:
    reached = set(start)
    waiting = list(reached)
    while waiting:
        new = set(links.get(waiting.pop(), ())) - reached
        reached |= new
        waiting += new
    return reached


def _set_equations(mechanism: Mechanism, flows: list[Flow]) -> None:
    """Give a state that is linear and on its own its source and rate, and put the others into systems."""
    flowing = {symbol for flow in flows for symbol in flow.shares}
    states = {state.symbol: state for state in mechanism.states if state.symbol in flowing}
    flows = [Flow(flow.flux, {s: share for s, share in flow.shares.items() if s in states}) for flow in flows]

    for symbols in _coupled(list(states), flows):
        own = [flow for flow in flows if flow.shares.keys() & symbols]
        first, *others = symbols
        slope = sp.Add(*(flow.flux * flow.shares.get(first, 0) for flow in own))
        if others or not is_linear(slope, first):
            mechanism.systems.append(System(symbols, own))
        else:
            states[first].source = slope.xreplace({first: sp.S.Zero})
            states[first].rate = derivative(slope, first)


def _coupled(symbols: list[sp.Symbol], flows: list[Flow]) -> list[list[sp.Symbol]]:
    """Return the states in groups, so that no flow involves two groups."""
    links: dict[sp.Symbol, set[sp.Symbol]] = {symbol: set() for symbol in symbols}
    for flow in flows:
        involved = links.keys() & (symbols_in(flow.flux) | flow.shares.keys()) if flow.shares else set()
        for symbol in involved:
            links[symbol] |= involved

    groups: list[list[sp.Symbol]] = []
    for symbol in symbols:
        if not any(symbol in group for group in groups):
            linked = _reachable([symbol], links)
            groups.append([other for other in symbols if other in linked])
    return groups
