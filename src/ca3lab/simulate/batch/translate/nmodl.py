"""Reading an NMODL file into symbolic equations: what it declares, and what its blocks compute."""

from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import sympy as sp

from ca3lab.simulate.batch.translate.equations import VOLTAGE, Mechanism, State, ion_symbol
from ca3lab.simulate.batch.translate.interpreter import Interpreter, number
from ca3lab.simulate.batch.translate.syntax import ModFile, Node, names_of, text_of
from ca3lab.simulate.library import Unsupported

_UNIT_FACTORS = {
    ("faraday", "coulomb"): 96485.33212,
    ("faraday", "coulombs"): 96485.33212,
    ("faraday", "kilocoulombs"): 96.48533212,
    ("k-mole", "joule/degC"): 8.314462618,
    ("pi", "1"): 3.141592653589793,
}
#: NEURON supplies these, whatever value a PARAMETER block gives them.
_SUPPLIED = ("v", "celsius", "dt", "diam", "area")


def read_mechanism(path: Path, celsius: float, varied: Collection[str]) -> Mechanism:
    """Read an NMODL file.

    Args:
        path: The file.
        celsius: The temperature, which is folded into the equations.
        varied: The RANGE parameters that stay symbols, as all of a point process's do.
            The others are folded in at the file's values.

    Raises:
        Unsupported: If the file is outside the subset that docs/mechanisms.md gives.
    """
    return _Reader(ModFile(path), celsius, varied).read()


class _Reader:
    def __init__(self, file: ModFile, celsius: float, varied: Collection[str]) -> None:
        self._file = file
        self._varied = varied
        self._mechanism = Mechanism("", file.path)
        self._globals: dict[str, Any] = {"v": VOLTAGE, "celsius": sp.Float(celsius)}
        self._ranges: set[str] = set()
        self._currents: list[str] = []
        self._states: dict[str, Node] = {}

    def read(self) -> Mechanism:
        self._declare_interface()
        self._declare_unit_factors()
        self._declare_parameters()
        self._declare_states()
        self._derive_equations()

        unsolved = self._mechanism.writes - set(self._states) - set(self._currents)
        if unsolved:
            raise Unsupported(f"writing `{min(unsolved)}` other than as a STATE", self._file.path)
        return self._mechanism

    def _symbol(self, name: str) -> sp.Symbol:
        if name in self._mechanism.writes:
            return ion_symbol(name)
        return sp.Symbol(f"{self._mechanism.name}__{name}", real=True)

    def _declare_interface(self) -> None:
        for block in self._file.blocks("NeuronBlock"):
            for statement in block.statement_block.statements:
                if statement.is_suffix():
                    self._mechanism.name = statement.name.get_node_name()
                    self._mechanism.is_point = statement.type.get_node_name() != "SUFFIX"
                elif statement.is_range():
                    self._ranges.update(names_of(statement.variables))
                elif statement.is_nonspecific():
                    self._currents += names_of(statement.currents)
                elif statement.is_useion():
                    self._declare_ion(statement)

    def _declare_ion(self, statement: Node) -> None:
        if self._mechanism.is_point:
            raise self._file.unsupported("USEION in a point process", statement)
        written = names_of(statement.writelist)
        self._mechanism.reads.update(names_of(statement.readlist))
        self._mechanism.writes.update(written)
        current = f"i{statement.get_node_name()}"
        if current in written:
            self._currents.append(current)

    def _declare_unit_factors(self) -> None:
        for block in self._file.blocks("UnitBlock"):
            factors = [item for item in block.definitions if item.is_factor_def()]
            for factor in factors:
                units = tuple(unit.get_node_name() for unit in (factor.unit1, factor.unit2) if unit)
                if units in _UNIT_FACTORS:
                    self._globals[factor.get_node_name()] = sp.Float(_UNIT_FACTORS[units])

    def _declare_parameters(self) -> None:
        mechanism = self._mechanism
        for item in self._parameters_and_constants():
            name = item.get_node_name()
            if name in _SUPPLIED or name in mechanism.reads:
                continue
            value = float(text_of(item.value)) if item.value else 0.0
            if name in self._ranges and (mechanism.is_point or name in self._varied):
                mechanism.parameters[name] = self._symbol(name)
                mechanism.defaults[name] = value
            self._globals[name] = mechanism.parameters.get(name, number(value))
        self._globals |= {name: ion_symbol(name) for name in mechanism.reads}

    def _parameters_and_constants(self) -> Iterator[Node]:
        for block in self._file.blocks("ParamBlock"):
            yield from (item for item in block.statements if item.is_param_assign())
        for block in self._file.blocks("ConstantBlock"):
            yield from (item.constant for item in block.statements)

    def _declare_states(self) -> None:
        for block in self._file.blocks("StateBlock"):
            for item in block.definitions:
                self._states[item.get_node_name()] = item

    def _derive_equations(self) -> None:
        mechanism = self._mechanism
        interpreter = Interpreter(self._file)
        symbols = {name: self._symbol(name) for name in self._states}

        initial = interpreter.run("InitialBlock", self._globals | dict.fromkeys(symbols, sp.S.Zero))
        known = self._lasting(initial) | self._globals | symbols
        present = interpreter.run("BreakpointBlock", known)
        derivatives = interpreter.run_solved(present)
        after_event = interpreter.run("NetReceiveBlock", known)

        mechanism.receives = bool(self._file.blocks("NetReceiveBlock"))
        mechanism.currents = {name: present.get(name, sp.S.Zero) for name in self._currents}
        for name, symbol in symbols.items():
            derivative = derivatives.get(f"{name}'", sp.S.Zero)
            source, rate = self._linear(name, derivative, symbols)
            jump = after_event[name] - symbol
            mechanism.states.append(State(symbol, initial[name], source, rate, jump))

    def _lasting(self, initial: Mapping[str, Any]) -> dict[str, Any]:
        """Return what INITIAL works out from the parameters alone, which stays valid afterwards."""
        parameters = set(self._mechanism.parameters.values())
        return {name: value for name, value in initial.items() if value.free_symbols <= parameters}

    def _linear(
        self, name: str, derivative: sp.Expr, states: Mapping[str, sp.Symbol]
    ) -> tuple[sp.Expr, sp.Expr]:
        """Return the source and the rate in a state's derivative."""
        state = states[name]
        source = derivative.xreplace({state: sp.S.Zero})
        rate = sp.diff(derivative, state)
        involved = source.free_symbols | rate.free_symbols
        if involved & set(states.values()):
            construct = f"an equation for `{name}` that is nonlinear or involves another STATE"
            raise self._file.unsupported(construct, self._states[name])
        return source, rate
