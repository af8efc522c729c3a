"""From recordings of spontaneous activity to the tables of Figure S3."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ca3lab.analysis.ephys.epsps import ISOLATED_AFTER_MS, MEASURES, aligned, detect_epsps
from ca3lab.model.recording import Stretch

_TIME_MS = np.arange(-15, ISOLATED_AFTER_MS - 9, 0.5)
_SHOWN_EVENTS = 40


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
