"""Writing a model's membranes and synapses as C++ for `kernel.cpp`.

Gates are staggered half a step against the voltage, and concentrations stay level with it, so
the scheme is of second order. The slow mechanisms follow the same scheme with a longer step.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from ca3lab.errors import Ca3labError
from ca3lab.model.biophysics import CABLE, Biophysics
from ca3lab.model.morphology import REGIONS
from ca3lab.simulate.batch.expressions import SHARE, SPAN, Tables, folded, statements
from ca3lab.simulate.batch.nmodl import VOLTAGE, WEIGHT, Mechanism, State, ion_symbol, read_mechanism
from ca3lab.simulate.batch.tables import ORIGIN_MV
from ca3lab.simulate.library import Unsupported, mechanism_files

_SHIFTED, _DT, _SINCE = sp.symbols("u dt pace.since", real=True)
_EXP, _RELAXED = sp.Function("exp", real=True), sp.Function("relaxed", real=True)


def generate(biophysics: Biophysics) -> tuple[str, dict[str, Any]]:
    """Return a model's C++, and the layout of the arrays that it works on."""
    mechanisms = _read_all(biophysics)
    unit = _Unit(biophysics)
    regions = {region: unit.membrane(region, mechanisms) for region in REGIONS}
    points = {name: unit.point(mechanism) for name, mechanism in mechanisms.items() if mechanism.is_point}
    lines = [
        *unit.lines,
        _function("void tabulate(double v, double* out)", unit.tabulate, ""),
        "#define MEMBRANES(X) " + " ".join(f"X({entry['type']})" for entry in regions.values()),
        "#define POINTS(X) " + " ".join(f"X(Point_{name})" for name in points),
    ]
    return "\n".join(lines), {"regions": regions, "points": points, "degrees": unit.degrees or [0]}


def _read_all(biophysics: Biophysics) -> dict[str, Mechanism]:
    mechanisms = {}
    for name, path in mechanism_files(biophysics).items():
        setters = {p.sets.split(".")[1]: p for p in biophysics.parameters if p.mechanism == name}
        mechanisms[name] = read_mechanism(path, biophysics.celsius, setters)
        for variable in setters.keys() - mechanisms[name].parameters.keys():
            place = f"key `model.parameters.{setters[variable].name}`"
            raise Ca3labError(
                f"`{variable}` is not a RANGE parameter in {path}", "Correct it.", "config", place
            )
    return mechanisms


@dataclass
class _Group:
    """Mechanisms that are updated together, with their states in one array `x`."""

    mechanisms: list[Mechanism]
    #: Symbols that stand for a constant here: fixed ions, and parameters left at their default.
    constants: dict[sp.Symbol, sp.Expr]
    fields: list[sp.Symbol]
    states: list[State] = field(init=False)
    pools: list[State] = field(init=False)
    fluxes: list[str] = field(init=False)

    def __post_init__(self) -> None:
        written = {ion_symbol(name) for mechanism in self.mechanisms for name in mechanism.writes}
        self.states = [state for mechanism in self.mechanisms for state in mechanism.states]
        self.pools = [state for state in self.states if state.symbol in written]
        read = {name for mechanism in self.mechanisms for name in mechanism.reads}
        self.fluxes = sorted(name for name in read if name.startswith("i"))

    @property
    def size(self) -> int:
        """Each ion current that a pool reads is kept as an intercept and a slope, after the states."""
        return len(self.states) + 2 * len(self.fluxes)

    def fixed(self, expression: sp.Expr) -> sp.Expr:
        return folded(expression.xreplace(self.constants))

    def current(self, name: str | None = None) -> sp.Expr:
        pairs = (pair for mechanism in self.mechanisms for pair in mechanism.currents.items())
        return self.fixed(sp.Add(*(value for key, value in pairs if name in (None, key))))

    def load(self, array: str = "x") -> list[str]:
        return [f"V {state.symbol} = {array}[{k}];" for k, state in enumerate(self.states)]


