"""The text of `model.hpp`: the generated types, and the functions that their tables hold."""

from collections.abc import Iterable

from ca3lab.simulate.batch.translate.expressions import Tables, statements

#: The first arguments of every method that looks up a table.
LOOKUP_ARGUMENTS = "const Table table, const Place& at"
_QUADRATIC = 2
_CUBIC = 3


class Header:
    """Collects a model's C++."""

    def __init__(self) -> None:
        #: Of the polynomials of each tabulated function.
        self.degrees: list[int] = []
        self._structs: list[str] = []
        self._tabulation: list[str] = []

    def add_struct(self, name: str, members: Iterable[str]) -> None:
        """Add a type."""
        self._structs += [f"struct {name} {{", *members, "};"]

    def add_tables(self, tables: Tables) -> list[str]:
        """Add the functions of one update, and return the C++ that looks them up."""
        first = len(self.degrees)
        entries = []
        for index, function in enumerate(tables.symbols, first):
            entries.append((f"out[{index}]", function))
            self.degrees.append(_QUADRATIC if function in tables.time_constants else _CUBIC)
        self._tabulation += statements(entries, vector=False)

        lines = ["const V u = at.u;"]
        if entries:
            count = len(entries)
            lines += [f"V t[{count}];", f"look_up<{count}>(table, {first}, at, t);"]
        return lines

    def text(self, membranes: Iterable[str], points: Iterable[str]) -> str:
        """Return the file, given the type of each region's membrane and of each point process."""
        lines = [
            *self._structs,
            function("void tabulate(double v, double* out)", self._tabulation),
            _list_macro("MEMBRANES", membranes),
            _list_macro("POINTS", points),
        ]
        return "\n".join(lines)


def method(signature: str, body: Iterable[str]) -> str:
    """Return a method of a generated type."""
    return function(f"static INLINE {signature}", body)


def function(signature: str, body: Iterable[str]) -> str:
    """Return the definition of a function."""
    indented = [f"  {line}" for line in body]
    return "\n".join([f"{signature} {{", *indented, "}"])


def _list_macro(name: str, types: Iterable[str]) -> str:
    calls = [f"X({type_name})" for type_name in types]
    return f"#define {name}(X) {' '.join(calls)}"
