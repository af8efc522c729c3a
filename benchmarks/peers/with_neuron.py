"""NEURON as an expert would run it, and CoreNEURON.

Both read the same NMODL files as ca3lab. They have rate tables or vector code, are compiled for the same CPU,
and have one coarse rest period that the three sweeps share.
"""

import os
import re
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, ClassVar

import numpy as np
from peers.shared import figure7_trial, resampled
from workload import BEFORE_MS, REST_DT_MS, REST_MS, STEP_MS, SWEEP_MS, Timed, Workload

from ca3lab.model.cell import SOMA
from ca3lab.model.trial import Probe, Timing, Trial
from ca3lab.simulate.library import mechanism_files
from ca3lab.simulate.neuron import worker
from ca3lab.simulate.toolchain import run_tool, target_flag

_RANGE = "DEPEND celsius FROM -120 TO 80 WITH 800"


def with_tables(source: str) -> str:
    """Tabulate the rates that depend on voltage alone, and the calcium currents' driving force."""
    if force := re.search(r"influx = (.*)", source):
        source = source.replace(force[0], "influx = tabulated(vm)")
        source += f"FUNCTION tabulated(vm) {{\n    TABLE {_RANGE}\n    tabulated = {force[1]}\n}}\n"
    names = ", ".join(dict.fromkeys(re.findall(r"\b\w_(?:inf|tau)\b", source)))
    table = f"\n    TABLE {names} {_RANGE}"
    return re.sub(r"PROCEDURE rates\(vm\) \{(\s*LOCAL.*)?", lambda found: found[0] + table, source)


def start_neuron(work: Workload, edited: Callable[[str], str], options: list[str]) -> TemporaryDirectory:
    """Compile the mechanisms with options for `nrnivmodl`, and load them. Keep the folder while they run."""
    scratch = TemporaryDirectory()
    folder = Path(scratch.name)
    for name, path in mechanism_files(work.cell.biophysics).items():
        (folder / f"{name}.mod").write_text(edited(path.read_text()))
    run_tool(["nrnivmodl", *options, "."], folder)
    os.chdir(folder)  # NEURON loads the build that it finds
    from neuron import h

    worker.h = h
    return scratch


class TunedNeuron:
    """One cell at a time, which stays within the processor's cache."""

    setting: ClassVar[dict[str, Any]] = {
        # Of CVODE in the sweeps, where it costs under half of the fixed step. 0.002 errs by 0.48 ms.
        "tolerance": 0.0018,
        # As CoreNEURON's. It serves Figure 7, whose noise keeps CVODE's steps short, and `tolerance=null`.
        "dt_ms": 1 / 30,
    }
    options: tuple[str, ...] = ()

    def __init__(self, work: Workload) -> None:
        self._work = work
        flags = f"-O3 {target_flag()} -ffast-math -fno-semantic-interposition"
        self._folder = start_neuron(work, self.edited, [*self.options, "-incflags", flags])
        self._context = worker.h.ParallelContext()
        self._context.set_maxstep(10)

    edited = staticmethod(with_tables)

    def solve(self, stop_ms: float) -> float:
        """Run at the fixed step, of second order, and return the CPU time."""
        worker.h.dt = self.setting["dt_ms"]
        worker.h.secondorder = 2
        started = time.process_time()
        self._context.psolve(stop_ms)
        return time.process_time() - started

    def steps(self) -> Timed:
        """Score one individual. Building the cell is not timed."""
        h = worker.h
        work = self._work
        sweeps = []
        model = worker.Model(work.cell, Trial(*work.individuals(1)), Timing(SWEEP_MS))
        clamp = h.IClamp(model.at(0))
        clock, voltage = model.record([Probe(SOMA)])
        rested = h.SaveState()
        clamp.delay = BEFORE_MS
        clamp.dur = STEP_MS
        taken = self._rest()
        rested.save()
        for pa in work.amplitudes_pa:
            rested.restore()
            clamp.amp = pa / 1000
            h.frecord_init()
            taken += self._adaptively(SWEEP_MS) if self.setting.get("tolerance") else self.solve(SWEEP_MS)
            sweeps.append(resampled(np.array(clock), np.array(voltage)))
        started = time.process_time()
        spikes = work.extract(np.array(sweeps))
        return Timed(1, taken + time.process_time() - started, spikes)

    def bursts(self, duration_ms: float = 1000) -> Timed:
        """Run a stretch of Figure 7, with its spines and synapses."""
        timing = Timing(duration_ms, rest_ms=0)
        model = worker.Model(self._work.cell, figure7_trial(self._work, duration_ms), timing)
        worker.h.finitialize(self._work.cell.biophysics.initial_mv)
        model.queue_events()
        return Timed(duration_ms / 1000, self.solve(duration_ms))

    def _adaptively(self, stop_ms: float) -> float:
        solver = worker.h.CVode()
        worker.h.secondorder = 0
        started = time.process_time()
        solver.active(True)
        solver.atol(float(self.setting["tolerance"]))
        solver.re_init()
        worker.h.frecord_init()
        solver.solve(stop_ms)
        solver.active(False)
        return time.process_time() - started

    def _rest(self) -> float:
        h: Any = worker.h
        h.dt = REST_DT_MS
        h.secondorder = 0
        started = time.process_time()
        h.finitialize(self._work.cell.biophysics.initial_mv)
        h.t = BEFORE_MS - REST_MS
        while h.t < -REST_DT_MS / 2:
            h.fadvance()
        h.t = 0
        return time.process_time() - started


class CoreNeuron(TunedNeuron):
    """It vectorises the exponentials, which tables would prevent."""

    setting: ClassVar[dict[str, Any]] = {
        # Crank-Nicolson; it has no CVODE. At 0.05 ms that errs by 1 ms, and backward Euler by 2.3 ms.
        "dt_ms": 1 / 30,
    }
    options = ("-coreneuron",)
    edited = staticmethod(str)

    def solve(self, stop_ms: float) -> float:
        """Hand the model over to CoreNEURON, and run it."""
        from neuron import coreneuron

        coreneuron.enable = True
        coreneuron.verbose = 0
        return super().solve(stop_ms)
