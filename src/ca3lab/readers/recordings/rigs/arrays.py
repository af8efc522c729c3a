"""Recordings among named arrays, as MATLAB and Igor keep them. Names and sizes must often stand for units."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.readers.recordings.channels import (
    USUAL_DT_MS,
    RawSweep,
    check_samples,
    choose_channel,
    in_ms,
    in_mv,
    in_pa,
)
from ca3lab.readers.recordings.overrides import Overrides, ask_for
from ca3lab.readers.recordings.rigs.signals import Signal, choose_series, paired_sweeps, partner
from ca3lab.units import MS_PER_S

#: Shorter arrays hold settings or results, not traces.
MIN_SAMPLES = 200

#: How PatchMaster names the traces that it exports: by group, series, sweep and channel.
_PATCHMASTER_NAME = re.compile(r"[a-z]+_(?P<series>\d+_\d+)_(?P<sweep>\d+)_(?P<channel>\d+\D*.*)", re.I)
#: A lone `V` or `A` is too often part of the name itself.
_UNIT_IN_NAME = re.compile(r"[_ ]([mu]v|[pn]a|m?s|sec)(\(\d+\))?$", re.IGNORECASE)
_CURRENT_NAME = re.compile(r"(i|im|iinj|icmd|imon|curr|currents?|stim|stimulus|command|cmd)(\b|_|\d)", re.I)
_RESTING_MV = (-130, -25)
_RESTING_SAMPLES = 50
_MV_PER_V = 1000
#: Values that all lie below this are a current in amperes: no voltage is so small in any unit.
_MAX_AMPERES = 1e-6

#: A file's signals by the name of their series: a folder, or a struct.
Series = Mapping[str, Sequence[Signal]]


def patchmaster_parts(name: str) -> tuple[str, str, int] | None:
    """Return the series, channel and sweep of a name such as `Trace_1_2_3_1`."""
    match = _PATCHMASTER_NAME.fullmatch(name)
    if match is None:
        return None
    return f"s{match['series']}", f"trace{match['channel']}", int(match["sweep"])


def unit_in_name(name: str) -> str:
    """Return the unit at the end of a name such as `v_mV`, if there is one."""
    match = _UNIT_IN_NAME.search(name)
    return match[1] if match else ""


def interval_ms(interval: float, unit: str) -> float | None:
    """Return a sampling interval in ms. Without a unit it is in s or ms, whichever makes it a usual one."""
    shortest, longest = USUAL_DT_MS
    for unit_ms in [in_ms(unit)] if in_ms(unit) else [1, MS_PER_S]:
        dt_ms = float(f"{interval * (unit_ms or 1):.6g}")  # it may have been kept in single precision
        if in_ms(unit) or shortest <= dt_ms <= longest:
            return dt_ms
    return None


def read_arrays(series: Series, overrides: Overrides, path: Path) -> list[RawSweep]:
    """Return the sweeps of the voltage that the user names, or of the only array that can be one."""
    every_signal = [signal for signals in series.values() for signal in signals]
    check_samples(sum(len(sweep) for signal in every_signal for sweep in signal.sweeps), path)

    descriptions = {}
    for name, signals in series.items():
        if voltages := _voltages(signals, overrides):
            descriptions[name] = ", ".join(voltage.name for voltage in voltages)[:60]
    if not descriptions:
        raise _no_voltage(every_signal, path)

    name, wanted = choose_series(descriptions, overrides.channel, path)
    signals = series[name]
    voltages = _voltages(signals, overrides)
    names = {number: signal.name for number, signal in enumerate(signals) if signal in voltages}
    voltage = signals[choose_channel(names, wanted, path)]
    _require_alike(voltage, path)

    currents = [_with_amperes(signal) for signal in signals if is_current(signal)]
    return paired_sweeps(voltage, partner(voltage, voltages, currents), path)


def _voltages(signals: Sequence[Signal], overrides: Overrides) -> list[Signal]:
    """Return those in volts, and those without a unit that start at rest or whose unit the user gives."""
    voltages = []
    for signal in signals:
        is_open = not signal.unit and not is_current(signal)
        if in_mv(signal.unit) or (is_open and (overrides.voltage_unit or any(_rests(signal)))):
            voltages.append(signal)
    return voltages


def _rests(signal: Signal) -> list[bool]:
    """Return whether each sweep starts at a resting potential, in mV or in V."""
    lowest, highest = _RESTING_MV
    starts = [np.median(sweep[:_RESTING_SAMPLES]) for sweep in signal.sweeps]
    return [lowest < start < highest or lowest < start * _MV_PER_V < highest for start in starts]


def _require_alike(voltage: Signal, path: Path) -> None:
    """The columns of an array without a unit may be channels rather than sweeps."""
    rests = _rests(voltage)
    if voltage.unit or all(rests) or not any(rests):
        return
    problem = f"sweep {rests.index(False)} of `{voltage.name}` does not start at rest, and may be no voltage"
    cure = "Keep each channel in an array of its own, named like `v_mV` and `i_pA`."
    raise Ca3labError(problem, cure, path)


def is_current(signal: Signal) -> bool:
    """Return whether a signal is a current: by its unit, else by its name or its size."""
    if signal.unit:
        return bool(in_pa(signal.unit))
    return bool(_CURRENT_NAME.match(signal.name)) or _is_in_amperes(signal)


def _is_in_amperes(signal: Signal) -> bool:
    return bool(0 < max(np.abs(sweep).max() for sweep in signal.sweeps) < _MAX_AMPERES)


def _with_amperes(current: Signal) -> Signal:
    return replace(current, unit="A") if not current.unit and _is_in_amperes(current) else current


def _no_voltage(signals: list[Signal], path: Path) -> Ca3labError:
    if not signals:
        problem = f"has no vector or matrix of {MIN_SAMPLES} numbers or more"
        return Ca3labError(problem, "Save the traces as plain numeric arrays.", path)
    names = ", ".join(f"`{signal.name}`" for signal in signals)
    problem = f"has no array that is in volts or starts at a resting potential, among {names[:200]}"
    cure = f"Only current-clamp recordings can be used. {ask_for('channel', 'voltage_unit')}"
    return Ca3labError(problem, cure, path)
