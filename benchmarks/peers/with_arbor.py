"""Arbor as pip installs it, with one joined mechanism per region. Its step is of first order."""

import os
import tempfile
import time
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import arbor
import numpy as np
import sympy as sp
from arbor import units
from peers.equations import Membrane, membrane_of
from peers.with_neuron import figure7_trial
from workload import BEFORE_MS, DT_MS, REST_MS, SAMPLE_MS, STEP_MS, SWEEP_MS, Timed, Workload

from ca3lab.model.cell import Cell
from ca3lab.model.morphology import REGIONS
from ca3lab.model.stimuli import NOISE_SAMPLE_MS
from ca3lab.simulate.batch.translate.equations import CHOOSE
from ca3lab.simulate.toolchain import run_tool


def _text(expression: sp.Expr, lines: list[str], names: Iterator[sp.Symbol]) -> str:
    """Return NMODL for an expression, after the statements that it needs."""
    if expression.is_Atom:
        return f"({float(expression):.17g})" if expression.is_number else str(expression)
    parts = [_text(part, lines, names) for part in expression.args]
    if expression.func == CHOOSE:
        name = next(names)
        lines.append("if ({1} < {2}) {{ {0} = {3} }} else {{ {0} = {4} }}".format(name, *parts))
        return str(name)
    if expression.is_Pow and expression.exp.is_Integer:
        return f"({'1 / ' * bool(expression.exp < 0)}({' * '.join(parts[:1] * abs(expression.exp))}))"
    if joint := {sp.Add: " + ", sp.Mul: " * ", sp.Pow: " ^ "}.get(expression.func):
        return f"({joint.join(parts)})"
    return f"{expression.func.__name__}({', '.join(parts)})"


def _block(results: dict[str, sp.Expr]) -> str:
    names = sp.numbered_symbols("c")
    lines = []
    shared, reduced = sp.cse(list(results.values()), names)
    for name, value in [*shared, *zip(results, reduced, strict=True)]:
        lines.append(f"{name} = {_text(value, lines, names)}")
    used = [f"c{k}" for k in range(int(next(names).name[1:]) + 1)]
    return "\n".join([f"LOCAL {', '.join([*used, *results])}", *lines])


def nmodl(name: str, membrane: Membrane) -> str:
    """Write a membrane in Arbor's dialect. Its solver wants rates free of states, so they read copies.

    Spare vector lanes keep the parameters' defaults, and a NaN from dividing by 0 there would reach the cell.
    """
    copies = {state: sp.Symbol(f"old_{state}") for state in membrane.states}
    terms = {
        f"{kind}{k}": entry[at].xreplace(copies)
        for k, entry in enumerate(membrane.states.values())
        for at, kind in ((1, "a"), (2, "b"))
    }
    fields = [symbol.name for symbol in membrane.parameters.values()]
    ends = "\n"
    return f"""NEURON {{ SUFFIX {name} NONSPECIFIC_CURRENT i RANGE {", ".join(fields)} }}
PARAMETER {{ {ends.join(f"{field} = 1" for field in fields)} }}
ASSIGNED {{ {" ".join(map(str, copies.values()))} }}
STATE {{ {" ".join(map(str, membrane.states))} }}
INITIAL {{ {ends.join(f"{x} = {entry[0]:.17g} {copies[x]} = {x}" for x, entry in membrane.states.items())} }}
BREAKPOINT {{
SOLVE change METHOD cnexp
{ends.join(f"{copy} = {state}" for state, copy in copies.items())}
i = {_current(membrane)}
}}
DERIVATIVE change {{
{_block(terms)}
{ends.join(f"{x}' = a{k} + b{k} * {x}" for k, x in enumerate(membrane.states))}
}}
""".replace("cai", "calcium")


def _current(membrane: Membrane) -> str:
    """Arbor differentiates the current itself, and cannot do that through an `if`."""
    smooth = membrane.current.replace(CHOOSE, lambda a, b, near_singularity, elsewhere: elsewhere)
    return _text(smooth, [], iter(()))


class _Recipe(arbor.recipe):
    def __init__(self, cells: list[Any], catalogue: Any) -> None:
        super().__init__()
        self._cells = cells
        self._properties = arbor.neuron_cable_properties()
        self._properties.catalogue = catalogue

    def num_cells(self) -> int:
        return len(self._cells)

    def cell_kind(self, gid: int) -> Any:
        return arbor.cell_kind.cable

    def cell_description(self, gid: int) -> Any:
        return self._cells[gid]

    def probes(self, gid: int) -> list[Any]:
        return [arbor.cable_probe_membrane_voltage("(root)", "v")]

    def global_properties(self, kind: Any) -> Any:
        return self._properties


