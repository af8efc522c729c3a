"""Axon Binary Format, versions 1 and 2."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.readers.recordings.channels import RawSweep, check_samples, choose_channel, in_mv, in_pa, parsing
from ca3lab.readers.recordings.overrides import Overrides

#: The header's `nOperationMode` for sweeps with a stimulus, and its `nWaveformSource` for a table of epochs.
_EPISODIC = 5
_FROM_EPOCHS = 1
_US_PER_MS = 1000


def read_abf(path: Path, overrides: Overrides) -> list[RawSweep]:
    """Return an ABF file's sweeps."""
    with np.printoptions():  # pyabf changes them on import
        import pyabf

    with parsing(path, "an ABF file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        _check_size(pyabf.ABF(path, loadData=False), path)
        return _sweeps(pyabf.ABF(path), path, overrides)


def _check_size(header: Any, path: Path) -> None:
    check_samples(header.dataPointCount, path)
    data_bytes = header.dataPointCount * header.dataPointByteSize
    if header.dataByteStart + data_bytes > path.stat().st_size:
        raise Ca3labError("is cut short: it holds less than its header says", "Copy it again.", path)


def _sweeps(abf: Any, path: Path, overrides: Overrides) -> list[RawSweep]:
    voltages = _voltage_channels(abf, overrides)
    channel = choose_channel(voltages, overrides.channel, path)
    monitor = _partner(_current_channels(abf, channel), list(voltages), channel)
    epochs = _epochs_by_output(abf)
    output = _partner(list(epochs), list(voltages), channel)

    sweeps = []
    for number, samples in enumerate(_split(abf)):
        current_pa = None
        if monitor is not None:
            current_pa = samples[monitor] * in_pa(abf.adcUnits[monitor])

        command = None
        command_unit = ""
        if output is not None:
            command = epochs[output][number].getWaveform()
            command_unit = _output_unit(abf, output)

        sweep = RawSweep(
            number=number,
            voltage=samples[channel],
            unit=abf.adcUnits[channel],
            dt_ms=_dt_ms(abf),
            current_pa=current_pa,
            command=command,
            command_unit=command_unit,
        )
        sweeps.append(sweep)
    return sweeps


def _voltage_channels(abf: Any, overrides: Overrides) -> dict[int, str]:
    """Return the names of the inputs in volts, or of all if the user gives both a channel and its unit."""
    relabelled = overrides.channel and overrides.voltage_unit
    names = {}
    for channel, unit in enumerate(abf.adcUnits):
        if in_mv(unit) or relabelled:
            names[channel] = abf.adcNames[channel]
    return names


def _current_channels(abf: Any, voltage_channel: int) -> list[int]:
    in_amperes = [channel for channel, unit in enumerate(abf.adcUnits) if in_pa(unit)]
    return [channel for channel in in_amperes if channel != voltage_channel]


def _partner(candidates: list[int], voltages: list[int], channel: int) -> int | None:
    """With two cells in one file, the nth current and the nth command go with the nth voltage."""
    if len(candidates) == len(voltages):
        return candidates[voltages.index(channel)]
    return candidates[0] if len(candidates) == 1 else None


def _split(abf: Any) -> list[np.ndarray]:
    """Cut the samples into sweeps. pyabf's own way takes time that grows with the square of their number."""
    synch_array = getattr(abf, "_synchArraySection", None)
    listed_lengths = getattr(synch_array, "lLength", [])
    lengths = np.array(listed_lengths, int) // abf.channelCount
    if len(set(lengths)) < 2:
        lengths = np.full(abf.sweepCount, abf.sweepPointCount)

    *sweeps, _remainder = np.split(abf.data, np.cumsum(lengths), axis=1)
    return sweeps


def _epochs_by_output(abf: Any) -> dict[int, list[Any]]:
    """Return each sweep's epochs for every output that plays them. Stimulus files are never opened."""
    from pyabf.waveform import EpochTable

    if abf.nOperationMode != _EPISODIC:
        return {}
    header = abf._headerV1 if _is_version_1(abf) else abf._dacSection
    waveforms = zip(header.nWaveformEnable, header.nWaveformSource, strict=True)

    epochs = {}
    for output, (enabled, source) in enumerate(waveforms):
        if enabled and source == _FROM_EPOCHS:
            table = EpochTable(abf, output)
            if table.epochs:
                epochs[output] = table.epochWaveformsBySweep
    return epochs


def _output_unit(abf: Any, output: int) -> str:
    if _is_version_1(abf):
        return str(abf.dacUnits[output])
    index = abf._dacSection.lDACChannelUnitsIndex[output]
    return str(abf._stringsSection._indexedStrings[index])


def _dt_ms(abf: Any) -> float:
    """Return the sampling interval. pyabf rounds the rate down to whole hertz."""
    if _is_version_1(abf):
        interval_us = abf._headerV1.fADCSampleInterval * abf.channelCount
    else:
        interval_us = abf._protocolSection.fADCSequenceInterval
    return float(interval_us / _US_PER_MS)


def _is_version_1(abf: Any) -> bool:
    return bool(abf.abfVersion["major"] == 1)
