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
    index = json.dumps(
        [{"labels": common | train.labels, "duration_ms": train.duration_ms} for train in trains]
    )
    arrays = {
        f"{name}_{k}": getattr(train, name)
        for k, train in enumerate(trains)
        for name in ("spikes_ms", "events_ms")
    }
    write_arrays(path, index=index, **arrays)


def read_trains(*paths: str | Path) -> list[Train]:
    """Read what `write_trains` wrote."""
    trains = []
    for path in paths:
        with np.load(path, allow_pickle=False) as stored:
            for k, entry in enumerate(json.loads(str(stored["index"]))):
                trains.append(
                    Train(**entry, spikes_ms=stored[f"spikes_ms_{k}"], events_ms=stored[f"events_ms_{k}"])
                )
    return trains
