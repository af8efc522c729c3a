"""Writing a membrane as a C++ type for `currents.hpp`."""

from collections.abc import Collection, Sequence

import sympy as sp

from ca3lab.simulate.batch.translate import schemes
from ca3lab.simulate.batch.translate.equations import GEOMETRY, Mechanism
from ca3lab.simulate.batch.translate.expressions import Tables, shifted_statements
from ca3lab.simulate.batch.translate.functions import symbols_in_any
from ca3lab.simulate.batch.translate.groups import Group, fast_and_slow
from ca3lab.simulate.batch.translate.header import LOOKUP_ARGUMENTS, Header, function, method
from ca3lab.simulate.batch.translate.ions import Conditions, Ions
from ca3lab.simulate.batch.translate.starts import start


class Membrane:
    """Mechanisms that share a segment.

    Args:
        mechanisms: What is inserted.
        variables: Each `mechanism.variable` and ion variable that the model sets here.
        conditions: The model's.
        slow: The mechanisms that may be updated less often.
    """

    def __init__(
        self,
        mechanisms: Sequence[Mechanism],
        variables: Sequence[str],
        conditions: Conditions,
        slow: Collection[str] = (),
    ) -> None:
        self._initial_mv = conditions.initial_mv
        #: What each trial or segment supplies, by name, with `diam` and `area` if they are needed.
        self.fields = {name: _symbol_of(name, mechanisms) for name in variables}
        own_ions = {name: symbol for name, symbol in self.fields.items() if "." not in name}
        self.fields |= _geometry_of(mechanisms)
        self._ions = Ions(mechanisms, conditions, own_ions)
        self.fast, self.slow = fast_and_slow(mechanisms, list(self.fields.values()), self._ions, slow)

    def write(self, header: Header, type_name: str, observed: Sequence[sp.Expr]) -> None:
        """Add the membrane's type to a header. Its method `observe` gives the values of `observed`."""
        starting = start({"x": self.fast, "y": self.slow}, self._ions, self._initial_mv)
        members = [
            f"static constexpr int fast_states = {self.fast.size}, slow_states = {self.slow.size};",
            f"static constexpr int fields = {len(self.fields)}, currents = {len(observed)};",
            function("static void start(double* x, double* y, const double* field)", starting),
            _update(header, "fast", self.fast),
            _update(header, "slow", self.slow),
            self._observe(header, observed),
        ]
        header.add_struct(type_name, members)

    def _observe(self, header: Header, observed: Sequence[sp.Expr]) -> str:
        tables = Tables()
        values = [tables.tabulated(self.fast.fixed(expression)) for expression in observed]
        body = [
            *header.add_tables(tables),
            *self.fast.load_fields(),
            *self.fast.load_states("x"),
            *self.slow.load_states("y"),
            *self.fast.load_fluxes("x"),
            *self.slow.load_fluxes("y"),
            *shifted_statements([(f"out[{index}]", value) for index, value in enumerate(values)]),
        ]
        arguments = f"{LOOKUP_ARGUMENTS}, const V* x, const V* y, const Fields& field, V* out"
        return method(f"void observe({arguments})", body)


def _symbol_of(variable: str, mechanisms: Sequence[Mechanism]) -> sp.Symbol:
    owner, _, name = variable.rpartition(".")
    if not owner:
        return sp.Symbol(f"given_{name}", real=True)
    (mechanism,) = (one for one in mechanisms if one.name == owner)
    return mechanism.parameters[name]


def _geometry_of(mechanisms: Sequence[Mechanism]) -> dict[str, sp.Symbol]:
    expressions = [one for mechanism in mechanisms for one in mechanism.starting() + mechanism.running()]
    used = symbols_in_any(expressions)
    return {name: symbol for name, symbol in GEOMETRY.items() if symbol in used}


def _update(header: Header, name: str, group: Group) -> str:
    """Write the method that advances a group's states and then linearises its current."""
    tables = Tables()
    steps = schemes.advance(group, tables) + schemes.linearise(group, tables)
    body = [*header.add_tables(tables), *group.load_fields(), *group.load_states(), *steps]
    arguments = f"{LOOKUP_ARGUMENTS}, V* x, const Fields& field, const Pace& pace, V& g, V& i"
    return method(f"void {name}({arguments})", body)
