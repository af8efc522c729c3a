"""Axon Binary Format, versions 1 and 2."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.readers.recordings.abf_protocol import (
    EPISODIC,
    Output,
    has_full_header,
    is_version_1,
    read_outputs,
)
from ca3lab.readers.recordings.channels import (
    RawSweep,
    check_samples,
    choose_channel,
    in_mv,
    in_pa,
    parsing,
    partner_of,
)
from ca3lab.readers.recordings.overrides import Overrides

_US_PER_MS = 1000
#: The header's `nTelegraphMode`.
_VOLTAGE_CLAMP = 0
_CURRENT_CLAMP = 1
#: Where the header of ABF 1 has the sampling interval of each sweep's later part, if that has its own.
_V1_SECOND_INTERVAL = 126
#: An input that sits further from zero is connected to something else than a cell.
_MAX_POTENTIAL_MV = 1000


def read_abf(path: Path, overrides: Overrides) -> list[RawSweep]:
    """Return an ABF file's sweeps."""
    with np.printoptions():  # pyabf changes them on import
        import pyabf

    with parsing(path, "an ABF file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        abf = pyabf.ABF(path, loadData=False)
        _check_size(abf, path)
        return _sweeps(abf, path, overrides)


def _check_size(header: Any, path: Path) -> None:
    check_samples(header.dataPointCount, path)
    data_bytes = header.dataPointCount * header.dataPointByteSize
    if header.dataByteStart + data_bytes > path.stat().st_size:
        raise Ca3labError("is cut short: it holds less than its header says", "Copy it again.", path)


def _sweeps(abf: Any, path: Path, overrides: Overrides) -> list[RawSweep]:
    voltages = _voltage_channels(abf, overrides, path)
    channel = choose_channel(voltages, overrides.channel, path)
    monitor = partner_of(channel, list(voltages), _current_channels(abf, channel))
    output = _output_of(channel, list(voltages), read_outputs(abf, path))
    dt_ms = _dt_ms(abf, path)
    lengths = _sweep_lengths(abf)

    sweeps = []
    for number, stored in enumerate(_stored_sweeps(abf, lengths, path)):
        current_pa = None
        if monitor is not None:
            current_pa = _scaled(abf, stored, monitor) * in_pa(abf.adcUnits[monitor])

        sweep = RawSweep(
            number=number,
            voltage=_scaled(abf, stored, channel).astype(float),
            unit=abf.adcUnits[channel],
            dt_ms=dt_ms,
            current_pa=current_pa,
            command=output.command(number, max(lengths)) if output else None,
            command_unit=output.unit if output else "",
        )
        sweeps.append(sweep)
    return sweeps


def _voltage_channels(abf: Any, overrides: Overrides, path: Path) -> dict[int, str]:
    """Return the names of the inputs in volts, or of all if the user gives both a channel and its unit."""
    relabelled = overrides.channel and overrides.voltage_unit
    names = {}
    for channel, unit in enumerate(abf.adcUnits):
        if in_mv(unit) or relabelled:
            names[channel] = abf.adcNames[channel]

    if names and not overrides.voltage_unit and _only_clamps_voltage(abf, list(names), path):
        return {}
    return names


def _only_clamps_voltage(abf: Any, voltages: list[int], path: Path) -> bool:
    """Return whether the amplifier reports voltage clamp, and the inputs in volts hold no cell.

    The report is not enough: amplifiers that cannot telegraph their mode leave it at voltage clamp.
    """
    if _VOLTAGE_CLAMP not in (_mode(abf, channel) for channel in _current_channels(abf, None)):
        return False
    stored = next(_stored_sweeps(abf, _sweep_lengths(abf), path))
    for channel in voltages:
        level_mv = np.median(_scaled(abf, stored, channel)) * in_mv(abf.adcUnits[channel])
        if abs(level_mv) < _MAX_POTENTIAL_MV:
            return False
    return True


def _mode(abf: Any, channel: int) -> int | None:
    """Return the mode that the amplifier telegraphed for an input."""
    if not has_full_header(abf):
        return None
    header = abf._headerV1 if is_version_1(abf) else abf._adcSection
    index = header.nADCSamplingSeq[channel] if is_version_1(abf) else channel
    return int(header.nTelegraphMode[index]) if header.nTelegraphEnable[index] else None


def _current_channels(abf: Any, voltage_channel: int | None) -> list[int]:
    """Return the inputs in amperes, less those of another cell that is in voltage clamp."""
    is_free = voltage_channel is not None and _mode(abf, voltage_channel) == _CURRENT_CLAMP
    channels = []
    for channel, unit in enumerate(abf.adcUnits):
        is_other_cell = is_free and _mode(abf, channel) == _VOLTAGE_CLAMP
        if in_pa(unit) and channel != voltage_channel and not is_other_cell:
            channels.append(channel)
    return channels


def _output_of(channel: int, voltages: list[int], outputs: dict[int, Output]) -> Output | None:
    """Return a cell's command: among the outputs in amperes, else among all, as it may be mislabelled."""
    in_amperes = [number for number, output in outputs.items() if in_pa(output.unit)]
    number = partner_of(channel, voltages, in_amperes or list(outputs))
    return None if number is None else outputs[number]


def _sweep_lengths(abf: Any) -> list[int]:
    """Return the samples in each sweep. pyabf shares them out evenly, though the last may be aborted."""
    synch_array = getattr(abf, "_synchArraySection", None)
    listed = [length // abf.channelCount for length in getattr(synch_array, "lLength", [])]
    total = abf.dataPointCount // abf.channelCount
    if len(set(listed)) > 1 and sum(listed) <= total:
        return listed

    header = abf._headerV1 if is_version_1(abf) else abf._protocolSection
    planned = header.lNumSamplesPerEpisode // abf.channelCount
    if abf.nOperationMode == EPISODIC and planned > 0 and abs(total - planned * abf.sweepCount) < planned:
        whole, rest = divmod(total, planned)
        return [planned] * whole + [rest] * bool(rest)
    return [abf.sweepPointCount] * int(abf.sweepCount)


def _stored_sweeps(abf: Any, lengths: list[int], path: Path) -> Iterator[np.ndarray]:
    """Read a sweep at a time, with a column for each channel. pyabf would hold several copies of them all."""
    with path.open("rb") as file:
        file.seek(abf.dataByteStart)
        for length in lengths:
            yield np.fromfile(file, abf._dtype, length * abf.channelCount).reshape(length, abf.channelCount)


def _scaled(abf: Any, stored: np.ndarray, channel: int) -> np.ndarray:
    samples = stored[:, channel].astype(np.float32)
    if stored.dtype == np.int16:
        samples *= abf._dataGain[channel]
        samples += abf._dataOffset[channel]
    return samples


def _dt_ms(abf: Any, path: Path) -> float:
    """Return the sampling interval. pyabf rounds the rate down to whole hertz."""
    if not is_version_1(abf):
        return float(abf._protocolSection.fADCSequenceInterval / _US_PER_MS)

    interval_us = abf._headerV1.fADCSampleInterval
    (second_us,) = np.fromfile(path, "<f4", 1, offset=_V1_SECOND_INTERVAL)
    if abf.nOperationMode == EPISODIC and second_us not in (0, interval_us):
        raise Ca3labError("changes its sampling rate within each sweep", "Resample it at a fixed rate.", path)
    return float(interval_us * abf.channelCount / _US_PER_MS)
