"""The dynamical transfer function from an injected current to the firing rate, and its cut-off.

Either method reduces a trial to a few `Sums`, so the currents of long runs are never all in memory:

    sums = [NoiseTrial(current_pa, sample_ms).sums(spikes_ms, random) for current_pa, spikes_ms in trials]
    transfer = Transfer.of(sums)
    transfer.table(), transfer.cutoff()

Gains are in spikes/s per pA, and a lag is a negative phase. The methods are those of Verbist 2020.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd
from scipy import fft, signal, sparse

from ca3lab.analysis.coding.information import shuffled_intervals
from ca3lab.errors import Ca3labError

#: Twenty a decade, from 1 to 1000 Hz.
FREQUENCIES_HZ = np.logspace(0, 3, 61)
SURROGATES = 500
CUTOFF_LEVEL = 0.7
_SAMPLES_PER_CYCLE = 4
_WINDOW_SDS = 4


@dataclass(frozen=True, eq=False)
class Sums:
    """One trial's share of the ratio `output / input`. `shuffled` has a row of output per surrogate."""

    frequencies_hz: np.ndarray
    output: np.ndarray
    input: np.ndarray
    shuffled: np.ndarray


class NoiseTrial:
    """The spike-triggered-average method, for a current sampled every `sample_ms` from time 0.

    Correlations over lags of up to `lag_ms` are transformed under a Gaussian window whose s.d. is
    one period, which smooths the result over about 16% of each frequency. One object serves any number
    of spike trains that the same current evoked.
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
        self.sample_ms, self.duration_ms = sample_ms, len(current_pa) * sample_ms
        self._samples, self._lags = len(current_pa), round(lag_ms / sample_ms)
        self._size = fft.next_fast_len(self._samples + self._lags, real=True)
        self._spectrum = fft.rfft(current_pa - current_pa.mean(), self._size)
        self._kernels = _kernels(tuple(self.frequencies_hz), sample_ms, self._lags)
        self._input = (self._correlation(self._spectrum) @ self._kernels).real * sample_ms / 1000

    def sums(
        self, spikes_ms: np.ndarray, random: np.random.Generator | None = None, surrogates: int = SURROGATES
    ) -> Sums:
        """Return a train's sums. With `random`, also those of trains with its intervals shuffled."""
        spikes_ms = _checked_spikes(spikes_ms, self.duration_ms)
        nearest = np.minimum(np.rint(spikes_ms / self.sample_ms).astype(int), self._samples - 1)
        counts = np.bincount(nearest, minlength=self._samples)
        output = self._correlation(fft.rfft(counts - counts.mean(), self._size)) @ self._kernels
        trains = _surrogates(spikes_ms, random, surrogates)
        shuffled = self._read_bands(trains) if trains.size else np.zeros((len(trains), len(output)), complex)
        return Sums(self.frequencies_hz, output, self._input, shuffled)

    def _correlation(self, spectrum: np.ndarray) -> np.ndarray:
        circular = fft.irfft(spectrum * self._spectrum.conj(), self._size)
        return circular[np.arange(-self._lags, self._lags + 1)]

    def _read_bands(self, trains_ms: np.ndarray) -> np.ndarray:
        """Sum the filtered current over each train's spikes, which is far cheaper than an average each."""
        starts, ones = np.arange(len(trains_ms) + 1) * trains_ms.shape[1], np.ones(trains_ms.size, np.float32)
        parts = []
        for step_ms, filtered in self._bands:
            nearest = np.minimum(np.rint(trains_ms.ravel() / step_ms).astype(int), len(filtered) - 1)
            picks = sparse.csr_array((ones, nearest, starts), (len(trains_ms), len(filtered)))
            parts.append((picks @ filtered.view(np.float32)).view(np.complex64))
        return np.hstack(parts)

    @cached_property
    def _bands(self) -> list[tuple[float, np.ndarray]]:
        """The current under every window, an octave at a time, each on a grid just fine enough for it."""
        octaves = np.floor(np.log2(self.frequencies_hz[-1] / self.frequencies_hz))
        return [self._band(self.frequencies_hz[octaves == octave]) for octave in np.unique(octaves)[::-1]]

    def _band(self, frequencies_hz: np.ndarray) -> tuple[float, np.ndarray]:
        span_ms, lag_ms = self._size * self.sample_ms, self._lags * self.sample_ms
        # The longest lag cuts the slow windows short, and the grid must resolve that edge too.
        per_ms = max(_SAMPLES_PER_CYCLE * frequencies_hz[-1] / 1000, 50 / lag_ms)
        size = min(fft.next_fast_len(int(span_ms * per_ms), real=True), self._size)
        step_ms = span_ms / size
        coarse = fft.irfft(self._spectrum[: size // 2 + 1], size).astype(np.float32)
        lags = round(min(lag_ms, _WINDOW_SDS * 1000 / frequencies_hz[0]) / step_ms)
        kernels = _kernels(tuple(frequencies_hz), step_ms, lags).T.astype(np.complex64)
        filtered = signal.oaconvolve(coarse[None], kernels, axes=1)[:, lags : lags + size]
        # Without its mean, as the trains' own mean is taken out of the correlation.
        mean = filtered[:, : round(self.duration_ms / step_ms)].mean(axis=1)
        return step_ms, np.subtract(filtered.T, mean, order="C")


def sine_sums(
    trains_ms: Sequence[np.ndarray],
    frequencies_hz: np.ndarray,
    amplitude_pa: float,
    duration_ms: float,
    random: np.random.Generator | None = None,
    surrogates: int = SURROGATES,
) -> Sums:
    """The sinusoid method: return the sums of one repeat, which has a spike train for each frequency.

    Each sinusoid rises through zero at time 0, and only its whole cycles count. Keep the depth of
    modulation, gain x amplitude / rate, below about 0.5, or the response saturates.
    """
    frequencies_hz = _checked_frequencies(frequencies_hz)
    whole_ms = np.floor(duration_ms * frequencies_hz / 1000 + 1e-9) * 1000 / frequencies_hz
    if len(trains_ms) != len(frequencies_hz) or not amplitude_pa > 0 or not whole_ms[0] > 0:
        problem = (
            f"{len(trains_ms)} trains of {duration_ms:g} ms cannot measure {len(frequencies_hz)} sinusoids "
            f"of {amplitude_pa:g} pA from {frequencies_hz[0]:g} Hz"
        )
        raise Ca3labError(problem, "Give each a positive amplitude and a train of at least one cycle.")
    columns = []
    for train, frequency, stop in zip(trains_ms, frequencies_hz, whole_ms, strict=True):
        spikes_ms = _checked_spikes(train, duration_ms)
        spikes_ms = spikes_ms[spikes_ms < stop]
        times = np.vstack([spikes_ms, _surrogates(spikes_ms, random, surrogates)])
        columns.append(2j * np.exp(-2j * np.pi * frequency * times / 1000).sum(axis=1))
    rows = np.transpose(columns)
    return Sums(frequencies_hz, rows[0], amplitude_pa * whole_ms / 1000, rows[1:])


@dataclass(frozen=True)
class Cutoff:
    """A cut-off, NaN if the gain never falls that far.

    It is `significant` if the gain beats the surrogates at the reference and on both sides of the
    crossing. `left_out_hz` is its value without each trial in turn, for paired comparisons.
    """

    hz: float
    error_hz: float
    significant: bool
    left_out_hz: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Transfer:
    """A complex `response` per frequency, with a row of it per trial left out and of gain per surrogate."""

    frequencies_hz: np.ndarray
    response: np.ndarray
    left_out: np.ndarray
    shuffled_gain: np.ndarray

    @classmethod
    def of(cls, trials: Iterable[Sums]) -> "Transfer":
        """Pool trials. Errors need at least two, and are rough with fewer than ten."""
        trials = list(trials)
        if len({(tuple(one.frequencies_hz), len(one.shuffled)) for one in trials}) != 1:
            cure = "Give at least one, and use the same frequencies and number of surrogates in all."
            raise Ca3labError(f"these {len(trials)} trials cannot be pooled", cure)
        outputs, inputs = np.array([one.output for one in trials]), np.array([one.input for one in trials])
        output, total = outputs.sum(axis=0), inputs.sum(axis=0)
        left_out = (output - outputs) / (total - inputs) if len(trials) > 1 else outputs[:0]
        shuffled = np.abs(sum(one.shuffled for one in trials) / total)
        return cls(trials[0].frequencies_hz, output / total, left_out, shuffled)

    @property
    def gain(self) -> np.ndarray:
        """Spikes/s per pA."""
        return np.abs(self.response)

    @property
    def floor(self) -> np.ndarray:
        """The surrogates' mean + 1 s.d., which chance exceeds one time in six. NaN without surrogates."""
        if not len(self.shuffled_gain):
            return np.full(len(self.response), np.nan)
        return self.shuffled_gain.mean(axis=0) + self.shuffled_gain.std(axis=0)

    @property
    def significant(self) -> np.ndarray:
        """Where the gain is above the floor; nowhere without surrogates."""
        return self.gain > self.floor

    def table(self) -> pd.DataFrame:
        """Return a row per frequency."""
        centile = np.percentile(self.shuffled_gain, 95, axis=0) if len(self.shuffled_gain) else np.nan
        return pd.DataFrame(
            {
                "frequency_Hz": self.frequencies_hz,
                "gain_Hz_per_pA": self.gain,
                "gain_error_Hz_per_pA": jackknife_error(np.abs(self.left_out)),
                "phase_rad": np.unwrap(np.angle(self.response)),
                "floor_Hz_per_pA": self.floor,
                "floor_95_Hz_per_pA": centile,
                "significant": self.significant,
            }
        )

    def cutoff(self, reference_hz: float = 1.0, level: float = CUTOFF_LEVEL, last: bool = False) -> Cutoff:
        """Return where the gain first (or `last`) falls to `level` times that at the reference."""
        hz, *left_out = (
            cutoff_hz(self.frequencies_hz, gain, reference_hz, level, last)
            for gain in (self.gain, *np.abs(self.left_out))
        )
        beaten = np.interp([reference_hz, hz], self.frequencies_hz, self.significant) == 1
        return Cutoff(hz, float(jackknife_error(np.array(left_out))), bool(beaten.all()), tuple(left_out))

    def exponent(self, cutoff_hz: float, down_to: float = 0.2) -> float:
        """Return alpha of gain ~ f^-alpha, from the cut-off to where the gain is `down_to` of that there.

        The fit stops early at the surrogates' floor, and is NaN with fewer than three frequencies.
        """
        least = down_to * np.interp(np.log(cutoff_hz), np.log(self.frequencies_hz), self.gain)
        beyond = np.flatnonzero(self.frequencies_hz >= cutoff_hz)
        used = beyond[np.logical_and.accumulate((self.gain > np.fmax(least, self.floor))[beyond])]
        if len(used) < 3:
            return np.nan
        return float(-np.polyfit(np.log(self.frequencies_hz[used]), np.log(self.gain[used]), 1)[0])

    def delay_ms(self, low_hz: float, high_hz: float) -> float:
        """Return the delay that the fall of the phase over a band amounts to; NaN if that is too narrow."""
        band = (self.frequencies_hz >= low_hz) & (self.frequencies_hz <= high_hz)
        if band.sum() < 2:
            return np.nan
        slope = np.polyfit(self.frequencies_hz[band], np.unwrap(np.angle(self.response[band])), 1)[0]
        return float(-1000 * slope / (2 * np.pi))


def cutoff_hz(
    frequencies_hz: np.ndarray,
    gain: np.ndarray,
    reference_hz: float = 1.0,
    level: float = CUTOFF_LEVEL,
    last: bool = False,
) -> float:
    """Return where any gain curve falls to `level` times its reference, interpolated in log frequency."""
    if not frequencies_hz[0] <= reference_hz < frequencies_hz[-1] or not 0 < level < 1:
        cure = f"Use a level between 0 and 1, and from {frequencies_hz[0]:g} to {frequencies_hz[-1]:g} Hz."
        raise Ca3labError(f"there is no cut-off at {level:g} of the gain at {reference_hz:g} Hz", cure)
    log_hz = np.log([reference_hz, *frequencies_hz[frequencies_hz > reference_hz]])
    curve = np.interp(log_hz, np.log(frequencies_hz), gain)
    excess = curve - level * curve[0]
    falls = np.flatnonzero((excess[:-1] > 0) & (excess[1:] <= 0))
    if not len(falls) or (last and excess[-1] > 0):
        return np.nan
    k = falls[-1 if last else 0]
    return float(np.exp(np.interp(0, excess[[k + 1, k]], log_hz[[k + 1, k]])))


def jackknife_error(left_out: np.ndarray) -> np.ndarray:
    """Return the standard error of an estimate from its values with each trial left out, along axis 0."""
    if len(left_out) < 2:
        return np.full(left_out.shape[1:], np.nan)
    return np.sqrt(len(left_out) - 1) * left_out.std(axis=0)


@lru_cache(maxsize=16)
def _kernels(frequencies_hz: tuple[float, ...], step_ms: float, lags: int) -> np.ndarray:
    cycles = np.outer(np.arange(-lags, lags + 1) * step_ms / 1000, frequencies_hz)
    return np.exp(np.maximum(-(cycles**2) / 2, -50) - 2j * np.pi * cycles)  # clipped: denormals are slow


def _surrogates(spikes_ms: np.ndarray, random: np.random.Generator | None, count: int) -> np.ndarray:
    trains = [shuffled_intervals(spikes_ms, random) for _ in range(count)] if random else []
    return np.reshape(trains, (len(trains), len(spikes_ms)))


def _checked_frequencies(frequencies_hz: np.ndarray) -> np.ndarray:
    values = np.asarray(frequencies_hz, float)
    if values.ndim != 1 or not len(values) or not np.all(np.diff(values, prepend=0) > 0):
        raise Ca3labError("the frequencies are not positive and rising", "Give a sorted list in Hz.")
    return values


def _checked_spikes(spikes_ms: np.ndarray, duration_ms: float) -> np.ndarray:
    times = np.asarray(spikes_ms, float)
    if times.ndim != 1 or not np.all((times >= 0) & (times <= duration_ms)):
        problem = f"the spike times are not all within the stimulus, 0 to {duration_ms:g} ms"
        raise Ca3labError(problem, "Give one train, in ms from the start of the stimulus.")
    return times


def _check_current(current_pa: np.ndarray, sample_ms: float, highest_hz: float, lag_ms: float) -> None:
    if not 0 < sample_ms <= (longest := 1000 / (_SAMPLES_PER_CYCLE * highest_hz)) * (1 + 1e-9):
        problem = f"samples {sample_ms:g} ms apart do not resolve {highest_hz:g} Hz"
        raise Ca3labError(problem, f"Sample every {longest:.3g} ms or less, or ask for lower frequencies.")
    if current_pa.ndim != 1 or not sample_ms <= lag_ms < len(current_pa) * sample_ms / 2:
        problem = f"the current is not one trace of more than twice the longest lag, {lag_ms:g} ms"
        raise Ca3labError(problem, "Give one trial at a time, and a longer one or a shorter `lag_ms`.")
    if not np.isfinite(current_pa).all() or not np.ptp(current_pa):
        raise Ca3labError("the current is constant or has gaps", "Give the noise that was injected, in pA.")
