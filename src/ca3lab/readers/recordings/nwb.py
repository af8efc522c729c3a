"""Neurodata Without Borders, version 2. Files in the Allen Institute's version 1 go to `nwb_allen`."""

import logging
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import h5py

from ca3lab.errors import Ca3labError
from ca3lab.readers.recordings.alignment import on_samples
from ca3lab.readers.recordings.channels import RawSweep, choose_channel, in_mv, in_pa, natural_order, parsing
from ca3lab.readers.recordings.nwb_allen import read_allen_sweeps
from ca3lab.readers.recordings.nwb_series import (
    Part,
    as_text,
    between_pauses,
    bias_pa_of,
    check_size,
    dt_ms_of,
    start_ms_of,
    unit_of,
    values_of,
)
from ca3lab.readers.recordings.overrides import Overrides

#: A voltage-clamp command or an extracellular signal is in volts too.
_OTHER_VOLTAGES = ("VoltageClampStimulusSeries", "ElectricalSeries")
_RECORDINGS_TABLE = "general/intracellular_ephys/intracellular_recordings"

_LOG = logging.getLogger("ca3lab")


class _Pair(NamedTuple):
    response: Part
    stimulus: Part | None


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
    pairs = _pairs(file, responses, path)
    check_size([part for pair in pairs for part in pair], path)
    if not overrides.sweeps:
        _warn_of_voltage_clamp(file, _electrode(responses[0]), path)

    delays_ms = _delays_ms(pairs, path)
    return [_read_sweep(number, pair, delays_ms[number], path) for number, pair in enumerate(pairs)]


def _responses(file: h5py.File, path: Path, overrides: Overrides) -> list[h5py.Group]:
    """Return the membrane potentials of one electrode."""
    potentials = [series for series in _series_in(file, "acquisition") if _is_membrane_potential(series)]
    electrodes = sorted({_electrode(series) for series in potentials}, key=natural_order)
    channel = choose_channel(dict(enumerate(electrodes)), overrides.channel, path)
    return [series for series in potentials if _electrode(series) == electrodes[channel]]


def _warn_of_voltage_clamp(file: h5py.File, electrode: str, path: Path) -> None:
    names = []
    for series in _series_in(file, "acquisition"):
        if _kind(series) == "VoltageClampSeries" and _electrode(series) == electrode:
            names.append(series.name.rpartition("/")[2])
    if names:
        _LOG.warning(f"{path}: left out series {', '.join(names)}, where the cell is in voltage clamp.")


def _pairs(file: h5py.File, responses: list[h5py.Group], path: Path) -> list[_Pair]:
    """Return each sweep's response and current: by the file's table, else by sweep number, else in order."""
    tabled = _tabled_pairs(file)
    stimuli = _untabled_stimuli(file, responses, has_table=bool(tabled))

    pairs = []
    for response, stimulus in zip(responses, stimuli, strict=True):
        if response in tabled:
            pairs += sorted(tabled[response], key=lambda pair: pair.response.first)
            continue
        parts = between_pauses(response, path)
        currents: list[Part | None] = [None] if stimulus is None else [*between_pauses(stimulus, path)]
        if len(currents) != len(parts):  # one that runs on through the pauses is cut by its times
            currents = [currents[0] if len(currents) == 1 else None] * len(parts)
        pairs += map(_Pair, parts, currents)
    return pairs


def _untabled_stimuli(
    file: h5py.File, responses: list[h5py.Group], has_table: bool
) -> list[h5py.Group | None]:
    currents = _currents_through(_electrode(responses[0]), file)
    numbered = {_sweep_number(series): series for series in currents if "sweep_number" in series.attrs}
    if len(numbered) == len(currents):
        return [numbered.get(_sweep_number(series, default=-1)) for series in responses]
    if len(currents) == len(responses) and not has_table:
        return list(currents)
    return [None] * len(responses)