def _tree(cell: Cell) -> Any:
    """Cones through the traced points, tagged with their segment. Stems hang on the soma's end."""
    tree = arbor.segment_tree()
    ends = {-1: arbor.mnpos}
    counts = np.bincount(cell.segments.branch)
    for tag, (index, fraction) in enumerate(zip(cell.segments.branch, cell.segments.fraction, strict=True)):
        branch = cell.morphology.branches[index]
        half = 0.5 / counts[index]
        points = branch.piece(round(fraction - half, 12), round(fraction + half, 12)).points * [1, 1, 1, 0.5]
        for near, far in pairwise(points):
            if np.any(near[:3] != far[:3]):
                parent = ends.get(index, ends[branch.parent])
                ends[index] = tree.append(parent, arbor.mpoint(*near), arbor.mpoint(*far), tag)
    return tree


class Arbor:
    """In its favour, rest periods are not timed, and Figure 7 has the noise but no spines or synapses."""

    def __init__(self, work: Workload) -> None:
        self._work = work
        self._membranes = {region: membrane_of(work.cell.biophysics, region) for region in REGIONS}
        package = Path(arbor.__file__).parent
        os.environ["PATH"] += f"{os.pathsep}{package / 'bin'}"
        with tempfile.TemporaryDirectory() as folder:
            for region, membrane in self._membranes.items():
                Path(folder, f"{region}.mod").write_text(nmodl(region, membrane))
            run_tool(["arbor-build-catalogue", "ca3", "."], Path(folder))
            self._catalogue = arbor.load_catalogue(Path(folder, "ca3-catalogue.so"))

    def steps(self) -> Timed:
        """Score one individual."""
        work = self._work
        start = REST_MS * units.ms
        clamps = [arbor.i_clamp(start, STEP_MS * units.ms, pa * units.pA) for pa in work.amplitudes_pa]
        taken, voltages = self._run(work.individuals(1)[0], clamps, SWEEP_MS)
        started = time.process_time()
        spikes = work.extract(voltages)
        return Timed(1, taken + time.process_time() - started, spikes)

    def bursts(self) -> Timed:
        """Run 2 s of noise."""
        time_ms = np.arange(0, 2000, NOISE_SAMPLE_MS)
        noise = figure7_trial(self._work, 2000).injections[0].waveform.player()(time_ms)
        envelope = [((REST_MS + at) * units.ms, pa * units.pA) for at, pa in zip(time_ms, noise, strict=True)]
        return Timed(2, self._run(self._work.subject.values, [arbor.i_clamp(envelope)], 2000)[0])

    def _run(
        self, values: dict[str, float], clamps: list[Any], duration_ms: float
    ) -> tuple[float, np.ndarray]:
        simulation = arbor.simulation(
            _Recipe([self._cell(values, clamp) for clamp in clamps], self._catalogue)
        )
        start = REST_MS - BEFORE_MS
        schedule = arbor.regular_schedule(start * units.ms, SAMPLE_MS * units.ms)
        handles = [simulation.sample((gid, "v"), schedule) for gid in range(len(clamps))]
        simulation.run(start * units.ms, 4 * DT_MS * units.ms)
        started = time.process_time()
        simulation.run((start + duration_ms + SAMPLE_MS / 2) * units.ms, DT_MS * units.ms)
        return time.process_time() - started, np.array(
            [simulation.samples(one)[0][0][:, 1] for one in handles]
        )

    def _cell(self, values: dict[str, float], clamp: Any) -> Any:
        cell = self._work.cell
        decor = arbor.decor()
        decor.set_property(Vm=cell.biophysics.initial_mv * units.mV, cm=0.01 * units.F / units.m2)
        for tag, region in enumerate(cell.segments.region):
            own = {
                symbol.name: cell.value(name, tag, values)
                for name, symbol in self._membranes[region].parameters.items()
            }
            decor.paint(f"(tag {tag})", arbor.density(region, own))
            decor.paint(f"(tag {tag})", rL=cell.value("Ra", tag, values) * units.Ohm * units.cm)
        decor.place("(root)", clamp)
        # Both ends, or one compartment would span a fork and the first segments beyond it.
        borders = " ".join(f"(boundary (tag {tag}))" for tag in range(len(cell.segments)))
        return arbor.cable_cell(
            _tree(cell), decor, arbor.label_dict(), arbor.cv_policy_explicit(f"(join {borders})")
        )
