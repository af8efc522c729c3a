"""What NEURON makes of an ion's variables in a region, given the mechanisms that use them.

If no mechanism uses a concentration, the reversal potential is the model's. If one does, the reversal
potential comes from Nernst's equation instead, and if one writes it, it keeps following.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import sympy as sp

from ca3lab.simulate.batch.translate.equations import Mechanism, ion_symbol
from ca3lab.simulate.batch.translate.functions import FMAX, LOG, number
from ca3lab.simulate.library import Unsupported

#: NEURON's values, in mM and mV. Any other ion has 1 mM on both sides, and 0 mV.
_DEFAULTS = {
    **{"nai": 10.0, "nao": 140.0, "ena": 50.0},
    **{"ki": 54.4, "ko": 2.5, "ek": -77.0},
    **{"cai": 5e-5, "cao": 2.0, "eca": 132.4579341637009},
}
_VALENCES = {"na": 1.0, "k": 1.0, "ca": 2.0}
#: The gas constant over Faraday's.
_MV_PER_KELVIN = 1000 * 8.314462618 / 96485.33212
_ZERO_CELSIUS_K = 273.15
#: A concentration that is extrapolated across zero must still have a logarithm.
_LEAST_MM = 1e-12


@dataclass(frozen=True)
class Conditions:
    """What a whole model gives its mechanisms."""

    celsius: float
    initial_mv: float
    #: Reversal potentials and concentrations, by name.
    ions: Mapping[str, float]
    valences: Mapping[str, float]


def valences_of(mechanisms: Sequence[Mechanism]) -> dict[str, float]:
    """Return the valence of each ion that NEURON knows, or that one of these mechanisms declares."""
    declared = [pair for mechanism in mechanisms for pair in mechanism.ions.items()]
    return {ion: valence for ion, valence in declared if valence is not None} | _VALENCES


class Ions:
    """The ions of one region.

    Args:
        mechanisms: The region's.
        conditions: The model's.
        own: The ion variables that the model sets in this region, each with the symbol of its field.
    """

    def __init__(
        self, mechanisms: Sequence[Mechanism], conditions: Conditions, own: Mapping[str, sp.Symbol]
    ) -> None:
        self._conditions = conditions
        self._own = own
        self._users = {ion: mechanism for mechanism in mechanisms for ion in mechanism.ions}
        self._read = {name for mechanism in mechanisms for name in mechanism.reads}
        self._written = _written_once(mechanisms)
        self.currents = {f"i{ion}" for ion in self._users}

    def at_start(self) -> dict[sp.Symbol, sp.Expr]:
        """Return each variable before any INITIAL block has run."""
        values = dict.fromkeys(map(ion_symbol, self.currents), sp.S.Zero)
        for ion in self._users:
            # A pool starts from NEURON's global concentrations, whatever a region was given.
            own = {} if self._is_pooled(ion) else self._own
            values |= {ion_symbol(name): own.get(name, self._given(name, 1.0)) for name in _sides(ion)}
            values[ion_symbol(f"e{ion}")] = self._own.get(f"e{ion}", self._given(f"e{ion}", 0.0))
        return self.with_nernst(values)

    def running(self) -> dict[sp.Symbol, sp.Expr]:
        """Return what stands for each concentration and reversal potential, in the symbols of states."""
        currents = set(map(ion_symbol, self.currents))
        values = {symbol: value for symbol, value in self.at_start().items() if symbol not in currents}
        written = {ion_symbol(name): value for name, value in self._written.items()}
        values = self.with_nernst(values | written)

        # What one mechanism writes may be worked out from what another does.
        for _ in range(len(written)):
            others = {symbol: value for symbol, value in values.items() if symbol != value}
            values = {symbol: value.xreplace(others) for symbol, value in values.items()}
        return values

    def with_nernst(self, values: Mapping[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
        """Return these values with each reversal potential that NEURON works out from them."""
        used = self._read | set(self._written)
        followed = [ion for ion in self._users if used & set(_sides(ion)) and f"e{ion}" not in self._written]
        read = [ion for ion in followed if f"e{ion}" in self._read]
        return {**values, **{ion_symbol(f"e{ion}"): self._nernst(ion, values) for ion in read}}

    def changing(self) -> set[str]:
        """Return the names of the variables through which mechanisms act on each other."""
        followers = {f"e{ion}" for ion in self._users if self._is_pooled(ion)}
        return {*self._written, *followers, *(self.currents & self._read)}

    def _is_pooled(self, ion: str) -> bool:
        return any(name in self._written for name in _sides(ion))

    def _given(self, name: str, otherwise: float) -> sp.Expr:
        return sp.Float(self._conditions.ions.get(name, _DEFAULTS.get(name, otherwise)))

    def _nernst(self, ion: str, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
        valence = self._conditions.valences.get(ion)
        if valence is None:
            raise Unsupported(f"the ion `{ion}` without a VALENCE", self._users[ion].path)
        if valence == 0:
            return sp.S.Zero

        inside, outside = (LOG(FMAX(_LEAST_MM, values[ion_symbol(name)])) for name in _sides(ion))
        kelvin = self._conditions.celsius + _ZERO_CELSIUS_K
        return number(_MV_PER_KELVIN * kelvin / valence) * (outside - inside)


def _sides(ion: str) -> tuple[str, str]:
    return f"{ion}i", f"{ion}o"


def _written_once(mechanisms: Sequence[Mechanism]) -> dict[str, sp.Expr]:
    written: dict[str, sp.Expr] = {}
    for mechanism in mechanisms:
        for name in written.keys() & mechanism.written.keys():
            raise Unsupported(f"writing `{name}` where another mechanism does too", mechanism.path)
        written |= mechanism.written
    return written
