"""The size of each step, where the user gives it or only a recorded current shows it."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.model.recording import LeftOut, Sweep
from ca3lab.readers.recordings.left_out import listed
from ca3lab.readers.recordings.overrides import Overrides, ask_for

#: People ask for steps in multiples of this.
_ROUND_PA = 5
_MIN_LADDER_STEPS = 3
#: A current monitor may be off by this much, plus this share of the step.
_MONITOR_ERROR_PA = 2
_MONITOR_ERROR_SHARE = 0.02
#: Steps that are evenly spaced to within this are a stored command, which needs no mending.
_EXACT_PA = 1e-3
#: The recorded step contradicts the stated one if it differs by this much, plus this share of it.
_MISMATCH_PA = 5
_MISMATCH_SHARE = 0.05

_LOG = logging.getLogger("ca3lab")


def with_amplitude(sweep: Sweep, amplitude_pa: float) -> Sweep:
    """Return a sweep with another size of step."""
    return replace(sweep, step=replace(sweep.step, amplitude_pa=amplitude_pa))


def with_given_amplitudes(
    sweeps: list[Sweep], overrides: Overrides, path: Path, left_out: Sequence[LeftOut] = ()
) -> list[Sweep]:
    """Return the sweeps with the steps that the user lists, with or without those that are left out."""
    numbers = sorted(sweep.number for sweep in [*sweeps, *left_out])
    if overrides.increment_pa is not None:
        first_pa = overrides.step_pa[0]
        sizes = [first_pa + overrides.increment_pa * sweep.number for sweep in sweeps]
    elif len(overrides.step_pa) == len(numbers):
        size_of_sweep = dict(zip(numbers, overrides.step_pa, strict=True))
        sizes = [size_of_sweep[sweep.number] for sweep in sweeps]
    else:
        sizes = list(overrides.step_pa)

    if len(sizes) != len(sweeps):
        problem = f"has {len(sweeps)} sweeps in use, but step_pA lists {len(sizes)}"
        cure = "List one step for each, or write first and increment as `-100 by 50`."
        raise Ca3labError(problem, cure, path)

    given = [with_amplitude(sweep, size) for sweep, size in zip(sweeps, sizes, strict=True)]
    if mismatch := _mismatch(given, "step_pA"):
        _LOG.warning(f"{path}: {mismatch}. step_pA is used.")
    return given


def with_recorded_amplitudes(sweeps: list[Sweep], path: str | Path) -> list[Sweep]:
    """If the recorded current contradicts the protocol, say so and forget the sizes that differ."""
    mismatch = _mismatch(sweeps, "the protocol")
    if not mismatch:
        return sweeps
    _LOG.warning(f"{path}: {mismatch}. The recording is used. Is its gain wrong? {ask_for('step_pA')}")

    checked = []
    for sweep in sweeps:
        is_wrong = _differs(sweep, _MONITOR_ERROR_PA, _MONITOR_ERROR_SHARE)
        checked.append(with_amplitude(sweep, math.nan) if is_wrong else sweep)
    return checked


def _mismatch(sweeps: list[Sweep], source: str) -> str:
    """Return a clause on the sweeps whose recorded step is not the stated one, or "" if there are none."""
    wrong = [sweep for sweep in sweeps if _differs(sweep, _MISMATCH_PA, _MISMATCH_SHARE)]
    if not wrong:
        return ""
    step = wrong[0].step
    return (
        f"in sweep {listed(sweep.number for sweep in wrong)} {source} and the recorded current disagree: "
        f"the first is given as {step.amplitude_pa:g} pA, but {step.measured_pa:.0f} pA was recorded"
    )


def _differs(sweep: Sweep, allowed_pa: float, allowed_share: float) -> bool:
    step = sweep.step
    return abs(step.measured_pa - step.amplitude_pa) > allowed_pa + allowed_share * abs(step.amplitude_pa)


def with_nominal_amplitudes(sweeps: list[Sweep]) -> list[Sweep]:
    """Where only the recorded current is known, name each step by the size that was asked for."""
    unnamed = [index for index, sweep in enumerate(sweeps) if math.isnan(sweep.step.amplitude_pa)]
    measured = np.array([sweeps[index].step.measured_pa for index in unnamed])

    named = list(sweeps)
    for index, size in zip(unnamed, nominal_pa(measured), strict=True):
        named[index] = with_amplitude(sweeps[index], float(size))
    return named


def nominal_pa(measured: np.ndarray) -> np.ndarray:
    """Return the round, evenly spaced steps that explain measured ones, else those to 0.1 pA.

    A current monitor is off by a per cent or two: 10.4, 20.1 ... 297.2 pA were asked for as 10, 20 ... 300.
    """
    ladder = _round_ladder(measured)
    if ladder is not None and _explains(ladder, measured):
        return ladder + 0.0
    return np.round(measured, 1) + 0.0  # adding zero turns -0.0 into 0.0


def _round_ladder(measured: np.ndarray) -> np.ndarray | None:
    """Return the nearest round, evenly spaced steps, if the measured ones are such that they need any."""
    if len(measured) < _MIN_LADDER_STEPS or not np.isfinite(measured).all():
        return None
    if np.allclose(np.diff(measured, 2), 0, atol=_EXACT_PA):
        return None

    rungs = np.arange(len(measured))
    slope, offset = np.polyfit(rungs, measured, 1)
    increment = _to_round_pa(slope)
    if increment == 0:
        return None
    first = _to_round_pa(offset * increment / slope)  # corrected for the monitor's gain
    return first + increment * rungs


def _to_round_pa(current_pa: float) -> int:
    return _ROUND_PA * round(current_pa / _ROUND_PA)


def _explains(ladder: np.ndarray, measured: np.ndarray) -> bool:
    allowed = _MONITOR_ERROR_PA + _MONITOR_ERROR_SHARE * np.abs(ladder)
    return bool(np.all(np.abs(measured - ladder) <= allowed))
