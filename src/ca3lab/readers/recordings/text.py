"""Traces as delimited text or a workbook: a sample in each row."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.readers.recordings.channels import (
    MAX_JITTER,
    USUAL_DT_MS,
    RawSweep,
    choose_channel,
    in_ms,
    in_mv,
    in_pa,
    partner_of,
)
from ca3lab.readers.recordings.matrix import Matrix, read_matrix
from ca3lab.readers.recordings.overrides import Overrides, ask_for
from ca3lab.units import MS_PER_S

_SWEEP_HEADINGS = ("sweep", "trial", "episode")
_TIME_HEADING = re.compile(r"(time|t)(\b|_)")
_CURRENT_HEADING = re.compile(r"(current|i|im|stimulus|command)(\b|_)")
_AMPLITUDE = re.compile(r"(?<![\w#.,])(?P<size>[+-]?\d+(?:[.,]\d+)?)\s*(?P<unit>[pn]A)\b", re.IGNORECASE)
_TRACE_NUMBER = re.compile(r"trace #(\d+)", re.IGNORECASE)
_WORD = re.compile(r"[^\W_]+")
#: A last word that is set off as units are: by a bracket, an underscore or a slash.
_SET_OFF_WORD = re.compile(r"[(\[_/]\s*[^\W_]+\W*$")

#: A column without a unit is one of times if it is among the first few, and rises nearly all the way.
_LEADING_COLUMNS = 2
_MIN_RISING_SHARE = 0.99


@dataclass
class _Roles:
    """Which columns hold what. The nth current goes with the nth voltage."""

    time: int | None = None
    sweep: int | None = None
    voltages: list[int] = field(default_factory=list)
    currents: list[int] = field(default_factory=list)


def read_text_traces(path: Path, overrides: Overrides) -> list[RawSweep]:
    """Return a sweep for each voltage column, or for each value of a `sweep` column."""
    matrix = read_matrix(path)
    _refuse_sweeps_in_rows(matrix, path)
    roles = _find_roles(matrix, path)
    matrix = replace(matrix, signals=matrix.signals or _numbered_signals(matrix.headings, roles))
    if matrix.signals:
        roles = _one_channel(roles, matrix, overrides.channel, path)
    _require_pairs(roles, path)

    sweeps: list[RawSweep] = []
    for block in _blocks(matrix, roles):
        dt_ms, origin_ms = _timing(block, matrix.headings, roles.time, overrides, path)
        if sweeps:  # the times may run on from sweep to sweep
            origin_ms = sweeps[0].origin_ms

        for position, column in enumerate(roles.voltages):
            heading = matrix.headings[column]
            filled = slice(np.count_nonzero(~np.isnan(block[column])))  # blanks are only at the end
            current_pa = None
            if roles.currents:
                partner = roles.currents[position]
                current_pa = block[partner][filled] * in_pa(_unit(matrix.headings[partner]))
            sweep = RawSweep(
                number=len(sweeps),
                voltage=block[column][filled],
                unit=_unit(heading),
                dt_ms=dt_ms,
                current_pa=current_pa,
                step_pa=_amplitude_pa(heading),
                origin_ms=origin_ms,
            )
            sweeps.append(sweep)
    return sweeps


def _refuse_sweeps_in_rows(matrix: Matrix, path: Path) -> None:
    columns, rows = matrix.columns.shape
    if columns > rows:
        problem = f"has {rows} rows of {columns} values, so sweeps seem to be rows"
        raise Ca3labError(problem, "Transpose it, to put a sweep in each column.", path)


def _blocks(matrix: Matrix, roles: _Roles) -> list[np.ndarray]:
    """Cut the columns wherever the sweep's number changes."""
    if roles.sweep is None:
        return [matrix.columns]
    numbers = matrix.columns[roles.sweep]
    starts = np.flatnonzero(np.diff(numbers)) + 1
    return np.split(matrix.columns, starts, axis=1)


def _find_roles(matrix: Matrix, path: Path) -> _Roles:
    roles = _Roles()
    for column, heading in enumerate(matrix.headings):
        unit = _unit(heading)
        name = heading.casefold()
        if name in _SWEEP_HEADINGS:
            roles.sweep = column
        elif in_ms(unit) or _TIME_HEADING.match(name):
            if roles.time is None or not matrix.headings[roles.time]:
                roles.time = column
        elif in_pa(unit):
            roles.currents.append(column)
        elif _CURRENT_HEADING.match(name) and not in_mv(unit):
            raise Ca3labError(f"`{heading}` has no unit", "Name it like `current (pA)`.", path, "headings")
        elif not unit and column < _LEADING_COLUMNS and _keeps_rising(matrix.columns[column]):
            roles.time = column  # or a row number, which a later column of times replaces
        else:
            roles.voltages.append(column)
    return roles


