"""AxoGraph's files, through Neo. A file is a table, with a column for each channel of each episode."""

import logging
from pathlib import Path
from typing import Any

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.readers.recordings.channels import RawSweep, check_samples
from ca3lab.readers.recordings.overrides import Overrides
from ca3lab.readers.recordings.rigs.signals import Signal, quiet_parsing, read_signals, without_rejected
from ca3lab.units import MS_PER_S

_BYTES_PER_SAMPLE = 2


def read_axograph(path: Path, overrides: Overrides) -> list[RawSweep]:
    """Return a sweep for each episode that is not masked."""
    from neo.rawio.axographrawio import AxographRawIO

    check_samples(path.stat().st_size // _BYTES_PER_SAMPLE, path)
    with quiet_parsing(path, "an AxoGraph file"):
        # Neo finds the episodes only if every column has a title and the same gain.
        file = AxographRawIO(str(path), force_single_segment=True)
        file.logger.setLevel(logging.CRITICAL)  # it reports the display settings that it cannot parse
        file.parse_header()
        signals = [_signal(file, columns) for columns in _columns_by_channel(file, path)]

    sweeps = read_signals(signals, overrides, path)
    is_episodic = file.info.get("n_episodes") == len(sweeps)
    masked = [episode - 1 for episode in file.info.get("masked_episodes", []) if is_episodic]
    return without_rejected(sweeps, masked, overrides, path)


def _columns_by_channel(file: Any, path: Path) -> list[list[int]]:
    """Columns of one title are one channel. Older files title only the first episode's columns."""
    titles = [(column["name"], column["units"]) for column in file.header["signal_channels"]]
    has_unit = [bool(unit) for _, unit in titles]
    period = has_unit.index(False) if False in has_unit else len(titles)
    if period and not any(has_unit[period:]):
        if len(titles) % period:
            problem = f"has {len(titles)} columns, which are no whole episodes of {period} channels"
            raise Ca3labError(problem, "Give every column a title such as `Voltage (V)` in AxoGraph.", path)
        titles = titles[:period] * (len(titles) // period)

    columns: dict[tuple[str, str], list[int]] = {}
    for column, title in enumerate(titles):
        columns.setdefault(title, []).append(column)
    return list(columns.values())


def _signal(file: Any, columns: list[int]) -> Signal:
    first = file.header["signal_channels"][columns[0]]
    dt_ms = float(f"{MS_PER_S / first['sampling_rate']:.6g}")  # older files keep it in single precision
    sweeps = [_samples(file, column) for column in columns]
    return Signal(str(first["name"]), str(first["units"]), dt_ms, sweeps)


def _samples(file: Any, column: int) -> np.ndarray:
    stored = file.get_analogsignal_chunk(stream_index=0, channel_indexes=[column])
    scaled = file.rescale_signal_raw_to_float(stored, "float64", stream_index=0, channel_indexes=[column])
    return scaled.ravel()
