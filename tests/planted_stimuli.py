"""A passive cell under known steps and the nuisances of real rigs, and files of every format that hold it."""

import struct
from dataclasses import dataclass, field

import h5py
import numpy as np
import pandas as pd
from scipy import signal

from ca3lab.readers.recordings.overrides import Overrides

DT_MS = 0.2
SWEEP_MS = 400
TIME_MS = np.arange(round(SWEEP_MS / DT_MS)) * DT_MS
REST_MV = -65
MV_PER_PA = 0.1
TAU_MS = 10
NUISANCES = (
    "pre-pulse",
    "post-pulse",
    "test pulse",
    "test pulse cut at the start",
    "test pulse cut at the end",
    "gap-free",
    "short",
    "zeros",
    "blanks",
    "frozen",
)
ABORTS = NUISANCES[-4:]


def pulse(size, start_ms, stop_ms):
    return size * ((start_ms - DT_MS / 2 < TIME_MS) & (stop_ms - DT_MS / 2 > TIME_MS))


def response(current_pa, holding_pa=0, seed=0):
    decay = np.exp(-DT_MS / TAU_MS)
    charged = signal.lfilter([0, 1 - decay], [1, -decay], (current_pa - holding_pa) * MV_PER_PA)
    return REST_MV + charged + np.random.default_rng(seed).normal(0, 0.1, len(charged))


@dataclass
class Planted:
    steps_pa: list
    start_ms: float
    stop_ms: float
    holding_pa: float
    prepulse_ms: float = 0
    aborted: int | None = None
    voltages: list = field(default_factory=list)
    currents: list = field(default_factory=list)


def plant(seed, nuisances):
    """Return five sweeps with drawn steps, timing, holding current and noise."""
    random = np.random.default_rng(seed)
    planted = Planted(
        steps_pa=list(50 * (random.integers(-3, 2) + np.arange(5))),
        start_ms=random.integers(130, 160),
        stop_ms=random.integers(280, 320),
        holding_pa=random.choice([0, -40, 25]),
    )

    def either_sign():
        return random.choice([-100, -50, 50])

    extra = np.zeros(len(TIME_MS)) + planted.holding_pa
    if "pre-pulse" in nuisances:
        planted.prepulse_ms = random.choice([10, 30, 50])
        extra += pulse(either_sign(), planted.start_ms - planted.prepulse_ms, planted.start_ms)
    if "post-pulse" in nuisances:
        extra += pulse(either_sign(), planted.stop_ms, planted.stop_ms + 30)
    if "test pulse cut at the start" in nuisances:
        extra += pulse(either_sign(), 0, random.choice([4, 10, 25]))
    elif "test pulse" in nuisances:
        extra += pulse(either_sign(), 5, random.choice([15, 27]))
    if "test pulse cut at the end" in nuisances:
        extra += pulse(either_sign(), SWEEP_MS - random.choice([10, 25]), SWEEP_MS)

    given = [extra + pulse(size, planted.start_ms, planted.stop_ms) for size in planted.steps_pa]
    if "gap-free" in nuisances:
        given = [np.concatenate(given)]
    noise_pa = random.choice([0, 2])
    for number, current in enumerate(given):
        planted.voltages.append(response(current, planted.holding_pa, [seed, number]))
        planted.currents.append(current + random.normal(0, noise_pa, len(current)))

    for how in set(ABORTS) & set(nuisances):
        planted.aborted = len(planted.steps_pa) - 1
        lost = round((SWEEP_MS - random.integers(planted.start_ms + 25, planted.stop_ms - 20)) / DT_MS)
        for channel in (planted.voltages, planted.currents):
            kept = channel[-1][:-lost]
            filling = {"zeros": 0, "blanks": np.nan, "frozen": kept[-1]}
            channel[-1] = np.append(kept, np.full(lost, filling[how])) if how in filling else kept
    return planted


def _table(columns, unit_s=1e-3):
    table = pd.concat([pd.Series(values) for values in columns], axis=1)
    return table.set_index(np.arange(len(table)) * DT_MS * 1e-3 / unit_s).round(3)


def _paired_table(voltages, currents):
    table = _table([channel for pair in zip(voltages, currents, strict=True) for channel in pair])
    table.columns = ["Vm (mV)", "I (pA)"] * len(voltages)
    return table.rename_axis("time (ms)")


def write_text(folder, voltages, currents):
    _paired_table(voltages, currents).to_csv(folder / "a.csv", na_rep="NaN")
    return [folder / "a.csv"], Overrides()


def write_xlsx(folder, voltages, currents):
    _paired_table(voltages, currents).to_excel(folder / "a.xlsx")
    return [folder / "a.xlsx"], Overrides()


