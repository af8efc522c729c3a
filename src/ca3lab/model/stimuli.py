"""Injected currents and presynaptic event trains. Time 0 is the end of the rest period."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

#: Gives the current in pA at rising times in ms; each call goes on from where the last ended.
Player = Callable[[np.ndarray], np.ndarray]

NOISE_SAMPLE_MS = 0.25
_NOISE_BLOCK = 4096


@dataclass(frozen=True)
class Step:
    """A constant current."""

    amplitude_pa: float
    start_ms: float
    stop_ms: float

    @property
    def jumps_ms(self) -> tuple[float, ...]:
        """The times that a long time step must not straddle."""
        return self.start_ms, self.stop_ms

    def player(self) -> Player:
        """Return the waveform."""
        return lambda time: self.amplitude_pa * ((time >= self.start_ms) & (time < self.stop_ms))


@dataclass(frozen=True)
class Epsc:
    """A difference of exponentials that starts at time 0 and peaks at `peak_pa`."""

    peak_pa: float
    rise_ms: float = 1.0
    decay_ms: float = 10.0
    jumps_ms = ()

    def player(self) -> Player:
        """Return the waveform."""
        peak_ms = np.log(self.decay_ms / self.rise_ms) / (1 / self.rise_ms - 1 / self.decay_ms)
        return lambda time: self.peak_pa * self._shape(np.maximum(time, 0)) / self._shape(peak_ms)

    def _shape(self, time: np.ndarray) -> np.ndarray:
        return np.exp(-time / self.decay_ms) - np.exp(-time / self.rise_ms)


@dataclass(frozen=True)
class Noise:
    """An Ornstein-Uhlenbeck current.

    It is drawn on its own grid and interpolated, so a seed means the same waveform at any
    time step and on either backend.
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
    def __init__(self, noise: Noise) -> None:
        self._noise = noise
        self._random = np.random.default_rng(noise.seed)
        self._first = 0
        self._samples = self._random.standard_normal(1)

    def __call__(self, time: np.ndarray) -> np.ndarray:
        position = time / self._noise.sample_ms
        if (lacking := position[-1] - (self._first + len(self._samples) - 1)) > 0:
            self._extend(int(lacking) + _NOISE_BLOCK)
        values = np.interp(position - self._first, np.arange(len(self._samples)), self._samples)
        spent = int(position[-1]) - self._first
        self._first, self._samples = self._first + spent, self._samples[spent:]
        return self._noise.mean_pa + self._noise.sd_pa * values

    def _extend(self, count: int) -> None:
        from scipy.signal import lfilter  # slow to import, and only noise needs it

        keep = np.exp(-self._noise.sample_ms / self._noise.tau_ms)
        kicks = self._random.standard_normal(count)
        more, _ = lfilter([np.sqrt(1 - keep**2)], [1, -keep], kicks, zi=[keep * self._samples[-1]])
        self._samples = np.concatenate([self._samples, more])


@dataclass(frozen=True)
class Sine:
    """A sinusoid that rises through zero at time 0."""

    amplitude_pa: float
    frequency_hz: float
    jumps_ms = ()

    def player(self) -> Player:
        """Return the waveform."""
        return lambda time: self.amplitude_pa * np.sin(2 * np.pi * self.frequency_hz * time / 1000)


Waveform = Step | Epsc | Noise | Sine


@dataclass(frozen=True)
class Bursts:
    """Presynaptic bursts with one event per spine, in random order. Each wait is dead time + exponential."""

    spines: int
    within_hz: float
    mean_gap_ms: float = 500.0
    dead_gap_ms: float = 50.0
    dead_within_ms: float = 0.5

    def draw(self, duration_ms: float, random: np.random.Generator) -> np.ndarray:
        """Return event times in ms: a row per burst that starts in time, a column per spine."""
        bursts, onset = [], 0.0
        while (onset := onset + self.dead_gap_ms + random.exponential(self.mean_gap_ms)) < duration_ms:
            waits = self.dead_within_ms + random.exponential(1000 / self.within_hz, self.spines)
            bursts.append(random.permutation(onset + np.cumsum(waits)))
        times = np.array(bursts).reshape(-1, self.spines)
        return times[times.min(axis=1) < duration_ms]
