"""Which of a membrane's mechanisms are updated together, and what is constant for them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import sympy as sp

from ca3lab.model.biophysics import Biophysics
from ca3lab.simulate.batch.translate.equations import Mechanism, State, ion_symbol
from ca3lab.simulate.batch.translate.expressions import folded
from ca3lab.simulate.library import Unsupported


@dataclass
class Group:
    """Mechanisms that are updated together, with their states in one array.

    After the states, the array has an intercept and a slope for each flux.
    """

    mechanisms: list[Mechanism]
    #: Symbols that stand for a constant here: fixed ions, and parameters left at their default.
    constants: dict[sp.Symbol, sp.Expr]
    #: The parameters that differ between trials or segments.
    fields: list[sp.Symbol]
    states: list[State] = field(init=False)
    #: The states that are concentrations.
    pools: list[State] = field(init=False)
    #: The ion currents that a pool reads.
    fluxes: list[str] = field(init=False)

    def __post_init__(self) -> None:
        written = set(map(ion_symbol, _written(self.mechanisms)))
        self.states = [state for mechanism in self.mechanisms for state in mechanism.states]
        self.pools = [state for state in self.states if state.symbol in written]
        self.fluxes = sorted(filter(_is_current, _read(self.mechanisms)))

    @property
    def size(self) -> int:
        """The length of the array."""
        return len(self.states) + 2 * len(self.fluxes)

    def flux_places(self, name: str) -> tuple[str, str]:
        """Return where a flux's intercept and slope are kept, in C++."""
        index = len(self.states) + 2 * self.fluxes.index(name)
        return f"x[{index}]", f"x[{index + 1}]"

    def fixed(self, expression: sp.Expr) -> sp.Expr:
        """Return an expression with the constants worked in."""
        return folded(expression.xreplace(self.constants))

    def current(self, name: str | None = None) -> sp.Expr:
        """Return the sum of all currents, or of those of a name such as `ica`."""
        terms = []
        for mechanism in self.mechanisms:
            for own_name, current in mechanism.currents.items():
                if name is None or name == own_name:
                    terms.append(current)
        return self.fixed(sp.Add(*terms))

    def load_fields(self, kind: str = "const V") -> list[str]:
        """Return C++ that gives each field its name."""
        return [f"{kind} {symbol} = field[{index}];" for index, symbol in enumerate(self.fields)]

    def load_states(self, array: str = "x", kind: str = "V") -> list[str]:
        """Return C++ that gives each state its name."""
        return [f"{kind} {state.symbol} = {array}[{index}];" for index, state in enumerate(self.states)]


def fast_and_slow(
    mechanisms: Sequence[Mechanism], fields: list[sp.Symbol], biophysics: Biophysics
) -> tuple[Group, Group]:
    """Return the two groups of a membrane with these mechanisms."""
    constants = _constants(mechanisms, fields, dict(biophysics.ions))
    slow_names = _slow_names(mechanisms, set(biophysics.slow))
    fast = [mechanism for mechanism in mechanisms if mechanism.name not in slow_names]
    slow = [mechanism for mechanism in mechanisms if mechanism.name in slow_names]
    return Group(fast, constants, fields), Group(slow, constants, fields)


def _constants(
    mechanisms: Sequence[Mechanism], fields: list[sp.Symbol], ions: dict[str, float]
) -> dict[sp.Symbol, sp.Expr]:
    written = _written(mechanisms)
    constants = {ion_symbol(name): sp.Float(ions[name]) for name in ions if name not in written}
    for mechanism in mechanisms:
        _check_reads(mechanism, written, given=set(ions))
        for name, symbol in mechanism.parameters.items():
            if symbol not in fields:
                constants[symbol] = sp.Float(mechanism.defaults[name])
    return constants


def _check_reads(mechanism: Mechanism, written: set[str], given: set[str]) -> None:
    for name in sorted(mechanism.reads - written - given):
        if not _is_current(name):
            raise Unsupported(f"reading `{name}` without a value in `model.ions`", mechanism.path)

    changing_reversals = {f"e{name[:-1]}" for name in written if name.endswith("i")}
    followed = changing_reversals & mechanism.reads
    if followed:
        raise Unsupported(f"`{min(followed)}` that follows a changing concentration", mechanism.path)


def _slow_names(mechanisms: Sequence[Mechanism], wanted: set[str]) -> set[str]:
    """Mechanisms that share a changing ion go at one pace: the fast one, unless all are slow."""
    concentrations = {name for name in _written(mechanisms) if not _is_current(name)}
    fluxes = {name for name in _read(mechanisms) if _is_current(name)}
    changing = concentrations | fluxes
    coupled = {mechanism.name for mechanism in mechanisms if changing & (mechanism.reads | mechanism.writes)}
    return wanted if coupled <= wanted else wanted - coupled


def _read(mechanisms: Iterable[Mechanism]) -> set[str]:
    return {name for mechanism in mechanisms for name in mechanism.reads}


def _written(mechanisms: Iterable[Mechanism]) -> set[str]:
    return {name for mechanism in mechanisms for name in mechanism.writes}


def _is_current(ion_variable: str) -> bool:
    return ion_variable.startswith("i")
