"""Time the batch backend on the thorny cell, and the information estimator.

python benchmarks/speed.py        (needs the published inputs)
"""

import time
from collections.abc import Callable

import numpy as np

from ca3lab.analysis.information import entropy_per_bin
from ca3lab.experiments.bursts import TRIALS, WARM_UP_MS, BurstProtocol, run_bursts
from ca3lab.experiments.steps import StepProtocol
from ca3lab.fit.scoring import AFTER_MS, BEFORE_MS, Scorer
from ca3lab.model.subject import deposited_subjects
from ca3lab.paths import ROOT
from ca3lab.pipeline.load import cell_from
from ca3lab.readers.individuals import read_deposited
from ca3lab.readers.targets import read_targets
from ca3lab.settings import load_settings
from ca3lab.simulate.interface import Simulator
from ca3lab.sources import catalogue
from ca3lab.sources.fetch import fetch

THORNY = "modeldb-267307/morphologies/DH070813C1.swc"
INDIVIDUALS, BURSTS_S = 64, 100


def seconds(work: Callable[..., object], *arguments: object) -> float:
    """Return the wall time of a call."""
    started = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - started


def main() -> None:
    """Print the timings."""
    settings = load_settings()
    cell = cell_from(fetch(catalogue.sources()[THORNY]), "stub", settings["model"])
    published = {
        name: read_deposited(fetch(one)) for name, one in catalogue.individual_sources(THORNY).items()
    }
    # No two are the same, or they would share a rest period.
    nine = list(published.values())
    values = [nine[k % 9] | {"ra": nine[k % 9]["ra"] + 0.01 * k} for k in range(INDIVIDUALS)]
    targets = read_targets(ROOT / "data" / "targets.csv").query("cell_type == 'thorny'")
    print(f"compiling or loading the kernel: {seconds(Simulator().compile, cell.biophysics):.1f} s")
    for numerics in (settings["numerics"], settings["long_numerics"]):
        work = 3 * INDIVIDUALS * len(cell.segments) * (BEFORE_MS + 500 + AFTER_MS) / numerics["dt_ms"]
        for threads in (1, 2):
            taken = seconds(
                Scorer(Simulator(threads=threads), cell, targets, StepProtocol(**numerics)).errors, values
            )
            print(f"steps, {numerics}, {threads} thread(s): {taken:.1f} s, {1e9 * taken / work:.2f} ns")
    (subject,) = deposited_subjects(cell.morphology, published, catalogue.deposits()[THORNY], "information")
    protocol = BurstProtocol(BURSTS_S, seed=1, **settings["long_numerics"])
    taken = seconds(run_bursts, Simulator(), cell, [(subject, 200)], protocol)
    work = len(cell.segments) * (1000 * BURSTS_S + TRIALS * WARM_UP_MS) / protocol.dt_ms
    print(f"{BURSTS_S} s of Figure 7, 1 thread: {taken:.1f} s, {1e9 * taken / work:.2f} ns")
    x, y = (np.random.default_rng(0).random((2, 10**6)) < 0.02).astype(np.int8)
    print(f"H(x|y) of a million bins at depth 25: {seconds(entropy_per_bin, x, 25, y):.1f} s")


if __name__ == "__main__":
    main()
