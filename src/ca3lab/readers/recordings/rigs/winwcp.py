"""WinWCP's files, through Myokit. Neo refuses those whose date is written another way than its own."""

from pathlib import Path
from typing import Any

from ca3lab.errors import Ca3labError
from ca3lab.readers.recordings.channels import RawSweep, check_samples
from ca3lab.readers.recordings.overrides import Overrides
from ca3lab.readers.recordings.rigs.signals import (
    Signal,
    import_myokit,
    quiet_parsing,
    read_signals,
    without_rejected,
)
from ca3lab.units import MS_PER_S

_BYTES_PER_SAMPLE = 2


def read_winwcp(path: Path, overrides: Overrides) -> list[RawSweep]:
    """Return a sweep for each accepted record."""
    check_samples(path.stat().st_size // _BYTES_PER_SAMPLE, path)
    import_myokit()
    with quiet_parsing(path, "a WinWCP file"):
        file = _open(path)
        signals = [_signal(file, channel) for channel in range(file.channel_count())]
        statuses = [header["status"] for header in file._record_headers]

    rejected = [number for number, status in enumerate(statuses) if status == "REJECTED"]
    return without_rejected(read_signals(signals, overrides, path), rejected, overrides, path)


def _open(path: Path) -> Any:
    from myokit.formats.wcp import WcpFile, _wcp

    class AnyUnits(WcpFile):
        def _unit(self, unit_string: str) -> str:
            return unit_string  # one that Myokit cannot parse would spoil the other channels too

    _wcp._ENC = "latin-1"  # units and comments are not always ASCII
    try:
        return AnyUnits(path)
    except NotImplementedError as error:
        cure = "Open it once in WinWCP 4 or later, which converts it."
        raise Ca3labError("is not in version 9 of WinWCP's format", cure, path) from error
    except ValueError as error:
        if "sampling rate" not in str(error):
            raise
        problem = "has a sampling interval that varies, or is no whole number of microseconds"
        raise Ca3labError(problem, "Export the records from WinWCP as ABF or text.", path) from error


def _signal(file: Any, channel: int) -> Signal:
    records = [record[channel] for record in file]
    return Signal(file.channel_names(channel), file.channel_units(channel), file._dt * MS_PER_S, records)
