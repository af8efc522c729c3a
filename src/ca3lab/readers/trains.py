"""The file of spike trains."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ca3lab.files import write_arrays
from ca3lab.model.trains import Train


def write_trains(path: str | Path, trains: Sequence[Train], common: dict[str, Any]) -> None:
    """Write trains as NPZ: `index` is JSON of the labels; train k is `spikes_ms_k` and `events_ms_k`."""
    index = []
    arrays = {}
    for number, train in enumerate(trains):
        index.append({"labels": common | train.labels, "duration_ms": train.duration_ms})
        arrays[f"spikes_ms_{number}"] = train.spikes_ms
        arrays[f"events_ms_{number}"] = train.events_ms
    write_arrays(path, index=json.dumps(index), **arrays)


def read_trains(*paths: str | Path) -> list[Train]:
    """Read what `write_trains` wrote."""
    trains = []
    for path in paths:
        with np.load(path, allow_pickle=False) as stored:
            index = json.loads(str(stored["index"]))
            for number, entry in enumerate(index):
                spikes_ms = stored[f"spikes_ms_{number}"]
                events_ms = stored[f"events_ms_{number}"]
                trains.append(Train(**entry, spikes_ms=spikes_ms, events_ms=events_ms))
    return trains
