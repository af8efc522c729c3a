"""Recordings in MATLAB's arrays, structs and cell arrays."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.readers.recordings.channels import MAX_JITTER, RawSweep, in_ms, natural_order
from ca3lab.readers.recordings.overrides import Overrides
from ca3lab.readers.recordings.rigs.arrays import (
    MIN_SAMPLES,
    interval_ms,
    patchmaster_parts,
    read_arrays,
    unit_in_name,
)
from ca3lab.readers.recordings.rigs.matfile import read_variables
from ca3lab.readers.recordings.rigs.signals import Signal
from ca3lab.units import MS_PER_S

#: The series of the variables that are in no struct.
_TOP = "workspace"
_TIME_NAME = re.compile(r"(t|times?|tvec|timebase)(\b|_)", re.IGNORECASE)
_INTERVAL_NAME = re.compile(r"(dt|sampl(e|ing)_?interval)(_m?s|_sec)?", re.IGNORECASE)
_RATE_NAME = re.compile(r"(fs|sr|rate|sampl(e|ing)_?(rate|freq|frequency))(_?(?P<kilo>k)?hz)?", re.I)
_SWEEP_NAME = re.compile(r"(?P<channel>sweep|trace|trial|episode)_?\d+", re.IGNORECASE)
_HZ_PER_KHZ = 1000


def read_matlab(path: Path, overrides: Overrides) -> list[RawSweep]:
    """Return a sweep for each column or row of a matrix, or for each vector in a cell or struct array."""
    variables = read_variables(path)
    if {"T1", "Y1"} <= variables.keys():
        problem = "is WinWCP's export, which names neither channels nor units"
        raise Ca3labError(problem, "Give the .wcp file itself.", path)

    series = dict(_series(_TOP, _with_sweeps_joined(variables), None, path))
    return read_arrays(series, overrides, path)


def _with_sweeps_joined(variables: dict[str, Any]) -> dict[str, Any]:
    """Gather variables that are a sweep each, such as `sweep1` or PatchMaster's `Trace_1_2_3_1`."""
    joined: dict[str, Any] = {}
    for name in sorted(variables, key=natural_order):
        value = variables[name]
        numbered = _SWEEP_NAME.fullmatch(name)
        parts = patchmaster_parts(name)
        sweeps = _split_times(value)[1] if _is_trace(value) else []
        if parts and len(sweeps) == 1:
            series, channel, _ = parts
            joined.setdefault(series, defaultdict(list))[channel].append(value)
        elif numbered and len(sweeps) == 1 and numbered["channel"] not in variables:
            joined.setdefault(numbered["channel"], []).append(value)
        else:
            joined[name] = value
    return joined


def _series(
    name: str, fields: dict[str, Any], outer_dt_ms: float | None, path: Path
) -> Iterator[tuple[str, list[Signal]]]:
    """Yield a struct's signals, and those of each struct in it, which inherit its sampling interval."""
    dt_ms = _dt_ms(fields, path) or outer_dt_ms
    prefix = "" if name == _TOP else f"{name}."

    signals = []
    for field, value in _members(fields):
        if _is_waveform_struct(value):
            signals.append(_from_waveform_struct(field, value))
        elif isinstance(value, dict):
            yield from _series(prefix + field, value, dt_ms, path)
        elif _arrays(value) and not _holds_times(field, value):
            signal = _signal(field, _arrays(value), path)
            signals.append(replace(signal, dt_ms=signal.dt_ms or dt_ms))
    yield name, signals


