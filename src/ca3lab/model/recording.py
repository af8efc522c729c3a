"""Current-clamp recordings, whatever file they came from."""

import math
from dataclasses import dataclass, replace

import numpy as np

#: A cut sweep runs on this long, so that a spike which peaks just inside the step is whole.
_CUT_MARGIN_MS = 5.0
#: With equal time constants, a difference of exponentials would be 0 / 0.
_LEAST_DECAY_TO_RISE = 1 + 1e-6


@dataclass(frozen=True)
class Step:
    """A square current step, timed from the sweep's first sample. What is unknown is NaN.

    `amplitude_pa` is the step asked for and `measured_pa` the one recorded, both on top of `holding_pa`.
    If another pulse leads up to the step, it starts `prepulse_ms` earlier, and the baseline lies before it.
    """

    start_ms: float
    stop_ms: float
    amplitude_pa: float
    measured_pa: float = math.nan
    holding_pa: float = math.nan
    prepulse_ms: float = 0.0

    @property
    def baseline_stop_ms(self) -> float:
        """Where the baseline ends: measure the resting voltage before this. At 0 the sweep has none."""
        return round(self.start_ms - self.prepulse_ms, 6)

    @property
    def duration_ms(self) -> float:
        """How long the step lasts."""
        return round(self.stop_ms - self.start_ms, 6)


@dataclass(frozen=True, eq=False)
class Trace:
    """An evenly sampled membrane potential, and its number in the file."""

    number: int
    voltage_mv: np.ndarray
    dt_ms: float

    @property
    def time_ms(self) -> np.ndarray:
        """Time of each sample from the first."""
        return np.arange(len(self.voltage_mv)) * self.dt_ms

    def between(self, start_ms: float, stop_ms: float) -> np.ndarray:
        """Return the samples from one time up to another."""
        start = max(round(start_ms / self.dt_ms), 0)
        stop = max(round(stop_ms / self.dt_ms), 0)
        return self.voltage_mv[start:stop]


@dataclass(frozen=True, eq=False)
class Sweep(Trace):
    """The response to one step."""

    step: Step

    def shortened(self, step_ms: float) -> "Sweep":
        """Return the sweep as if it had ended `step_ms` into the step, if the step is longer."""
        if self.step.duration_ms <= step_ms:
            return self
        stop_ms = self.step.start_ms + step_ms
        voltage_mv = self.between(0, stop_ms + _CUT_MARGIN_MS)
        return replace(self, voltage_mv=voltage_mv, step=replace(self.step, stop_ms=stop_ms))


@dataclass(frozen=True, eq=False)
class LeftOut(Trace):
    """A sweep that is not used. `reason` is a clause, such as `the current is a ramp`."""

    reason: str


@dataclass(frozen=True, eq=False)
class Recording:
    """One file's sweeps. Recordings with the same `name` are of the same cell."""

    name: str
    cell_type: str
    file: str
    sweeps: tuple[Sweep, ...]
    left_out: tuple[LeftOut, ...] = ()


def epsp_shape(time_ms: np.ndarray, rise_ms: float, decay_ms: float) -> np.ndarray:
    """Return a difference of exponentials that starts at time 0 and peaks at 1."""
    rise_ms, decay_ms = sorted((rise_ms, decay_ms))
    decay_ms = max(decay_ms, rise_ms * _LEAST_DECAY_TO_RISE)
    peak_ms = math.log(decay_ms / rise_ms) / (1 / rise_ms - 1 / decay_ms)
    height = math.exp(-peak_ms / decay_ms) - math.exp(-peak_ms / rise_ms)

    elapsed = np.maximum(time_ms, 0)
    return (np.exp(-elapsed / decay_ms) - np.exp(-elapsed / rise_ms)) / height


#: A cell's name, its type, and one stretch of its voltage.
Stretch = tuple[str, str, Trace]
