"""Igor binary waves. A wave holds one channel, so a recording is several files."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ca3lab.errors import Ca3labError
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

_CHANNEL = re.compile(r"(?<![a-z])ch(\d+)", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class _Wave:
    path: Path
    columns: np.ndarray
    unit: str
    dt_ms: float | None

    @property
    def channel(self) -> int:
        found = _CHANNEL.search(self.path.name)
        return int(found[1]) if found else 0


def with_other_channels(paths: Sequence[Path]) -> list[Path]:
    """Add the waves whose names differ from these only in the number after `Ch`."""
    names = {(path.parent, _sweep_name(path)) for path in paths}
    near = (path for folder in {folder for folder, _ in names} for path in folder.iterdir())
    found = {*paths, *(path for path in near if (path.parent, _sweep_name(path)) in names)}
    return sorted(found, key=lambda path: natural_order(str(path)))


def read_igor(paths: Sequence[Path], overrides: Overrides) -> list[RawSweep]:
    """Return a sweep for each voltage wave, or for each column of one."""
    check_samples(sum(path.stat().st_size for path in paths) // 4, paths[0])
    waves = [_load(path) for path in paths]
    currents = [wave for wave in waves if in_pa(wave.unit)]
    voltages = [wave for wave in waves if in_mv(wave.unit)] or [wave for wave in waves if not wave.unit]
    channel = choose_channel(
        {wave.channel: f"Ch{wave.channel}" for wave in voltages}, overrides.channel, paths[0]
    )
    voltages = [wave for wave in voltages if wave.channel == channel]
    sweeps: list[RawSweep] = []
    for wave, current in zip(voltages, _partners(voltages, currents), strict=True):
        if current and current.columns.shape != wave.columns.shape:
            problem = f"has another size than its current, {current.path.name}"
            raise Ca3labError(problem, "Export both waves again.", wave.path)
        for column, voltage in enumerate(wave.columns):
            current_pa = current.columns[column] * in_pa(current.unit) if current else None
            sweeps.append(RawSweep(len(sweeps), voltage, wave.unit, wave.dt_ms, current_pa))
    return sweeps


def _partners(voltages: list[_Wave], currents: list[_Wave]) -> Sequence[_Wave | None]:
    """Pair waves by name where names have a channel number, and otherwise in order."""
    if not currents or len({wave.channel for wave in currents}) > 1:
        return [None] * len(voltages)
    if all(_CHANNEL.search(wave.path.name) for wave in (*voltages, *currents)):
        named = {_sweep_name(wave.path): wave for wave in currents}
        return [named.get(_sweep_name(wave.path)) for wave in voltages]
    if len(currents) != len(voltages):
        problem = f"comes with {len(voltages)} voltage waves but {len(currents)} current waves"
        raise Ca3labError(problem, "Give one current wave for each voltage wave, or none.", voltages[0].path)
    return currents


def _sweep_name(path: Path) -> str:
    return _CHANNEL.sub("Ch", path.name)


def _load(path: Path) -> _Wave:
    from igor2 import binarywave

    logging.getLogger("igor2").setLevel(logging.CRITICAL)  # it logs a damaged file's bytes
    with parsing(path, "an Igor binary wave"):
        wave = binarywave.load(str(path))["wave"]
        header, data = wave["wave_header"], np.asarray(wave["wData"], float)
        unit = _text(wave.get("data_units") or header["dataUnits"])
        modern = "sfA" in header
        interval = float(header["sfA"][0] if modern else header["hsA"])
        time_unit = _text(
            wave.get("dimension_units") or (header["dimUnits"][0] if modern else header["xUnits"])
        )
        # An interval of 1 without a unit is Igor's default: the wave was never scaled.
        dt_ms = None if interval == 1 and not time_unit else interval * (in_ms(time_unit) or 1000)
        return _Wave(path, data.reshape(len(data), -1).T, unit, dt_ms)


def _text(characters: bytes | np.ndarray) -> str:
    joined = characters if isinstance(characters, bytes) else characters.tobytes()
    return joined.partition(b"\0")[0].decode("latin-1")
