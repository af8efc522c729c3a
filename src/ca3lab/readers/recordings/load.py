"""Reading a recording in any format."""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.model.recording import Sweep, Trace
from ca3lab.readers.recordings.abf import read_abf
from ca3lab.readers.recordings.channels import RawSweep, in_mv
from ca3lab.readers.recordings.igor import read_igor
from ca3lab.readers.recordings.nwb import read_nwb
from ca3lab.readers.recordings.overrides import Overrides, ask_for
from ca3lab.readers.recordings.steps import with_amplitude, with_steps
from ca3lab.readers.recordings.text import read_text_traces

_NOTHING = Overrides()
_UNSUPPORTED = {".pxp", ".pxt", ".smr", ".smrx", ".wcp", ".axgd", ".axgx", ".mat", ".npy", ".npz", ".pkl"}
#: A resting potential lies well inside this range, and inside it in no other unit.
_RESTING_MV = (-130.0, -25.0)
_LIMIT_MV = 250.0


def read_sweeps(paths: Sequence[Path], overrides: Overrides = _NOTHING) -> list[Sweep]:
    """Return the responses to current steps in a file, or in one recording's Igor waves."""
    raws, name = _read(paths, overrides), paths[0]
    timed = overrides.step_start_ms is not None and overrides.step_ms is not None
    if not timed and all(raw.command is None and raw.current_pa is None for raw in raws):
        missing = ["rate_Hz"] * (raws[0].dt_ms is None and overrides.rate_hz is None)
        cure = ask_for(*missing, "step_start_ms", "step_ms", *["step_pA"] * (raws[0].step_pa is None))
        raise Ca3labError("holds no current, so the step is unknown", cure, name)
    sweeps = with_steps(raws, _traces(raws, overrides, name), overrides, name)
    return _override_amplitudes(sweeps, overrides, name) if overrides.step_pa else sweeps


def read_traces(paths: Sequence[Path], overrides: Overrides = _NOTHING) -> list[Trace]:
    """Return the voltages of a recording that has no steps, such as one of spontaneous activity."""
    return _traces(_read(paths, overrides), overrides, paths[0])


def require_amplitudes(sweeps: Sequence[Sweep], path: Path) -> None:
    """Refuse sweeps whose steps have no known size."""
    if unknown := [sweep.number for sweep in sweeps if np.isnan(sweep.step.amplitude_pa)]:
        raise Ca3labError("does not give the step's size", ask_for("step_pA"), path, f"sweep {unknown[0]}")


def _read(paths: Sequence[Path], overrides: Overrides) -> list[RawSweep]:
    raws = _read_format(paths, overrides)
    if absent := sorted(overrides.sweeps - {raw.number for raw in raws}):
        cure = f"Choose among {raws[0].number} to {raws[-1].number}."
        raise Ca3labError(f"has no sweep {absent[0]}", cure, paths[0])
    raws = [raw for raw in raws if raw.number in overrides.sweeps or not overrides.sweeps]
    if not raws:
        raise Ca3labError("has no sweeps", "Export the recording again.", paths[0])
    return raws


def _read_format(paths: Sequence[Path], overrides: Overrides) -> list[RawSweep]:
    path, suffix = paths[0], paths[0].suffix.lower()
    try:
        with path.open("rb") as file:
            start = file.read(4)
    except OSError as error:
        raise Ca3labError(f"cannot be read ({error.strerror})", "Check the path.", path) from error
    if start in (b"ABF ", b"ABF2") or suffix == ".abf":
        return read_abf(path, overrides)
    if start == b"\x89HDF" or suffix == ".nwb":
        return read_nwb(path, overrides)
    if suffix == ".ibw":
        return read_igor(paths, overrides)
    if suffix in _UNSUPPORTED or start in (b"DAT1", b"DAT2"):
        raise Ca3labError(f"{suffix} files cannot be read", "Export it as ABF, NWB, Igor .ibw or text.", path)
    return read_text_traces(path, overrides)


def _traces(raws: Sequence[RawSweep], overrides: Overrides, path: Path) -> list[Trace]:
    for raw in raws:
        if len(raw.voltage) < 2 or not np.isfinite(raw.voltage).all():
            cure = f"Leave it out. {ask_for('sweeps')}"
            raise Ca3labError("is empty or has gaps", cure, path, f"sweep {raw.number}")
    traces = []
    for raw in raws:
        scale = in_mv(overrides.voltage_unit or raw.unit) or _infer_scale(raws[0], path)
        voltage = raw.voltage.astype(float) * scale + (overrides.offset_mv or 0)
        if not 1 < np.abs(voltage).max() < _LIMIT_MV:
            problem = f"reaches {voltage[np.abs(voltage).argmax()]:.4g} mV, which no membrane potential does"
            cure = f"Check that it is a voltage. Is its unit wrong? {ask_for('voltage_unit')}"
            raise Ca3labError(problem, cure, path, f"sweep {raw.number}")
        traces.append(Trace(raw.number, voltage, _dt_ms(raw, overrides, path)))
    resting = float(np.median([np.median(trace.between(0, 5)) for trace in traces]))
    if not _RESTING_MV[0] < resting < _RESTING_MV[1]:
        logging.getLogger("ca3lab").warning(
            f"{path}: the cell rests at {resting:.0f} mV. Is there an offset? {ask_for('offset_mV')}"
        )
    return traces


def _infer_scale(raw: RawSweep, path: Path) -> float:
    """Return the one unit, in mV, in which an unlabelled trace starts at a resting potential."""
    start = float(np.median(raw.voltage[:50]))
    for scale in (1.0, 1000.0):
        if _RESTING_MV[0] < start * scale < _RESTING_MV[1]:
            return scale
    problem = f"names no unit, and starts at {start:g}, which is no resting potential in mV or V"
    raise Ca3labError(problem, ask_for("voltage_unit"), path, f"sweep {raw.number}")


def _dt_ms(raw: RawSweep, overrides: Overrides, path: Path) -> float:
    dt_ms = 1000 / overrides.rate_hz if overrides.rate_hz else raw.dt_ms
    if dt_ms is None:
        raise Ca3labError("does not give its sampling rate", ask_for("rate_Hz"), path)
    if not 1e-3 <= dt_ms <= 1.001:
        problem = f"gives a sample every {dt_ms:g} ms, outside 1 kHz to 1 MHz; its time unit may be wrong"
        raise Ca3labError(problem, ask_for("rate_Hz"), path)
    return dt_ms


def _override_amplitudes(sweeps: list[Sweep], overrides: Overrides, path: Path) -> list[Sweep]:
    if overrides.increment_pa is not None:
        sizes = [overrides.step_pa[0] + overrides.increment_pa * sweep.number for sweep in sweeps]
    elif len(overrides.step_pa) == len(sweeps):
        sizes = list(overrides.step_pa)
    else:
        problem = f"has {len(sweeps)} sweeps in use, but step_pA lists {len(overrides.step_pa)}"
        raise Ca3labError(
            problem, "List one step for each, or write first and increment as `-100 by 50`.", path
        )
    return [with_amplitude(sweep, size) for sweep, size in zip(sweeps, sizes, strict=True)]
