"""EDEN, on NeuroML that is written from the mechanisms' equations. It computes in single precision."""

import os
import re
import shlex
import shutil
import subprocess
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from peers.neuroml import cell_of, channels_of, element, places
from peers.shared import figure7_noise_pa, resampled
from workload import BEFORE_MS, REST_MS, SAMPLE_MS, STEP_MS, SWEEP_MS, Timed, Workload

from ca3lab.simulate.toolchain import target_flag

_REST_DT_MS = 0.1
_BURSTS_MS = 100


def _simulation(
    pulses: list[str], length_ms: float, dt_ms: float, columns: list[str], every_ms: float
) -> str:
    """Return a network with a cell for each pulse generator, and its simulation."""
    inputs = [element("explicitInput", target=f"cells[{k}]", input=f"pulse{k}") for k in range(len(pulses))]
    cells = element("population", id="cells", component="cell", size=len(pulses))
    recorded = [
        element("OutputColumn", id=f"c{k}", quantity=path, output_units="mV" if path.endswith("v") else "mM")
        for k, path in enumerate(columns)
    ]
    output = element(
        "EdenOutputFile",
        *recorded,
        id="out",
        href="out.txt",
        format="ascii_v0",
        sampling_interval=f"{every_ms}ms",
    )
    run = element("Simulation", output, id="run", length=f"{length_ms}ms", step=f"{dt_ms}ms", target="net")
    return "\n".join(
        [*pulses, element("network", cells, *inputs, id="net"), run, element("Target", component="run")]
    )


def _pulses(amplitudes_pa: list[float]) -> list[str]:
    timing = {"delay": f"{BEFORE_MS}ms", "duration": f"{STEP_MS}ms"}
    return [
        element("pulseGenerator", id=f"pulse{k}", amplitude=f"{pa}pA", **timing)
        for k, pa in enumerate(amplitudes_pa)
    ]


class Eden:
    """In its favour, only its loop over time is timed, and Figure 7 has the noise's mean and nothing else.

    It can neither save its state nor change its step, so the rest is a run of its own. The sweeps start from
    its last voltages and calcium, with the gates at their steady states.
    """

    setting: ClassVar[dict[str, Any]] = {
        # It does not reach ca3lab's error. Its gates are not staggered against its backward Euler step, so
        # it errs by 6 ms at 0.025 ms, and would need about 0.0016 ms. Its code for this cell has no vectors.
        "dt_ms": 0.005,
    }

    def __init__(self, work: Workload) -> None:
        self._work = work
        self._scratch = tempfile.TemporaryDirectory()
        self._folder = Path(self._scratch.name)
        self._write_compiler()
        self._channels = channels_of(work.cell.biophysics)
        self._cell = self._rested(*work.individuals(1))

    def steps(self) -> Timed:
        """Score one individual."""
        amplitudes_pa = self._work.amplitudes_pa
        taken, (time_s, *voltages) = self._sweeps(amplitudes_pa, SWEEP_MS)
        started = time.process_time()
        spikes = self._work.extract(np.array([resampled(1000 * time_s, one) for one in voltages]))
        return Timed(1, taken + time.process_time() - started, spikes)

    def bursts(self) -> Timed:
        """Run a short stretch, since every step costs the same."""
        mean_pa = figure7_noise_pa(self._work, np.arange(_BURSTS_MS)).mean()
        return Timed(_BURSTS_MS / 1000, self._sweeps([mean_pa], _BURSTS_MS)[0])

    def _write_compiler(self) -> None:
        """Put a `gcc` of ours before the one that EDEN calls, to replace its `-march=native`.

        The wheel's program is linked statically, and crashes when its compiled cell loads a newer C library
        (glibc 2.36). So the cell is linked with none, and has its exponential inline.
        """
        script = self._folder / "gcc"
        header = Path(__file__).resolve().with_name("eden_exp.h")
        before = shlex.join([shutil.which("gcc"), "-nostdlib", "-Wl,--as-needed", "-include", str(header)])
        script.write_text(f'#!/bin/sh\nexec {before} "$@" {shlex.quote(target_flag())}\n')
        script.chmod(0o755)

    def _rested(self, values: dict[str, float]) -> str:
        cell = self._work.cell
        model = cell.biophysics
        start = np.tile([model.initial_mv, dict(model.ions)["cai"]], (len(cell.segments), 1))
        has_calcium = np.array(["ca_pool" in model.mechanisms(region) for region in cell.segments.region])
        paths = np.array([f"cells/0/cell/{place}" for place in places(cell)])
        columns = [f"{one}/v" for one in paths] + [f"{one}/caConc" for one in paths[has_calcium]]
        length_ms = REST_MS - BEFORE_MS
        simulation = _simulation(_pulses([0]), length_ms, _REST_DT_MS, columns, BEFORE_MS)
        last = self._run(cell_of(cell, values, start), simulation)[1][1:, -1]
        start[:, 0], start[has_calcium, 1] = np.split(last, [len(paths)])
        return cell_of(cell, values, start)

    def _sweeps(self, amplitudes_pa: list[float], length_ms: float) -> tuple[float, np.ndarray]:
        columns = [f"cells/{k}/cell/0/v" for k in range(len(amplitudes_pa))]
        simulation = _simulation(_pulses(amplitudes_pa), length_ms, self.setting["dt_ms"], columns, SAMPLE_MS)
        return self._run(self._cell, simulation)

    def _run(self, cell: str, simulation: str) -> tuple[float, np.ndarray]:
        """Return the CPU time of EDEN's loop, and a row for the time and for each column."""
        (self._folder / "model.xml").write_text(element("Lems", self._channels, cell, simulation))
        # Importing the package needs pkg_resources, which setuptools no longer has.
        program = Path(find_spec("eden_simulator").origin).parent / "data" / "bin" / "eden"
        variables = {"PATH": f"{self._folder}{os.pathsep}{os.environ['PATH']}", "OMP_NUM_THREADS": "1"}
        before = os.times()
        done = subprocess.run(
            [program, "nml", "model.xml", "gcc"],
            cwd=self._folder,
            env=os.environ | variables,
            capture_output=True,
            text=True,
        )
        after = os.times()
        if done.returncode:
            raise RuntimeError(f"EDEN failed: {done.stdout[-700:]}{done.stderr[-700:]}")
        # It reports wall times, so its loop gets that share of the CPU time.
        phases_s = np.array(re.search(r"Config: (\S+) Setup: (\S+) Run: (\S+)", done.stdout).groups(), float)
        cpu_s = (sum(after[2:4]) - sum(before[2:4])) * phases_s[-1] / phases_s.sum()
        return cpu_s, np.loadtxt(self._folder / "out.txt").T
