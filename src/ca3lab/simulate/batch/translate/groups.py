"""Which of a membrane's mechanisms are updated together, and what is constant for them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import sympy as sp

from ca3lab.simulate.batch.translate.equations import Mechanism, State, System, ion_symbol
from ca3lab.simulate.batch.translate.expressions import folded
from ca3lab.simulate.batch.translate.functions import symbols_in, symbols_in_any
from ca3lab.simulate.batch.translate.ions import Ions


@dataclass
class Group:
    """Mechanisms that are updated together, with their states in one array.

    After the states, the array has an intercept and a slope for each flux.
    """

    mechanisms: list[Mechanism]
    #: What stands for a symbol here: an ion's value, or the default of a parameter that is not set.
    constants: dict[sp.Symbol, sp.Expr]
    #: The parameters that differ between trials or segments.
    fields: list[sp.Symbol]
    states: list[State] = field(init=False)
    systems: list[System] = field(init=False)
    #: The ion currents that a pool reads.
    fluxes: list[str] = field(init=False)
    #: The states that make up concentrations, or that follow an ion's current.
    pools: list[State] = field(init=False)

    def __post_init__(self) -> None:
        self.states = [state for mechanism in self.mechanisms for state in mechanism.states]
        self.systems = [system for mechanism in self.mechanisms for system in mechanism.systems]
        read = [(f"i{ion}", mechanism) for mechanism in self.mechanisms for ion in mechanism.ions]
        self.fluxes = sorted({name for name, mechanism in read if name in mechanism.reads})
        pooled = self._pooled()
        self.pools = [state for state in self.states if state.symbol in pooled and self.is_moving(state)]

    @property
    def size(self) -> int:
        """The length of the array."""
        return len(self.states) + 2 * len(self.fluxes)

    def is_moving(self, state: State) -> bool:
        """Return whether a state changes after the start."""
        has_equation = state.source != 0 or state.rate != 0 or state.limit is not None
        return has_equation or any(state.symbol in system.symbols for system in self.systems)

    def flux_places(self, name: str, array: str = "x") -> tuple[str, str]:
        """Return where a flux's intercept and slope are kept, in C++."""
        index = len(self.states) + 2 * self.fluxes.index(name)
        return f"{array}[{index}]", f"{array}[{index + 1}]"

    def fixed(self, expression: sp.Expr) -> sp.Expr:
        """Return an expression with the constants worked in."""
        return folded(expression.xreplace(self.constants))

    def current(self, name: str | None = None) -> sp.Expr:
        """Return the sum of all currents, or of those of an ion, such as `ica`."""
        terms = []
        for mechanism in self.mechanisms:
            for own_name, current in mechanism.currents.items():
                if name is None or (name == own_name and name in mechanism.writes):
                    terms.append(current)
        return self.fixed(sp.Add(*terms))

    def load_fields(self, kind: str = "const V") -> list[str]:
        """Return C++ that gives each field its name."""
        return [f"{kind} {symbol} = field[{index}];" for index, symbol in enumerate(self.fields)]

    def load_states(self, array: str = "x", kind: str = "V") -> list[str]:
        """Return C++ that gives each state its name."""
        return [f"{kind} {state.symbol} = {array}[{index}];" for index, state in enumerate(self.states)]

    def load_fluxes(self, array: str = "x") -> list[str]:
        """Return C++ that gives each flux its name, at the voltage `u`."""
        places = [(name, *self.flux_places(name, array)) for name in self.fluxes]
        return [f"const V {name} = {intercept} + {slope} * u;" for name, intercept, slope in places]

    def _pooled(self) -> set[sp.Symbol]:
        written = [value for mechanism in self.mechanisms for value in mechanism.written.values()]
        pooled = set(symbols_in_any(written))
        fluxes = set(map(ion_symbol, self.fluxes))
        pooled |= {state.symbol for state in self.states if fluxes & symbols_in(state.source + state.rate)}
        for system in self.systems:
            is_fed = any(fluxes & symbols_in(flow.flux) for flow in system.flows)
            if is_fed or pooled.intersection(system.symbols):
                pooled.update(system.symbols)
        return pooled


def fast_and_slow(
    mechanisms: Sequence[Mechanism], fields: list[sp.Symbol], ions: Ions, slow_names: Collection[str]
) -> tuple[Group, Group]:
    """Return the two groups of a membrane with these mechanisms."""
    defaults = defaults_of(mechanisms, fields)
    constants = defaults | {symbol: value.xreplace(defaults) for symbol, value in ions.running().items()}
    slow_names = _slow_names(mechanisms, ions.changing(), set(slow_names))
    fast = [mechanism for mechanism in mechanisms if mechanism.name not in slow_names]
    slow = [mechanism for mechanism in mechanisms if mechanism.name in slow_names]
    return Group(fast, constants, fields), Group(slow, constants, fields)


def defaults_of(mechanisms: Sequence[Mechanism], fields: Collection[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
    """Return the file's value of each parameter that the model sets elsewhere, but not here."""
    defaults = {}
    for mechanism in mechanisms:
        for name, symbol in mechanism.parameters.items():
            if symbol not in fields:
                defaults[symbol] = sp.Float(mechanism.defaults[name])
    return defaults


def _slow_names(mechanisms: Sequence[Mechanism], changing: set[str], wanted: set[str]) -> set[str]:
    """Mechanisms that share a changing ion go at one pace: the fast one, unless all are slow."""
    coupled = {mechanism.name for mechanism in mechanisms if changing & (mechanism.reads | mechanism.writes)}
    return wanted if coupled <= wanted else wanted - coupled
