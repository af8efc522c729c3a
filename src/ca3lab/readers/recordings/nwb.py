"""Neurodata Without Borders, version 2. Files in the Allen Institute's version 1 go to `nwb_allen`."""

from pathlib import Path

import h5py
import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.readers.recordings.channels import RawSweep, choose_channel, in_mv, in_pa, natural_order, parsing
from ca3lab.readers.recordings.nwb_allen import read_allen_sweeps
from ca3lab.readers.recordings.nwb_series import as_text, check_series_size, dt_ms_of, values_of
from ca3lab.readers.recordings.overrides import Overrides

#: A voltage-clamp command or an extracellular signal is in volts too.
_OTHER_VOLTAGES = ("VoltageClampStimulusSeries", "ElectricalSeries")
_RECORDINGS_TABLE = "general/intracellular_ephys/intracellular_recordings"
#: In samples. It keeps a position that rounding put just below a whole number on that sample.
_ROUNDING_MARGIN = 1e-6


def read_nwb(path: Path, overrides: Overrides) -> list[RawSweep]:
    """Return an NWB file's current-clamp sweeps."""
    with parsing(path, "an NWB file"), h5py.File(path, "r", locking=False) as file:
        if "acquisition" not in file:
            cure = "Convert it to NWB 2, or export it as text."
            raise Ca3labError("is an HDF5 file but not NWB", cure, path)
        if "acquisition/timeseries" in file:
            return read_allen_sweeps(file, path, overrides)
        return _read_sweeps(file, path, overrides)


def _read_sweeps(file: h5py.File, path: Path, overrides: Overrides) -> list[RawSweep]:
    responses = _responses(file, path, overrides)
    stimuli = _stimuli(file, responses)
    check_series_size([*responses, *stimuli], path)

    sweeps = []
    for number, response in enumerate(responses):
        sweeps.append(_read_sweep(number, response, stimuli[number], path))
    return sweeps


def _responses(file: h5py.File, path: Path, overrides: Overrides) -> list[h5py.Group]:
    """Return the membrane potentials of one electrode."""
    potentials = [series for series in _series_in(file, "acquisition") if _is_membrane_potential(series)]
    electrodes = sorted({_electrode(series) for series in potentials}, key=natural_order)
    channel = choose_channel(dict(enumerate(electrodes)), overrides.channel, path)
    return [series for series in potentials if _electrode(series) == electrodes[channel]]


def _stimuli(file: h5py.File, responses: list[h5py.Group]) -> list[h5py.Group | None]:
    """Return each response's current: by the file's table, else by sweep number, else in order."""
    currents = _currents_through(_electrode(responses[0]), file)
    if _RECORDINGS_TABLE in file:
        current_of_response = _tabled_stimuli(file)
        return [_if_current(current_of_response.get(series)) for series in responses]

    numbered = {_sweep_number(series): series for series in currents if "sweep_number" in series.attrs}
    if len(numbered) == len(currents):
        return [numbered.get(_sweep_number(series, default=-1)) for series in responses]
    if len(currents) == len(responses):
        return list(currents)
    return [None] * len(responses)


def _currents_through(electrode: str, file: h5py.File) -> list[h5py.Group]:
    """Return the currents that name this electrode, or none."""
    return [
        series
        for series in _series_in(file, "stimulus/presentation")
        if in_pa(_unit(series)) and _electrode(series) in ("", electrode)
    ]


def _tabled_stimuli(file: h5py.File) -> dict[h5py.Group, h5py.Group]:
    """Return the stimulus of each response that has one in the table of recordings."""
    table = file[_RECORDINGS_TABLE]
    responses = table["responses/response"][()]
    stimuli = table["stimuli/stimulus"][()]

    stimulus_of_response = {}
    for response_row, stimulus_row in zip(responses, stimuli, strict=True):
        _, _, response = response_row  # the first sample, the number of samples and the series
        first_sample, _, stimulus = stimulus_row
        if first_sample >= 0:  # it is -1 where there is no stimulus
            stimulus_of_response[file[response]] = file[stimulus]
    return stimulus_of_response


def _read_sweep(number: int, response: h5py.Group, stimulus: h5py.Group | None, path: Path) -> RawSweep:
    voltage = values_of(response)
    dt_ms = dt_ms_of(response, path)
    voltage = _without_padding(voltage)

    current_pa = None
    if stimulus is not None:
        times_ms = np.arange(len(voltage)) * dt_ms
        current_pa = _current_pa_at(times_ms, stimulus, path)

    protocol = as_text(response.attrs.get("stimulus_description"))
    return RawSweep(number, voltage, _unit(response), dt_ms, current_pa, protocol=protocol)


def _without_padding(voltage: np.ndarray) -> np.ndarray:
    """Drop the NaN that an aborted sweep ends in."""
    padding = np.argmax(np.isfinite(voltage[::-1]))
    return voltage[: len(voltage) - padding]


def _current_pa_at(times_ms: np.ndarray, stimulus: h5py.Group, path: Path) -> np.ndarray:
    """Return a stimulus at the response's times: it may have a rate and a length of its own."""
    current_pa = values_of(stimulus) * in_pa(_unit(stimulus))
    positions = times_ms / dt_ms_of(stimulus, path)
    samples = np.minimum(positions + _ROUNDING_MARGIN, len(current_pa) - 1)
    return current_pa[samples.astype(int)]


def _series_in(file: h5py.File, folder: str) -> list[h5py.Group]:
    """Return a folder's series by sweep number, then by name."""
    items = file.get(folder, {}).values()
    all_series = [item for item in items if isinstance(item, h5py.Group) and "data" in item]
    return sorted(all_series, key=lambda series: (_sweep_number(series), natural_order(series.name)))


def _is_membrane_potential(series: h5py.Group) -> bool:
    if not in_mv(_unit(series)):
        return False
    return as_text(series.attrs.get("neurodata_type")) not in _OTHER_VOLTAGES


def _if_current(series: h5py.Group | None) -> h5py.Group | None:
    return series if series is not None and in_pa(_unit(series)) else None


def _sweep_number(series: h5py.Group, default: int = 0) -> int:
    return int(series.attrs.get("sweep_number", default))


def _unit(series: h5py.Group) -> str:
    return as_text(series["data"].attrs.get("unit"))


def _electrode(series: h5py.Group) -> str:
    """Return the name of a series' electrode, or "" if it links to none."""
    link = series.get("electrode", getlink=True)
    target = str(getattr(link, "path", ""))
    return target.rpartition("/")[2]
