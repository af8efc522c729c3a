"""Time and memory of the readers and analyses of recordings, at a usual size and at ten times it.

Run `python benchmarks/recordings.py`. Each job runs twice: timed, then with its allocations traced.
Then `ca3lab features` runs on a file of 100 MB, and the benchmark fails if that takes 10 s or 1 GB.
"""

import os
import struct
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
from pyabf.abfWriter import writeABF1

from ca3lab.analysis.ephys.epsps import detect_epsps
from ca3lab.analysis.ephys.sweeps import feature_table
from ca3lab.analysis.stats.embedding import embed
from ca3lab.readers.recordings.load import read_sweeps
from ca3lab.readers.recordings.overrides import Overrides
from ca3lab.readers.tables import read_table
from ca3lab.sources.standin_epsps import planted_epsps

RATE_HZ = 20_000
TIME_MS = np.arange(2 * RATE_HZ) * 1000 / RATE_HZ
ON = (TIME_MS >= 200) & (TIME_MS < 1200)
STEP = Overrides(RATE_HZ, 200, 1000, step_pa=(10,), increment_pa=10)
LARGE_SWEEPS = 1250  # 100 MB as ABF
MOST_SECONDS = 10
MOST_MEGABYTES = 1000
Job = Callable[[], object]


def voltages(sweeps: int) -> np.ndarray:
    spikes = 90 * np.exp(-(((TIME_MS % 50 - 25) / 0.6) ** 2))
    return -65 + ON * (10 + spikes) + np.random.default_rng(0).normal(0, 0.1, (sweeps, len(TIME_MS)))


def features(path: Path, overrides: Overrides) -> Job:
    return lambda: feature_table(read_sweeps([path], overrides))


def abf(folder: Path, sweeps: int) -> Job:
    writeABF1(voltages(sweeps), str(folder / "a.abf"), RATE_HZ, "mV")
    return features(folder / "a.abf", STEP)


def nwb(folder: Path, sweeps: int) -> Job:
    with h5py.File(folder / "a.nwb", "w") as file:
        for number, voltage in enumerate(voltages(sweeps)):
            current = ON * 10.0 * (number + 1) + np.random.default_rng(number).normal(0, 2, len(ON))
            for place, values, unit in (
                ("acquisition", voltage, "mV"),
                ("stimulus/presentation", current, "pA"),
            ):
                series = file.create_group(f"{place}/sweep{number}")
                series.create_dataset("data", data=values, dtype="f4").attrs["unit"] = unit
                series.create_dataset("starting_time", data=0.0).attrs["rate"] = RATE_HZ
    return features(folder / "a.nwb", Overrides())


def text(folder: Path, sweeps: int) -> Job:
    np.savetxt(folder / "a.csv", voltages(sweeps).T, "%.3f", ",")
    return features(folder / "a.csv", STEP)


def epsps(_: Path, seconds: int) -> Job:
    return partial(detect_epsps, planted_epsps(np.random.default_rng(0), seconds)[0], 4.5, 0.2)


def sheet(folder: Path, rows: int) -> Job:
    table = pd.DataFrame({"cell": [f"cell {row}" for row in range(rows)], "mean": np.arange(rows) / 7})
    table.to_csv(folder / "sheet.csv", sep=";", decimal=",", index=False)
    return partial(read_table, folder / "sheet.csv", ["cell"], ["mean"])


def umap(_: Path, rows: int) -> Job:
    return partial(embed, np.random.default_rng(0).normal(size=(rows, 24)), 1)


def cost(job: Job) -> tuple[float, float]:
    """Return a job's CPU seconds and peak megabytes."""
    started = time.process_time()
    job()
    seconds = time.process_time() - started
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def large_abf(path: Path) -> None:
    """Repeat the samples of a short file, because pyABF writes them one by one."""
    writeABF1(voltages(10), str(path), RATE_HZ, "mV")
    short = path.read_bytes()
    header = bytearray(short[:2048])
    struct.pack_into("i", header, 10, LARGE_SWEEPS * len(TIME_MS))  # lActualAcqLength
    struct.pack_into("i", header, 16, LARGE_SWEEPS)  # lActualEpisodes
    samples = short[2048 : 2048 + 2 * 10 * len(TIME_MS)]
    path.write_bytes(header + samples * (LARGE_SWEEPS // 10))


def command_cost(*arguments: object) -> tuple[float, float]:
    """Return the CPU seconds and peak resident megabytes of `ca3lab features`, with its start."""
    program = "import sys; from ca3lab.cli.main import main; sys.exit(main())"
    command = [sys.executable, "-c", program, "features", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("ca3lab features failed.")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def large_recording(folder: Path) -> None:
    path = folder / "large.abf"
    large_abf(path)
    size = f"{path.stat().st_size / 1e6:.0f},MB"
    step = ["--step-start-ms", 200, "--step-ms", 1000, "--step-pa", 100, "by", 1]

    seconds, megabytes = command_cost(path, *step)
    print(f"command,{size},{seconds:.2f},{megabytes:.0f}", flush=True)
    plot_seconds, plot_megabytes = command_cost(path, *step, "--plot", folder / "large.png")
    print(f"command with plot,{size},{plot_seconds:.2f},{plot_megabytes:.0f}")
    if seconds > MOST_SECONDS or megabytes > MOST_MEGABYTES:
        sys.exit(f"Features took more than {MOST_SECONDS} s or {MOST_MEGABYTES} MB.")


if __name__ == "__main__":
    print("job,size,unit,cpu_s,peak_MB")
    cases = [(abf, 20, "sweeps"), (nwb, 20, "sweeps"), (text, 20, "sweeps")]
    for prepare, usual, unit in [*cases, (epsps, 60, "s"), (sheet, 5000, "rows"), (umap, 200, "rows")]:
        for size in (usual, 10 * usual):
            with tempfile.TemporaryDirectory() as scratch:
                seconds, megabytes = cost(prepare(Path(scratch), size))
            print(f"{prepare.__name__},{size},{unit},{seconds:.2f},{megabytes:.0f}", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        large_recording(Path(scratch))
