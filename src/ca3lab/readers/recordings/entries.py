"""Reading the recordings that the rows of a sheet name."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from ca3lab.model.recording import Recording, Stretch
from ca3lab.readers.recordings.load import read_sweeps_and_left_out, read_traces, require_amplitudes
from ca3lab.readers.recordings.plan import entry_files
from ca3lab.readers.recordings.sheet import Entry


def load_recording(entry: Entry, max_step_ms: float | None) -> Recording:
    """Read a row of the sheet, with its steps cut to `max_step_ms` if that is given."""
    paths = _paths(entry)
    sweeps, left_out = read_sweeps_and_left_out(paths, entry.overrides)
    require_amplitudes(sweeps, paths[0])
    if max_step_ms:
        sweeps = [sweep.shortened(max_step_ms) for sweep in sweeps]
    return Recording(entry.name, entry.cell_type, entry.file, tuple(sweeps), tuple(left_out))


def own_stretches(entries: Iterable[Entry]) -> Iterator[Stretch]:
    """Read these rows of the sheet, one at a time."""
    for entry in entries:
        for trace in read_traces(_paths(entry), entry.overrides):
            yield entry.name, entry.cell_type, trace


def _paths(entry: Entry) -> list[Path]:
    return [Path(file) for file in entry_files(entry)]
