"""HEKA PatchMaster's bundles: groups of series, each a run of one stimulus."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.readers.recordings.channels import RawSweep, check_samples, choose_channel, in_mv, in_pa
from ca3lab.readers.recordings.overrides import Overrides
from ca3lab.readers.recordings.rigs.heka_commands import command, command_unit
from ca3lab.readers.recordings.rigs.signals import choose_series, import_myokit, quiet_parsing, resampled
from ca3lab.units import MS_PER_S

#: A trace's modes that are not voltage clamp: current clamp, and none, as for another maker's amplifier.
_UNCLAMPED_MODES = (4, 6)
# A trace's kind.
_LITTLE_ENDIAN = 1
_LEAK = 2
_SAMPLE_TYPES = ("i2", "i4", "f4", "f8")
_ANALOG_OUTPUT = 1

_LOG = logging.getLogger("ca3lab")


class _Cell(NamedTuple):
    """A cell in one sweep: its voltage trace, and any current trace and stimulus output of its own."""

    voltage: Any
    current: Any
    output: Any


def read_heka(path: Path, overrides: Overrides) -> list[RawSweep]:
    """Return the sweeps of one cell in one series. Series are named `s1`, `s2` ... through all groups."""
    import_myokit()
    from ca3lab.readers.recordings.rigs.heka_trees import read_bundle

    with quiet_parsing(path, "a PatchMaster file"), path.open("rb") as file:
        bundle = read_bundle(file, path)
        series, wanted = _choose_series(bundle, overrides.channel, path)
        check_samples(sum(trace.samples for sweep in series for trace in sweep), path)

        cells_by_sweep = [_cells(bundle, sweep) for sweep in series]
        labels = {number: cell.voltage.label for cells in cells_by_sweep for number, cell in cells.items()}
        channel = choose_channel(labels, wanted, path)
        label = labels[channel]

        chosen = {}
        for number, cells in enumerate(cells_by_sweep):
            if channel in cells and cells[channel].voltage.label == label:
                chosen[number] = cells[channel]
            else:
                _LOG.warning(f"{path}: left out sweep {number}, which has no `{label}` in current clamp.")
        return _raw_sweeps(file, chosen, path)


def _choose_series(bundle: Any, wanted: str, path: Path) -> tuple[Any, str]:
    """Return a series in current clamp, and what is left of `wanted` to name a channel in it."""
    every_series = [series for group in bundle.groups for series in group]
    usable = {}
    descriptions = {}
    for number, series in enumerate(every_series, 1):
        if any(_cells(bundle, sweep) for sweep in series):
            usable[f"s{number}"] = series
            descriptions[f"s{number}"] = f"{series.parent().label}, {series.label}, {len(series)} sweeps"
    if not usable:
        problem = "is in voltage clamp throughout, or records no voltage"
        raise Ca3labError(problem, "Only current-clamp recordings can be used.", path)

    name, channel = choose_series(descriptions, wanted, path)
    if len(usable) == 1 < len(every_series) and not wanted:
        _LOG.warning(f"{path}: read `{name}` ({descriptions[name]}), the only series in current clamp.")
    return usable[name], channel


def _cells(bundle: Any, sweep: Any) -> dict[int, _Cell]:
    """Return a sweep's cells in current clamp, by the number of their voltage trace."""
    has_stimulus = 0 < sweep.stimulus_number <= len(bundle.stimuli)
    stimulus = bundle.stimuli[sweep.stimulus_number - 1] if has_stimulus else []
    traces = {number: trace for number, trace in enumerate(sweep) if not trace.kind & _LEAK}
    voltages = {number: trace for number, trace in traces.items() if in_mv(trace.unit)}

    cells = {}
    for number, voltage in voltages.items():
        # A stimulus lists inputs and outputs side by side, but only the amplifier's wiring pairs them.
        amplifier = _amplifier(bundle, sweep.parent(), voltage)
        currents = [trace for trace in traces.values() if in_pa(trace.unit) and trace.samples]
        outputs = [output for output in stimulus if output.dac_mode == _ANALOG_OUTPUT]
        if amplifier is not None:
            currents = [trace for trace in currents if trace.adc == amplifier.current_adc]
            outputs = [output for output in outputs if output.dac == amplifier.stimulus_dac]
        elif len(voltages) == 1:
            outputs = list(filter(command_unit, outputs))
        else:
            currents = outputs = []

        # The trace of a cell that is sent a current may still be marked with the mode that it had before.
        if voltage.mode in _UNCLAMPED_MODES or any(map(command_unit, outputs)):
            cells[number] = _Cell(voltage, _only(currents), _only(outputs))
    return cells


def _only(candidates: list[Any]) -> Any:
    return candidates[0] if len(candidates) == 1 else None


def _amplifier(bundle: Any, series: Any, voltage: Any) -> Any:
    """Return the amplifier whose voltage monitor a trace records, or None if it is another maker's."""
    amplifiers = []
    if series.holds_amplifier:
        amplifiers = [series]
    elif 0 < series.amplifiers_number <= len(bundle.amplifiers):
        amplifiers = bundle.amplifiers[series.amplifiers_number - 1]
    return _only([state for state in amplifiers if state.voltage_adc == voltage.adc != state.current_adc])


def _raw_sweeps(file: BinaryIO, cell_of_sweep: dict[int, _Cell], path: Path) -> list[RawSweep]:
    sweeps = []
    doubts = set()
    for number, cell in cell_of_sweep.items():
        voltage = cell.voltage
        dt_ms = float(f"{voltage.interval_s * MS_PER_S:.9g}")
        sweep = RawSweep(number, _samples(file, voltage), voltage.unit, dt_ms, _current_pa(file, cell))
        if cell.output is None:
            doubts.add(f"no one output of it is known to go to `{voltage.label}`")
        else:
            try:
                sweep = replace(
                    sweep, command=command(cell.output, voltage), command_unit=command_unit(cell.output)
                )
            except NotImplementedError as error:
                doubts.add(str(error).rstrip("."))
        sweeps.append(sweep)

    for doubt in sorted(doubts):
        _LOG.warning(f"{path}: the protocol's stimulus is not used ({doubt}).")
    return sweeps


def _current_pa(file: BinaryIO, cell: _Cell) -> np.ndarray | None:
    if cell.current is None:
        return None
    samples = _samples(file, cell.current) * (in_pa(cell.current.unit) or 1)
    return resampled(samples, cell.voltage.samples, cell.voltage.interval_s / cell.current.interval_s)


def _samples(file: BinaryIO, trace: Any) -> np.ndarray:
    """Return a trace in its unit. A long one lies in blocks, between those of the other channels."""
    order = "<" if trace.kind & _LITTLE_ENDIAN else ">"
    sample_type = np.dtype(order + _SAMPLE_TYPES[trace.data_format])
    total_bytes = trace.samples * sample_type.itemsize
    is_interleaved = trace.block_bytes > 0 and trace.block_stride > 0
    block_bytes = trace.block_bytes if is_interleaved else max(total_bytes, 1)

    blocks = []
    for number, done_bytes in enumerate(range(0, total_bytes, block_bytes)):
        file.seek(trace.data_at + number * trace.block_stride)
        blocks.append(file.read(min(block_bytes, total_bytes - done_bytes)))
    return np.frombuffer(b"".join(blocks), sample_type, trace.samples) * np.float64(trace.scale)