def _currents_through(electrode: str, file: h5py.File) -> list[h5py.Group]:
    """Return the currents that name this electrode, or none."""
    return [
        series
        for series in _series_in(file, "stimulus/presentation")
        if in_pa(unit_of(series)) and _electrode(series) in ("", electrode)
    ]


def _tabled_pairs(file: h5py.File) -> dict[h5py.Group, list[_Pair]]:
    """Return the rows of the table of recordings, by their response's series."""
    if _RECORDINGS_TABLE not in file:
        return {}
    table = file[_RECORDINGS_TABLE]
    rows = zip(table["responses/response"][()], table["stimuli/stimulus"][()], strict=True)

    pairs = defaultdict(list)
    for response_cell, stimulus_cell in rows:
        response = _referred_to(response_cell, file)
        stimulus = _referred_to(stimulus_cell, file)
        if stimulus is not None and not in_pa(unit_of(stimulus.series)):
            stimulus = None
        if response is not None:
            pairs[response.series].append(_Pair(response, stimulus))
    return pairs


def _referred_to(cell: Any, file: h5py.File) -> Part | None:
    first, samples, reference = cell
    if first < 0:  # the row has no such series
        return None
    series = file[reference]
    return Part(series, int(first), min(int(samples), len(series["data"]) - int(first)))


def _delays_ms(pairs: list[_Pair], path: Path) -> list[float]:
    """Return how long after its response each stimulus starts, if the file's times can mean that."""
    delays_ms = []
    for response, stimulus in pairs:
        if stimulus is None:
            delays_ms.append(0.0)
            continue
        delay_ms = start_ms_of(stimulus, path) - start_ms_of(response, path)
        if not -_length_ms(stimulus, path) < delay_ms < _length_ms(response, path):
            # Converters often give only one of the two its time in the session.
            _LOG.warning(
                f"{path}: by their starting times, stimuli miss their responses. "
                "Each is taken to start with its response."
            )
            return [0.0] * len(pairs)
        delays_ms.append(delay_ms)
    return delays_ms


def _length_ms(part: Part, path: Path) -> float:
    return part.samples * dt_ms_of(part, path)


def _read_sweep(number: int, pair: _Pair, delay_ms: float, path: Path) -> RawSweep:
    response, stimulus = pair
    voltage = values_of(response)
    dt_ms = dt_ms_of(response, path)

    current_pa = None
    if stimulus is not None:
        stored_pa = values_of(stimulus)
        stored_pa *= in_pa(unit_of(stimulus.series)) or 1
        current_pa = on_samples(stored_pa, dt_ms_of(stimulus, path), delay_ms, len(voltage), dt_ms)

    return RawSweep(
        number=number,
        voltage=voltage,
        unit=unit_of(response.series),
        dt_ms=dt_ms,
        current_pa=current_pa,
        protocol=as_text(response.series.attrs.get("stimulus_description")),
        bias_pa=bias_pa_of(response.series),
    )


def _series_in(file: h5py.File, folder: str) -> list[h5py.Group]:
    """Return a folder's series by sweep number, then by name."""
    items = file.get(folder, {}).values()
    all_series = [item for item in items if isinstance(item, h5py.Group) and "data" in item]
    return sorted(all_series, key=lambda series: (_sweep_number(series), natural_order(series.name)))


def _is_membrane_potential(series: h5py.Group) -> bool:
    return bool(in_mv(unit_of(series))) and _kind(series) not in _OTHER_VOLTAGES


def _kind(series: h5py.Group) -> str:
    return as_text(series.attrs.get("neurodata_type"))


def _sweep_number(series: h5py.Group, default: int = 0) -> int:
    return int(series.attrs.get("sweep_number", default))


def _electrode(series: h5py.Group) -> str:
    """Return the name of a series' electrode, or "" if it links to none."""
    link = series.get("electrode", getlink=True)
    target = str(getattr(link, "path", ""))
    return target.rpartition("/")[2]
