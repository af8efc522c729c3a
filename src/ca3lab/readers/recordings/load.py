"""Reading a recording in any format."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.model.recording import LeftOut, Sweep, Trace
from ca3lab.readers.recordings.abf import read_abf
from ca3lab.readers.recordings.amplitudes import with_given_amplitudes
from ca3lab.readers.recordings.channels import RawSweep
from ca3lab.readers.recordings.clamp import without_voltage_clamp
from ca3lab.readers.recordings.datapro import is_datapro, read_datapro
from ca3lab.readers.recordings.gap_free import cut_at_steps
from ca3lab.readers.recordings.igor import read_igor
from ca3lab.readers.recordings.left_out import warn_of_left_out
from ca3lab.readers.recordings.nwb import read_nwb
from ca3lab.readers.recordings.overrides import Overrides, ask_for
from ca3lab.readers.recordings.padding import without_padding
from ca3lab.readers.recordings.rigs import is_rig_file, read_rig_file
from ca3lab.readers.recordings.steps import sort_sweeps
from ca3lab.readers.recordings.text import read_text_traces
from ca3lab.readers.recordings.traces import sort_traces, warn_of_odd_rest

_NOTHING = Overrides()
_UNSUPPORTED = {".npy", ".npz", ".pkl"}

# The first bytes of a file tell its format, whatever its name.
_SIGNATURE_BYTES = 4
_ABF_SIGNATURES = (b"ABF ", b"ABF2")
_HDF5_SIGNATURE = b"\x89HDF"


def read_sweeps(paths: Sequence[Path], overrides: Overrides = _NOTHING) -> list[Sweep]:
    """Return a recording's responses to current steps.

    Args:
        paths: One ABF, NWB or text file, or one recording's Igor waves.
        overrides: What the user says, where the file is silent or wrong.

    Returns:
        The sweeps that have a square step, with voltages in mV, times in ms and currents in pA.
        A step's amplitude is NaN if nothing gives it; `require_amplitudes` refuses that.

    Raises:
        Ca3labError: If the file cannot be read, or holds no current-clamp steps.
    """
    sweeps, _ = read_sweeps_and_left_out(paths, overrides)
    return sweeps


def read_sweeps_and_left_out(
    paths: Sequence[Path], overrides: Overrides = _NOTHING
) -> tuple[list[Sweep], list[LeftOut]]:
    """Return what `read_sweeps` does, and the sweeps that it leaves out, each with its reason."""
    path = paths[0]
    raws = cut_at_steps(_read_raw_sweeps(paths, overrides), overrides, path)
    raws = _select(raws, overrides.sweeps, path)
    if not overrides.gives_timing:
        _require_current(raws, overrides, path)

    raws, traces, spoilt = sort_traces(raws, overrides, path)
    sweeps, stepless = sort_sweeps(raws, traces, overrides, path)
    warn_of_odd_rest(sweeps, path)

    left_out = sorted([*spoilt, *stepless], key=lambda sweep: sweep.number)
    if overrides.step_pa:
        sweeps = with_given_amplitudes(sweeps, overrides, path, left_out)
    return sweeps, left_out


def read_traces(paths: Sequence[Path], overrides: Overrides = _NOTHING) -> list[Trace]:
    """Return the voltages, in mV, of a recording that has no steps, such as one of spontaneous activity.

    The arguments are those of `read_sweeps`.
    """
    path = paths[0]
    raws = _select(_read_raw_sweeps(paths, overrides), overrides.sweeps, path)
    raws, traces, _ = sort_traces(raws, overrides, path)
    _, traces, clamped = without_voltage_clamp(raws, traces, path)
    warn_of_left_out(((sweep.number, sweep.reason) for sweep in clamped), path)
    warn_of_odd_rest(traces, path)
    return traces


def require_amplitudes(sweeps: Sequence[Sweep], path: Path) -> None:
    """Refuse sweeps whose steps have no known size."""
    for sweep in sweeps:
        if np.isnan(sweep.step.amplitude_pa):
            place = f"sweep {sweep.number}"
            raise Ca3labError("does not give the step's size", ask_for("step_pA"), path, place)


def _read_raw_sweeps(paths: Sequence[Path], overrides: Overrides) -> list[RawSweep]:
    raws = _read_format(paths, overrides)
    if not raws:
        raise Ca3labError("has no sweeps", "Export the recording again.", paths[0])
    return [without_padding(raw) for raw in raws]


def _read_format(paths: Sequence[Path], overrides: Overrides) -> list[RawSweep]:
    path = paths[0]
    suffix = path.suffix.lower()
    signature = _signature(path)

    if signature in _ABF_SIGNATURES or suffix == ".abf":
        return read_abf(path, overrides)
    if is_rig_file(path, signature):
        return read_rig_file(path, signature, overrides)
    if signature == _HDF5_SIGNATURE or suffix == ".nwb":
        return read_nwb(path, overrides)
    is_described = overrides.gives_timing and overrides.step_pa  # then no history is needed
    if is_datapro(paths) and not is_described:
        return read_datapro(paths, overrides)
    if suffix == ".ibw":
        return read_igor(paths, overrides)
    if suffix in _UNSUPPORTED:
        raise Ca3labError(f"{suffix} files cannot be read", "Export it as ABF, NWB, Igor .ibw or text.", path)
    return read_text_traces(path, overrides)


def _signature(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(_SIGNATURE_BYTES)
    except OSError as error:
        raise Ca3labError(f"cannot be read ({error.strerror})", "Check the path.", path) from error


def _select(raws: list[RawSweep], numbers: frozenset[int], path: Path) -> list[RawSweep]:
    if not numbers:
        return raws
    absent = numbers - {raw.number for raw in raws}
    if absent:
        cure = f"Choose among {raws[0].number} to {raws[-1].number}."
        raise Ca3labError(f"has no sweep {min(absent)}", cure, path)
    return [raw for raw in raws if raw.number in numbers]


def _require_current(raws: list[RawSweep], overrides: Overrides, path: Path) -> None:
    """Refuse a file without any current, and ask at once for all that the user has to give instead."""
    if any(raw.command is not None or raw.current_pa is not None for raw in raws):
        return

    needed = ["step_start_ms", "step_ms"]
    if raws[0].dt_ms is None and overrides.rate_hz is None:
        needed.insert(0, "rate_Hz")
    if raws[0].step_pa is None:
        needed.append("step_pA")
    raise Ca3labError("holds no current, so the step is unknown", ask_for(*needed), path)
