"""Small files in the formats of acquisition programs, laid out as their makers describe them."""

import struct
from dataclasses import dataclass

import h5py
import numpy as np


def record(size, *fields, order="<"):
    """Return `size` bytes with each (offset, format, value) in its place."""
    content = bytearray(size)
    for offset, form, value in fields:
        struct.pack_into(order + form, content, offset, value)
    return bytes(content)


def digitised(values):
    """Return 16-bit samples, and the size of one step of them."""
    step = np.abs(values).max() / 32000 or 1.0
    return np.round(values / step).astype("<i2"), step


def write_winwcp(path, channels, dt_ms, rejected=(), version=9):
    """`channels` maps (name, unit) to sweeps. Each record has its own input range."""
    sweeps = list(zip(*channels.values(), strict=True))
    sectors = -(-2 * len(channels) * len(sweeps[0][0]) // 512)
    header = {"VER": version, "RTIME": "5/14/2025 1:23:04 PM", "NBH": 1024, "ADCMAX": 32767, "NBA": 2}
    header |= {"NC": len(channels), "NR": len(sweeps), "NBD": sectors, "NP": len(sweeps[0][0])}
    header |= {"DT": str(dt_ms / 1000).replace(".", ","), "ID": "célula 1"}
    for number, (name, unit) in enumerate(channels):
        fields = {"YN": name, "YU": unit, "YG": 0.01, "YZ": 0, "YO": number, "YR": -1}
        header |= {f"{key}{number}": value for key, value in fields.items()}

    content = (
        "".join(f"{key}={value}\r\n" for key, value in header.items()).encode("cp1252").ljust(1024, b"\0")
    )
    for number, traces in enumerate(sweeps):
        samples, steps = zip(*map(digitised, traces), strict=True)
        ranges = [(24 + 4 * channel, "f", step * 32767 * 0.01) for channel, step in enumerate(steps)]
        status = b"REJECTED" if number in rejected else b"ACCEPTED"
        content += record(1024, (0, "8s", status), (8, "4s", b"TEST"), (20, "f", dt_ms / 1000), *ranges)
        content += np.column_stack(samples).tobytes().ljust(512 * sectors, b"\0")
    path.write_bytes(content)
    return path


def write_axograph(path, columns, dt_ms):
    """`columns` are pairs of a title and values."""

    def column(length, kind, title):
        name = title.encode("utf-16-be")
        return struct.pack(">lll", length, kind, len(name)) + name

    content = b"axgx" + struct.pack(">ll", 6, len(columns) + 1)
    content += column(len(columns[0][1]), 9, "Time (s)") + struct.pack(">dd", dt_ms / 1000, dt_ms / 1000)
    for title, values in columns:
        samples, step = digitised(values)
        content += (
            column(len(values), 10, title) + struct.pack(">dd", step, 0) + samples.astype(">i2").tobytes()
        )
    path.write_bytes(content)
    return path


def write_spike2(path, channels):
    """`channels` are (name, unit, interval in us, sweeps). Sampling pauses between sweeps, each one block."""
    content = record(512, (0, "h", 6), (20, "h", 1), (30, "h", len(channels)), (44, "d", 1e-6))
    data_at = 512 + 140 * len(channels)
    blocks = b""
    for name, unit, interval_us, sweeps in channels:
        samples, step = digitised(np.array(sweeps))
        content += record(
            140,
            *[(6, "i", data_at + len(blocks)), (14, "h", len(sweeps)), (102, "i", interval_us)],
            *[
                (108, "10p", name.encode()),
                (122, "B", 1),
                (124, "f", step * 6553.6),
                (132, "6p", unit.encode()),
            ],
        )
        for number, sweep in enumerate(samples):
            following = data_at + len(blocks) + 20 + sweep.nbytes
            start_us = number * 10_000_000
            end_us = start_us + (len(sweep) - 1) * interval_us
            blocks += struct.pack("<iiiihh", -1, following, start_us, end_us, 0, len(sweep)) + sweep.tobytes()
    path.write_bytes(content + blocks)
    return path


def igor_wave(name, values, unit="", interval=1.0, interval_unit=""):
    """Return a record with a wave of version 5: of numbers, or of text if `values` is a list of bytes."""
    is_text = isinstance(values, list)
    data = b"".join(values) if is_text else values.astype("<f4").tobytes(order="F")
    ends = np.cumsum([len(text) for text in values], dtype="<i4").tobytes() if is_text else b""
    shape = [(68 + 4 * axis, "i", length) for axis, length in enumerate(np.shape(values))]
    header = record(64, (0, "h", 5), (4, "i", 320 + len(data)), (52, "i", len(ends))) + record(
        320,
        *[(12, "i", np.size(values)), (16, "h", 0 if is_text else 2), (28, "32s", name.encode()), *shape],
        *[(84, "d", interval), (148, "4s", unit.encode()), (152, "4s", interval_unit.encode())],
    )
    checksum = -int(np.frombuffer(header, "<u2").sum()) % 65536
    wave = header[:2] + struct.pack("<H", checksum) + header[4:] + data + ends
    return struct.pack("<Hhl", 3, 0, len(wave)) + wave


def igor_folder(name, *records):
    start = struct.pack("<Hhl32s", 9, 0, 32, name.encode())
    return start + b"".join(records) + struct.pack("<Hhl", 10, 0, 0)


def write_matlab_73(path, variables):
    """MATLAB stores its axes in reverse, behind a header of text."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            file[name] = np.atleast_2d(value).T
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


@dataclass
class HekaSeries:
    """A run of steps that rise evenly, into the last of one or two cells. Levels are in nA."""

    cells_mv: list
    first: float
    increment: float
    holding: float = 0.0
    relative: bool = True
    clamped: bool = False
    output_unit: bytes = b"A"
    step_class: int = 0
    kept: tuple = (0, 1, 2, 3)
    currents_pa: list | None = None


def write_heka(path, every_series, dt_ms, order="<", block_samples=0):
    """The step is from 100 to 400 ms of 500, after a segment that is not stored."""
    data = bytearray(256)

    def node(size, fields, children=()):
        return (
            record(size, *fields, order=order) + struct.pack(f"{order}i", len(children)) + b"".join(children)
        )

    def tree(sizes, root):
        return (
            (b"eerT" if order == "<" else b"Tree")
            + struct.pack(f"{order}{len(sizes) + 1}i", len(sizes), *sizes)
            + root
        )

    def trace(label, unit, adc, values, clamped):
        samples, step = digitised(values)
        fields = [(4, "32s", label.encode()), (40, "i", len(data)), (44, "i", len(samples))]
        fields += [(64, "H", order == "<"), (68, "B", 3 if clamped else 4), (72, "d", step), (96, "8s", unit)]
        fields += [(104, "d", dt_ms / 1000), (222, "h", adc)]
        fields += [(292, "i", 2 * block_samples), (296, "i", 4 * block_samples)]
        for start in range(0, len(samples), block_samples or len(samples)):
            block = samples[start : start + (block_samples or len(samples))]
            data.extend(block.astype(f"{order}i2").tobytes() + b"\x7f" * 2 * block_samples)
        return node(512, fields)

    def sweep(series, stimulus, number):
        traces = [
            trace(f"Vmon-{cell + 1}", b"V", 5 - 2 * cell, sweeps[number] / 1000, series.clamped)
            for cell, sweeps in enumerate(series.cells_mv)
        ]
        if series.currents_pa:
            traces.append(trace("Imon-1", b"A", 6, series.currents_pa[number] * 1e-12, series.clamped))
        return node(288, [(40, "i", stimulus), (44, "i", number + 1)], traces)

    def segment(duration_s, level=None, increment=0.0, kind=0, stored=1):
        fields = [
            (4, "b", kind),
            (5, "b", stored),
            (8, "d", level or 0),
            (16, "i", level is None),
            (20, "d", 1),
        ]
        return node(80, [*fields, (28, "d", increment), (36, "d", duration_s), (48, "d", 1)])

    def stimulus(series):
        step = segment(0.3, series.first, series.increment, series.step_class)
        segments = [segment(0.05, stored=0), segment(0.1), step, segment(0.1)]
        fields = [
            (28, "h", 4 - len(series.cells_mv)),
            (30, "B", 1),
            (40, "8s", series.output_unit),
            (48, "d", series.holding),
        ]
        return node(
            248, [(144, "i", 4)], [node(400, [*fields, (76, "H", 1 + 2 * series.relative)], segments)]
        )

    runs = [
        node(
            1408, [(4, "32s", b"steps"), (128, "i", 1)], [sweep(series, count, kept) for kept in series.kept]
        )
        for count, series in enumerate(every_series, 1)
    ]
    amplifiers = [
        node(560, [(324, "h", 6 - 2 * n), (326, "h", 5 - 2 * n), (332, "h", 3 - n)]) for n in (0, 1)
    ]
    trees = {
        b".pul": tree(
            [640, 144, 1408, 288, 512], node(640, [(0, "i", 9)], [node(144, [(4, "32s", b"E-1")], runs)])
        ),
        b".pgf": tree([584, 248, 400, 80], node(584, [], list(map(stimulus, every_series)))),
        b".amp": tree([80, 16, 560], node(80, [], [node(16, [], amplifiers)])),
    }
    data[:64] = record(64, (0, "8s", b"DAT2"), (52, "?", order == "<"))
    for item, (extension, content) in enumerate(trees.items()):
        struct.pack_into(f"{order}ii8s", data, 64 + 16 * item, len(data), len(content), extension)
        data.extend(content)
    path.write_bytes(data)
    return path
