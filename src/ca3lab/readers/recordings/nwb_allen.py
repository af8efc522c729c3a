"""The version 1 layout of NWB, as the Allen Cell Types Database uses it."""

from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.readers.recordings.channels import RawSweep
from ca3lab.readers.recordings.nwb_series import as_text, check_series_size, dt_ms_of, values_of
from ca3lab.readers.recordings.overrides import Overrides

_STEP_PROTOCOL = "Long Square"
_PA_PER_A = 1e12
#: Up to this version of the pipeline, the data are in SI units whatever `conversion` says.
_LAST_UNSCALED_VERSION = [1, 0]


class _StoredSweep(NamedTuple):
    response: h5py.Group
    stimulus: h5py.Group
    protocol: str


def read_allen_sweeps(file: h5py.File, path: Path, overrides: Overrides) -> list[RawSweep]:
    """Return the long square steps, or the sweeps asked for, under the database's own numbers."""
    chosen = _choose_sweeps(file, overrides.sweeps, path)
    responses = [stored.response for stored in chosen.values()]
    stimuli = [stored.stimulus for stored in chosen.values()]
    check_series_size(responses + stimuli, path)

    needs_scaling = _pipeline_version(file) > _LAST_UNSCALED_VERSION
    return [_read_sweep(number, chosen[number], needs_scaling, path) for number in sorted(chosen)]


def _choose_sweeps(file: h5py.File, asked_for: frozenset[int], path: Path) -> dict[int, _StoredSweep]:
    chosen = {}
    for name, response in file["acquisition/timeseries"].items():
        number = int(name.rpartition("_")[2])
        stimulus = file[f"stimulus/presentation/{name}"]
        protocol = as_text(stimulus["aibs_stimulus_name"][()])
        is_wanted = number in asked_for if asked_for else protocol == _STEP_PROTOCOL
        if is_wanted:
            chosen[number] = _StoredSweep(response, stimulus, protocol)

    if not chosen:
        problem = "has none of the sweeps asked for" if asked_for else f"has no `{_STEP_PROTOCOL}` sweep"
        raise Ca3labError(problem, "Choose other sweeps, or another cell.", path)
    return chosen


def _pipeline_version(file: h5py.File) -> list[int]:
    """Return the major and minor version. The file lists keys and values in turn."""
    words = [as_text(word) for word in file.get("general/generated_by", [])]
    generated_by = dict(zip(words[::2], words[1::2], strict=False))
    version = generated_by.get("version", "0.0")
    return [int(part) for part in version.split(".")[:2]]


def _read_sweep(number: int, stored: _StoredSweep, needs_scaling: bool, path: Path) -> RawSweep:
    voltage = _in_si_units(stored.response, needs_scaling)
    current = _in_si_units(stored.stimulus, needs_scaling)
    voltage = np.trim_zeros(voltage, "b")  # an aborted sweep is filled with zeros
    return RawSweep(
        number=number,
        voltage=voltage,
        unit="V",
        dt_ms=dt_ms_of(stored.response, path),
        current_pa=current[: len(voltage)] * _PA_PER_A,
        protocol=stored.protocol,
    )


def _in_si_units(series: h5py.Group, needs_scaling: bool) -> np.ndarray:
    return values_of(series) if needs_scaling else series["data"][()]