def _numbered_signals(headings: list[str], roles: _Roles) -> tuple[str, ...]:
    """Without the row that names them, channels show in that a `Trace #1` has several voltages."""
    traces = [_TRACE_NUMBER.findall(heading) for heading in headings]
    voltage_traces = [number for column in roles.voltages for number in traces[column]]
    if len(set(voltage_traces)) == len(voltage_traces):
        return ()
    return tuple(f"channel {traces[:column].count(trace)}" for column, trace in enumerate(traces))


def _one_channel(roles: _Roles, matrix: Matrix, wanted: str, path: Path) -> _Roles:
    """Keep the columns of one voltage channel and of its current, where the file names the channels."""
    columns = [column for column in range(len(matrix.signals)) if column != roles.time]
    names = list(dict.fromkeys(matrix.signals[column] for column in columns))
    channel_of = {column: names.index(matrix.signals[column]) for column in columns}

    # A channel in another unit, such as a temperature, is no voltage.
    in_volts = [column for column in roles.voltages if in_mv(_unit(matrix.headings[column]))]
    candidates = in_volts or ([] if roles.currents else roles.voltages)
    voltages = {channel_of[column]: matrix.signals[column] for column in candidates}
    channel = choose_channel(voltages, wanted, path)
    currents = sorted({channel_of[column] for column in roles.currents})
    monitor = partner_of(channel, list(voltages), currents)
    return replace(
        roles,
        voltages=[column for column in candidates if channel_of[column] == channel],
        currents=[column for column in roles.currents if channel_of[column] == monitor],
    )


def _require_pairs(roles: _Roles, path: Path) -> None:
    voltages = len(roles.voltages)
    currents = len(roles.currents)
    if currents and not voltages:
        problem = "has only currents, so it seems to be in voltage clamp"
        raise Ca3labError(problem, "Only current-clamp recordings can be used.", path, "headings")
    if not voltages or currents not in (0, voltages):
        problem = f"has {voltages} columns of voltage and {currents} of current"
        raise Ca3labError(problem, "Give each sweep a column in mV, and one in pA or none.", path, "headings")


def _keeps_rising(values: np.ndarray) -> bool:
    return bool(np.mean(np.diff(values) > 0) > _MIN_RISING_SHARE)


def _unit(heading: str) -> str:
    """Return the unit at the end of a heading such as `Vm (mV)` or `time_s`, if there is one."""
    words = _WORD.findall(_AMPLITUDE.sub("", heading))
    if not words:
        return ""

    last = words[-1]
    # A lone `V` names the quantity, and the `A` of `cell A` is no unit.
    if len(last) == 1 and last != "s" and not _SET_OFF_WORD.search(heading):
        return ""
    is_unit = in_mv(last) or in_pa(last) or in_ms(last)
    return last if is_unit else ""


def _amplitude_pa(heading: str) -> float | None:
    """Return the step of a sweep headed like `150 pA`."""
    match = _AMPLITUDE.search(heading.replace("−", "-").replace("_", " "))
    if match is None:
        return None
    size = float(match["size"].replace(",", "."))
    return size * (in_pa(match["unit"]) or 1)


def _timing(
    block: np.ndarray, headings: list[str], column: int | None, overrides: Overrides, path: Path
) -> tuple[float | None, float]:
    """Return the sampling interval and the first sample's time, in ms, from the column of times."""
    if column is None:
        return None, 0.0
    times = block[column]
    times = times[~np.isnan(times)]
    interval = _even_interval(times, path)

    unit_ms = in_ms(_unit(headings[column])) or _infer_unit_ms(interval)
    if unit_ms is not None:
        dt_ms = float(f"{interval * unit_ms:.9g}")  # less the rounding error of a mean
        return dt_ms, float(times[0] * unit_ms)

    if overrides.rate_hz is None:
        problem = f"column {column + 1} counts in steps of {interval:g}, in no known unit"
        cure = f"Head the column `time (ms)` or `time (s)`. Or: {ask_for('rate_Hz')}"
        raise Ca3labError(problem, cure, path)
    return None, 0.0


def _even_interval(times: np.ndarray, path: Path) -> float:
    """Return the interval between times, in their own unit."""
    intervals = np.diff(times)
    interval = float(intervals.mean()) if len(intervals) else 0.0
    jitter = np.abs(intervals - np.median(intervals))
    uneven = np.flatnonzero(jitter > MAX_JITTER * abs(interval))

    if interval <= 0 or len(uneven):
        last_good = uneven[0] if len(uneven) else 0
        cure = (
            "Export it at a fixed rate with enough decimals; sweeps below each other need a `sweep` column."
        )
        raise Ca3labError("the times are not evenly spaced", cure, path, f"after time {times[last_good]:g}")
    return interval


def _infer_unit_ms(interval: float) -> float | None:
    """Return the unit, a millisecond or a second, in which an interval is a usual one."""
    shortest_ms, longest_ms = USUAL_DT_MS
    for unit_ms in (1, MS_PER_S):
        if shortest_ms <= interval * unit_ms <= longest_ms:
            return unit_ms
    return None
