"""What a user says about a recording, where the file is silent or wrong."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ca3lab.readers.numerals import is_number

#: Each override's column in the sheet, and its meaning. The command's flags have the same names.
NUMBERS = {
    "rate_Hz": "sampling rate",
    "step_start_ms": "when the step starts",
    "step_ms": "how long the step lasts",
    "offset_mV": "added to every voltage, such as minus the junction potential",
}
TEXTS = {
    "step_pA": "each sweep's step, as `150 200 300`, or first and increment, as `-100 by 50`",
    "voltage_unit": "the unit of the file's voltages: V, mV or uV",
    "channel": "the voltage channel's name or number (from 0), if there are several",
    "sweeps": "the sweeps to use, as `0-9 12`",
}
_MAX_SWEEP = 99_999


@dataclass(frozen=True)
class Overrides:
    """Each field is None, or empty, unless the user gave it."""

    rate_hz: float | None = None
    step_start_ms: float | None = None
    step_ms: float | None = None
    offset_mv: float | None = None
    step_pa: tuple[float, ...] = ()
    increment_pa: float | None = None
    voltage_unit: str = ""
    channel: str = ""
    sweeps: frozenset[int] = frozenset()


def flag(column: str) -> str:
    """Return the command-line flag of a column."""
    return "--" + column.lower().replace("_", "-")


def ask_for(*columns: str) -> str:
    """Return the cure of giving these overrides."""
    return f"Give {', '.join(columns)} in the sheet, or {' '.join(map(flag, columns))} to `ca3lab features`."


def parse_overrides(values: Mapping[str, Any]) -> Overrides:
    """Return the overrides among a sheet's row or the flags, or raise ValueError with the cause."""
    numbers = {
        name: values[name] for name in NUMBERS if values[name] is not None and not math.isnan(values[name])
    }
    for name, value in numbers.items():
        low, high = {"rate_Hz": (1e3, 1e6), "step_ms": (5, 1e6), "offset_mV": (-150, 150)}.get(
            name, (-1e7, 1e7)
        )
        if not low <= value <= high:
            raise ValueError(f"{name} is {value:g}, outside {low:.0f} to {high:.0f}; mind the unit")
    unit = (values["voltage_unit"] or "").casefold().replace("μ", "u")
    if unit not in ("", "v", "mv", "uv"):
        raise ValueError(f"voltage_unit is `{values['voltage_unit']}`, not V, mV or uV")
    amplitudes, increment = _amplitudes(values["step_pA"] or "")
    return Overrides(
        **{name.lower(): float(value) for name, value in numbers.items()},
        step_pa=amplitudes,
        increment_pa=increment,
        voltage_unit=unit,
        channel=values["channel"] or "",
        sweeps=_sweep_numbers(values["sweeps"] or ""),
    )


def _amplitudes(text: str) -> tuple[tuple[float, ...], float | None]:
    words = [word for word in re.split(r",?[\s;/]+", text.lower().replace("−", "-").strip()) if word]
    # Two commas in a word make a list. One is a decimal comma, as in 12,5, but 150,200 is two steps.
    words = [
        part for word in words for part in ([word] if re.fullmatch(r"-?\d+,\d", word) else word.split(","))
    ]
    ladder = len(words) == 3 and words[1] == "by"
    words = words[::2] if ladder else words
    if not all(map(is_number, words)):
        raise ValueError(f"step_pA is `{text}`, not a list like `150 200 300` or `-100 by 50`")
    values = tuple(float(word.replace(",", ".")) for word in words)
    if 0 < max(map(abs, values), default=0) < 3:
        raise ValueError(f"step_pA is `{text}`, which looks like nA")
    return (values[:1], values[1]) if ladder else (values, None)


def _sweep_numbers(text: str) -> frozenset[int]:
    numbers: set[int] = set()
    for word in re.findall(r"[^\s,;]+", re.sub(r"\s*[-–]\s*", "-", text)):
        found = re.fullmatch(r"(\d+)(?:-(\d+))?", word)
        if not found or not int(found[1]) <= int(found[2] or found[1]) <= _MAX_SWEEP:
            raise ValueError(f"sweeps is `{text}`, not a list like `0-9 12`")
        numbers.update(range(int(found[1]), int(found[2] or found[1]) + 1))
    return frozenset(numbers)
