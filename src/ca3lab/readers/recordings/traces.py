"""A file's voltages as membrane potentials in mV, at a known sampling rate."""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.model.recording import Trace
from ca3lab.readers.recordings.channels import MS_PER_S, RawSweep, in_mv
from ca3lab.readers.recordings.overrides import Overrides, ask_for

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


def as_traces(raws: Sequence[RawSweep], overrides: Overrides, path: Path) -> list[Trace]:
    """Return each sweep's voltage in mV, or refuse what cannot be a membrane potential."""
    for raw in raws:
        _refuse_gaps(raw, path)

    traces = []
    for raw in raws:
        unit_mv = in_mv(overrides.voltage_unit or raw.unit) or _infer_unit_mv(raws[0], path)
        voltage_mv = raw.voltage.astype(float) * unit_mv + (overrides.offset_mv or 0)
        _refuse_impossible(voltage_mv, raw.number, path)
        traces.append(Trace(raw.number, voltage_mv, _dt_ms(raw, overrides, path)))

    _warn_of_odd_rest(traces, path)
    return traces


def _refuse_gaps(raw: RawSweep, path: Path) -> None:
    if len(raw.voltage) < 2 or not np.isfinite(raw.voltage).all():
        cure = f"Leave it out. {ask_for('sweeps')}"
        raise Ca3labError("is empty or has gaps", cure, path, f"sweep {raw.number}")


def _infer_unit_mv(raw: RawSweep, path: Path) -> float:
    """Return the one unit, in mV, in which an unlabelled trace starts at a resting potential."""
    start = float(np.median(raw.voltage[:_RESTING_SAMPLES]))
    for unit_mv in (1.0, _MV_PER_V):
        if _could_be_rest(start * unit_mv):
            return unit_mv
    problem = f"names no unit, and starts at {start:g}, which is no resting potential in mV or V"
    raise Ca3labError(problem, ask_for("voltage_unit"), path, f"sweep {raw.number}")


def _refuse_impossible(voltage_mv: np.ndarray, number: int, path: Path) -> None:
    extreme_mv = voltage_mv[np.abs(voltage_mv).argmax()]
    if not _MIN_EXTREME_MV < abs(extreme_mv) < _MAX_EXTREME_MV:
        problem = f"reaches {extreme_mv:.4g} mV, which no membrane potential does"
        cure = f"Check that it is a voltage. Is its unit wrong? {ask_for('voltage_unit')}"
        raise Ca3labError(problem, cure, path, f"sweep {number}")


def _dt_ms(raw: RawSweep, overrides: Overrides, path: Path) -> float:
    dt_ms = MS_PER_S / overrides.rate_hz if overrides.rate_hz else raw.dt_ms
    if dt_ms is None:
        raise Ca3labError("does not give its sampling rate", ask_for("rate_Hz"), path)
    if not _MIN_DT_MS <= dt_ms <= _MAX_DT_MS:
        problem = f"gives a sample every {dt_ms:g} ms, outside 1 kHz to 1 MHz; its time unit may be wrong"
        raise Ca3labError(problem, ask_for("rate_Hz"), path)
    return dt_ms


def _warn_of_odd_rest(traces: Sequence[Trace], path: Path) -> None:
    starts_mv = [np.median(trace.between(0, _RESTING_MS)) for trace in traces]
    resting_mv = float(np.median(starts_mv))
    if not _could_be_rest(resting_mv):
        logging.getLogger("ca3lab").warning(
            f"{path}: the cell rests at {resting_mv:.0f} mV. Is there an offset? {ask_for('offset_mV')}"
        )


def _could_be_rest(voltage_mv: float) -> bool:
    return _MIN_RESTING_MV < voltage_mv < _MAX_RESTING_MV
