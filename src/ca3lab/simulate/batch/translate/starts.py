"""Writing the C++ that gives one lane's states their initial values, in double precision."""

from collections.abc import Mapping, Sequence

import sympy as sp

from ca3lab.simulate.batch.translate.equations import VOLTAGE, Mechanism, Root, ion_symbol
from ca3lab.simulate.batch.translate.expressions import folded, statements
from ca3lab.simulate.batch.translate.functions import derivative
from ca3lab.simulate.batch.translate.groups import Group, defaults_of
from ca3lab.simulate.batch.translate.ions import Ions

_Known = Mapping[sp.Symbol, sp.Expr]


def start(groups: Mapping[str, Group], ions: Ions, initial_mv: float) -> list[str]:
    """Return C++ that fills the array of each group, whose name is the group's key."""
    first, *_ = groups.values()
    mechanisms = [mechanism for group in groups.values() for mechanism in group.mechanisms]
    known = {VOLTAGE: sp.Float(initial_mv), **defaults_of(mechanisms, first.fields), **ions.at_start()}

    lines = first.load_fields(kind="const double")
    initial: dict[sp.Symbol, sp.Expr] = {}
    for mechanism in _in_neurons_order(mechanisms):
        for root in mechanism.roots:
            lines += _solution(root, known)
        initial |= {state.symbol: state.initial.xreplace(known) for state in mechanism.states}
        written = {
            ion_symbol(name): value.xreplace(known) for name, value in mechanism.written_at_start.items()
        }
        known = ions.with_nernst(known | written)

    assignments = []
    for array, group in groups.items():
        for index, state in enumerate(group.states):
            limited = state.symbol if state.limit is None else state.limit
            assignments.append((f"{array}[{index}]", folded(limited.xreplace({**known, **initial}))))
    return lines + statements(assignments, vector=False)


def _in_neurons_order(mechanisms: Sequence[Mechanism]) -> list[Mechanism]:
    """Those that write a concentration come first, so that the others start from it."""
    return sorted(mechanisms, key=lambda mechanism: not mechanism.written)


def _solution(root: Root, known: _Known) -> list[str]:
    """Return C++ that defines a root's unknowns."""
    unknowns = list(root.guesses)
    size = len(unknowns)
    array = f"{unknowns[0]}s"
    guesses = [
        (f"{array}[{index}]", folded(guess.xreplace(known)))
        for index, guess in enumerate(root.guesses.values())
    ]

    entries = []
    for row, residual in enumerate(root.residuals):
        at_start = folded(residual.xreplace(known))
        entries.append((f"rows[{row}][{size}]", at_start))
        slopes = [(column, derivative(at_start, unknown)) for column, unknown in enumerate(unknowns)]
        entries += [(f"rows[{row}][{column}]", slope) for column, slope in slopes if slope != 0]

    names = [f"const double {unknown} = {array}[{index}];" for index, unknown in enumerate(unknowns)]
    return [
        f"double {array}[{size}];",
        *statements(guesses, vector=False),
        f"find_root({array}, [&](double (&rows)[{size}][{size + 1}]) {{",
        *names,
        *statements(entries, vector=False),
        "});",
        *names,
    ]
