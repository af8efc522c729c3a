"""How the batch backend's cost grows, and what a second thread gains. Run it on an idle machine.

python benchmarks/scaling.py     (needs the published inputs)
"""

import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from workload import SWEEP_MS, Workload

from ca3lab.analysis.coding.information import entropy_per_bin
from ca3lab.experiments.bursts import BurstProtocol, run_bursts
from ca3lab.experiments.steps import StepProtocol
from ca3lab.fit.scoring import Scorer
from ca3lab.simulate.interface import Simulator

FIXED = {"dt_ms": 0.025, "slow_ms": 0.2}


def seconds(work: Callable[..., object], *arguments: object) -> float:
    """Return the wall time of a call."""
    started = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - started


def main() -> None:
    """Print the timings."""
    work = Workload()
    cell = work.cell
    segments = len(work.cell.segments)

    def score(
        count: int, numerics: dict = work.settings["numerics"], threads: int = 1, pieces: int = 1
    ) -> float:
        cut = replace(cell, counts=(1, *(pieces * np.bincount(cell.segments.branch)[1:]).tolist()))
        scorer = Scorer(Simulator(threads=threads), cut, work.targets, StepProtocol(**numerics))
        _ = cut.segments
        return seconds(scorer.errors, work.individuals(count))

    def bursts(duration_s: float) -> float:
        protocol = BurstProtocol(duration_s, seed=1, **work.settings["long_numerics"])
        return seconds(run_bursts, Simulator(), cell, [(work.subject, 200)], protocol)

    score(1)  # untimed, to compile the kernel and to import all that is needed
    bursts(4)
    for name, numerics in {"fixed": FIXED, "default": work.settings["numerics"]}.items():
        steps = 3 * 16 * segments * SWEEP_MS / numerics["dt_ms"]
        print(
            f"{name} steps {numerics}: {1e9 * score(16, numerics) / steps:.2f} ns per compartment and dt_ms"
        )
    least, median, most = np.percentile([score(64) / score(64, threads=2) for _ in range(5)], [0, 50, 100])
    print(f"two threads: {median:.2f} times one, from {least:.2f} to {most:.2f} in five tries")
    base = score(16)
    print(f"10 times the individuals: {score(160) / base:.1f} times the time")
    print(f"10 times the compartments: {score(16, pieces=10) / base:.1f} times the time")
    print(
        f"10 times the duration: {bursts(1104) / bursts(96):.1f} times the time"
    )  # with 16 s of warm-up each
    for duration_s in (96, 1104):
        tracemalloc.start()
        bursts(duration_s)
        print(f"peak of the arrays over {duration_s} s: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
        tracemalloc.stop()
    x, y = (np.random.default_rng(0).random((2, 10**6)) < 0.02).astype(np.int8)
    print(f"H(x|y) of a million bins at depth 25: {seconds(entropy_per_bin, x, 25, y):.1f} s")


if __name__ == "__main__":
    main()
