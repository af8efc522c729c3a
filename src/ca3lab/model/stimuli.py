"""Injected currents and presynaptic event trains. Time 0 is the end of the rest period."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.units import MS_PER_S

#: Gives the current in pA at rising times in ms; each call goes on from where the last ended.
Player = Callable[[np.ndarray], np.ndarray]

NOISE_SAMPLE_MS = 0.25
#: Noise is drawn this many samples ahead.
_NOISE_BLOCK = 4096


@dataclass(frozen=True)
class Step:
    """A constant current for a while.

    Args:
        amplitude_pa: The current. A positive one depolarises.
        start_ms: When it goes on, from the end of the rest.
        stop_ms: When it goes off. This is a time and not a duration, and may be infinite.
    """

    amplitude_pa: float
    start_ms: float
    stop_ms: float

    def __post_init__(self) -> None:
        if self.start_ms < 0:
            cure = "Start it at 0 or later. For a current that is on during the rest, use a `Hold`."
            raise Ca3labError(f"a step starts at {self.start_ms:g} ms, before the end of the rest", cure)
        if not self.stop_ms > self.start_ms:
            problem = f"a step starts at {self.start_ms:g} ms and stops at {self.stop_ms:g} ms"
            raise Ca3labError(problem, "Make `stop_ms` later than `start_ms`: it is a time, not a duration.")

    @property
    def jumps_ms(self) -> tuple[float, ...]:
        """The times that a long time step must not straddle."""
        return self.start_ms, self.stop_ms

    def player(self) -> Player:
        """Return the waveform."""
        return self._current_pa

    def _current_pa(self, time_ms: np.ndarray) -> np.ndarray:
        is_on = (time_ms >= self.start_ms) & (time_ms < self.stop_ms)
        return self.amplitude_pa * is_on


@dataclass(frozen=True)
class Ramp:
    """A current that changes at a steady rate, and is off before and after.

    Args:
        first_pa: The current at its start. A positive one depolarises.
        last_pa: The current at its end.
        start_ms: When it goes on, from the end of the rest.
        stop_ms: When it goes off.
    """

    first_pa: float
    last_pa: float
    start_ms: float
    stop_ms: float

    def __post_init__(self) -> None:
        if not 0 <= self.start_ms < self.stop_ms < np.inf:
            problem = f"a ramp starts at {self.start_ms:g} ms and stops at {self.stop_ms:g} ms"
            raise Ca3labError(problem, "Start it at 0 or later, and stop it at a finite time after that.")

    @property
    def jumps_ms(self) -> tuple[float, ...]:
        """The times that a long time step must not straddle."""
        return self.start_ms, self.stop_ms

    def player(self) -> Player:
        """Return the waveform."""
        return self._current_pa

    def _current_pa(self, time_ms: np.ndarray) -> np.ndarray:
        is_on = (time_ms >= self.start_ms) & (time_ms < self.stop_ms)
        return np.interp(time_ms, self.jumps_ms, (self.first_pa, self.last_pa)) * is_on


@dataclass(frozen=True)
class Epsc:
    """A current shaped like a synapse's: a difference of exponentials that starts at time 0.

    Args:
        peak_pa: The current at the peak. A positive one depolarises.
        rise_ms: The time constant of the rise.
        decay_ms: The time constant of the decay.
    """

    peak_pa: float
    rise_ms: float = 1.0
    decay_ms: float = 10.0
    jumps_ms = ()

    def player(self) -> Player:
        """Return the waveform."""
        return self._current_pa

    def _current_pa(self, time_ms: np.ndarray) -> np.ndarray:
        rate_difference = 1 / self.rise_ms - 1 / self.decay_ms
        peak_ms = np.log(self.decay_ms / self.rise_ms) / rate_difference
        elapsed_ms = np.maximum(time_ms, 0)
        return self.peak_pa * self._shape(elapsed_ms) / self._shape(peak_ms)

    def _shape(self, time_ms: np.ndarray) -> np.ndarray:
        return np.exp(-time_ms / self.decay_ms) - np.exp(-time_ms / self.rise_ms)


@dataclass(frozen=True)
class Noise:
    """An Ornstein-Uhlenbeck current, from time 0 on.

    It is drawn on its own grid and interpolated, so a seed means the same waveform at any
    time step and on either backend.

    Args:
        mean_pa: The mean current.
        sd_pa: Its standard deviation.
        tau_ms: Its correlation time.
        seed: Chooses the waveform.
        sample_ms: The spacing of the grid.
    """

    mean_pa: float
    sd_pa: float
    tau_ms: float
    seed: int
    sample_ms: float = NOISE_SAMPLE_MS
    jumps_ms = ()

    def player(self) -> Player:
        """Return the waveform, which is drawn as it is needed and takes constant memory."""
        return _NoiseStream(self)


class _NoiseStream:
    """Holds the samples from the last time asked for onwards, with mean 0 and s.d. 1."""

    def __init__(self, noise: Noise) -> None:
        self._noise = noise
        self._random = np.random.default_rng(noise.seed)
        self._first = 0
        self._samples = self._random.standard_normal(1)

    def __call__(self, time: np.ndarray) -> np.ndarray:
        position = time / self._noise.sample_ms
        last_drawn = self._first + len(self._samples) - 1
        lacking = position[-1] - last_drawn
        if lacking > 0:
            self._extend(int(lacking) + _NOISE_BLOCK)

        grid = np.arange(len(self._samples))
        values = np.interp(position - self._first, grid, self._samples)

        spent = int(position[-1]) - self._first
        self._first += spent
        self._samples = self._samples[spent:]
        return self._noise.mean_pa + self._noise.sd_pa * values

    def _extend(self, count: int) -> None:
        # Each sample is `memory` times the one before, plus `gain` times a kick.
        memory = np.exp(-self._noise.sample_ms / self._noise.tau_ms)
        gain = np.sqrt(1 - memory**2)
        kicks = gain * self._random.standard_normal(count)
        kicks[0] += memory * self._samples[-1]
        self._samples = np.concatenate([self._samples, _fading_sums(kicks, memory)])


def _fading_sums(kicks: np.ndarray, memory: float) -> np.ndarray:
    """Return each kick plus `memory` times the sum before. SciPy's `lfilter` takes a second to import.

    Every pass doubles how far back the sums reach, until what lies further back is lost in rounding.
    """
    sums = kicks.copy()
    reach = 1
    while reach < len(sums) and memory**reach > np.finfo(float).eps:
        sums[reach:] += memory**reach * sums[:-reach]
        reach *= 2
    return sums


@dataclass(frozen=True)
class Sine:
    """A sinusoidal current that rises through zero at time 0.

    Args:
        amplitude_pa: The peak current, which is half the distance from trough to peak.
        frequency_hz: The frequency.
    """

    amplitude_pa: float
    frequency_hz: float
    jumps_ms = ()

    def player(self) -> Player:
        """Return the waveform."""
        return self._current_pa

    def _current_pa(self, time_ms: np.ndarray) -> np.ndarray:
        phase = 2 * np.pi * self.frequency_hz * time_ms / MS_PER_S
        return self.amplitude_pa * np.sin(phase)


Waveform = Step | Ramp | Epsc | Noise | Sine


@dataclass(frozen=True)
class Bursts:
    """Presynaptic bursts with one event per spine, in random order.

    Each wait is a dead time plus an exponentially distributed time.

    Args:
        spines: The number of events in a burst.
        within_hz: The rate of the exponential part of the wait between the events of a burst.
        mean_gap_ms: The mean of the exponential part of the wait from one burst's onset to the next's.
        dead_gap_ms: The dead time between onsets.
        dead_within_ms: The dead time between the events of a burst.
    """

    spines: int
    within_hz: float
    mean_gap_ms: float = 500.0
    dead_gap_ms: float = 50.0
    dead_within_ms: float = 0.5

    def draw(self, duration_ms: float, random: np.random.Generator) -> np.ndarray:
        """Return event times in ms: a row per burst that starts in time, a column per spine."""
        bursts = []
        onset_ms = self._next_onset_ms(0.0, random)
        while onset_ms < duration_ms:
            waits_ms = self.dead_within_ms + random.exponential(MS_PER_S / self.within_hz, self.spines)
            bursts.append(random.permutation(onset_ms + np.cumsum(waits_ms)))
            onset_ms = self._next_onset_ms(onset_ms, random)

        times_ms = np.array(bursts).reshape(-1, self.spines)
        return times_ms[times_ms.min(axis=1) < duration_ms]

    def _next_onset_ms(self, onset_ms: float, random: np.random.Generator) -> float:
        return onset_ms + self.dead_gap_ms + random.exponential(self.mean_gap_ms)
