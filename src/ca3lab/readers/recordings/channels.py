"""A sweep's channels as a file gives them, told apart by their units."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.readers.recordings.overrides import ask_for

#: All channels and sweeps of a file together: over three hours of one channel at 20 kHz.
MAX_SAMPLES = 250_000_000
#: Samples are evenly spaced if their intervals differ by less than this share of one.
MAX_JITTER = 0.5
#: The sampling intervals of 500 to 2 kHz, by which a time without a unit is told to be in s or in ms.
USUAL_DT_MS = (0.002, 0.501)

_PREFIXES = {
    "": 1.0,
    "m": 1e-3,
    "milli": 1e-3,
    "u": 1e-6,
    "micro": 1e-6,
    "n": 1e-9,
    "nano": 1e-9,
    "p": 1e-12,
    "pico": 1e-12,
}
_ANY_PREFIX = "|".join(_PREFIXES)


@dataclass(frozen=True, eq=False)
class RawSweep:
    """One sweep before its step is found. What the file does not say is None or empty.

    `command` is the waveform sent to the amplifier, in `command_unit`; `current_pa` was recorded.
    `origin_ms` is the first sample's time in the file, and `protocol` sets apart a file's kinds of sweep.
    `bias_pa` is a steady current that the amplifier adds to the stimulus.
    """

    number: int
    voltage: np.ndarray
    unit: str
    dt_ms: float | None
    current_pa: np.ndarray | None = None
    command: np.ndarray | None = None
    command_unit: str = ""
    step_pa: float | None = None
    origin_ms: float = 0.0
    protocol: str = ""
    bias_pa: float = 0.0


def in_mv(unit: str) -> float | None:
    """Return a unit's size in mV, if it is one of voltage."""
    return _size(unit, "v|volts?", wanted_prefix="m")


def in_pa(unit: str) -> float | None:
    """Return a unit's size in pA, if it is one of current."""
    return _size(unit, "a|amps?|amperes?", wanted_prefix="p")


def in_ms(unit: str) -> float | None:
    """Return a unit's size in ms, if it is one of time."""
    return _size(unit, "s|secs?|seconds?", wanted_prefix="m")


def _size(unit: str, base_names: str, wanted_prefix: str) -> float | None:
    plain = unit.strip(" \0").casefold().replace("μ", "u")
    match = re.fullmatch(f"({_ANY_PREFIX})({base_names})", plain)
    if match is None:
        return None
    ratio = _PREFIXES[match[1]] / _PREFIXES[wanted_prefix]
    return float(f"{ratio:.0e}")  # an exact power of ten


def choose_channel(names: dict[int, str], wanted: str, path: str | Path) -> int:
    """Return the number of the voltage channel to read.

    Args:
        names: The file's voltage channels, by number.
        wanted: A channel's name or number, or "" for the only one.
        path: The file, to be named in messages.
    """
    if not names:
        problem = "has no channel in volts, so it seems to be in voltage clamp"
        cure = "Only current-clamp recordings can be used. Is a unit wrong?"
        raise Ca3labError(problem, f"{cure} {ask_for('channel', 'voltage_unit')}", path)

    matches = []
    for number, name in names.items():
        if wanted.casefold() in ("", str(number), name.casefold()):
            matches.append(number)

    if len(matches) != 1:
        listed = ", ".join(f"{number} `{name}`" for number, name in names.items())
        problem = f"has no one voltage channel `{wanted}`" if wanted else "has several voltage channels"
        raise Ca3labError(f"{problem}: there are {listed}", ask_for("channel"), path)
    return matches[0]


def partner_of(channel: int, voltages: list[int], candidates: list[int]) -> int | None:
    """With two cells in one file, the nth current and the nth command go with the nth voltage."""
    if len(candidates) == len(voltages):
        return candidates[voltages.index(channel)]
    return candidates[0] if len(candidates) == 1 else None


def check_samples(count: int, path: str | Path) -> None:
    """Refuse a recording that is too long, before it is read."""
    if count > MAX_SAMPLES:
        problem = f"holds {count:,} samples, over the limit of {MAX_SAMPLES:,}"
        raise Ca3labError(problem, "Export the sweeps that are needed to a smaller file.", path)


def natural_order(name: str) -> list[str | int]:
    """Return a key that sorts `sweep2` before `sweep10`."""
    parts = re.split(r"(\d+)", name.casefold())
    return [int(part) if part.isdecimal() else part for part in parts]


@contextmanager
def parsing(path: str | Path, kind: str) -> Iterator[None]:
    """Blame the file for whatever a parser raises: on damaged files they raise almost anything."""
    try:
        yield
    except Ca3labError:
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {str(error)[:100]}"
        problem = f"is cut short, damaged or not {kind} ({cause})"
        raise Ca3labError(problem, "Copy or export it again.", path) from error
