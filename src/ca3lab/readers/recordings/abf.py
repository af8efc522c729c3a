"""Axon Binary Format, versions 1 and 2."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.readers.recordings.channels import RawSweep, check_samples, choose_channel, in_mv, in_pa, parsing
from ca3lab.readers.recordings.overrides import Overrides

_EPISODIC, _FROM_EPOCHS = 5, 1


def read_abf(path: Path, overrides: Overrides) -> list[RawSweep]:
    """Return an ABF file's sweeps."""
    with np.printoptions():  # pyabf changes them on import
        import pyabf

    with parsing(path, "an ABF file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        header = pyabf.ABF(path, loadData=False)
        check_samples(header.dataPointCount, path)
        if header.dataByteStart + header.dataPointCount * header.dataPointByteSize > path.stat().st_size:
            raise Ca3labError("is cut short: it holds less than its header says", "Copy it again.", path)
        return _sweeps(pyabf.ABF(path), path, overrides)


def _sweeps(abf: Any, path: Path, overrides: Overrides) -> list[RawSweep]:
    relabelled = overrides.channel and overrides.voltage_unit
    voltages = {i: abf.adcNames[i] for i, unit in enumerate(abf.adcUnits) if in_mv(unit) or relabelled}
    channel = choose_channel(voltages, overrides.channel, path)
    # With two cells in one file, the nth current and the nth command go with the nth voltage.
    currents = [i for i, unit in enumerate(abf.adcUnits) if in_pa(unit) and i != channel]
    monitor = _partner(currents, list(voltages), channel)
    commands = _commands(abf)
    output = _partner(list(commands), list(voltages), channel)
    sweeps = []
    for number, samples in enumerate(_split(abf)):
        current = None if monitor is None else samples[monitor] * in_pa(abf.adcUnits[monitor])
        command, unit = (
            (None, "") if output is None else (commands[output][number].getWaveform(), _unit(abf, output))
        )
        sweeps.append(
            RawSweep(number, samples[channel], abf.adcUnits[channel], _dt_ms(abf), current, command, unit)
        )
    return sweeps


def _partner(candidates: list[int], voltages: list[int], channel: int) -> int | None:
    if len(candidates) == len(voltages):
        return candidates[voltages.index(channel)]
    return candidates[0] if len(candidates) == 1 else None


def _split(abf: Any) -> list[np.ndarray]:
    """Cut the samples into sweeps. pyabf's own way takes time that grows with the square of their number."""
    lengths = (
        np.array(getattr(getattr(abf, "_synchArraySection", None), "lLength", []), int) // abf.channelCount
    )
    if len(set(lengths)) < 2:
        lengths = np.full(abf.sweepCount, abf.sweepPointCount)
    return np.split(abf.data, np.cumsum(lengths), axis=1)[:-1]


def _commands(abf: Any) -> dict[int, list[Any]]:
    """Return each sweep's epochs for every output that plays them. Stimulus files are never opened."""
    from pyabf.waveform import EpochTable

    if abf.nOperationMode != _EPISODIC:
        return {}
    outputs = abf._headerV1 if abf.abfVersion["major"] == 1 else abf._dacSection
    playing = zip(outputs.nWaveformEnable, outputs.nWaveformSource, strict=True)
    tables = {
        i: EpochTable(abf, i) for i, (on, source) in enumerate(playing) if on and source == _FROM_EPOCHS
    }
    return {i: table.epochWaveformsBySweep for i, table in tables.items() if table.epochs}


def _unit(abf: Any, output: int) -> str:
    if abf.abfVersion["major"] == 1:
        return str(abf.dacUnits[output])
    return str(abf._stringsSection._indexedStrings[abf._dacSection.lDACChannelUnitsIndex[output]])


def _dt_ms(abf: Any) -> float:
    """Return the sampling interval. pyabf rounds the rate down to whole hertz."""
    if abf.abfVersion["major"] == 1:
        return float(abf._headerV1.fADCSampleInterval * abf.channelCount / 1000)
    return float(abf._protocolSection.fADCSequenceInterval / 1000)
