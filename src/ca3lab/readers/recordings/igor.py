"""Igor binary waves. A wave holds one channel, so a recording is several files."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.readers.recordings.alignment import on_samples
from ca3lab.readers.recordings.channels import (
    RawSweep,
    check_samples,
    choose_channel,
    in_ms,
    in_mv,
    in_pa,
    natural_order,
    parsing,
)
from ca3lab.readers.recordings.overrides import Overrides
from ca3lab.units import MS_PER_S

_CHANNEL = re.compile(r"(?<![a-z])ch(\d+)", re.IGNORECASE)
_BYTES_PER_SAMPLE = 4


@dataclass(frozen=True, eq=False)
class Wave:
    """A wave of numbers, with a row in `columns` for each of its columns."""

    path: Path
    columns: np.ndarray
    unit: str
    dt_ms: float | None
    start_ms: float

    @property
    def channel(self) -> int:
        match = _CHANNEL.search(self.path.name)
        return int(match[1]) if match else 0


def with_other_channels(paths: Sequence[Path]) -> list[Path]:
    """Add the waves whose names differ from these only in the number after `Ch`."""
    sweeps = {(path.parent, _sweep_name(path)) for path in paths}
    waves = set(paths)
    for folder in {path.parent for path in paths}:
        for neighbour in folder.iterdir():
            if (folder, _sweep_name(neighbour)) in sweeps:
                waves.add(neighbour)
    return sorted(waves, key=lambda path: natural_order(str(path)))


def read_igor(paths: Sequence[Path], overrides: Overrides) -> list[RawSweep]:
    """Return a sweep for each voltage wave, or for each column of one."""
    waves = load_waves(paths)
    voltages = _voltage_waves(waves, overrides.channel)
    currents = [wave for wave in waves if in_pa(wave.unit)]

    sweeps: list[RawSweep] = []
    for wave, current in zip(voltages, _partners(voltages, currents), strict=True):
        if current and len(current.columns) != len(wave.columns):
            problem = f"has another number of columns than its current, {current.path.name}"
            raise Ca3labError(problem, "Export both waves again.", wave.path)
        for column, voltage in enumerate(wave.columns):
            current_pa = current_on_samples(current, column, wave) if current else None
            sweeps.append(RawSweep(len(sweeps), voltage, wave.unit, wave.dt_ms, current_pa))
    return sweeps


def current_on_samples(current: Wave, column: int, voltage: Wave) -> np.ndarray:
    """Return a current at the voltage's samples: each wave has a start, a rate and a length of its own."""
    current_pa: np.ndarray = current.columns[column] * in_pa(current.unit)
    samples = voltage.columns.shape[1]
    if current.dt_ms and voltage.dt_ms:
        delay_ms = current.start_ms - voltage.start_ms
        return on_samples(current_pa, current.dt_ms, delay_ms, samples, voltage.dt_ms)
    if len(current_pa) != samples:
        problem = f"has another size than its current, {current.path.name}"
        raise Ca3labError(problem, "Export both waves again, with their time scale.", voltage.path)
    return current_pa


def _voltage_waves(waves: list[Wave], wanted: str) -> list[Wave]:
    """Return one channel's waves, among those in volts or else among those without a unit."""
    voltages = [wave for wave in waves if in_mv(wave.unit)]
    if not voltages:
        voltages = [wave for wave in waves if not wave.unit]

    names = {wave.channel: f"Ch{wave.channel}" for wave in voltages}
    channel = choose_channel(names, wanted, waves[0].path)
    return [wave for wave in voltages if wave.channel == channel]


def _partners(voltages: list[Wave], currents: list[Wave]) -> Sequence[Wave | None]:
    """Pair waves by name where names have a channel number, and otherwise in order."""
    current_channels = {wave.channel for wave in currents}
    if len(current_channels) != 1:
        return [None] * len(voltages)

    if all(_CHANNEL.search(wave.path.name) for wave in voltages + currents):
        current_of_sweep = {_sweep_name(wave.path): wave for wave in currents}
        return [current_of_sweep.get(_sweep_name(wave.path)) for wave in voltages]

    if len(currents) != len(voltages):
        problem = f"comes with {len(voltages)} voltage waves but {len(currents)} current waves"
        raise Ca3labError(problem, "Give one current wave for each voltage wave, or none.", voltages[0].path)
    return currents


def _sweep_name(path: Path) -> str:
    """Return what the names of one sweep's waves have in common."""
    return _CHANNEL.sub("Ch", path.name)


def load_waves(paths: Sequence[Path]) -> list[Wave]:
    """Read one recording's waves, unless they are too large together."""
    total_bytes = sum(path.stat().st_size for path in paths)
    check_samples(total_bytes // _BYTES_PER_SAMPLE, paths[0])
    return [_load(path) for path in paths]


def parse_wave(path: Path) -> dict[str, Any]:
    """Return a wave's fields as igor2 names them. On a damaged file it raises almost anything."""
    from igor2 import binarywave

    logging.getLogger("igor2").setLevel(logging.CRITICAL)  # it logs a damaged file's bytes
    return binarywave.load(str(path))["wave"]


def _load(path: Path) -> Wave:
    with parsing(path, "an Igor binary wave"):
        wave = parse_wave(path)
        header = wave["wave_header"]
        data = np.asarray(wave["wData"], float)
        unit = _text(wave.get("data_units") or header["dataUnits"])
        dt_ms, start_ms = _time_scale(wave)
        columns = data.reshape(len(data), -1).T
        return Wave(path, columns, unit, dt_ms, start_ms)


def _time_scale(wave: dict[str, Any]) -> tuple[float | None, float]:
    """Return the sampling interval and the first sample's time, in ms."""
    header = wave["wave_header"]
    if "sfA" in header:  # version 5, which has a scale for each dimension
        interval = float(header["sfA"][0])
        start = float(header["sfB"][0])
        short_unit = header["dimUnits"][0]
    else:
        interval = float(header["hsA"])
        start = float(header["hsB"])
        short_unit = header["xUnits"]
    unit = _text(wave.get("dimension_units") or short_unit)

    if interval == 1 and not unit:  # Igor's default: the wave was never scaled
        return None, 0.0
    unit_ms = in_ms(unit) or MS_PER_S
    return interval * unit_ms, start * unit_ms


def _text(characters: bytes | np.ndarray) -> str:
    padded = characters if isinstance(characters, bytes) else characters.tobytes()
    return padded.partition(b"\0")[0].decode("latin-1")
