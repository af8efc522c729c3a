"""Neurodata Without Borders: version 2, and the version 1 layout of the Allen Cell Types Database."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.readers.recordings.channels import (
    RawSweep,
    check_samples,
    choose_channel,
    in_mv,
    in_pa,
    natural_order,
    parsing,
)
from ca3lab.readers.recordings.overrides import Overrides

_ALLEN_STEPS = "Long Square"


def read_nwb(path: Path, overrides: Overrides) -> list[RawSweep]:
    """Return an NWB file's current-clamp sweeps."""
    with parsing(path, "an NWB file"), h5py.File(path, "r", locking=False) as file:
        if "acquisition" not in file:
            raise Ca3labError(
                "is an HDF5 file but not NWB", "Convert it to NWB 2, or export it as text.", path
            )
        if "acquisition/timeseries" in file:
            return _allen_sweeps(file, path, overrides)
        responses = _responses(file, path, overrides)
        stimuli = _stimuli(file, responses)
        _check_size([*responses, *stimuli], path)
        return [
            _sweep(number, *pair, path) for number, pair in enumerate(zip(responses, stimuli, strict=True))
        ]


def _responses(file: h5py.File, path: Path, overrides: Overrides) -> list[h5py.Group]:
    found = [series for series in _series(file, "acquisition") if in_mv(_unit(series))]
    # A voltage-clamp command or an extracellular signal is in volts too.
    found = [
        s
        for s in found
        if _text(s.attrs.get("neurodata_type")) not in ("VoltageClampStimulusSeries", "ElectricalSeries")
    ]
    electrodes = sorted({_electrode(series) for series in found}, key=natural_order)
    chosen = electrodes[choose_channel(dict(enumerate(electrodes)), overrides.channel, path)]
    return [series for series in found if _electrode(series) == chosen]


def _series(file: h5py.File, folder: str) -> list[h5py.Group]:
    found = [
        item for item in file.get(folder, {}).values() if isinstance(item, h5py.Group) and "data" in item
    ]
    return sorted(
        found, key=lambda series: (int(series.attrs.get("sweep_number", 0)), natural_order(series.name))
    )


def _stimuli(file: h5py.File, responses: list[h5py.Group]) -> list[h5py.Group | None]:
    """Return each response's current: by the file's table, else by sweep number, else in order."""
    electrodes = {"", _electrode(responses[0])}
    currents = [
        s for s in _series(file, "stimulus/presentation") if in_pa(_unit(s)) and _electrode(s) in electrodes
    ]
    if table := file.get("general/intracellular_ephys/intracellular_recordings"):
        rows = zip(table["responses/response"][()], table["stimuli/stimulus"][()], strict=True)
        paired = {file[response[2]]: file[stimulus[2]] for response, stimulus in rows if stimulus[0] >= 0}
        return [
            paired[series] if series in paired and in_pa(_unit(paired[series])) else None
            for series in responses
        ]
    numbered = {int(s.attrs["sweep_number"]): s for s in currents if "sweep_number" in s.attrs}
    if len(numbered) == len(currents):
        return [numbered.get(int(series.attrs.get("sweep_number", -1))) for series in responses]
    return list(currents) if len(currents) == len(responses) else [None] * len(responses)


def _sweep(number: int, response: h5py.Group, stimulus: h5py.Group | None, path: Path) -> RawSweep:
    voltage, dt_ms = _values(response), _dt_ms(response, path)
    voltage = voltage[: len(voltage) - np.argmax(np.isfinite(voltage[::-1]))]  # an aborted sweep ends in NaN
    current = None
    if stimulus is not None:
        current = _values(stimulus) * in_pa(_unit(stimulus))
        times = np.arange(len(voltage)) * dt_ms / _dt_ms(stimulus, path)
        current = current[np.minimum(times + 1e-6, len(current) - 1).astype(int)]
    protocol = _text(response.attrs.get("stimulus_description"))
    return RawSweep(number, voltage, _unit(response), dt_ms, current, protocol=protocol)


def _allen_sweeps(file: h5py.File, path: Path, overrides: Overrides) -> list[RawSweep]:
    """Return the long square steps, or the sweeps asked for, under the database's own numbers."""
    pairs = {}
    for name, response in file["acquisition/timeseries"].items():
        number, stimulus = int(name.rpartition("_")[2]), file[f"stimulus/presentation/{name}"]
        protocol = _text(stimulus["aibs_stimulus_name"][()])
        if number in overrides.sweeps or (not overrides.sweeps and protocol == _ALLEN_STEPS):
            pairs[number] = response, stimulus, protocol
    if not pairs:
        problem = "has none of the sweeps asked for" if overrides.sweeps else f"has no `{_ALLEN_STEPS}` sweep"
        raise Ca3labError(problem, "Choose other sweeps, or another cell.", path)
    _check_size([series for pair in pairs.values() for series in pair[:2]], path)
    scaled, sweeps = _allen_needs_scaling(file), []
    for number, (response, stimulus, protocol) in sorted(pairs.items()):
        voltage, current = (
            _values(series) if scaled else series["data"][()] for series in (response, stimulus)
        )
        voltage = np.trim_zeros(voltage, "b")  # an aborted sweep is filled with zeros
        current_pa = current[: len(voltage)] * 1e12
        sweeps.append(RawSweep(number, voltage, "V", _dt_ms(response, path), current_pa, protocol=protocol))
    return sweeps


def _allen_needs_scaling(file: h5py.File) -> bool:
    """Before version 1.1 of their pipeline, the data are in SI units whatever `conversion` says."""
    words = [_text(word) for word in file.get("general/generated_by", [])]
    version = dict(zip(words[::2], words[1::2], strict=False)).get("version", "0.0")
    return [int(part) for part in version.split(".")[:2]] > [1, 0]


def _check_size(series: list[h5py.Group | None], path: Path) -> None:
    check_samples(sum(one["data"].size for one in series if one is not None), path)


def _values(series: h5py.Group) -> np.ndarray:
    data = series["data"]
    values = data[()].astype(float).reshape(len(data))
    return values * float(data.attrs.get("conversion", 1)) + float(data.attrs.get("offset", 0))


def _dt_ms(series: h5py.Group, path: Path) -> float:
    if "starting_time" in series:
        return 1000 / float(series["starting_time"].attrs["rate"])
    intervals = np.diff(series["timestamps"][()]) * 1000
    if np.ptp(intervals) > 0.5 * intervals.mean():
        raise Ca3labError("is not evenly sampled", "Resample it at a fixed rate.", path, series.name)
    return float(intervals.mean())


def _unit(series: h5py.Group) -> str:
    return _text(series["data"].attrs.get("unit"))


def _electrode(series: h5py.Group) -> str:
    link = series.get("electrode", getlink=True)
    return str(getattr(link, "path", "")).rpartition("/")[2]


def _text(value: Any) -> str:
    if isinstance(value, np.ndarray):
        value = value.item()
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value or "")
