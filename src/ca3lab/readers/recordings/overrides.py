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
_RANGES = {
    "rate_Hz": (1e3, 1e6),
    "step_start_ms": (-1e7, 1e7),
    "step_ms": (5, 1e6),
    "offset_mV": (-150, 150),
}
_MAX_SWEEP = 99_999
#: Steps that are all smaller than this were probably given in nA.
_MIN_LARGEST_STEP_PA = 3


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

    @property
    def gives_timing(self) -> bool:
        """Whether the user says both when the step starts and how long it lasts."""
        return self.step_start_ms is not None and self.step_ms is not None


def flag(column: str) -> str:
    """Return the command-line flag of a column."""
    return "--" + column.lower().replace("_", "-")


def ask_for(*columns: str) -> str:
    """Return the cure of giving these overrides."""
    names = ", ".join(columns)
    flags = " ".join(map(flag, columns))
    return f"Give {names} in the sheet, or {flags} to `ca3lab features`."


def parse_overrides(values: Mapping[str, Any]) -> Overrides:
    """Return the overrides among a sheet's row or the flags.

    Args:
        values: A number, NaN or None for each column in `NUMBERS`, and text or None for each in `TEXTS`.

    Raises:
        ValueError: With the cause, if a value makes no sense.
    """
    numbers = {name.lower(): _number(name, values[name]) for name in NUMBERS}
    voltage_unit = _voltage_unit(values["voltage_unit"] or "")
    step_pa, increment_pa = _amplitudes(values["step_pA"] or "")
    return Overrides(
        **numbers,
        step_pa=step_pa,
        increment_pa=increment_pa,
        voltage_unit=voltage_unit,
        channel=values["channel"] or "",
        sweeps=sweep_numbers(values["sweeps"] or ""),
    )


def _number(name: str, value: float | None) -> float | None:
    if value is None or math.isnan(value):
        return None
    low, high = _RANGES[name]
    if not low <= value <= high:
        raise ValueError(f"{name} is {value:g}, outside {low:.0f} to {high:.0f}; mind the unit")
    return float(value)


def _voltage_unit(text: str) -> str:
    unit = text.casefold().replace("μ", "u")
    if unit not in ("", "v", "mv", "uv"):
        raise ValueError(f"voltage_unit is `{text}`, not V, mV or uV")
    return unit


def _amplitudes(text: str) -> tuple[tuple[float, ...], float | None]:
    """Return the listed steps and None, or the first step alone and the increment."""
    words = _amplitude_words(text)
    is_ladder = len(words) == 3 and words[1] == "by"
    if is_ladder:
        del words[1]
    if not all(map(is_number, words)):
        raise ValueError(f"step_pA is `{text}`, not a list like `150 200 300` or `-100 by 50`")

    sizes = tuple(float(word.replace(",", ".")) for word in words)
    largest = max(map(abs, sizes), default=0)
    if 0 < largest < _MIN_LARGEST_STEP_PA:
        raise ValueError(f"step_pA is `{text}`, which looks like nA")

    if is_ladder:
        first, increment = sizes
        return (first,), increment
    return sizes, None


def _amplitude_words(text: str) -> list[str]:
    plain = text.lower().replace("−", "-").strip()
    words = []
    for word in re.split(r",?[\s;/]+", plain):
        # Two commas in a word make a list. One is a decimal comma, as in 12,5, but 150,200 is two steps.
        if re.fullmatch(r"-?\d+,\d", word):
            words.append(word)
        elif word:
            words += word.split(",")
    return words


def sweep_numbers(text: str) -> frozenset[int]:
    """Return the numbers in a list like `0-9 12`, or raise a ValueError."""
    malformed = f"sweeps is `{text}`, not a list like `0-9 12`"
    plain = re.sub(r"\s*[-–]\s*", "-", text)

    numbers: set[int] = set()
    for word in re.findall(r"[^\s,;]+", plain):
        match = re.fullmatch(r"(\d+)(?:-(\d+))?", word)
        if match is None:
            raise ValueError(malformed)
        first = int(match[1])
        last = int(match[2] or first)
        if not first <= last <= _MAX_SWEEP:
            raise ValueError(malformed)
        numbers.update(range(first, last + 1))
    return frozenset(numbers)
