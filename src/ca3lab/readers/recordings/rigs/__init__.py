"""The files of acquisition programs, each opened by a library that is imported when it is needed.

A format's module returns the same `RawSweep`s as any other reader. `signals` holds what they share: choosing
a series and a channel, and pairing a voltage with its current. `arrays` finds those among named arrays.
"""

from collections.abc import Callable
from pathlib import Path

from ca3lab.errors import Ca3labError
from ca3lab.readers.decoding import check_size
from ca3lab.readers.recordings.channels import RawSweep
from ca3lab.readers.recordings.overrides import Overrides
from ca3lab.readers.recordings.rigs.axograph import read_axograph
from ca3lab.readers.recordings.rigs.heka import read_heka
from ca3lab.readers.recordings.rigs.matlab import read_matlab
from ca3lab.readers.recordings.rigs.pxp import read_pxp
from ca3lab.readers.recordings.rigs.signals import MAX_FILE_BYTES
from ca3lab.readers.recordings.rigs.spike2 import read_spike2
from ca3lab.readers.recordings.rigs.winwcp import read_winwcp

__all__ = ["is_rig_file", "read_rig_file"]

_Reader = Callable[[Path, Overrides], list[RawSweep]]

_BY_SIGNATURE: dict[bytes, _Reader] = {
    b"DAT1": read_heka,
    b"DAT2": read_heka,
    b"AxGr": read_axograph,
    b"axgx": read_axograph,
}
_BY_SUFFIX: dict[str, _Reader] = {
    ".axgd": read_axograph,
    ".axgx": read_axograph,
    ".mat": read_matlab,
    ".pxp": read_pxp,
    ".pxt": read_pxp,
    ".smr": read_spike2,
    ".smrx": read_spike2,
    ".wcp": read_winwcp,
}


def is_rig_file(path: Path, signature: bytes) -> bool:
    """Return whether a file with this name and these first four bytes is read here."""
    return signature in _BY_SIGNATURE or path.suffix.lower() in _BY_SUFFIX


def read_rig_file(path: Path, signature: bytes, overrides: Overrides) -> list[RawSweep]:
    """Return the sweeps of one voltage channel of a file that `is_rig_file` accepts."""
    if not signature:
        raise Ca3labError("is empty", "Copy or export it again.", path)
    check_size(path, path.stat().st_size, MAX_FILE_BYTES)
    reader = _BY_SIGNATURE.get(signature) or _BY_SUFFIX[path.suffix.lower()]
    return reader(path, overrides)
