"""What is done to a mechanism: the voltage steps, and the NMODL that changes the ions which it reads."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

#: They are off the round values at which rates often divide zero by zero.
_LEVELS_MV = np.array([-110, -85, -62, -48, -33, -12, 15, 42]) + 0.37
_FAST_SAMPLES_MS = (0.05, 0.1, 0.2, 0.35, 0.6, 1, 1.5, 2.5, 4, 6, 9, 13)
_SLOW_SAMPLES_MS = (20, 35, 60, 100, 160, 250, 400, 600)
_EVENT_WEIGHT = 1e-3
#: For a RANGE parameter that a file leaves at zero, as most do their conductance.
STAND_IN_VALUE = 1e-3
#: The segment.
DIAMETER_UM = 2.0
LENGTH_UM = 10.0

_DRIVER = """NEURON {{ SUFFIX {name} USEION {ion} WRITE {variable} {valence} THREADSAFE }}
ASSIGNED {{ v (mV) {declared} }}
FUNCTION opening(u (mV)) {{ opening = 1 / (1 + exp(-(u + 15) / 10)) }}
"""
_CURRENT = "BREAKPOINT {{ {variable} = -0.005 * opening(v) }}"
_CONCENTRATION = """STATE {{ {variable} (mM) }}
INITIAL {{ {start} resting = {variable} }}
BREAKPOINT {{ SOLVE change METHOD cnexp }}
DERIVATIVE change {{ {variable}' = (resting * (1 + {rise} * opening(v)) - {variable}) / 8 }}
"""


@dataclass(frozen=True)
class Protocol:
    """Some sweeps with the same timing. Each row holds a voltage for some steps, and ends with a sample."""

    dt_ms: float
    steps: np.ndarray
    #: By sweep and row.
    voltages_mv: np.ndarray
    #: Of an event for a synapse at the start of each row, or zero.
    weights: np.ndarray


def _protocol(dt_ms: float, samples_ms: tuple[float, ...]) -> Protocol:
    """Each sweep goes through three levels, so that channels open, close and recover."""
    levels = np.column_stack([_LEVELS_MV, _LEVELS_MV[::-1], np.roll(_LEVELS_MV, 3)])
    steps = np.round(np.diff(samples_ms, prepend=0) / dt_ms).astype(np.int64)
    weights = _EVENT_WEIGHT * (np.arange(len(steps)) == 0)
    _, count = levels.shape
    return Protocol(
        dt_ms, np.tile(steps, count), np.repeat(levels, len(steps), axis=1), np.tile(weights, count)
    )


#: NEURON's steps are of first order, so the fast one is short enough for a sodium channel.
PROTOCOLS = (_protocol(0.0005, _FAST_SAMPLES_MS), _protocol(0.02, _SLOW_SAMPLES_MS))


@dataclass(frozen=True)
class Subject:
    """A mechanism to compare, with values for some of its parameters."""

    name: str
    path: Path
    values: Mapping[str, float]


@dataclass(frozen=True)
class Setup:
    """All that NEURON needs to know of a subject."""

    subject: Subject
    is_point: bool
    receives: bool
    #: The mechanisms that change its ions.
    drivers: tuple[str, ...]
    #: NEURON's names for what is compared. A point process's are currents, of which the sum is.
    quantities: tuple[str, ...]
    #: Those of them that are not currents.
    concentrations: tuple[str, ...] = ()


def driver(ion: str, variable: str, valence: float | None) -> tuple[str, str]:
    """Return the name and the NMODL of a mechanism that makes a current or a concentration follow voltage."""
    name = f"clamp_drives_{variable}"
    words = {"name": name, "ion": ion, "variable": variable}
    words["valence"] = "" if valence is None else f"VALENCE {valence:g}"
    if variable == f"i{ion}":
        return name, (_DRIVER + _CURRENT).format(declared=f"{variable} (mA/cm2)", **words)

    # Models give separate pools of calcium names such as `lca`, for which NEURON would start from 1 mM.
    is_calcium = "ca" in ion.lower() and variable.endswith("i")
    start = f"{variable} = 5e-5" if is_calcium and ion != "ca" else ""
    rise = 200 if is_calcium else 1
    return name, (_DRIVER + _CONCENTRATION).format(declared="resting (mM)", start=start, rise=rise, **words)
