"""From a file's series and channels to the sweeps of one cell."""

import logging
import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.readers.recordings.channels import RawSweep, choose_channel, in_mv, in_pa, parsing, partner_of
from ca3lab.readers.recordings.overrides import Overrides, ask_for

#: What a PatchMaster file can address. It is also the limit of what a compressed file unpacks to.
MAX_FILE_BYTES = 2 << 30
_MAX_LISTED_SERIES = 40
#: A current belongs to a voltage if their durations differ by less than this share.
_DURATION_SHARE = 0.01

_LOG = logging.getLogger("ca3lab")


@dataclass(frozen=True, eq=False)
class Signal:
    """One channel's samples in each sweep. What the file does not say is None or empty."""

    name: str
    unit: str
    dt_ms: float | None
    sweeps: Sequence[np.ndarray]


@contextmanager
def quiet_parsing(path: Path, kind: str) -> Iterator[None]:
    """Blame the file for a library's errors, and hide its warnings, which are meant for programmers."""
    with parsing(path, kind), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


def import_myokit() -> None:
    """Myokit makes a folder for its settings on import, and a failure is no fault of the recording."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            import myokit  # noqa: F401
    except OSError as error:
        problem = f"Myokit, which reads this format, cannot make {error.filename} ({error.strerror})"
        raise Ca3labError(problem, "Set HOME to a folder that you can write to.") from error


def choose_series(descriptions: Mapping[str, str], wanted: str, path: Path) -> tuple[str, str]:
    """Return the series to read, and what is left of `wanted` to name a channel in it.

    Args:
        descriptions: A few words on each series that has a voltage, by its name.
        wanted: `SERIES/CHANNEL`, or either alone, or "".
        path: The file, to be named in messages.
    """
    series, _, channel = wanted.partition("/")
    for name in descriptions:
        if name.casefold() == series.casefold():
            return name, channel
    if len(descriptions) == 1:
        return next(iter(descriptions)), wanted

    entries = [f"`{name}` ({description})" for name, description in descriptions.items()]
    if len(entries) > _MAX_LISTED_SERIES:
        entries[_MAX_LISTED_SERIES - 1 : -1] = ["..."]
    problem = f"has no series `{series}` in current clamp" if wanted else "has several series"
    cure = f"Name one as `SERIES` or `SERIES/CHANNEL`. {ask_for('channel')}"
    raise Ca3labError(f"{problem}: there are {', '.join(entries)}", cure, path)


def read_signals(signals: Sequence[Signal], overrides: Overrides, path: Path) -> list[RawSweep]:
    """Return the sweeps of the voltage that the user names, or of the only one, with their current."""
    relabelled = overrides.channel and overrides.voltage_unit
    names = {number: signal.name for number, signal in enumerate(signals) if in_mv(signal.unit) or relabelled}
    voltage = signals[choose_channel(names, overrides.channel, path)]

    voltages = [signal for signal in signals if in_mv(signal.unit) or signal is voltage]
    currents = [signal for signal in signals if in_pa(signal.unit) and signal is not voltage]
    return paired_sweeps(voltage, partner(voltage, voltages, currents), path)


def partner(voltage: Signal, voltages: list[Signal], currents: list[Signal]) -> Signal | None:
    """Return the current that goes with a voltage, if the file makes that clear."""
    position = partner_of(voltages.index(voltage), list(range(len(voltages))), list(range(len(currents))))
    return None if position is None else currents[position]


def paired_sweeps(voltage: Signal, current: Signal | None, path: Path) -> list[RawSweep]:
    """Return a voltage's sweeps. A current without a unit gives the step's timing, but not its size."""
    if current and not _spans_alike(voltage, current):
        _LOG.warning(
            f"{path}: `{current.name}` is not used, as its sweeps are not those of `{voltage.name}`."
        )
        current = None

    sweeps = []
    for number, samples in enumerate(voltage.sweeps):
        current_pa = None
        command = None
        if current:
            stimulus = resampled(current.sweeps[number], len(samples), _intervals_ratio(voltage, current))
            if unit_pa := in_pa(current.unit):
                current_pa = stimulus * unit_pa
            else:
                command = stimulus
        sweeps.append(RawSweep(number, samples, voltage.unit, voltage.dt_ms, current_pa, command))
    return sweeps


def resampled(samples: np.ndarray, count: int, stride: float) -> np.ndarray:
    """Return `count` values, `stride` samples apart. A sample holds until the next, so edges stay sharp."""
    if stride == 1 and count == len(samples):
        return samples.astype(float)
    positions = np.round(np.arange(count) * stride, 6).astype(int)
    return samples[np.minimum(positions, len(samples) - 1)].astype(float)


def _intervals_ratio(voltage: Signal, current: Signal) -> float:
    return voltage.dt_ms / current.dt_ms if voltage.dt_ms and current.dt_ms else 1.0


def _spans_alike(voltage: Signal, current: Signal) -> bool:
    if len(voltage.sweeps) != len(current.sweeps):
        return False
    expected = np.array([len(sweep) for sweep in voltage.sweeps]) * _intervals_ratio(voltage, current)
    lengths = np.array([len(sweep) for sweep in current.sweeps])
    return bool(np.all(np.abs(lengths - expected) <= _DURATION_SHARE * expected))


def without_rejected(
    sweeps: list[RawSweep], rejected: Collection[int], overrides: Overrides, path: Path
) -> list[RawSweep]:
    """Leave out the sweeps that were rejected at the rig, unless the user chooses sweeps."""
    if overrides.sweeps or not rejected:
        return sweeps
    listed = ", ".join(map(str, sorted(rejected)))
    _LOG.warning(f"{path}: left out sweep {listed}, marked as rejected in the file. {ask_for('sweeps')}")
    return [sweep for sweep in sweeps if sweep.number not in rejected]
