"""The trees of a PatchMaster bundle, read by Myokit's `TreeNode`.

Myokit's own records leave out what ties a stimulus to a cell, take a step that is relative to the holding
current for an absolute one, and refuse a whole file for one unusual series. So the records here name the
fields that they need, at the offsets of HEKA's PulsedFile, StimFile and AmplTreeFile documents.
"""

import struct
from pathlib import Path
from typing import Any, BinaryIO, ClassVar, NamedTuple

from myokit.formats.heka import Segment, TreeNode

from ca3lab.errors import Ca3labError

_BUNDLE_HEADER_BYTES = 256
_LITTLE_ENDIAN_AT = 52
_ITEMS_AT = 64
#: PatchMaster Next 1.6 moved every field, and gave its trees this version.
_FIRST_WIDE_VERSION = 2000
_EXPORT = "Export the series from PatchMaster for MATLAB or Igor."


class _Record(TreeNode):
    """A node whose attributes are read from the offsets and `struct` formats in `FIELDS`."""

    FIELDS: ClassVar[dict[str, tuple[int, str]]] = {}

    def _read_properties(self, handle: BinaryIO, reader: Any) -> None:
        start = handle.tell()
        for name, (offset, form) in self.FIELDS.items():
            handle.seek(start + offset)
            is_text = form.endswith("s")
            setattr(self, name, reader.str(int(form[:-1])) if is_text else reader.read1(form))


def _amplifier_fields(state_at: int) -> dict[str, tuple[int, str]]:
    """Return where an amplifier's state says which converters it is wired to."""
    offsets = {"current_adc": 212, "voltage_adc": 214, "stimulus_dac": 220}
    return {name: (state_at + offset, "h") for name, offset in offsets.items()}


class _Root(_Record):
    FIELDS: ClassVar = {"version": (0, "i")}


class _Group(_Record):
    FIELDS: ClassVar = {"label": (4, "32s")}


class _Series(_Record):
    """A series holds the state of a single amplifier itself, and otherwise points into the amplifier tree."""

    FIELDS: ClassVar = {
        "label": (4, "32s"),
        "holds_amplifier": (124, "i"),
        "amplifiers_number": (128, "i"),
        **_amplifier_fields(472),
    }


class _Sweep(_Record):
    FIELDS: ClassVar = {"stimulus_number": (40, "i"), "number_in_stimulus": (44, "i")}


class _Trace(_Record):
    FIELDS: ClassVar = {
        "label": (4, "32s"),
        "data_at": (40, "i"),
        "samples": (44, "i"),
        "kind": (64, "H"),
        "mode": (68, "B"),
        "data_format": (70, "B"),
        "scale": (72, "d"),
        "unit": (96, "8s"),
        "interval_s": (104, "d"),
        "adc": (222, "h"),
        "block_bytes": (292, "i"),
        "block_stride": (296, "i"),
    }


class _Stimulus(_Record):
    FIELDS: ClassVar = {"start_segment": (100, "i"), "start_s": (104, "d"), "sweeps": (144, "i")}


class _Output(_Record):
    FIELDS: ClassVar = {
        "dac": (28, "h"),
        "dac_mode": (30, "B"),
        "unit": (40, "8s"),
        "holding": (48, "d"),
        "flags": (76, "H"),
    }


class _Amplifier(_Record):
    FIELDS: ClassVar = _amplifier_fields(112)


class Bundle(NamedTuple):
    """Groups of series of sweeps of traces; stimuli of outputs of segments; and lists of amplifiers."""

    groups: Any
    stimuli: Any
    amplifiers: Any


def read_bundle(file: BinaryIO, path: Path) -> Bundle:
    """Return the trees of an open file, without its samples."""
    starts = _tree_starts(file, path)

    def tree(extension: bytes, *levels: type) -> Any:
        file.seek(starts[extension])
        return TreeNode.read(None, file, (_Root, *levels))

    groups = tree(b".pul", _Group, _Series, _Sweep, _Trace)
    if groups.version >= _FIRST_WIDE_VERSION:
        raise Ca3labError("is in the format of PatchMaster Next 1.6 or later", _EXPORT, path)
    stimuli = tree(b".pgf", _Stimulus, _Output, Segment)
    amplifiers = tree(b".amp", _Record, _Amplifier) if b".amp" in starts else []
    return Bundle(groups, stimuli, amplifiers)


def _tree_starts(file: BinaryIO, path: Path) -> dict[bytes, int]:
    header = file.read(_BUNDLE_HEADER_BYTES)
    if not header.startswith(b"DAT2"):
        raise Ca3labError("is no bundle: PatchMaster kept its index in other files", _EXPORT, path)

    order = "<" if header[_LITTLE_ENDIAN_AT] else ">"
    starts = {}
    for start, length, extension in struct.iter_unpack(f"{order}ii8s", header[_ITEMS_AT:]):
        if length > 0:
            starts[extension.partition(b"\0")[0]] = start

    if not {b".pul", b".pgf"} <= starts.keys():
        problem = "has no index of series: it was never closed, or is from PatchMaster Next 1.6 or later"
        raise Ca3labError(problem, _EXPORT, path)
    return starts
