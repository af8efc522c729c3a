"""Evenly sampled signals, such as a voltage, a field potential or an input, and their phases."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import signal as filters

from ca3lab.errors import Ca3labError

WAVELET_CYCLES = 5
_WAVELET_REACH_SD = 4


@dataclass(frozen=True, eq=False)
class Signal:
    """Samples `sample_ms` apart, the first at `start_ms`."""

    values: np.ndarray
    sample_ms: float
    start_ms: float = 0.0

    def __post_init__(self) -> None:
        if np.ndim(self.values) != 1 or len(self.values) < 2 or not self.sample_ms > 0:
            raise Ca3labError(
                "a signal needs one row of samples and a positive interval", "Pass one sweep at a time."
            )

        finite = np.isfinite(self.values)
        if not finite.all():
            place = f"sample {finite.argmin()}"
            raise Ca3labError("a signal is not finite", "Cut it there, or interpolate the gap.", place=place)

    @property
    def time_ms(self) -> np.ndarray:
        """The times of the samples."""
        return self.start_ms + self.sample_ms * np.arange(len(self.values))

    @property
    def end_ms(self) -> float:
        """The time of the last sample."""
        return self.start_ms + self.sample_ms * (len(self.values) - 1)

    def crossings_ms(self, threshold: float) -> np.ndarray:
        """Return the time of the first sample above a threshold, for each upward crossing."""
        above = self.values > threshold
        samples = np.flatnonzero(above[1:] & ~above[:-1]) + 1
        return self.start_ms + self.sample_ms * samples

    def averaged(self, sample_ms: float) -> "Signal":
        """Return the means of blocks of about `sample_ms`, each at its middle, so that no phase shifts."""
        width = max(1, round(sample_ms / self.sample_ms))
        count = len(self.values) // width
        blocks = self.values[: count * width].reshape(-1, width)
        middle_ms = self.start_ms + self.sample_ms * (width - 1) / 2
        return Signal(blocks.mean(axis=1), self.sample_ms * width, middle_ms)

    def without_spikes(self, spikes_ms: ArrayLike, before_ms: float = 2, after_ms: float = 4) -> "Signal":
        """Return a voltage with a straight line in the place of each spike."""
        time = self.time_ms
        spikes = np.sort(spikes_ms)
        begun = np.searchsorted(spikes - before_ms, time, "right")
        ended = np.searchsorted(spikes + after_ms, time)
        clear = begun == ended
        return replace(self, values=np.interp(time, time[clear], self.values[clear]))


def wavelet_phases(
    reference: Signal, times_ms: ArrayLike, frequencies_hz: Sequence[float], margin_ms: float = 0.0
) -> np.ndarray:
    """Return Morlet phases, with a row per time and a column per frequency. Phase 0 is the peak.

    Times outside the signal, or within `margin_ms` of its ends, have no phase (NaN).
    """
    _check_frequencies(reference, frequencies_hz)
    centred = reference.values - reference.values.mean()

    columns = []
    for frequency in frequencies_hz:
        analytic = filters.oaconvolve(centred, _morlet(frequency, reference.sample_ms), "same")
        columns.append(_phase_at(reference, analytic, times_ms, margin_ms))
    return np.column_stack(columns)


def hilbert_phases(
    reference: Signal, times_ms: ArrayLike, band_hz: Sequence[float], margin_ms: float = 0.0
) -> np.ndarray:
    """Return the phases of a band, by a zero-phase Butterworth filter; otherwise as `wavelet_phases`."""
    analytic = filters.hilbert(band_passed(reference, band_hz).values)
    return _phase_at(reference, analytic, times_ms, margin_ms)


def band_passed(reference: Signal, band_hz: Sequence[float]) -> Signal:
    """Return a signal filtered forwards and backwards by a Butterworth band-pass of order 2."""
    _check_frequencies(reference, band_hz)
    sections = filters.butter(2, band_hz, "bandpass", fs=1000 / reference.sample_ms, output="sos")
    return replace(reference, values=filters.sosfiltfilt(sections, reference.values))


def wrapped(phases: ArrayLike) -> np.ndarray:
    """Return phases between -pi and pi."""
    return np.angle(np.exp(1j * np.asarray(phases)))


def _morlet(frequency_hz: float, sample_ms: float) -> np.ndarray:
    radians_per_sample = 2 * np.pi * frequency_hz * sample_ms / 1000
    reach = int(_WAVELET_REACH_SD * WAVELET_CYCLES / radians_per_sample)
    angle = radians_per_sample * np.arange(-reach, reach + 1)
    return np.exp(1j * angle - (angle / WAVELET_CYCLES) ** 2 / 2)


def _phase_at(reference: Signal, analytic: np.ndarray, times_ms: ArrayLike, margin_ms: float) -> np.ndarray:
    times = np.asarray(times_ms, float)
    values = np.interp(times, reference.time_ms, analytic)
    inside = (times >= reference.start_ms + margin_ms) & (times <= reference.end_ms - margin_ms)
    # A flat signal has no phase; 0 would pass for perfect locking.
    varies = np.ptp(reference.values) > 0
    return np.where(inside & varies, np.angle(values), np.nan)


def _check_frequencies(reference: Signal, frequencies_hz: Sequence[float]) -> None:
    nyquist_hz = 500 / reference.sample_ms
    for frequency in frequencies_hz:
        if not 0 < frequency < nyquist_hz:
            raise Ca3labError(
                f"a signal sampled every {reference.sample_ms:g} ms has no phase at {frequency:g} Hz",
                f"Use frequencies between 0 and {nyquist_hz:g} Hz.",
            )
