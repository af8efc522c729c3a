"""ca3lab's batch backend, on the whole workload."""

import os
import tempfile
import time
from typing import ClassVar

from workload import Timed, Workload

from ca3lab.experiments.bursts import BurstProtocol, run_bursts
from ca3lab.experiments.steps import StepProtocol, run_steps
from ca3lab.fit.scoring import Scorer
from ca3lab.settings import load_settings
from ca3lab.simulate.interface import Simulator


class Batch:
    """At its best setting, like the peers. A longer `slow_ms` errs by more than the default."""

    setting: ClassVar[dict[str, float]] = {
        "dt_ms": 0.02,
        "slow_ms": 0.04,
        "most_stride": 40,
        "stride_tolerance": 0.12,
    }

    def __init__(self, work: Workload) -> None:
        self._work = work
        self._cache = tempfile.TemporaryDirectory()
        os.environ["CA3LAB_CACHE"] = self._cache.name
        Simulator().compile(work.cell.biophysics)

    def steps(self) -> Timed:
        """Score 64 individuals."""
        work = self._work
        protocol = StepProtocol(**self.setting)
        started = time.process_time()
        Scorer(Simulator(), work.cell, work.targets, protocol).errors(work.individuals(64))
        taken = time.process_time() - started

        sweeps = [(*work.individuals(1), pa) for pa in work.amplitudes_pa]
        responses = run_steps(Simulator(), work.cell, sweeps, protocol)
        return Timed(64, taken, [response.spikes_ms for response in responses])

    def bursts(self) -> Timed:
        """Run 100 s of Figure 7. Each trial's warm-up is timed but not counted."""
        work = self._work
        started = time.process_time()
        run_bursts(Simulator(), work.cell, [(work.subject, 200)], BurstProtocol(100, seed=1, **self.setting))
        return Timed(100, time.process_time() - started)


class DefaultBatch(Batch):
    """With the settings of reported errors."""

    setting: ClassVar[dict[str, float]] = load_settings()["numerics"]
