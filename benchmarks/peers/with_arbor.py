"""Arbor as pip installs it, with one joined mechanism per region.

The wheel fixes the vectors at AVX2 and double precision, for the mechanisms too, whatever CA3LAB_ARCH says.
"""

import os
import tempfile
import time
from pathlib import Path
from typing import Any, ClassVar

import arbor
import numpy as np
import sympy as sp
from arbor import units
from peers.equations import Membrane, by_segment, centred, formula, membrane_of, statements
from peers.shared import cones, figure7_noise_pa, pieces, resampled
from workload import BEFORE_MS, REST_MS, SAMPLE_MS, STEP_MS, SWEEP_MS, Timed, Workload

from ca3lab.model.cell import Cell
from ca3lab.model.morphology import REGIONS, Branch
from ca3lab.model.stimuli import NOISE_SAMPLE_MS
from ca3lab.simulate.batch.translate.equations import CHOOSE
from ca3lab.simulate.toolchain import run_tool


def _block(results: dict[str, sp.Expr]) -> str:
    assignments = statements(results)
    plain = "{0} = {1}"
    choice = "if ({1} < {2}) {{ {0} = {3} }} else {{ {0} = {4} }}"
    lines = [(choice if len(parts) > 1 else plain).format(name, *parts) for name, parts in assignments]
    return "\n".join([f"LOCAL {', '.join(name for name, _ in assignments)}", *lines])


def nmodl(name: str, membrane: Membrane) -> str:
    """Write a membrane in Arbor's dialect. Its solver wants rates free of states, so they read copies.

    Spare vector lanes keep the parameters' defaults, and a NaN from dividing by 0 there would reach the cell.
    """
    copies = {state: sp.Symbol(f"old_{state}") for state in membrane.states}
    terms = {
        f"{kind}{k}": term.xreplace(copies)
        for k, pair in enumerate(centred(membrane, sp.Symbol("dt")).values())
        for kind, term in zip("ab", pair, strict=True)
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
    return formula(smooth)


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
    """Cones through the traced points, tagged with their segment."""
    tree = arbor.segment_tree()

    def extend(parent: int, piece: Branch, tag: int) -> int:
        for near, far in cones(piece) * [1, 1, 1, 0.5]:
            parent = tree.append(parent, arbor.mpoint(*near), arbor.mpoint(*far), tag)
        return parent

    soma = cell.morphology.branches[0]
    ends = {(0, 0.5): extend(arbor.mnpos, soma.piece(0, 0.5), 0)}
    ends[0, 1] = extend(ends[0, 0.5], soma.piece(0.5, 1), 0)
    for tag, (index, piece) in list(enumerate(pieces(cell)))[1:]:
        parent = ends.get((index, 1), ends[piece.parent, piece.attach])
        ends[index, 1] = extend(parent, piece, tag)
    return tree


class Arbor:
    """In its favour, rest periods are not timed, and Figure 7 has the noise but no spines or synapses."""

    setting: ClassVar[dict[str, Any]] = {
        # Its only method is backward Euler. In its favour, errors of first and second order cancel at this
        # step: the other published individuals err by 0.6 to 1.6 ms. One cell group for all gains nothing.
        "dt_ms": 0.05,
    }

    def __init__(self, work: Workload) -> None:
        self._work = work
        self._membranes = {region: membrane_of(work.cell.biophysics, region) for region in REGIONS}
        package = Path(arbor.__file__).parent
        os.environ["PATH"] += f"{os.pathsep}{package / 'bin'}"
        with tempfile.TemporaryDirectory() as folder:
            for region, membrane in self._membranes.items():
                Path(folder, f"{region}.mod").write_text(nmodl(region, membrane))
            run_tool(["arbor-build-catalogue", "ca3", "."], Path(folder), CXXFLAGS="-ffast-math")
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
        noise = figure7_noise_pa(self._work, time_ms)
        envelope = [((REST_MS + at) * units.ms, pa * units.pA) for at, pa in zip(time_ms, noise, strict=True)]
        return Timed(2, self._run(self._work.subject.values, [arbor.i_clamp(envelope)], 2000)[0])

    def _run(
        self, values: dict[str, float], clamps: list[Any], duration_ms: float
    ) -> tuple[float, np.ndarray]:
        simulation = arbor.simulation(
            _Recipe([self._cell(values, clamp) for clamp in clamps], self._catalogue)
        )
        start = REST_MS - BEFORE_MS
        dt_ms = self.setting["dt_ms"]
        every_ms = dt_ms * int(SAMPLE_MS / dt_ms + 1e-6)  # it samples only at its steps
        schedule = arbor.regular_schedule((start + dt_ms / 2) * units.ms, every_ms * units.ms)
        handles = [simulation.sample((gid, "v"), schedule) for gid in range(len(clamps))]
        simulation.run(start * units.ms, SAMPLE_MS * units.ms)
        started = time.process_time()
        simulation.run((start + duration_ms) * units.ms, dt_ms * units.ms)
        taken = time.process_time() - started
        samples = [simulation.samples(one)[0][0] for one in handles]
        return taken, np.array([resampled(one[:, 0] - start, one[:, 1]) for one in samples])

    def _cell(self, values: dict[str, float], clamp: Any) -> Any:
        cell = self._work.cell
        decor = arbor.decor()
        decor.set_property(Vm=cell.biophysics.initial_mv * units.mV, cm=0.01 * units.F / units.m2)
        columns = {region: by_segment(cell, one, values) for region, one in self._membranes.items()}
        for tag, region in enumerate(cell.segments.region):
            own = {name: column[tag] for name, column in columns[region].items()}
            decor.paint(f"(tag {tag})", arbor.density(region, own))
            decor.paint(f"(tag {tag})", rL=cell.value("Ra", tag, values) * units.Ohm * units.cm)
        decor.place("(root)", clamp)
        # Both ends, or one compartment would span a fork and the first segments beyond it.
        borders = " ".join(f"(boundary (tag {tag}))" for tag in range(len(cell.segments)))
        return arbor.cable_cell(
            _tree(cell), decor, arbor.label_dict(), arbor.cv_policy_explicit(f"(join {borders})")
        )
