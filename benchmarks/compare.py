"""Time ca3lab and its peers on the same work, each in its own process on one core.

python benchmarks/compare.py [PEER ...]     (needs the published inputs, and `pip install .[peers]`)
"""

import importlib
import os
import subprocess
import sys
import time
from io import StringIO

import pandas as pd
from workload import Workload

#: Each class compiles when it is made, and has the methods `steps` and `bursts`.
PEERS = {
    "ca3lab": ("batch", "Batch"),
    "ca3lab-finer": ("batch", "FinerBatch"),
    "bluepyopt": ("with_bluepyopt", "BluePyOpt"),
    "neuron": ("with_neuron", "TunedNeuron"),
    "coreneuron": ("with_neuron", "CoreNeuron"),
    "arbor": ("with_arbor", "Arbor"),
    "jaxley": ("with_jaxley", "Jaxley"),
}


def measure(name: str) -> dict[str, object]:
    """Return one peer's row."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    module, kind = PEERS[name]
    work = Workload()
    make = getattr(importlib.import_module(f"peers.{module}"), kind)
    started = sum(os.times()[:4])
    peer = make(work)
    compile_s = sum(os.times()[:4]) - started
    steps = peer.steps()
    bursts = peer.bursts()
    return {
        "simulator": name,
        "compile_s": compile_s,
        "individuals_timed": steps.amount,
        "individuals_per_s": steps.amount / steps.cpu_s,
        "spike_error_ms": work.error_ms(steps.spikes_ms),
        "seconds_timed": bursts.amount,
        "simulated_s_per_s": bursts.amount / bursts.cpu_s,
    }


def main(names: list[str]) -> None:
    """Print a row per peer. One that fails, or is not installed, is named and left out."""
    rows = []
    for name in names or PEERS:
        started = time.perf_counter()
        done = subprocess.run([sys.executable, __file__, "--one", name], capture_output=True, text=True)
        if done.returncode:
            print(f"{name} failed:\n{done.stderr[-1500:]}", file=sys.stderr)
        else:
            rows.append(pd.read_json(StringIO(done.stdout.splitlines()[-1])))
            print(f"{name} took {time.perf_counter() - started:.0f} s", file=sys.stderr)
    if rows:
        print(pd.concat(rows).to_string(index=False, float_format="%.3g"))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        print(pd.DataFrame([measure(sys.argv[2])]).to_json())
    else:
        main(sys.argv[1:])
