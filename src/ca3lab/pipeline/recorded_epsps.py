"""From recordings of spontaneous activity to the tables of Figure S3."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ca3lab.analysis.epsps import ISOLATED_AFTER_MS, MEASURES, aligned, detect_epsps
from ca3lab.model.recording import Trace
from ca3lab.pipeline.recordings import entry_files
from ca3lab.readers.recordings.load import read_traces
from ca3lab.readers.recordings.sheet import Entry
from ca3lab.seeds import generator
from ca3lab.sources.standin_epsps import planted_epsps

#: A cell's name, its type, and one stretch of its voltage.
Stretch = tuple[str, str, Trace]
_TIME_MS = np.arange(-15, ISOLATED_AFTER_MS - 9, 0.5)
_SHOWN_EVENTS = 40


def own_stretches(entries: Iterable[Entry]) -> Iterator[Stretch]:
    """Read these rows of the sheet, one at a time."""
    for entry in entries:
        for trace in read_traces([Path(file) for file in entry_files(entry)], entry.overrides):
            yield entry.name, entry.cell_type, trace


def stand_in_stretches(
    cell_types: Sequence[str], cells: int, duration_s: float, seed: int
) -> Iterator[Stretch]:
    """Plant events in noise. Every second type decays more slowly, to give the figure a difference."""
    for position, cell_type in enumerate(cell_types):
        for number in range(1, cells + 1):
            random = generator(seed, "stand-in EPSPs", cell_type, number)
            medians = np.array([0.8, 2.0, 45.0 if position % 2 else 25.0]) * random.lognormal(0, 0.1, 3)
            yield f"stand-in {cell_type} {number}", cell_type, planted_epsps(random, duration_s, *medians)[0]


def epsp_tables(
    stretches: Iterable[Stretch], settings: Mapping[str, Any]
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Return the events, each cell's medians and rate, and each type's mean and example waveforms."""
    found, lengths = [], []
    waves: dict[str, list[np.ndarray]] = {}
    for name, cell_type, trace in stretches:
        events = detect_epsps(trace, settings["threshold_sd"], settings["min_amplitude_mV"])
        found.append(events.assign(recording=name, cell_type=cell_type, sweep=trace.number))
        lengths.append((name, cell_type, len(trace.voltage_mv) * trace.dt_ms / 1000))
        waves.setdefault(cell_type, []).extend(
            aligned(trace, events.dropna()["onset_ms"].to_numpy(), _TIME_MS)
        )
    keys = ["recording", "cell_type"]
    events = pd.concat(found, ignore_index=True)[[*keys, "sweep", "onset_ms", *MEASURES]]
    cells = pd.DataFrame(lengths, columns=[*keys, "duration_s"]).groupby(keys, sort=False).sum()
    cells["events"] = events.groupby(keys).size().reindex(cells.index, fill_value=0)
    cells["rate_Hz"] = cells["events"] / cells["duration_s"]
    return events, cells.join(events.groupby(keys)[list(MEASURES)].median()).reset_index(), _waveforms(waves)


def _waveforms(waves: Mapping[str, list[np.ndarray]]) -> pd.DataFrame:
    rows: list[tuple[object, ...]] = []
    for cell_type, events in waves.items():
        shown = np.linspace(0, len(events) - 1, min(_SHOWN_EVENTS, len(events))).astype(int)
        traces = {f"event {i + 1}": events[i] for i in shown}
        if events:
            traces["mean"] = np.mean(events, axis=0)
        for name, trace in traces.items():
            rows += [(cell_type, name, *point) for point in zip(_TIME_MS, trace.round(3), strict=True)]
    return pd.DataFrame(rows, columns=["cell_type", "trace", "time_ms", "voltage_mV"])
