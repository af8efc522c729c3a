"""A folder saved from DataPro, an acquisition program for Igor: `ad0_N.ibw` and `DP_Sweeper/history.ibw`.

`GOOD_SWEEPS` and `IGNORE_SWEEPS` are the convention of Daniele Linaro's analysis code, neuronopt.
"""

import logging
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.readers.decoding import decode, read_bytes
from ca3lab.readers.recordings.channels import RawSweep, choose_channel, in_mv, in_pa
from ca3lab.readers.recordings.datapro_history import Output, SquarePulse, read_history
from ca3lab.readers.recordings.igor import Wave, current_on_samples, load_waves
from ca3lab.readers.recordings.left_out import listed
from ca3lab.readers.recordings.overrides import Overrides, sweep_numbers
from ca3lab.units import MS_PER_S

_HISTORY = "DP_Sweeper/history.ibw"
_GOOD = "GOOD_SWEEPS"
_IGNORED = "IGNORE_SWEEPS"
_MAX_LIST_BYTES = 1_000_000
_NAME = re.compile(r"ad(\d+)_(\d+)\.ibw", re.IGNORECASE)
_UNLISTED = Output(obstacle="the history does not list the sweep")

#: A channel's waves, by the sweep's index in their names.
_Channel = dict[int, Wave]


def is_datapro(paths: Sequence[Path]) -> bool:
    """Return whether some of these are DataPro's waves, all in one folder with their history."""
    folders = {path.parent for path in paths}
    has_waves = any(_NAME.fullmatch(path.name) for path in paths)
    return has_waves and len(folders) == 1 and (paths[0].parent / _HISTORY).is_file()


def side_files(paths: Sequence[Path]) -> list[Path]:
    """Return the other files that are read with these, if they are DataPro's waves."""
    if not is_datapro(paths):
        return []
    files = [paths[0].parent / name for name in (_HISTORY, _GOOD, _IGNORED)]
    return [file for file in files if file.is_file()]


def read_datapro(paths: Sequence[Path], overrides: Overrides) -> list[RawSweep]:
    """Return the sweeps that had a square step or no stimulus, and any that the user names.

    As for other Igor waves, sweeps are numbered from 0 in the order of the voltage waves.
    """
    folder = paths[0].parent
    history = read_history(folder / _HISTORY)
    channels = _channels(paths)
    name, voltages = _voltage_channel(channels, overrides.channel, folder)
    unwanted = _unwanted(folder, set(voltages))

    sweeps = []
    left_out = defaultdict(list)
    for number, (index, wave) in enumerate(sorted(voltages.items())):
        output = history.get(index, _UNLISTED)
        reason = unwanted.get(index) or output.obstacle
        if overrides.sweeps or not reason:
            command_pa = _command_pa(output.pulse, wave, overrides) if output.pulse else None
            sweeps.append(_sweep(number, wave, _monitor(channels, index), output, command_pa))
        else:
            left_out[reason].append(index)

    for reason, indices in left_out.items():
        message = f"{folder}: left out {name}_N.ibw for N = {listed(indices)}, where {reason}."
        logging.getLogger("ca3lab").warning(message)
    if not sweeps:
        cure = "Use a recording of square current steps, or check the folder's lists of sweeps."
        raise Ca3labError(f"has no sweep to use: {'; '.join(left_out)}", cure, folder)
    return sweeps


def _channels(paths: Sequence[Path]) -> dict[int, _Channel]:
    """Other waves in the folder, such as averages, are no sweeps."""
    names = {path: match for path in paths if (match := _NAME.fullmatch(path.name))}
    channels: dict[int, _Channel] = defaultdict(dict)
    for wave in load_waves(list(names)):
        if len(wave.columns) != 1:
            raise Ca3labError("has several columns", "Save DataPro's waves as they are.", wave.path)
        channel, index = map(int, names[wave.path].groups())
        channels[channel][index] = wave
    return channels


def _voltage_channel(channels: dict[int, _Channel], wanted: str, folder: Path) -> tuple[str, _Channel]:
    """Return a channel's name and its waves of voltage. In voltage clamp, the same channel has a current."""
    any_in_volts = any(in_mv(wave.unit) for waves in channels.values() for wave in waves.values())
    voltages: dict[int, _Channel] = defaultdict(dict)
    for channel, waves in channels.items():
        for index, wave in waves.items():
            if in_mv(wave.unit) or not (wave.unit or any_in_volts):
                voltages[channel][index] = wave

    names = {channel: f"ad{channel}" for channel in sorted(voltages)}
    chosen = choose_channel(names, wanted, folder)
    return names[chosen], voltages[chosen]


def _monitor(channels: dict[int, _Channel], index: int) -> Wave | None:
    currents = [waves[index] for waves in channels.values() if index in waves and in_pa(waves[index].unit)]
    return currents[0] if len(currents) == 1 else None


def _command_pa(pulse: SquarePulse, wave: Wave, overrides: Overrides) -> np.ndarray | None:
    dt_ms = MS_PER_S / overrides.rate_hz if overrides.rate_hz else wave.dt_ms
    if not dt_ms or not dt_ms > 0:
        return None
    samples = wave.columns.shape[1]
    start_ms = overrides.step_start_ms
    if start_ms is None:
        start_ms = pulse.start_ms(samples * dt_ms)

    command_pa = np.zeros(samples)
    start = max(0, round(start_ms / dt_ms))
    length = max(0, round(pulse.duration_ms / dt_ms))
    command_pa[start : start + length] = pulse.amplitude_pa
    return command_pa


def _sweep(
    number: int, wave: Wave, monitor: Wave | None, output: Output, command_pa: np.ndarray | None
) -> RawSweep:
    return RawSweep(
        number,
        wave.columns[0],
        wave.unit,
        wave.dt_ms,
        current_pa=current_on_samples(monitor, 0, wave) if monitor else None,
        command=command_pa,
        command_unit="pA",
        protocol=f"{output.pulse.duration_ms:g} ms" if output.pulse else "",
    )


def _unwanted(folder: Path, indices: set[int]) -> dict[int, str]:
    """Return the sweeps that the folder's lists rule out, each with the reason."""
    good = _listed_in(folder / _GOOD)
    ignored = _listed_in(folder / _IGNORED) or frozenset()
    if good and (both := good & ignored):
        problem = f"lists sweep {listed(both)}, and so does {_IGNORED}"
        raise Ca3labError(problem, "Remove it from one of them.", folder / _GOOD)

    not_good = set() if good is None else indices - good
    reasons = dict.fromkeys(not_good, f"{_GOOD} does not list the sweep")
    return reasons | dict.fromkeys(ignored, f"{_IGNORED} lists the sweep")


def _listed_in(path: Path) -> frozenset[int] | None:
    if not path.is_file():
        return None
    indices: set[int] = set()
    for number, line in enumerate(decode(read_bytes(path, _MAX_LIST_BYTES), path).splitlines(), start=1):
        try:
            indices |= sweep_numbers(line)
        except ValueError as error:
            cure = "Write a sweep's number, or a range such as `3-12`, on each line."
            raise Ca3labError(f"`{line[:40]}` names no sweeps", cure, path, f"line {number}") from error
    return frozenset(indices)
