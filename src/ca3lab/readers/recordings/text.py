"""Traces as delimited text or a workbook: a sample in each row."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.readers.recordings.channels import RawSweep, in_ms, in_mv, in_pa
from ca3lab.readers.recordings.matrix import Matrix, read_matrix
from ca3lab.readers.recordings.overrides import Overrides, ask_for

_AMPLITUDE = re.compile(r"(?<![\w#.,])([+-]?\d+(?:[.,]\d+)?)\s*([pn]A)\b", re.IGNORECASE)


@dataclass
class _Roles:
    """Which columns hold what."""

    time: int | None = None
    sweep: int | None = None
    voltages: list[int] = field(default_factory=list)
    currents: list[int] = field(default_factory=list)


def read_text_traces(path: Path, overrides: Overrides) -> list[RawSweep]:
    """Return a sweep for each voltage column, or for each value of a `sweep` column."""
    matrix = read_matrix(path)
    if len(matrix.columns) > matrix.columns.shape[1]:
        problem = (
            f"has {matrix.columns.shape[1]} rows of {len(matrix.columns)} values, so sweeps seem to be rows"
        )
        raise Ca3labError(problem, "Transpose it, to put a sweep in each column.", path)
    roles = _roles(matrix, path)
    labels = np.zeros(matrix.columns.shape[1]) if roles.sweep is None else matrix.columns[roles.sweep]
    sweeps: list[RawSweep] = []
    for block in np.split(matrix.columns, np.flatnonzero(np.diff(labels)) + 1, axis=1):
        dt_ms, origin_ms = _timing(matrix, block, roles.time, overrides, path)
        for position, column in enumerate(roles.voltages):
            heading, kept = matrix.headings[column], ~np.isnan(block[column])
            current = None
            if roles.currents:
                partner = roles.currents[position]
                current = block[partner][kept] * in_pa(_unit(matrix.headings[partner]))
            unit, step_pa = _unit(heading), _amplitude(heading)
            origin_ms = sweeps[0].origin_ms if sweeps else origin_ms
            sweeps.append(
                RawSweep(
                    len(sweeps),
                    block[column][kept],
                    unit,
                    dt_ms,
                    current,
                    step_pa=step_pa,
                    origin_ms=origin_ms,
                )
            )
    return sweeps


def _roles(matrix: Matrix, path: Path) -> _Roles:
    roles = _Roles()
    for column, (heading, values) in enumerate(zip(matrix.headings, matrix.columns, strict=True)):
        unit, name = _unit(heading), heading.casefold()
        if name in ("sweep", "trial", "episode"):
            roles.sweep = column
        elif in_ms(unit) or re.match(r"(time|t)(\b|_)", name):
            roles.time = column if roles.time is None or not matrix.headings[roles.time] else roles.time
        elif in_pa(unit):
            roles.currents.append(column)
        elif re.match(r"(current|i|im|stimulus|command)(\b|_)", name) and not in_mv(unit):
            raise Ca3labError(f"`{heading}` has no unit", "Name it like `current (pA)`.", path, "headings")
        elif not unit and column < 2 and np.mean(np.diff(values) > 0) > 0.99:
            roles.time = column  # or a row number, which a later column of times replaces
        else:
            roles.voltages.append(column)
    if not roles.voltages or len(roles.currents) not in (0, len(roles.voltages)):
        problem = f"has {len(roles.voltages)} columns of voltage and {len(roles.currents)} of current"
        raise Ca3labError(problem, "Give each sweep a column in mV, and one in pA or none.", path, "headings")
    return roles


def _unit(heading: str) -> str:
    """Return the unit at the end of a heading such as `Vm (mV)` or `time_s`, if there is one."""
    words = re.findall(r"[^\W_]+", _AMPLITUDE.sub("", heading))
    # A lone `V` names the quantity, and the `A` of `cell A` is no unit.
    marked = re.search(r"[(\[_/]\s*[^\W_]+\W*$", heading)
    last = words[-1] if words and (len(words[-1]) > 1 or marked or words[-1] == "s") else ""
    return last if in_mv(last) or in_pa(last) or in_ms(last) else ""


def _amplitude(heading: str) -> float | None:
    """Return the step of a sweep headed like `150 pA`."""
    found = _AMPLITUDE.search(heading.replace("−", "-").replace("_", " "))
    return float(found[1].replace(",", ".")) * (in_pa(found[2]) or 1) if found else None


def _timing(
    matrix: Matrix, block: np.ndarray, column: int | None, overrides: Overrides, path: Path
) -> tuple[float | None, float]:
    """Return the sampling interval and the first sample's time, in ms."""
    if column is None:
        return None, 0.0
    time = block[column][~np.isnan(block[column])]
    intervals = np.diff(time)
    interval = float(intervals.mean()) if len(intervals) else 0.0
    uneven = np.flatnonzero(np.abs(intervals - np.median(intervals)) > 0.5 * abs(interval))
    if interval <= 0 or len(uneven):
        place = f"after time {time[uneven[0] if len(uneven) else 0]:g}"
        cure = (
            "Export it at a fixed rate with enough decimals; sweeps below each other need a `sweep` column."
        )
        raise Ca3labError("the times are not evenly spaced", cure, path, place)
    # Recordings are sampled at 2 to 500 kHz, so the interval tells seconds from milliseconds.
    size = in_ms(_unit(matrix.headings[column])) or next(
        (s for s in (1, 1000) if 0.002 <= interval * s <= 0.501), None
    )
    if size is None and overrides.rate_hz is None:
        cure = f"Head the column `time (ms)` or `time (s)`. Or: {ask_for('rate_Hz')}"
        raise Ca3labError(
            f"column {column + 1} counts in steps of {interval:g}, in no known unit", cure, path
        )
    return (None, 0.0) if size is None else (float(f"{interval * size:.9g}"), float(time[0] * size))
