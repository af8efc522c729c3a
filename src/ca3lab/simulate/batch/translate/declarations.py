"""What an NMODL file declares: its interface, and every variable with the value that it starts from."""

from collections.abc import Collection

import sympy as sp

from ca3lab.simulate.batch.translate.equations import GEOMETRY, TIME_STEP, VOLTAGE, Mechanism, ion_symbol
from ca3lab.simulate.batch.translate.functions import number, symbols_in, symbols_in_any
from ca3lab.simulate.batch.translate.syntax import ModFile, Node, names_of, text_of
from ca3lab.simulate.library import Unsupported
from ca3lab.simulate.nocmodl import unit_factors

_LONGEST_ARRAY = 1000


class Declarations:
    """The variables of one file. An array's elements are variables with names such as `x[0]`."""

    def __init__(self, file: ModFile, celsius: float, varied: Collection[str]) -> None:
        self.file = file
        #: With its interface and parameters, and as yet no equations.
        self.mechanism = Mechanism("", file.path)
        self.currents: list[str] = []
        self.states: list[str] = []
        #: Each variable's value before INITIAL.
        self.values: dict[str, sp.Expr] = {}
        #: The variables of which all segments share one copy.
        self.shared: set[str] = set()
        #: What NEURON hands to each block afresh.
        self.supplied = {"v": VOLTAGE, "celsius": number(float(celsius)), "dt": TIME_STEP, **GEOMETRY}

        #: The ASSIGNED variables that the model sets, as hoc may set any that is RANGE.
        self.set_from_outside: list[str] = []

        self._ranges: set[str] = set()
        self._globals: set[str] = set()
        self._uniform = {TIME_STEP}
        self._unknowns: dict[sp.Symbol, Unsupported] = {}

        self._declare_interface()
        self._declare_constants()
        self._declare_parameters(varied)
        self._declare_assigned()
        self._declare_states()
        self._declare_ion_variables()
        self._vary_assigned(varied)

    def symbol(self, name: str) -> sp.Symbol:
        """Return the symbol of a variable, whose name is fit for C++."""
        if name in self.mechanism.writes:
            return ion_symbol(name)
        own = name.replace("[", "__").removesuffix("]")
        return sp.Symbol(f"{self.mechanism.name}__{own}", real=True)

    def unknown(self, construct: str, node: Node) -> sp.Symbol:
        """Return a stand-in for a value that cannot be translated, which is harmless unless it is needed."""
        symbol = sp.Symbol(f"unknown: {construct}", real=True)
        if symbol not in self._unknowns:
            self._unknowns[symbol] = self.file.unsupported(construct, node)
        return symbol

    def refusal_in(self, expressions: Collection[sp.Expr]) -> Unsupported | None:
        """Return why these expressions cannot be translated, if one holds an `unknown`."""
        needed = symbols_in_any(expressions)
        return next((error for symbol, error in self._unknowns.items() if symbol in needed), None)

    def is_uniform(self, value: sp.Expr, also: Collection[sp.Symbol] = ()) -> bool:
        """Return whether a value is the same in every segment, given that the symbols in `also` are."""
        return symbols_in(value) <= self._uniform | set(also)

    def elements(self, node: Node) -> list[str]:
        """Return the variables that a declaration makes: one, or an array's."""
        name = node.get_node_name()
        length = node.name.length if node.name.is_indexed_name() else getattr(node, "length", None)
        if length is None:
            return [name]
        if not length.is_integer() or length.eval() > _LONGEST_ARRAY:
            raise self.file.unsupported(f"the length of `{name}`", name)
        return [f"{name}[{index}]" for index in range(length.eval())]

    def _declare_interface(self) -> None:
        for block in self.file.blocks("NeuronBlock"):
            for statement in block.statement_block.statements:
                if statement.is_suffix():
                    self.mechanism.name = statement.name.get_node_name()
                    self.mechanism.is_point = statement.type.get_node_name() != "SUFFIX"
                elif statement.is_range():
                    self._ranges.update(names_of(statement.variables))
                elif statement.is_global():
                    self._globals.update(names_of(statement.variables))
                elif statement.is_nonspecific():
                    self.currents += names_of(statement.currents)
                elif statement.is_useion():
                    self._declare_ion(statement)

    def _declare_ion(self, statement: Node) -> None:
        if self.mechanism.is_point:
            raise self.file.unsupported("USEION in a point process", statement)
        ion = statement.get_node_name()
        written = names_of(statement.writelist)
        self.mechanism.ions[ion] = float(text_of(statement.valence.value)) if statement.valence else None
        self.mechanism.reads.update(names_of(statement.readlist))
        self.mechanism.writes.update(written)
        if f"i{ion}" in written:
            self.currents.append(f"i{ion}")

    def _declare_constants(self) -> None:
        factors = unit_factors(self.file.path)
        for block in self.file.blocks("UnitBlock"):
            for name in names_of(item for item in block.definitions if item.is_factor_def()):
                known = name in factors
                self.values[name] = (
                    number(factors[name]) if known else self.unknown(f"the unit `{name}`", name)
                )

        for block in self.file.blocks("ConstantBlock"):
            for item in block.statements:
                self._declare([item.constant.get_node_name()], _literal(item.constant.value), shared=True)
        for block in self.file.blocks("Define"):
            self.values[block.get_node_name()] = _literal(block.value)

    def _declare_parameters(self, varied: Collection[str]) -> None:
        mechanism = self.mechanism
        not_parameters = {*self.supplied, *mechanism.reads, *mechanism.writes, "t"}
        for block in self.file.blocks("ParamBlock"):
            for item in block.statements:
                name = item.get_node_name()
                if name in not_parameters:
                    continue
                is_range = name in self._ranges
                self._declare(self.elements(item), _literal(item.value), shared=not is_range)
                if name in self.values and (is_range if mechanism.is_point else name in varied):
                    self._vary(name, is_range)

    def _vary(self, name: str, is_range: bool) -> None:
        symbol = self.symbol(name)
        self.mechanism.defaults[name] = float(self.values[name])
        self.mechanism.parameters[name] = self.values[name] = symbol
        if not is_range:
            self._uniform.add(symbol)

    def _vary_assigned(self, varied: Collection[str]) -> None:
        taken = {*self.mechanism.parameters, *self.mechanism.writes, *self.states, *self.currents}
        self.set_from_outside = sorted(self._ranges & self.values.keys() & set(varied) - taken)
        for name in self.set_from_outside:
            self._vary(name, is_range=True)

    def _declare_assigned(self) -> None:
        for block in self.file.blocks("AssignedBlock"):
            for item in block.definitions:
                self._declare(self.elements(item), sp.S.Zero, shared=item.get_node_name() in self._globals)
        for block in self.file.blocks("LocalListStatement"):
            for item in block.variables:
                self._declare(self.elements(item), sp.S.Zero, shared=True)
        for name in [*self.currents, *sorted(self._ranges | self._globals)]:
            if name not in self.values:
                self._declare([name], sp.S.Zero, shared=name in self._globals)

    def _declare_states(self) -> None:
        """A state `x` starts from the parameter `x0`, which is declared with it if need be."""
        for block in self.file.blocks("StateBlock"):
            for item in block.definitions:
                start = self.values.setdefault(f"{item.get_node_name()}0", _literal(item.start))
                self.states += self.elements(item)
                self._declare(self.elements(item), start, shared=False)

    def _declare_ion_variables(self) -> None:
        mechanism = self.mechanism
        own = mechanism.writes - set(self.currents)
        self.values |= {name: ion_symbol(name) for name in sorted(own)}
        self.supplied |= {name: ion_symbol(name) for name in sorted(mechanism.reads - own)}
        self.supplied["t"] = self.unknown("reading `t`", "t")
        self.shared -= {*self.supplied, *own}
        for name in self.supplied.keys() - self.currents:
            self.values.pop(name, None)
            if name in self.states:
                self.states.remove(name)

    def _declare(self, names: list[str], value: sp.Expr, shared: bool) -> None:
        self.values |= dict.fromkeys(names, value)
        if shared:
            self.shared.update(names)


def _literal(node: Node) -> sp.Expr:
    if node is None:
        return sp.S.Zero
    return number(float(node.eval() if node.is_integer() else text_of(node)))