def _members(fields: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """Yield a struct's fields. A list of structs or matrices is several things, not one thing's sweeps."""
    for name, value in fields.items():
        if isinstance(value, list) and any(map(_holds_several, value)):
            yield from ((f"{name}({number})", item) for number, item in enumerate(value, 1))
        else:
            yield name, value


def _holds_several(value: Any) -> bool:
    if _is_trace(value):
        _, sweeps = _split_times(value)
        return len(sweeps) > 1
    return isinstance(value, dict | list)


def _is_trace(value: Any) -> bool:
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "fiu":
        return False
    return value.ndim in (1, 2) and value.size > 0 and max(value.shape) >= MIN_SAMPLES


def _arrays(value: Any) -> list[np.ndarray]:
    """Return a matrix alone, or the arrays of a list in which any is a trace. An empty one is a sweep too."""
    items = value if isinstance(value, list) else [value]
    if not any(map(_is_trace, items)):
        return []
    return [item if _is_trace(item) else np.full(1, np.nan) for item in items]


def _is_waveform_struct(value: Any) -> bool:
    """Spike2 and Signal export each channel as a struct of this kind."""
    if not isinstance(value, dict) or not _is_trace(value.get("values")):
        return False
    return isinstance(value.get("interval"), float) and isinstance(value.get("units"), str)


def _from_waveform_struct(name: str, fields: dict[str, Any]) -> Signal:
    values = fields["values"]
    if values.dtype.kind == "i":
        values = values * fields.get("scale", np.nan) + fields.get("offset", 0)
    return Signal(name, fields["units"].strip(), interval_ms(fields["interval"], "s"), list(_rows(values)))


def _signal(name: str, arrays: list[np.ndarray], path: Path) -> Signal:
    sweeps = []
    intervals_ms = set()
    for array in arrays:
        times, traces = _split_times(array)
        sweeps += traces
        intervals_ms.add(None if times is None else _from_times(name, times, "", path))
    return Signal(name, unit_in_name(name), _only(intervals_ms, path), sweeps)


def _rows(array: np.ndarray) -> np.ndarray:
    """Return a matrix with its longer side, which is time, along the rows."""
    matrix = np.atleast_2d(array)
    return matrix.T if matrix.shape[0] > matrix.shape[1] else matrix


def _split_times(array: np.ndarray) -> tuple[np.ndarray | None, list[np.ndarray]]:
    """Return a matrix's first column if that holds times, and its other columns."""
    first, *others = _rows(array)
    if others and _keeps_rising(first):
        return first, others
    return None, [first, *others]


def _keeps_rising(values: np.ndarray) -> bool:
    return bool(np.all(values[1:] > values[:-1]))


def _holds_times(name: str, value: Any) -> bool:
    is_named_so = _TIME_NAME.match(name) or in_ms(unit_in_name(name))
    return bool(is_named_so) and all(_keeps_rising(_rows(array)[-1]) for array in _arrays(value))


def _dt_ms(fields: dict[str, Any], path: Path) -> float | None:
    """Return the sampling interval that a struct's times, intervals and rates agree on."""
    intervals_ms = set()
    for name, value in fields.items():
        rate = _RATE_NAME.fullmatch(name)
        if _TIME_NAME.match(name) and _holds_times(name, value):
            for array in _arrays(value):
                intervals_ms.add(_from_times(name, _rows(array)[0], unit_in_name(name), path))
        elif _INTERVAL_NAME.fullmatch(name):
            intervals_ms |= {interval_ms(number, unit_in_name(name)) for number in _settings(value)}
        elif rate:
            unit_hz = _HZ_PER_KHZ if rate["kilo"] else 1
            intervals_ms |= {interval_ms(MS_PER_S / unit_hz / number, "ms") for number in _settings(value)}
    return _only(intervals_ms, path)


def _settings(value: Any) -> list[float]:
    """Return a positive number, or the one that each element of a struct array has."""
    items = value if isinstance(value, list) else [value]
    return [float(item) for item in items if isinstance(item, int | float | np.number) and np.real(item) > 0]


def _from_times(name: str, times: np.ndarray, unit: str, path: Path) -> float | None:
    intervals = np.diff(times.astype(float))
    if np.abs(intervals - intervals.mean()).max() > MAX_JITTER * intervals.mean():
        raise Ca3labError(f"the times in `{name}` are not evenly spaced", "Save it at a fixed rate.", path)
    return interval_ms(float(intervals.mean()), unit)


def _only(intervals_ms: set[float | None], path: Path) -> float | None:
    known = sorted(filter(None, intervals_ms))
    if known and not np.isclose(known[0], known[-1], rtol=1e-3):
        problem = f"gives a sample both every {known[0]:g} ms and every {known[-1]:g} ms"
        raise Ca3labError(problem, "Keep one sampling rate in a struct, and give it in Hz.", path)
    return known[0] if known else None
