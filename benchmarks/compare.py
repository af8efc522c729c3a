"""Time ca3lab and its peers on the same work, each in its own process on one core.

It needs the published inputs, and `pip install '.[peers]'` on Python 3.12 or later, or there is no braincell.
CA3LAB_ARCH=haswell holds them all to AVX2.
"""

import argparse
import importlib
import json
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from queue import SimpleQueue
from typing import Any

import pandas as pd
import yaml
from workload import Workload

#: The module, class and package of each, with the slowest first so that cores finish together. A class
#: compiles when it is made, and has the methods `steps` and `bursts`. A peer's `setting` is the cheapest
#: found at which it fires every spike with a mean error of about ca3lab's default, or else the nearest.
PEERS = {
    "eden": ("with_eden", "Eden", "eden-simulator"),
    "coreneuron": ("with_neuron", "CoreNeuron", "neuron"),
    "braincell": ("with_braincell", "Braincell", "braincell"),
    "jaxley": ("with_jaxley", "Jaxley", "jaxley"),
    "neuron": ("with_neuron", "TunedNeuron", "neuron"),
    "bluepyopt": ("with_bluepyopt", "BluePyOpt", "bluepyopt"),
    "arbor": ("with_arbor", "Arbor", "arbor"),
    "ca3lab-default": ("batch", "DefaultBatch", "ca3lab"),
    "ca3lab": ("batch", "Batch", "ca3lab"),
}


def _short(value: object) -> object:
    return f"{value:.3g}" if isinstance(value, float) else value


def measure(name: str, changes: dict[str, Any]) -> dict[str, object]:
    """Return one simulator's row."""
    module, kind, package = PEERS[name]
    work = Workload()
    make = getattr(importlib.import_module(f"peers.{module}"), kind)
    setting = getattr(make, "setting", {})
    if unknown := changes.keys() - setting.keys():
        sys.exit(f"it has no setting {', '.join(unknown)}; it has: {', '.join(setting) or 'none'}")
    make.setting = setting | changes

    started = sum(os.times()[:4])
    peer = make(work)
    compile_s = sum(os.times()[:4]) - started
    steps = peer.steps()
    row = {
        "simulator": name,
        "version": version(package),
        "setting": " ".join(f"{key}={_short(value)}" for key, value in make.setting.items()),
        "compile_s": compile_s,
        "spikes": sum(map(len, steps.spikes_ms)),
        "spike_error_ms": work.error_ms(steps.spikes_ms),
        "individuals_timed": steps.amount,
        "individuals_per_s": steps.amount / steps.cpu_s,
    }
    if bursts := peer.bursts():
        row |= {"seconds_timed": bursts.amount, "simulated_s_per_s": bursts.amount / bursts.cpu_s}
    return row


def in_own_process(name: str, changes: list[str], free_cores: SimpleQueue) -> dict[str, object] | None:
    """Return a simulator's row, or say why there is none."""
    core = free_cores.get()
    started = time.perf_counter()
    command = [sys.executable, __file__, name, "--here", "--cores", str(core), "--set", *changes]
    done = subprocess.run(command, capture_output=True, text=True)
    free_cores.put(core)
    if done.returncode:
        print(f"{name} failed:\n{done.stderr[-1500:]}", file=sys.stderr)
        return None
    row = done.stdout.splitlines()[-1]
    print(f"{name} took {time.perf_counter() - started:.0f} s: {row}", file=sys.stderr)
    return json.loads(row)


def compare(names: list[str], changes: list[str], cores: list[int]) -> bool:
    """Print a row per simulator, and return whether all ran. One that fails is named and left out."""
    free_cores = SimpleQueue()
    for core in cores:
        free_cores.put(core)
    with ThreadPoolExecutor(len(cores)) as pool:
        rows = list(pool.map(lambda name: in_own_process(name, changes, free_cores), names))
    if any(rows):
        table = pd.DataFrame(filter(None, rows)).sort_values("individuals_per_s", ascending=False)
        print(table.to_string(index=False, float_format="%.3g", na_rep=""))
    return all(rows)


def parse() -> argparse.Namespace:
    """Return the command line's arguments."""
    usable = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else range(os.cpu_count())
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="SIMULATOR", help=f"of {', '.join(PEERS)}; default: all")
    parser.add_argument(
        "--cores", nargs="+", type=int, choices=usable, default=[usable[-1]], help="one simulator on each"
    )
    parser.add_argument("--set", nargs="*", default=[], metavar="NAME=VALUE", help="try another setting")
    parser.add_argument("--here", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - PEERS.keys():
        parser.error(f"there is no {', '.join(unknown)}; choose from {', '.join(PEERS)}")
    if not all("=" in change for change in arguments.set):
        parser.error("write each setting as NAME=VALUE, such as dt_ms=0.025")
    return arguments


def main() -> None:
    """Compare the simulators, or be the process of one."""
    arguments = parse()
    if not arguments.here:
        all_ran = compare(arguments.names or list(PEERS), arguments.set, sorted(set(arguments.cores)))
        sys.exit(0 if all_ran else 1)
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, arguments.cores)
    pairs = (change.split("=", 1) for change in arguments.set)
    print(json.dumps(measure(*arguments.names, {name: yaml.safe_load(value) for name, value in pairs})))


if __name__ == "__main__":
    main()
