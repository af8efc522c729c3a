"""Times a task of against_release.py, given as JSON on standard input, with whichever ca3lab is on the path.

It imports only by the first release's names, which every later one keeps.
"""

import json
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ca3lab.experiments.bursts import BurstProtocol, run_bursts
from ca3lab.experiments.steps import StepProtocol
from ca3lab.fit.scoring import Scorer
from ca3lab.model.cell import Cell
from ca3lab.model.subject import Subject
from ca3lab.paths import ROOT
from ca3lab.pipeline.load import cell_from
from ca3lab.readers.targets import read_targets
from ca3lab.settings import load_settings
from ca3lab.simulate.interface import Simulator

#: The control, and a middle and the highest rate within bursts.
RATES_HZ = (0, 150, 250)


def scoring(cell: Cell, task: dict[str, Any]) -> Callable[[], list]:
    """Return the work of scoring each generation in turn, after an untimed first individual."""
    targets = read_targets(ROOT / "data" / "targets.csv")
    targets = targets[targets["cell_type"] == task["cell_type"]]
    coarse = replace(cell, coarsening=task["coarsening"])
    scorer = Scorer(Simulator(), coarse, targets, StepProtocol(**task["numerics"], method="second-order"))
    scorer.errors(task["generations"][0][:1])
    return lambda: [scorer.errors(generation).tolist() for generation in task["generations"]]


def bursts(cell: Cell, task: dict[str, Any]) -> Callable[[], list]:
    """Return the work of some conditions of Figure 7, after an untimed short one."""
    conditions = [(Subject(**task["subject"]), rate_hz) for rate_hz in RATES_HZ]
    protocol = BurstProtocol(task["duration_s"], seed=1, **load_settings()["long_numerics"])
    run_bursts(Simulator(), cell, conditions[:1], replace(protocol, duration_s=1))
    return lambda: [len(train.spikes_ms) for train in run_bursts(Simulator(), cell, conditions, protocol)]


def main() -> None:
    """Print the CPU time and the result."""
    task = json.load(sys.stdin)
    cell = cell_from(task["morphology"], task["axon"], load_settings()["model"])
    work = (bursts if "subject" in task else scoring)(cell, task)
    started = time.process_time()
    result = work()
    print(json.dumps({"cpu_s": time.process_time() - started, "result": result}))


if __name__ == "__main__":
    main()
