"""The version 1 layout of NWB, as the Allen Cell Types Database uses it."""

from pathlib import Path
from typing import NamedTuple

import h5py

from ca3lab.errors import Ca3labError
from ca3lab.readers.recordings.channels import RawSweep, in_pa
from ca3lab.readers.recordings.left_out import warn_of_left_out
from ca3lab.readers.recordings.nwb_series import (
    as_text,
    bias_pa_of,
    check_size,
    dt_ms_of,
    unit_of,
    values_of,
    whole,
)
from ca3lab.readers.recordings.overrides import Overrides

_STEP_PROTOCOL = "Long Square"
_CLAMPED = "the cell is in voltage clamp"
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
    check_size(map(whole, responses + stimuli), path)

    needs_scaling = _pipeline_version(file) > _LAST_UNSCALED_VERSION
    return [_read_sweep(number, chosen[number], needs_scaling, path) for number in sorted(chosen)]


def _choose_sweeps(file: h5py.File, asked_for: frozenset[int], path: Path) -> dict[int, _StoredSweep]:
    chosen = {}
    reasons = {}
    for name, response in file["acquisition/timeseries"].items():
        number = int(name.rpartition("_")[2])
        if asked_for and number not in asked_for:
            continue
        stimulus = file[f"stimulus/presentation/{name}"]
        protocol = as_text(stimulus["aibs_stimulus_name"][()])
        if in_pa(unit_of(response)):
            reasons[number] = _CLAMPED
        elif asked_for or protocol == _STEP_PROTOCOL:
            chosen[number] = _StoredSweep(response, stimulus, protocol)
        else:
            reasons[number] = f"the protocol is `{protocol}`"

    clamped = [number for number, reason in reasons.items() if reason == _CLAMPED]
    if clamped and (asked_for or (not chosen and len(clamped) == len(reasons))):
        cure = "Only current-clamp sweeps can be used."
        raise Ca3labError("is in voltage clamp", cure, path, f"sweep {min(clamped)}")
    if not chosen:
        problem = "has none of the sweeps asked for" if asked_for else f"has no `{_STEP_PROTOCOL}` sweep"
        raise Ca3labError(problem, "Choose other sweeps, or another cell.", path)
    warn_of_left_out(sorted(reasons.items()), path)
    return chosen


def _pipeline_version(file: h5py.File) -> list[int]:
    """Return the major and minor version. The file lists keys and values in turn."""
    words = [as_text(word) for word in file.get("general/generated_by", [])]
    generated_by = dict(zip(words[::2], words[1::2], strict=False))
    version = generated_by.get("version", "0.0")
    return [int(part) for part in version.split(".")[:2]]


def _read_sweep(number: int, stored: _StoredSweep, needs_scaling: bool, path: Path) -> RawSweep:
    response = whole(stored.response)
    current = values_of(whole(stored.stimulus), needs_scaling)
    current *= _PA_PER_A
    return RawSweep(
        number=number,
        voltage=values_of(response, needs_scaling),
        unit="V",
        dt_ms=dt_ms_of(response, path),
        current_pa=current,
        protocol=stored.protocol,
        bias_pa=bias_pa_of(stored.response),
    )
