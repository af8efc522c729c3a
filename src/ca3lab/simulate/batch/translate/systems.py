"""Writing the step of states whose equations are coupled or nonlinear, such as a Markov scheme's.

It is a Rosenbrock step of second order that damps stiff modes (Verwer et al. 1999). With the slopes f,
their Jacobian J and M = 1 - g h J, the change is h (g M^-1 f + (1 - g) M^-2 f), where g = 1 - sqrt(1/2).
With g = 1 that is backward Euler. Working with changes keeps single precision from drifting.
"""

from collections.abc import Callable, Iterator

import sympy as sp

from ca3lab.simulate.batch.translate.equations import System
from ca3lab.simulate.batch.translate.expressions import Assignment, shifted_statements
from ca3lab.simulate.batch.translate.functions import derivative

#: A row and a column of M.
_Entry = tuple[int, int]
_SCALED_STEP = sp.Symbol("scaled_step", real=True)


def system_step(system: System, prepared: Callable[[sp.Expr], sp.Expr], step: sp.Symbol) -> list[str]:
    """Return C++ that advances a system's states. `prepared` puts constants and tables into an expression."""
    fluxes = [prepared(flow.flux) for flow in system.flows]
    shares = [{symbol: prepared(share) for symbol, share in flow.shares.items()} for flow in system.flows]
    matrix = _matrix(system.symbols, fluxes, shares)
    elimination = _Elimination(len(system.symbols), set(matrix))

    entries = [(_name(entry), matrix.get(entry, sp.S.Zero)) for entry in sorted(elimination.entries)]
    net_fluxes = [(f"flux[{index}]", flux) for index, flux in enumerate(fluxes)]
    rows = range(len(system.symbols))
    return [
        "{",
        f"const V {_SCALED_STEP} = pace.implicitness() * {step};",
        f"V flux[{len(fluxes)}], slope[{len(rows)}], {', '.join(name for name, _ in entries)};",
        *shifted_statements(net_fluxes + entries),
        *shifted_statements(_slopes(system.symbols, shares)),
        *elimination.factorise(),
        *elimination.substitute(),
        *(f"V change{row} = {_SCALED_STEP} * slope[{row}];" for row in rows),
        "if (!pace.monotone) {",
        *elimination.substitute(),
        *(f"change{row} += ({step} - {_SCALED_STEP}) * slope[{row}];" for row in rows),
        "}",
        *(f"{symbol} += change{row};" for row, symbol in enumerate(system.symbols)),
        "}",
    ]


def _matrix(
    symbols: list[sp.Symbol], fluxes: list[sp.Expr], shares: list[dict[sp.Symbol, sp.Expr]]
) -> dict[_Entry, sp.Expr]:
    jacobian = {(row, row): sp.S.Zero for row in range(len(symbols))}
    for flux, own_shares in zip(fluxes, shares, strict=True):
        for column, by in enumerate(symbols):
            for symbol, share in own_shares.items() if derivative(flux, by) != 0 else ():
                entry = (symbols.index(symbol), column)
                jacobian[entry] = jacobian.get(entry, sp.S.Zero) + share * derivative(flux, by)
    return {
        (row, column): int(row == column) - _SCALED_STEP * value for (row, column), value in jacobian.items()
    }


def _slopes(symbols: list[sp.Symbol], shares: list[dict[sp.Symbol, sp.Expr]]) -> list[Assignment]:
    """Each net flux is rounded once, so what one state loses another gains."""
    slopes = []
    for row, symbol in enumerate(symbols):
        terms = [own.get(symbol, 0) * sp.Symbol(f"flux[{index}]") for index, own in enumerate(shares)]
        slopes.append((f"slope[{row}]", sp.Add(*terms)))
    return slopes


def _name(entry: _Entry) -> str:
    return "m{}_{}".format(*entry)


class _Elimination:
    """Gaussian elimination of a sparse M. Its diagonal dominates, so the order only has to keep it sparse."""

    def __init__(self, size: int, entries: set[_Entry]) -> None:
        self.entries = set(entries)
        #: Each pivot, with the later rows that have an entry in its column, and the converse.
        self._pivots: list[tuple[int, list[int], list[int]]] = []
        left = list(range(size))
        while left:
            pivot = min(left, key=lambda candidate: sum(map(len, self._neighbours(candidate, left))))
            rows, columns = self._neighbours(pivot, left)
            self.entries |= {(row, column) for row in rows for column in columns}
            self._pivots.append((pivot, rows, columns))
            left.remove(pivot)

    def factorise(self) -> Iterator[str]:
        """Yield C++ that leaves L and U in the entries, with the reciprocals of U's diagonal."""
        for pivot, rows, columns in self._pivots:
            diagonal = _name((pivot, pivot))
            yield f"{diagonal} = inverse({diagonal});"
            for row in rows:
                factor = _name((row, pivot))
                yield f"{factor} *= {diagonal};"
                for column in columns:
                    yield f"{_name((row, column))} -= {factor} * {_name((pivot, column))};"

    def substitute(self) -> Iterator[str]:
        """Yield C++ that multiplies the array `slope` by the inverse of M."""
        for pivot, rows, _ in self._pivots:
            for row in rows:
                yield f"slope[{row}] -= {_name((row, pivot))} * slope[{pivot}];"
        for pivot, _, columns in reversed(self._pivots):
            for column in columns:
                yield f"slope[{pivot}] -= {_name((pivot, column))} * slope[{column}];"
            yield f"slope[{pivot}] *= {_name((pivot, pivot))};"

    def _neighbours(self, pivot: int, left: list[int]) -> tuple[list[int], list[int]]:
        others = [index for index in left if index != pivot]
        rows = [row for row in others if (row, pivot) in self.entries]
        return rows, [column for column in others if (pivot, column) in self.entries]
