"""From recordings of spontaneous activity to tables of EPSPs."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ca3lab.analysis.ephys.epsps import ISOLATED_AFTER_MS, MEASURES, aligned, detect_epsps
from ca3lab.model.recording import Stretch

#: The waveforms' times from the onset. They stop short of where the next event may begin.
_TIME_MS = np.arange(-15, ISOLATED_AFTER_MS - 9, 0.5)
_SHOWN_EVENTS = 40
_CELL = ["recording", "cell_type"]


def epsp_tables(
    stretches: Iterable[Stretch], settings: Mapping[str, Any]
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Detect and summarise the EPSPs of many cells.

    Args:
        stretches: each cell's name and type with a trace; a cell may have several.
        settings: the config's `recordings.epsps`.

    Returns:
        The events, each cell's medians and rate, and each type's mean and example waveforms.
    """
    tables = []
    durations = []
    waveforms: dict[str, list[np.ndarray]] = {}
    for name, cell_type, trace in stretches:
        events = detect_epsps(trace, settings["threshold_sd"], settings["min_amplitude_mV"])
        tables.append(events.assign(recording=name, cell_type=cell_type, sweep=trace.number))

        duration_s = len(trace.voltage_mv) * trace.dt_ms / 1000
        durations.append((name, cell_type, duration_s))

        isolated_ms = events.dropna()["onset_ms"].to_numpy()
        waveforms.setdefault(cell_type, []).extend(aligned(trace, isolated_ms, _TIME_MS))

    events = pd.concat(tables, ignore_index=True)[[*_CELL, "sweep", "onset_ms", *MEASURES]]
    return events, _cell_table(events, durations), _waveform_table(waveforms)


def _cell_table(events: pd.DataFrame, durations: list[tuple[str, str, float]]) -> pd.DataFrame:
    stretches = pd.DataFrame(durations, columns=[*_CELL, "duration_s"])
    cells = stretches.groupby(_CELL, sort=False).sum()

    by_cell = events.groupby(_CELL)
    cells["events"] = by_cell.size().reindex(cells.index, fill_value=0)
    cells["rate_Hz"] = cells["events"] / cells["duration_s"]
    return cells.join(by_cell[list(MEASURES)].median()).reset_index()


def _waveform_table(waveforms: Mapping[str, list[np.ndarray]]) -> pd.DataFrame:
    rows = []
    for cell_type, events in waveforms.items():
        for name, trace in _shown_traces(events).items():
            for time_ms, voltage_mv in zip(_TIME_MS, trace.round(3), strict=True):
                rows.append((cell_type, name, time_ms, voltage_mv))
    return pd.DataFrame(rows, columns=["cell_type", "trace", "time_ms", "voltage_mV"])


def _shown_traces(events: list[np.ndarray]) -> dict[str, np.ndarray]:
    """Return some evenly spaced events and the mean of all, by name."""
    if not events:
        return {}

    count = min(_SHOWN_EVENTS, len(events))
    shown = np.linspace(0, len(events) - 1, count).astype(int)
    traces = {f"event {index + 1}": events[index] for index in shown}
    traces["mean"] = np.mean(events, axis=0)
    return traces
