"""The time series of an NWB file, which both versions of the format store alike."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.readers.recordings.channels import MAX_JITTER, MS_PER_S, check_samples


def check_series_size(all_series: Iterable[h5py.Group | None], path: Path) -> None:
    """Refuse series that are too long together, before they are read."""
    sizes = [series["data"].size for series in all_series if series is not None]
    check_samples(sum(sizes), path)


def values_of(series: h5py.Group) -> np.ndarray:
    """Return a series' samples, in its unit."""
    data = series["data"]
    stored = data[()].astype(float).reshape(len(data))
    conversion = float(data.attrs.get("conversion", 1))
    offset = float(data.attrs.get("offset", 0))
    return stored * conversion + offset


def dt_ms_of(series: h5py.Group, path: Path) -> float:
    """Return a series' sampling interval, from its rate or else from its timestamps."""
    if "starting_time" in series:
        rate_hz = float(series["starting_time"].attrs["rate"])
        return MS_PER_S / rate_hz

    intervals_ms = np.diff(series["timestamps"][()]) * MS_PER_S
    if np.ptp(intervals_ms) > MAX_JITTER * intervals_ms.mean():
        raise Ca3labError("is not evenly sampled", "Resample it at a fixed rate.", path, series.name)
    return float(intervals_ms.mean())


def as_text(value: Any) -> str:
    """Return an HDF5 string however it is stored, and "" for one that is missing."""
    if isinstance(value, np.ndarray):
        value = value.item()
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return str(value or "")
