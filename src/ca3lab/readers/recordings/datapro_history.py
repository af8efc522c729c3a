"""What DataPro's table `DP_Sweeper/history.ibw` says of each sweep's stimulus.

The table is a wave of text: a row of headings, then a row for each channel that was on in each sweep.
The meanings are those of DataPro's source, JaneliaSciComp/DataPro on GitHub.
"""

import math
import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.readers.decoding import check_size
from ca3lab.readers.recordings.channels import in_pa, parsing
from ca3lab.readers.recordings.igor import parse_wave
from ca3lab.readers.recordings.pulses import MIN_STEP_MS

#: A day's table of a thousand sweeps takes 0.3 MB.
_MAX_BYTES = 20_000_000
_COLUMNS = ("sweep index", "builder name", "builder parameters", "multiplier")
#: The built-in pulse, by its two names. It has no delay of its own.
_BUILT_IN = ("StepPulse", "BuiltinPulse")
#: It starts after this share of the time for which it is off.
_LEAD_SHARE = 0.25
_CURE = "Save it again from the Igor experiment, or give step_start_ms, step_ms and step_pA to do without it."


@dataclass(frozen=True)
class SquarePulse:
    """A current step. The built-in pulse has no `delay_ms`."""

    amplitude_pa: float
    duration_ms: float
    delay_ms: float | None

    def start_ms(self, sweep_ms: float) -> float:
        """Return when it starts in a sweep of this length."""
        if self.delay_ms is None:
            return _LEAD_SHARE * (sweep_ms - self.duration_ms)
        return self.delay_ms


@dataclass(frozen=True)
class Output:
    """What was sent out in a sweep: a `pulse`, nothing, or something else, which `obstacle` names."""

    pulse: SquarePulse | None = None
    obstacle: str = ""


def read_history(path: Path) -> dict[int, Output]:
    """Return each sweep's output, by the number in its waves' names."""
    rows_of_sweep = defaultdict(list)
    for number, row in enumerate(_rows(path), start=1):
        if not any(row.values()):
            continue
        index = _number(row["sweep index"], "the sweep's index", path, f"row {number}")
        rows_of_sweep[int(index)].append(row)
    return {index: _output(rows, path, f"sweep index {index}") for index, rows in rows_of_sweep.items()}


def _rows(path: Path) -> list[dict[str, str]]:
    check_size(path, path.stat().st_size, _MAX_BYTES)
    with parsing(path, "an Igor binary wave"):
        cells = np.asarray(parse_wave(path)["wData"])
    if cells.dtype.kind != "S" or cells.ndim != 2:
        raise Ca3labError("is no table of text", _CURE, path)

    headings, *rows = [[cell.decode("latin-1").strip() for cell in row] for row in cells]
    headings = [heading.lower() for heading in headings]
    for column in _COLUMNS:
        if column not in headings:
            raise Ca3labError(f"has no column `{column.title()}`", _CURE, path)
    return [dict(zip(headings, row, strict=True)) for row in rows]


def _output(rows: list[dict[str, str]], path: Path, place: str) -> Output:
    outputs = [row for row in rows if row["builder name"] or row["multiplier"]]
    if not outputs:
        return Output()
    if len(outputs) > 1:  # a second electrode, or a sweep's number that was used twice
        return Output(obstacle="the history lists more than one stimulus")

    (row,) = outputs
    shape, parameters = _shape(row)
    if shape not in (*_BUILT_IN, "Pulse"):
        return Output(obstacle=f"the stimulus is `{shape or 'unnamed'}`")
    unit_pa = in_pa(row.get("channel units", "pA"))
    if unit_pa is None:
        return Output(obstacle="the stimulus is no current")

    values = dict(re.findall(r"(\w+)\s*=([^;,]*)", parameters))
    amplitude = _number(values.get("amplitude", ""), "the amplitude", path, place)
    multiplier = _number(row["multiplier"], "the multiplier", path, place)
    duration_ms = _number(values.get("duration", ""), "the duration", path, place)
    if amplitude * multiplier and 0 < duration_ms < MIN_STEP_MS:
        return Output(obstacle=f"the pulse is shorter than {MIN_STEP_MS:g} ms")
    delay_ms = None if shape in _BUILT_IN else _number(values.get("delay", ""), "the delay", path, place)
    return Output(SquarePulse(amplitude * multiplier * unit_pa, duration_ms, delay_ms))


def _shape(row: dict[str, str]) -> tuple[str, str]:
    """Return a stimulus's kind and parameters. Later versions call each a compound, even of one part."""
    name = row["builder name"]
    parameters = row["builder parameters"]
    if name == "Compound" and ";" not in parameters.rstrip(";"):
        name, _, parameters = parameters.partition(":")
    return name, parameters


def _number(text: str, name: str, path: Path, place: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise Ca3labError(f"{name} is `{text}`, which is no number", _CURE, path, place)
    return value
