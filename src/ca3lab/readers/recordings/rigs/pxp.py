"""Igor's packed experiments, through igor2. Only waves are used: procedures and history are never run."""

import itertools
import logging
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.readers.recordings.channels import RawSweep, natural_order
from ca3lab.readers.recordings.overrides import Overrides
from ca3lab.readers.recordings.rigs.arrays import (
    MIN_SAMPLES,
    interval_ms,
    is_current,
    patchmaster_parts,
    read_arrays,
    unit_in_name,
)
from ca3lab.readers.recordings.rigs.signals import Signal, quiet_parsing

_NUMBERED = re.compile(r"(?P<channel>.*\D)(?P<sweep>\d+)")
#: The number of such a wave counts channels, not sweeps.
_NUMBERED_CHANNEL = re.compile(r"(?<![a-z])(ch|chan|channel|cell)_?\d+$", re.IGNORECASE)
#: SutterPatch keeps each signal of each run of a routine in one wave.
_SUTTER_NAME = re.compile(r"(?P<series>R\d+)_(?P<channel>S\d+)_.*")
#: NeuroMatic names waves by channel and sweep, and keeps each channel's unit in a text wave `yLabel`.
_NEUROMATIC_NAME = re.compile(r"Record(?P<letter>[A-Z])\d+")
_BRACKETED = re.compile(r"\((\w+)\)")

#: A channel's waves, by the number in their names.
_Waves = dict[int, Signal]


def read_pxp(path: Path, overrides: Overrides) -> list[RawSweep]:
    """Return a sweep for each wave of a numbered family, or for each column of one wave."""
    from igor2 import packed

    logging.getLogger("igor2").setLevel(logging.CRITICAL)  # it logs a damaged file's bytes
    with quiet_parsing(path, "an Igor experiment"):
        _, folders = packed.load(str(path))
        channels: dict[str, dict[str, _Waves]] = defaultdict(lambda: defaultdict(dict))
        for folder, wave in _waves(folders["root"], "root"):
            series, channel, sweep = _place(folder, wave)
            channels[series][channel][sweep] = wave

    signals = {series: _signals(waves, path) for series, waves in channels.items()}
    return read_arrays(signals, overrides, path)


def _waves(contents: dict[Any, Any], folder: str) -> Iterator[tuple[str, Signal]]:
    """Yield the waves that are long enough to be traces, from a folder and those in it."""
    for key, item in contents.items():
        name = _text(key)
        if isinstance(item, dict):
            yield from _waves(item, f"{folder}:{name}".removeprefix("root:"))
        elif hasattr(item, "wave") and _is_trace(item.wave["wave"]["wData"]):
            wave = item.wave["wave"]
            unit = _text(wave.get("data_units") or wave["wave_header"]["dataUnits"])
            unit = unit or unit_in_name(name) or _neuromatic_unit(name, contents)
            columns = wave["wData"].reshape(len(wave["wData"]), -1).T
            yield folder, Signal(name, unit, _dt_ms(wave), list(columns))


def _is_trace(data: np.ndarray) -> bool:
    return data.dtype.kind in "fiu" and data.ndim in (1, 2) and len(data) >= MIN_SAMPLES


def _place(folder: str, wave: Signal) -> tuple[str, str, int]:
    """Return the series, channel and sweep that a wave's name stands for."""
    prefix = "" if folder == "root" else f"{folder}:"
    if parts := patchmaster_parts(wave.name):
        series, channel, sweep = parts
        return prefix + series, channel, sweep
    if match := _SUTTER_NAME.fullmatch(wave.name):
        return prefix + match["series"], match["channel"], 0

    match = _NUMBERED.fullmatch(wave.name)
    if match and len(wave.sweeps) == 1 and not _NUMBERED_CHANNEL.search(wave.name):
        return folder, match["channel"], int(match["sweep"])
    return folder, wave.name, 0


def _signals(channels: dict[str, _Waves], path: Path) -> list[Signal]:
    """Join each channel's waves. Those that differ in unit or rate stay apart, under their own names."""
    _refuse_unpaired(channels, path)
    signals = []
    for name in sorted(channels, key=natural_order):
        waves = [wave for _, wave in sorted(channels[name].items())]
        if len({(wave.unit, wave.dt_ms) for wave in waves}) > 1:
            signals += waves
        else:
            sweeps = [sweep for wave in waves for sweep in wave.sweeps]
            signals.append(Signal(name, waves[0].unit, waves[0].dt_ms, sweeps))
    return signals


def _refuse_unpaired(channels: dict[str, _Waves], path: Path) -> None:
    """Sweeps are paired in order, which is wrong if a voltage and its current have each lost another wave."""
    currents = [name for name, waves in channels.items() if all(map(is_current, waves.values()))]
    for current, (name, waves) in itertools.product(currents, channels.items()):
        numbers = channels[current].keys()
        if name not in currents and len(waves) == len(numbers) > 1 and waves.keys() != numbers:
            problem = f"the waves `{name}` and `{current}` do not have the same numbers"
            raise Ca3labError(problem, "Number the waves of each sweep alike.", path)


def _neuromatic_unit(name: str, contents: dict[Any, Any]) -> str:
    match = _NEUROMATIC_NAME.fullmatch(name)
    if match is None or not hasattr(contents.get(b"yLabel"), "wave"):
        return ""
    labels = contents[b"yLabel"].wave["wave"]["wData"]
    channel = ord(match["letter"]) - ord("A")
    label = _text(labels[channel]) if channel < len(labels) else ""
    unit = _BRACKETED.search(label)
    return unit[1] if unit else ""


def _dt_ms(wave: dict[str, Any]) -> float | None:
    header = wave["wave_header"]
    if "sfA" in header:  # version 5, which has a scale for each dimension
        interval = header["sfA"][0]
        short_unit = header["dimUnits"][0]
    else:
        interval = header["hsA"]
        short_unit = header["xUnits"]
    return interval_ms(float(interval), _text(wave.get("dimension_units") or short_unit))


def _text(characters: str | bytes | np.ndarray) -> str:
    if isinstance(characters, str):
        return characters
    padded = characters if isinstance(characters, bytes) else characters.tobytes()
    return padded.partition(b"\0")[0].decode("latin-1")
