"""Count the AVX2 kernel's work for one dendritic compartment and step, and compare its speed with the core's.

python benchmarks/kernel_limit.py     (needs the published inputs, objdump, and an idle x86 core with AVX2)
"""

import ctypes
import os
import re
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import pandas as pd
from workload import Workload

from ca3lab.model.trial import Timing, Trial
from ca3lab.simulate import toolchain
from ca3lab.simulate.batch.kernel import load_kernel
from ca3lab.simulate.interface import Simulator

LANES = 8
TIMING = Timing(100, dt_ms=0.02, slow_ms=0.06, rest_ms=0)
#: The compiled functions, and the share of the steps in which each runs.
PARTS = {
    "fast_currents<Membrane_basal, false>": 1,
    "slow_currents<Membrane_basal, false>": TIMING.dt_ms / TIMING.slow_ms,
    "solve(": 1,
}
TRIES = 20
_LINE = re.compile(r"^ *([0-9a-f]+):\t(\S+) *(.*)$", re.MULTILINE)
_BYTES = {"vbroadcastss": 4, "vinsertf128": 16}

#: Twelve chains that wait for nothing but themselves, half for the adders and half for the multipliers.
PEAK_CHAINS = 12
PEAK_ROUNDS = 10**6
PEAK_SOURCE = """
#define ADD(k) "vaddps %%ymm15, %%ymm" #k ", %%ymm" #k ";"
#define MUL(k) "vmulps %%ymm15, %%ymm" #k ", %%ymm" #k ";"
extern "C" void spin(int rounds) {
  asm volatile("vzeroall");
  for (int k = 0; k < rounds; ++k)
    asm volatile(ADD(0) MUL(1) ADD(2) MUL(3) ADD(4) MUL(5) ADD(6) MUL(7) ADD(8) MUL(9) ADD(10) MUL(11) :);
}
"""


def is_start_of(function: str, listing: str) -> bool:
    """Whether a listing is that of a function itself, and not of the stub that calls it."""
    title = listing.partition("\n")[0]
    return function in title and "@plt" not in title


def instructions(library: str, function: str) -> pd.DataFrame:
    """Return a compiled function's instructions, by their address."""
    listing = toolchain.run_tool(["objdump", "-dC", "--no-show-raw-insn", library], Path.cwd())
    body = next(part for part in listing.split("\n\n") if is_start_of(function, part))
    rows = [(int(address, 16), name, operands) for address, name, operands in _LINE.findall(body)]
    return pd.DataFrame(rows, columns=["address", "name", "operands"]).set_index("address")


def vector_loops(code: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Give the innermost loops that take all lanes at once. Those that go lane by lane serve spines."""
    for address, jump in code[code["name"].str.startswith("j")].iterrows():
        target = int(jump["operands"].split()[0], 16)
        names = code.loc[target:address, "name"]
        is_innermost = target < address and names.str.startswith("j").sum() == 1
        if is_innermost and not names.isin(["vmovss", "vaddss"]).any():
            yield code.loc[target:address]


def work_of(loop: pd.DataFrame) -> dict[str, int]:
    """Return a loop's vector operations other than moves, and the bytes that it loads or stores."""
    is_vector = loop["name"].str.startswith("v")
    is_move = loop["name"].str.match("vmov|vp?broadcast")
    widths = loop["operands"].str.contains("ymm").map({True: 32, False: 16}).where(is_vector, 4)
    sizes = loop["name"].map(_BYTES).fillna(widths)
    touches_memory = loop["operands"].str.contains("(", regex=False) & (loop["name"] != "lea")
    return {
        "instructions": len(loop),
        "operations": (is_vector & ~is_move).sum(),
        "divisions": (loop["name"] == "vdivps").sum(),
        "bytes": sizes[touches_memory].sum(),
    }


def least_s(work: Callable[[], object]) -> float:
    """Return the shortest of several timings, which other load disturbs least."""
    times = []
    for _ in range(TRIES):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def peak_operations_per_ns() -> float:
    """Return the rate of vector operations when none waits for another or for memory."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "peak.cpp").write_text(PEAK_SOURCE)
        command = [*toolchain.compiler(), "-O2", "-shared", "-fPIC", "peak.cpp", "-o", "peak.so"]
        subprocess.run(command, cwd=folder, check=True)
        library = ctypes.CDLL(f"{folder}/peak.so")
        return PEAK_CHAINS * PEAK_ROUNDS / (1e9 * least_s(lambda: library.spin(PEAK_ROUNDS)))


def main() -> None:
    """Print the counts for a vector of eight trials, and the rates."""
    os.environ["CA3LAB_ARCH"] = "haswell"
    work = Workload()
    library = load_kernel(work.cell.biophysics).library._name
    counts = {}
    for function in PARTS:
        loops = vector_loops(instructions(library, function))
        counts[function] = pd.DataFrame(map(work_of, loops)).sum()
    table = pd.DataFrame(counts).T
    table.loc["an average step"] = table.mul(pd.Series(PARTS), axis=0).sum()
    print(table.round().astype(int).to_string())

    trials = [Trial(values) for values in work.individuals(LANES)]
    step_ns = 1e9 * least_s(lambda: Simulator().run(work.cell, trials, TIMING)) / TIMING.steps
    vector_ns = step_ns / len(work.cell.segments)
    reached = table.loc["an average step", "operations"] / vector_ns
    peak = peak_operations_per_ns()
    print(f"{vector_ns / LANES:.2f} ns for each trial, compartment and step")
    print(f"{reached:.1f} operations a ns, which is {reached / peak:.0%} of the core's {peak:.1f}")


if __name__ == "__main__":
    main()
