"""The time series of an NWB file, which both versions of the format store alike."""

import math
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.readers.recordings.channels import MAX_JITTER, check_samples
from ca3lab.units import MS_PER_S

#: A gap in the timestamps of this length is a pause between sweeps. A shorter one is a fault.
_MIN_PAUSE_S = 0.01
_PA_PER_A = 1e12
#: The format asks for amperes, but no cell is held with a microampere: a larger number is in pA.
_MAX_BIAS_A = 1e-6


class Part(NamedTuple):
    """Some samples of a series: as a rule all, but a series may hold several sweeps."""

    series: h5py.Group
    first: int
    samples: int

    @property
    def span(self) -> slice:
        """Where in the series they are."""
        return slice(self.first, self.first + self.samples)


def whole(series: h5py.Group) -> Part:
    """Return all of a series."""
    return Part(series, 0, len(series["data"]))


def between_pauses(series: h5py.Group, path: Path) -> list[Part]:
    """Return a series, cut wherever its timestamps pause."""
    if "starting_time" in series:
        return [whole(series)]
    check_samples(series["timestamps"].size, path)
    intervals_s = np.diff(series["timestamps"][()])
    pauses = np.flatnonzero(intervals_s > np.median(intervals_s) + _MIN_PAUSE_S) + 1
    bounds = [0, *pauses.tolist(), len(series["data"])]
    return [Part(series, first, end - first) for first, end in pairwise(bounds)]


def check_size(parts: Iterable[Part | None], path: Path) -> None:
    """Refuse samples that are too many together, before they are read."""
    sizes = [part.samples * math.prod(part.series["data"].shape[1:]) for part in parts if part is not None]
    check_samples(sum(sizes), path)


def values_of(part: Part, needs_scaling: bool = True) -> np.ndarray:
    """Return the samples, in their series' unit."""
    data = part.series["data"]
    stored = data[part.span]
    values: np.ndarray = stored.astype(float, copy=False).reshape(len(stored))
    if needs_scaling:
        values *= float(data.attrs.get("conversion", 1))
        values += float(data.attrs.get("offset", 0))
    return values


def dt_ms_of(part: Part, path: Path) -> float:
    """Return the sampling interval, from the series' rate or else from its timestamps."""
    series = part.series
    if "starting_time" in series:
        rate_hz = float(series["starting_time"].attrs["rate"])
        return MS_PER_S / rate_hz

    intervals_ms = np.diff(series["timestamps"][part.span]) * MS_PER_S
    if len(intervals_ms) == 0 or np.ptp(intervals_ms) > MAX_JITTER * intervals_ms.mean():
        raise Ca3labError("is not evenly sampled", "Resample it at a fixed rate.", path, series.name)
    return float(f"{intervals_ms.mean():.9g}")  # less the rounding error of a mean


def start_ms_of(part: Part, path: Path) -> float:
    """Return the time of the first sample, from the start of the session."""
    if "starting_time" in part.series:
        start_s = float(np.ravel(part.series["starting_time"][()])[0])
        return start_s * MS_PER_S + part.first * dt_ms_of(part, path)
    return float(part.series["timestamps"][part.first]) * MS_PER_S


def bias_pa_of(response: h5py.Group) -> float:
    """Return the steady current that the amplifier added, or 0 if the file does not say."""
    if "bias_current" not in response:
        return 0.0
    bias = float(np.ravel(response["bias_current"][()])[0])
    if not math.isfinite(bias):
        return 0.0
    bias_pa = bias * _PA_PER_A if abs(bias) < _MAX_BIAS_A else bias
    return float(f"{bias_pa:.6g}")  # it is kept in single precision


def unit_of(series: h5py.Group) -> str:
    """Return the unit of a series' samples."""
    return as_text(series["data"].attrs.get("unit"))


def as_text(value: Any) -> str:
    """Return an HDF5 string however it is stored, and "" for one that is missing."""
    if isinstance(value, np.ndarray):
        value = value.item()
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return str(value or "")
