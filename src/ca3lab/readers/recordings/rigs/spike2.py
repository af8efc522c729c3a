"""Spike2's 32-bit files, through Neo."""

from pathlib import Path
from typing import Any

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.readers.recordings.channels import RawSweep, check_samples
from ca3lab.readers.recordings.overrides import Overrides
from ca3lab.readers.recordings.rigs.signals import Signal, quiet_parsing, read_signals
from ca3lab.units import MS_PER_S

_BYTES_PER_SAMPLE = 2


def read_spike2(path: Path, overrides: Overrides) -> list[RawSweep]:
    """Return a sweep for each stretch between pauses in the sampling."""
    if path.suffix.lower() == ".smrx":
        cure = "Export it from Spike2 as a 32-bit .smr file, or for MATLAB."
        raise Ca3labError("64-bit Spike2 files are not read", cure, path)

    from neo.rawio.spike2rawio import Spike2RawIO

    check_samples(path.stat().st_size // _BYTES_PER_SAMPLE, path)
    with quiet_parsing(path, "a Spike2 file"):
        # Without grouping, the nth stream is the nth waveform channel.
        file = Spike2RawIO(str(path), ced_units=False, try_signal_grouping=False)
        file.parse_header()
        signals = [_signal(file, stream, path) for stream in range(file.signal_streams_count())]
    return read_signals(signals, overrides, path)


def _signal(file: Any, stream: int, path: Path) -> Signal:
    channel = file.header["signal_channels"][stream]
    _require_whole(file, channel, path)

    sweeps = []
    for segment in range(file.segment_count(0)):
        stored = file.get_analogsignal_chunk(seg_index=segment, stream_index=stream)
        sweeps.append(file.rescale_signal_raw_to_float(stored, stream_index=stream).ravel())

    dt_ms = float(f"{MS_PER_S / channel['sampling_rate']:.9g}")
    return Signal(str(channel["name"]), channel["units"].strip(), dt_ms, sweeps)


def _require_whole(file: Any, channel: Any, path: Path) -> None:
    """Neo gives zeros for what a file lacks of its last block, and follows blocks that run in a circle."""
    blocks = file._all_data_blocks[int(channel["id"])]
    ends = blocks["pos"] + blocks["size"].astype(int) * np.dtype(channel["dtype"]).itemsize
    if ends.max() > path.stat().st_size or len(set(blocks["pos"])) < len(blocks):
        raise Ca3labError("is cut short or damaged: it holds less than it lists", "Copy it again.", path)