class _Unit:
    """Collects the generated types and the functions that their tables hold."""

    def __init__(self, biophysics: Biophysics) -> None:
        self._biophysics = biophysics
        self._types: dict[str, dict[str, Any]] = {}
        self.lines: list[str] = []
        self.tabulate: list[str] = []
        self.degrees: list[int] = []

    def membrane(self, region: str, mechanisms: dict[str, Mechanism]) -> dict[str, Any]:
        variables = sorted(set(self._biophysics.in_region(region)) - set(CABLE))
        if (key := repr(variables)) not in self._types:
            present = [mechanisms[name] for name in self._biophysics.mechanisms(region)]
            fields = [
                mechanisms[name].parameters[own] for name, own in (text.split(".") for text in variables)
            ]
            constants = self._constants(present, fields)
            slow = _slow_names(present, self._biophysics.slow)
            groups = [
                _Group([m for m in present if (m.name in slow) == side], constants, fields) for side in (0, 1)
            ]
            layout = {
                "type": f"Membrane_{region}",
                "fields": variables,
                "currents": [m.name for m in present],
            }
            self._types[key] = layout | {"fast": groups[0].size, "slow": groups[1].size}
            self._write_membrane(f"Membrane_{region}", *groups)
        return self._types[key]

    def point(self, mechanism: Mechanism) -> dict[str, Any]:
        group = _Group([mechanism], {}, list(mechanism.parameters.values()))
        fields = [f"const V {symbol} = field[{k}];" for k, symbol in enumerate(group.fields)]
        jumps = [
            (f"x[{k}]", state.symbol + folded(state.jump * _EXP(state.rate * sp.Symbol("late"))))
            for k, state in enumerate(group.states)
        ]
        decays = [(f"x[{k}]", _relaxed(state, group, Tables(), _DT)) for k, state in enumerate(group.states)]
        scalars = [f"const double {symbol} = field[{k}];" for k, symbol in enumerate(group.fields)]
        scalars += [f"const double {state.symbol} = x[{k}];" for k, state in enumerate(group.states)]
        if any(VOLTAGE in value.free_symbols for _, value in jumps) or any(
            VOLTAGE in state.source.free_symbols for state in group.states
        ):
            raise Unsupported("a point process whose states depend on voltage", mechanism.path)
        receive = f"void receive(double* x, const double* field, double {WEIGHT}, double late)"
        self.lines += [
            f"struct Point_{mechanism.name} {{",
            f"static constexpr int states = {group.size}, fields = {len(group.fields)};",
            _function("void start(V* x, const V* field)", fields + self._start(group, "x")),
            _function(
                "void advance(V* x, const V* field, V dt)",
                fields + group.load() + _vector(decays),
            ),
            self._lookup(
                f"void conduct({_COMMON}, const V* x, const V* field, V& g, V& i)",
                fields + group.load(),
                group,
            ),
            _function(receive, scalars + statements(jumps, vector=False)),
            "};",
        ]
        return {"states": group.size, "defaults": mechanism.defaults}

    def _write_membrane(self, name: str, fast: _Group, slow: _Group) -> None:
        fields = [f"const V {symbol} = field[{k}];" for k, symbol in enumerate(fast.fields)]
        signature = f"({_COMMON}, V* x, const Fields& field, const Pace& pace, V& g, V& i)"
        tables = Tables()
        everything = sorted(fast.mechanisms + slow.mechanisms, key=lambda mechanism: mechanism.name)
        totals = (fast.fixed(sp.Add(*mechanism.currents.values())) for mechanism in everything)
        observed = _vector([(f"out[{k}]", tables.tabulated(total)) for k, total in enumerate(totals)])
        observe = f"void observe({_COMMON}, const V* x, const V* y, const Fields& field, V* out)"
        pools = fast.pools + slow.pools
        self.lines += [
            f"struct {name} {{",
            f"static constexpr int fast_states = {fast.size}, slow_states = {slow.size};",
            f"static constexpr int fields = {len(fields)}, currents = {len(everything)};",
            _function(
                "void start(V* x, V* y, const Fields& field)",
                fields + self._start(fast, "x", pools) + self._start(slow, "y", pools),
            ),
            self._lookup(f"void fast{signature}", fields + fast.load(), fast, advancing=True),
            self._lookup(f"void slow{signature}", fields + slow.load(), slow, advancing=True),
            _function(observe, self._register(tables) + fields + fast.load() + slow.load("y") + observed),
            "};",
        ]

    def _constants(self, present: Sequence[Mechanism], fields: list[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
        written = {name for mechanism in present for name in mechanism.writes}
        ions = dict(self._biophysics.ions)
        constants = {ion_symbol(name): sp.Float(value) for name, value in ions.items() if name not in written}
        for mechanism in present:
            for name in mechanism.reads - written - ions.keys():
                if not name.startswith("i"):
                    raise Unsupported(f"reading `{name}` without a value in `model.ions`", mechanism.path)
            if follows := {f"e{name[:-1]}" for name in written if name.endswith("i")} & mechanism.reads:
                raise Unsupported(f"`{min(follows)}` that follows a changing concentration", mechanism.path)
            for name, symbol in mechanism.parameters.items():
                if symbol not in fields:
                    constants[symbol] = sp.Float(mechanism.defaults[name])
        return constants

    def _start(self, group: _Group, array: str, pools: Iterable[State] = ()) -> list[str]:
        at_start = {VOLTAGE: sp.Float(self._biophysics.initial_mv)}
        at_start |= {pool.symbol: pool.initial for pool in pools}
        at_start |= {ion_symbol(name): sp.S.Zero for name in group.fluxes}
        given = {ion_symbol(name): sp.Float(value) for name, value in self._biophysics.ions}
        values = [group.fixed(state.initial.xreplace(at_start).xreplace(given)) for state in group.states]
        return statements([(f"{array}[{k}]", value) for k, value in enumerate(values)])

    def _lookup(self, signature: str, preamble: list[str], group: _Group, advancing: bool = False) -> str:
        """Write a function that linearises a group's current, after `advancing` its states."""
        tables = Tables()
        body = _advance(group, tables) if advancing else []
        total = tables.tabulated(group.current())
        results = [("i", total), ("g", tables.slope(total))]
        for k, name in enumerate(group.fluxes):
            # The next update wants this current halfway between now and then.
            flux = tables.tabulated(group.current(name))
            half, at = tables.slope(flux) / 2, len(group.states) + 2 * k
            results += [(f"x[{at}]", flux - half * _SHIFTED), (f"x[{at + 1}]", half)]
        body += _vector(results)
        return _function(signature, self._register(tables) + preamble + body)

    def _register(self, tables: Tables) -> list[str]:
        first, count = len(self.degrees), len(tables.symbols)
        entries = [(f"out[{first + k}]", function) for k, function in enumerate(tables.symbols)]
        self.tabulate += statements(entries, vector=False)
        self.degrees += [2 if function in tables.time_constants else 3 for function in tables.symbols]
        looked_up = [f"V t[{count}];", f"look_up<{count}>(table, {first}, at, t);"] if count else []
        return ["const V u = at.u;", *looked_up]


_COMMON = "const Table table, const Place& at"


def _advance(group: _Group, tables: Tables) -> list[str]:
    """Advance pools to now, then gates to half a step ahead, then guess the pools there too."""
    lines = [
        f"const V {name} = x[{len(group.states) + 2 * k}] + x[{len(group.states) + 2 * k + 1}] * u;"
        for k, name in enumerate(group.fluxes)
    ]
    gates = [state for state in group.states if state not in group.pools]
    lines += _vector([(pool.symbol.name, _relaxed(pool, group, tables, _SINCE)) for pool in group.pools])
    lines += _vector([(gate.symbol.name, _gated(gate, group, tables)) for gate in gates])
    for k, state in enumerate(group.states):
        name = state.symbol.name
        ahead = f"{{ const V was = x[{k}]; x[{k}] = {name}; {name} += pace.ahead * ({name} - was); }}"
        lines.append(ahead if state in group.pools else f"x[{k}] = {name};")
    return lines


def _gated(state: State, group: _Group, tables: Tables) -> sp.Expr:
    source, rate = group.fixed(state.source), group.fixed(state.rate)
    if rate != 0 and (source.free_symbols | rate.free_symbols) == {VOLTAGE}:
        steady, share = tables.whole(-source / rate), SHARE(tables.time_constant(-1 / rate))
        return state.symbol + sp.Mul(steady - state.symbol, share, evaluate=False)
    source, rate = tables.tabulated(source), tables.tabulated(rate)
    return state.symbol + (source + rate * state.symbol) * SPAN(rate)


def _relaxed(state: State, group: _Group, tables: Tables, step: sp.Symbol) -> sp.Expr:
    """This step never overshoots, which a concentration or a synapse's conductance must not."""
    source, rate = (tables.tabulated(group.fixed(part)) for part in (state.source, state.rate))
    return state.symbol + (source + rate * state.symbol) * step * _RELAXED(rate * step)


def _slow_names(present: Sequence[Mechanism], wanted: Iterable[str]) -> set[str]:
    """Mechanisms that share a changing ion go at one pace: the fast one, unless all are slow."""
    changing = {name for mechanism in present for name in mechanism.writes if not name.startswith("i")}
    changing |= {name for mechanism in present for name in mechanism.reads if name.startswith("i")}
    coupled = {mechanism.name for mechanism in present if (mechanism.reads | mechanism.writes) & changing}
    return set(wanted) if coupled <= set(wanted) else set(wanted) - coupled


def _vector(assignments: Sequence[tuple[str, sp.Expr]]) -> list[str]:
    return statements(
        [(name, value.xreplace({VOLTAGE: _SHIFTED + ORIGIN_MV})) for name, value in assignments]
    )


def _function(signature: str, body: Iterable[str], prefix: str = "static INLINE ") -> str:
    return "\n".join([f"{prefix}{signature} {{", *(f"  {line}" for line in body), "}"])