def write_atf(folder, voltages, currents):
    """Beside the cell there is a second electrode, and a thermometer."""
    columns = []
    names = '"Signals="'
    headings = '"Time (s)"'
    for number, (voltage, current) in enumerate(zip(voltages, currents, strict=True), 1):
        columns += [voltage * 0 - 55, voltage, current, voltage * 0 + 34]
        names += '\t"IN 0"\t"IN 1"\t"IN 2"\t"Temp"'
        headings += "".join(f'\t"Trace #{number} ({unit})"' for unit in ("mV", "mV", "pA", "degC"))
    body = _table(columns, unit_s=1).to_csv(sep="\t", header=False)
    top = f'ATF\t1.0\n2\t{len(columns) + 1}\n"AcquisitionMode=Episodic Stimulation"\n{names}\n{headings}\n'
    (folder / "a.atf").write_text(top + body)
    return [folder / "a.atf"], Overrides(channel="IN 1")


def nwb_series(file, name, values, unit, start_s=0.0):
    series = file.create_group(name)
    series["data"] = values
    series["data"].attrs.update(unit=unit, conversion={"volts": 1e-3, "amperes": 1e-12}[unit])
    series["starting_time"] = start_s
    series["starting_time"].attrs["rate"] = 1000 / DT_MS
    return series


def write_nwb(folder, voltages, currents):
    with h5py.File(folder / "a.nwb", "w") as file:
        for number, (voltage, current) in enumerate(zip(voltages, currents, strict=True)):
            nwb_series(file, f"acquisition/r{number}", voltage, "volts", 10.0 * number)
            nwb_series(file, f"stimulus/presentation/s{number}", current, "amperes", 10.0 * number)
    return [folder / "a.nwb"], Overrides()


def write_abf(folder, voltages, currents=None, epochs=(), holding=0, user_list=None, unit="pA"):
    """Write ABF 1.83. An epoch is its level, the level's increment and its length in ms."""
    channels = [voltages] if currents is None else [voltages, currents]
    samples = np.nan_to_num(np.transpose([np.concatenate(sweeps) for sweeps in channels]))
    header = bytearray(6144)
    struct.pack_into("<4sfhihi", header, 0, b"ABF ", 1.83, 5, samples.size, 0, len(voltages))
    struct.pack_into("<i", header, 40, len(header) // 512)
    struct.pack_into("<hf", header, 120, len(channels), 1000 * DT_MS / len(channels))
    struct.pack_into("<i", header, 138, len(voltages[0]) * len(channels))
    struct.pack_into("<ffii", header, 244, 10, 10, 32768, 32768)
    struct.pack_into("<2h", header, 410, 0, 1)
    struct.pack_into("8s8s", header, 602, b"mV".ljust(8), b"pA".ljust(8))
    units_per_count = np.array([0.01, 0.1])[: len(channels)]
    for channel, size in enumerate(units_per_count):
        for place, gain in ((730, 1), (922, 10 / 32768 / size), (1050, 1)):
            struct.pack_into("<f", header, place + 4 * channel, gain)

    struct.pack_into("8s", header, 1346, unit.encode().ljust(8))
    struct.pack_into("<f", header, 1394, holding)
    struct.pack_into("<hhh", header, 2296, bool(epochs), 0, 1)
    for index, (level, increment, length_ms) in enumerate(epochs):
        struct.pack_into("<h", header, 2308 + 2 * index, 1)
        struct.pack_into("<f", header, 2348 + 4 * index, level)
        struct.pack_into("<f", header, 2428 + 4 * index, increment)
        struct.pack_into("<i", header, 2508 + 4 * index, round(length_ms / DT_MS))
    if user_list:
        parameter, text, repeats = user_list
        struct.pack_into("<h6xh6x256s", header, 3360, 1, parameter, text.encode())
        struct.pack_into("<h", header, 4400, repeats)

    (folder / "a.abf").write_bytes(header + np.round(samples / units_per_count).astype("<i2").tobytes())
    return [folder / "a.abf"], Overrides()


def igor_wave(path, values, unit, start_ms=0):
    """Write a wave of version 5."""
    data = np.asarray(values, "<f4").tobytes()
    header = bytearray(384)
    struct.pack_into("<hhi", header, 0, 5, 0, 320 + len(data))
    struct.pack_into("<ih", header, 76, len(values), 2)
    struct.pack_into("<i", header, 132, len(values))
    struct.pack_into("<d", header, 148, DT_MS / 1000)
    struct.pack_into("<d", header, 180, start_ms / 1000)
    struct.pack_into("4s4s", header, 212, unit.encode(), b"s")
    struct.pack_into("<H", header, 2, -int(np.frombuffer(header, "<u2").sum()) % 65536)
    path.write_bytes(header + data)
    return path


def write_igor(folder, voltages, currents):
    paths = []
    for number, (voltage, current) in enumerate(zip(voltages, currents, strict=True)):
        paths.append(igor_wave(folder / f"a_Ch0_{number}.ibw", current, "pA"))
        paths.append(igor_wave(folder / f"a_Ch1_{number}.ibw", voltage, "mV"))
    return paths, Overrides()


WRITERS = {
    "text": write_text,
    "xlsx": write_xlsx,
    "ATF": write_atf,
    "NWB": write_nwb,
    "ABF": write_abf,
    "Igor": write_igor,
}
