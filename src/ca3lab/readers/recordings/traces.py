"""A file's voltages as membrane potentials in mV, at a known sampling rate."""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.model.recording import LeftOut, Trace
from ca3lab.readers.recordings.channels import RawSweep, in_mv
from ca3lab.readers.recordings.left_out import left_out_for, warn_of_left_out
from ca3lab.readers.recordings.overrides import Overrides, ask_for
from ca3lab.units import MS_PER_S

#: A resting potential lies well inside this range, and inside it in no other unit.
_MIN_RESTING_MV = -130.0
_MAX_RESTING_MV = -25.0
#: How much of a sweep's start shows its rest: in samples while the unit is unknown, and then in ms.
_RESTING_SAMPLES = 50
_RESTING_MS = 5
#: The furthest that a membrane potential gets from zero lies between these.
_MIN_EXTREME_MV = 1
_MAX_EXTREME_MV = 250.0
_MV_PER_V = 1000.0
#: 1 MHz to 1 kHz.
_MIN_DT_MS = 1e-3
_MAX_DT_MS = 1.001


def sort_traces(
    raws: Sequence[RawSweep], overrides: Overrides, path: Path
) -> tuple[list[RawSweep], list[Trace], list[LeftOut]]:
    """Return the sweeps that hold a membrane potential, their voltages in mV, and the other sweeps.

    Those get a warning. If they are most, the unit or the channel is wrong, and the file is refused.
    """
    recorded = [raw for raw in raws if len(raw.voltage) > 1]
    if not recorded:
        raise Ca3labError("has only empty sweeps", "Export the recording again.", path)

    sound = []
    traces = []
    left_out = []
    impossible = []
    for raw in raws:
        unit_mv = in_mv(overrides.voltage_unit or raw.unit) or _infer_unit_mv(recorded[0], path)
        voltage_mv = _scaled(raw.voltage, unit_mv, overrides.offset_mv)
        trace = Trace(raw.number, voltage_mv, _dt_ms(raw, overrides, path))
        if reason := _gap_in(raw):
            left_out.append(left_out_for(trace, reason))
        elif reason := _impossibility(voltage_mv):
            impossible.append(left_out_for(trace, reason))
        else:
            sound.append(raw)
            traces.append(trace)

    if len(impossible) > len(traces):
        cure = f"Check that it is a voltage. Is its unit wrong? {ask_for('voltage_unit')}"
        raise Ca3labError(impossible[0].reason, cure, path, f"sweep {impossible[0].number}")
    if not traces:
        raise Ca3labError(left_out[0].reason, "Export it again.", path, f"sweep {left_out[0].number}")

    left_out += impossible
    warn_of_left_out(((sweep.number, sweep.reason) for sweep in left_out), path)
    return sound, traces, left_out


def _scaled(voltage: np.ndarray, unit_mv: float, offset_mv: float | None) -> np.ndarray:
    """Return a voltage in mV, without a copy if it is that already."""
    if unit_mv == 1 and not offset_mv:
        return np.asarray(voltage, float)
    voltage_mv = voltage.astype(float)
    voltage_mv *= unit_mv
    voltage_mv += offset_mv or 0
    return voltage_mv


def _gap_in(raw: RawSweep) -> str:
    if len(raw.voltage) < 2:
        return "nothing was recorded"
    if not np.isfinite(raw.voltage).all():
        return "the voltage has gaps"
    if raw.current_pa is not None and not np.isfinite(raw.current_pa).all():
        return "the current has gaps"
    return ""


def _infer_unit_mv(raw: RawSweep, path: Path) -> float:
    """Return the one unit, in mV, in which an unlabelled trace starts at a resting potential."""
    start = float(np.median(raw.voltage[:_RESTING_SAMPLES]))
    for unit_mv in (1.0, _MV_PER_V):
        if _could_be_rest(start * unit_mv):
            return unit_mv
    problem = f"names no unit, and starts at {start:g}, which is no resting potential in mV or V"
    raise Ca3labError(problem, ask_for("voltage_unit"), path, f"sweep {raw.number}")


def _impossibility(voltage_mv: np.ndarray) -> str:
    extreme_mv = max(voltage_mv.min(), voltage_mv.max(), key=abs)
    if _MIN_EXTREME_MV < abs(extreme_mv) < _MAX_EXTREME_MV:
        return ""
    return f"the voltage reaches {extreme_mv:.4g} mV, which no membrane potential does"


def _dt_ms(raw: RawSweep, overrides: Overrides, path: Path) -> float:
    dt_ms = MS_PER_S / overrides.rate_hz if overrides.rate_hz else raw.dt_ms
    if dt_ms is None:
        raise Ca3labError("does not give its sampling rate", ask_for("rate_Hz"), path)
    if not _MIN_DT_MS <= dt_ms <= _MAX_DT_MS:
        problem = f"gives a sample every {dt_ms:g} ms, outside 1 kHz to 1 MHz; its time unit may be wrong"
        raise Ca3labError(problem, ask_for("rate_Hz"), path)
    return dt_ms


def warn_of_odd_rest(traces: Sequence[Trace], path: Path) -> None:
    """Warn if the sweeps start at no resting potential."""
    starts_mv = [np.median(trace.between(0, _RESTING_MS)) for trace in traces]
    resting_mv = float(np.median(starts_mv))
    if not _could_be_rest(resting_mv):
        logging.getLogger("ca3lab").warning(
            f"{path}: the cell rests at {resting_mv:.0f} mV. Is there an offset? {ask_for('offset_mV')}"
        )


def _could_be_rest(voltage_mv: float) -> bool:
    return _MIN_RESTING_MV < voltage_mv < _MAX_RESTING_MV
