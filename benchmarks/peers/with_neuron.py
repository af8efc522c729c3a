"""NEURON as an expert would run it, and CoreNEURON.

Both have rate tables or vector code compiled for this CPU, a fixed second-order step, and one coarse
rest period that the three sweeps share.
"""

import os
import re
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from workload import BEFORE_MS, DT_MS, REST_DT_MS, REST_MS, STEP_MS, SWEEP_MS, Timed, Workload

from ca3lab.experiments.bursts import SPINES, burst_trial
from ca3lab.model.stimuli import Bursts
from ca3lab.model.trial import Timing, Trial
from ca3lab.simulate.library import mechanism_files
from ca3lab.simulate.neuron import worker
from ca3lab.simulate.toolchain import run_tool

_RANGE = "DEPEND celsius FROM -120 TO 80 WITH 800"


def with_tables(source: str) -> str:
    """Tabulate the rates that depend on voltage alone, and the calcium currents' driving force."""
    if force := re.search(r"influx = (.*)", source):
        source = source.replace(force[0], "influx = tabulated(vm)")
        source += f"FUNCTION tabulated(vm) {{\n    TABLE {_RANGE}\n    tabulated = {force[1]}\n}}\n"
    names = ", ".join(dict.fromkeys(re.findall(r"\b\w_(?:inf|tau)\b", source)))
    table = f"\n    TABLE {names} {_RANGE}"
    return re.sub(r"PROCEDURE rates\(vm\) \{(\s*LOCAL.*)?", lambda found: found[0] + table, source)


def figure7_trial(work: Workload, duration_ms: float, seed: int = 0) -> Trial:
    """Return noise and bursts at 200 Hz."""
    random = np.random.default_rng(seed)
    return burst_trial(work.cell, work.subject, Bursts(SPINES, 200).draw(duration_ms, random), random)


class TunedNeuron:
    """One cell at a time, which stays within the processor's cache."""

    options: tuple[str, ...] = ()

    def __init__(self, work: Workload) -> None:
        self._work = work
        self._folder = tempfile.TemporaryDirectory()
        folder = Path(self._folder.name)
        for name, path in mechanism_files(work.cell.biophysics).items():
            (folder / f"{name}.mod").write_text(self.edited(path.read_text()))
        run_tool(["nrnivmodl", *self.options, "-incflags", "-O3 -march=native -ffast-math", "."], folder)
        os.chdir(folder)  # NEURON loads the build that it finds
        from neuron import h

        worker.h = h
        self._context = h.ParallelContext()
        self._context.set_maxstep(10)

    edited = staticmethod(with_tables)

    def solve(self, stop_ms: float) -> float:
        """Run at the fine step, and return the CPU time."""
        worker.h.dt = DT_MS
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
        voltage = h.Vector().record(model.at(0)._ref_v)
        rested = h.SaveState()
        clamp.delay = BEFORE_MS
        clamp.dur = STEP_MS
        taken = self._rest()
        rested.save()
        for pa in work.amplitudes_pa:
            rested.restore()
            clamp.amp = pa / 1000
            h.frecord_init()
            taken += self.solve(SWEEP_MS)
            sweeps.append(np.array(voltage)[::4])
        started = time.process_time()
        spikes = work.extract(np.array(sweeps))
        return Timed(1, taken + time.process_time() - started, spikes)

    def bursts(self, duration_ms: float = 2000) -> Timed:
        """Run 2 s of Figure 7, with its spines and synapses."""
        timing = Timing(duration_ms, rest_ms=0)
        model = worker.Model(self._work.cell, figure7_trial(self._work, duration_ms), timing)
        worker.h.finitialize(self._work.cell.biophysics.initial_mv)
        model.queue_events()
        return Timed(duration_ms / 1000, self.solve(duration_ms))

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

    options = ("-coreneuron",)
    edited = staticmethod(str)

    def solve(self, stop_ms: float) -> float:
        """Hand the model over to CoreNEURON, and run it."""
        from neuron import coreneuron

        coreneuron.enable = True
        coreneuron.verbose = 0
        return super().solve(stop_ms)
