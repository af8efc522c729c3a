"""Reducing one trial to the sums from which `gain` estimates a transfer function."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft, signal, sparse

from ca3lab.analysis.coding.information import shuffled_intervals
from ca3lab.errors import Ca3labError

#: Twenty a decade, from 1 to 1000 Hz.
FREQUENCIES_HZ = np.logspace(0, 3, 61)
SURROGATES = 500
_SAMPLES_PER_CYCLE = 4
#: The longest lag cuts the slow windows short, and a band's grid must resolve that edge too.
_SAMPLES_PER_LAG = 50
_WINDOW_SDS = 4
#: A window's logarithm is clipped here, because denormal numbers are slow.
_LEAST_LOG_WEIGHT = -50


@dataclass(frozen=True, eq=False)
class Sums:
    """One trial's share of the ratio `output / input`. `shuffled` has a row of output per surrogate."""

    frequencies_hz: np.ndarray
    output: np.ndarray
    input: np.ndarray
    shuffled: np.ndarray


class _Band(NamedTuple):
    """The current under the windows of one octave, with a row every `step_ms` and a column per frequency."""

    step_ms: float
    filtered: np.ndarray


class NoiseTrial:
    """The spike-triggered-average method. One object serves all the spike trains that a current evoked.

    Correlations are transformed under a Gaussian window whose s.d. is one period, which smooths the
    result over about 16% of each frequency.

    Args:
        current_pa: the injected current, from time 0.
        sample_ms: its sampling interval.
        frequencies_hz: the rising frequencies at which to measure.
        lag_ms: the longest lag of the correlations.
    """

    def __init__(
        self,
        current_pa: np.ndarray,
        sample_ms: float,
        frequencies_hz: np.ndarray = FREQUENCIES_HZ,
        lag_ms: float = 500.0,
    ) -> None:
        self.frequencies_hz = _checked_frequencies(frequencies_hz)
        current_pa = np.asarray(current_pa, float)
        _check_current(current_pa, sample_ms, self.frequencies_hz[-1], lag_ms)

        self.sample_ms = sample_ms
        self.duration_ms = len(current_pa) * sample_ms
        self._samples = len(current_pa)
        self._lags = round(lag_ms / sample_ms)

        self._size = fft.next_fast_len(self._samples + self._lags, real=True)
        self._spectrum = fft.rfft(current_pa - current_pa.mean(), self._size)
        self._kernels = _kernels(tuple(self.frequencies_hz), sample_ms, self._lags)
        self._input = self._windowed_correlation(self._spectrum).real * sample_ms / 1000

    def sums(
        self, spikes_ms: np.ndarray, random: np.random.Generator | None = None, surrogates: int = SURROGATES
    ) -> Sums:
        """Return a train's sums. With `random`, also those of trains with its intervals shuffled."""
        spikes_ms = _checked_spikes(spikes_ms, self.duration_ms)
        nearest = _nearest_samples(spikes_ms, self.sample_ms, self._samples)
        counts = np.bincount(nearest, minlength=self._samples)
        output = self._windowed_correlation(fft.rfft(counts - counts.mean(), self._size))

        trains_ms = _surrogates(spikes_ms, random, surrogates)
        if trains_ms.size:
            shuffled = self._read_bands(trains_ms)
        else:
            shuffled = np.zeros((len(trains_ms), len(output)), complex)
        return Sums(self.frequencies_hz, output, self._input, shuffled)

    def _windowed_correlation(self, spectrum: np.ndarray) -> np.ndarray:
        """Return a signal's correlation with the current, transformed at each frequency."""
        circular = fft.irfft(spectrum * self._spectrum.conj(), self._size)
        lags = np.arange(-self._lags, self._lags + 1)
        return circular[lags] @ self._kernels

    def _read_bands(self, trains_ms: np.ndarray) -> np.ndarray:
        """Sum the filtered current over each train's spikes, which is far cheaper than an average each."""
        trains, spikes = trains_ms.shape
        row_starts = np.arange(trains + 1) * spikes
        ones = np.ones(trains_ms.size, np.float32)

        octaves = []
        for step_ms, filtered in self._bands:
            nearest = _nearest_samples(trains_ms.ravel(), step_ms, len(filtered))
            picks = sparse.csr_array((ones, nearest, row_starts), shape=(trains, len(filtered)))
            totals = picks @ filtered.view(np.float32)
            octaves.append(totals.view(np.complex64))
        return np.hstack(octaves)

    @cached_property
    def _bands(self) -> list[_Band]:
        """The current under every window, an octave at a time, each on a grid just fine enough for it."""
        octaves = np.floor(np.log2(self.frequencies_hz[-1] / self.frequencies_hz))
        lowest_first = np.unique(octaves)[::-1]
        return [self._band(self.frequencies_hz[octaves == octave]) for octave in lowest_first]

    def _band(self, frequencies_hz: np.ndarray) -> _Band:
        span_ms = self._size * self.sample_ms
        lag_ms = self._lags * self.sample_ms

        samples_per_ms = max(_SAMPLES_PER_CYCLE * frequencies_hz[-1] / 1000, _SAMPLES_PER_LAG / lag_ms)
        size = min(fft.next_fast_len(int(span_ms * samples_per_ms), real=True), self._size)
        step_ms = span_ms / size
        coarse = fft.irfft(self._spectrum[: size // 2 + 1], size).astype(np.float32)

        reach_ms = min(lag_ms, _WINDOW_SDS * 1000 / frequencies_hz[0])
        lags = round(reach_ms / step_ms)
        kernels = _kernels(tuple(frequencies_hz), step_ms, lags).T.astype(np.complex64)
        convolved = signal.oaconvolve(coarse[None], kernels, axes=1)
        filtered = convolved[:, lags : lags + size]

        # Without its mean, as the trains' own mean is taken out of the correlation.
        mean = filtered[:, : round(self.duration_ms / step_ms)].mean(axis=1)
        return _Band(step_ms, np.subtract(filtered.T, mean, order="C"))


def sine_sums(
    trains_ms: Sequence[np.ndarray],
    frequencies_hz: np.ndarray,
    amplitude_pa: float,
    duration_ms: float,
    random: np.random.Generator | None = None,
    surrogates: int = SURROGATES,
) -> Sums:
    """The sinusoid method: return the sums of one repeat.

    Keep the depth of modulation, gain x amplitude / rate, below about 0.5, or the response saturates.

    Args:
        trains_ms: a spike train for each frequency.
        frequencies_hz: those of the sinusoids, each of which rises through zero at time 0.
        amplitude_pa: the amplitude of every sinusoid.
        duration_ms: the length of every train. Only whole cycles count.
        random: if given, it shuffles each train's intervals to make surrogates.
        surrogates: how many to make.
    """
    frequencies_hz = _checked_frequencies(frequencies_hz)
    cycles = np.floor(duration_ms * frequencies_hz / 1000 + 1e-9)
    whole_ms = cycles * 1000 / frequencies_hz
    if len(trains_ms) != len(frequencies_hz) or not amplitude_pa > 0 or not whole_ms[0] > 0:
        problem = (
            f"{len(trains_ms)} trains of {duration_ms:g} ms cannot measure {len(frequencies_hz)} sinusoids "
            f"of {amplitude_pa:g} pA from {frequencies_hz[0]:g} Hz"
        )
        raise Ca3labError(problem, "Give each a positive amplitude and a train of at least one cycle.")

    columns = []
    for train, frequency, stop_ms in zip(trains_ms, frequencies_hz, whole_ms, strict=True):
        spikes_ms = _checked_spikes(train, duration_ms)
        spikes_ms = spikes_ms[spikes_ms < stop_ms]
        times_ms = np.vstack([spikes_ms, _surrogates(spikes_ms, random, surrogates)])
        phasors = np.exp(-2j * np.pi * frequency * times_ms / 1000)
        columns.append(2j * phasors.sum(axis=1))

    rows = np.transpose(columns)
    return Sums(frequencies_hz, output=rows[0], input=amplitude_pa * whole_ms / 1000, shuffled=rows[1:])


@lru_cache(maxsize=16)
def _kernels(frequencies_hz: tuple[float, ...], step_ms: float, lags: int) -> np.ndarray:
    """Return windowed complex sinusoids, with a row per lag and a column per frequency."""
    lags_s = np.arange(-lags, lags + 1) * step_ms / 1000
    cycles = np.outer(lags_s, frequencies_hz)
    log_window = np.maximum(-(cycles**2) / 2, _LEAST_LOG_WEIGHT)
    return np.exp(log_window - 2j * np.pi * cycles)


def _nearest_samples(times_ms: np.ndarray, step_ms: float, samples: int) -> np.ndarray:
    return np.minimum(np.rint(times_ms / step_ms).astype(int), samples - 1)


def _surrogates(spikes_ms: np.ndarray, random: np.random.Generator | None, count: int) -> np.ndarray:
    """Return a row of spike times for each surrogate; none without a generator."""
    trains = []
    if random:
        trains = [shuffled_intervals(spikes_ms, random) for _ in range(count)]
    return np.reshape(trains, (len(trains), len(spikes_ms)))


def _checked_frequencies(frequencies_hz: np.ndarray) -> np.ndarray:
    values = np.asarray(frequencies_hz, float)
    is_list = values.ndim == 1 and len(values) > 0
    if not is_list or not np.all(np.diff(values, prepend=0) > 0):
        raise Ca3labError("the frequencies are not positive and rising", "Give a sorted list in Hz.")
    return values


def _checked_spikes(spikes_ms: np.ndarray, duration_ms: float) -> np.ndarray:
    times = np.asarray(spikes_ms, float)
    if times.ndim != 1 or not np.all((times >= 0) & (times <= duration_ms)):
        problem = f"the spike times are not all within the stimulus, 0 to {duration_ms:g} ms"
        raise Ca3labError(problem, "Give one train, in ms from the start of the stimulus.")
    return times


def _check_current(current_pa: np.ndarray, sample_ms: float, highest_hz: float, lag_ms: float) -> None:
    longest_ms = 1000 / (_SAMPLES_PER_CYCLE * highest_hz)
    if not 0 < sample_ms <= longest_ms * (1 + 1e-9):
        problem = f"samples {sample_ms:g} ms apart do not resolve {highest_hz:g} Hz"
        raise Ca3labError(problem, f"Sample every {longest_ms:.3g} ms or less, or ask for lower frequencies.")

    if current_pa.ndim != 1 or not sample_ms <= lag_ms < len(current_pa) * sample_ms / 2:
        problem = f"the current is not one trace of more than twice the longest lag, {lag_ms:g} ms"
        raise Ca3labError(problem, "Give one trial at a time, and a longer one or a shorter `lag_ms`.")

    if not np.isfinite(current_pa).all() or not np.ptp(current_pa):
        raise Ca3labError("the current is constant or has gaps", "Give the noise that was injected, in pA.")
