"""The dynamical transfer function from an injected current to the firing rate, and its cut-off.

Either method reduces a trial to a few `Sums`, so the currents of long runs are never all in memory:

    sums = [NoiseTrial(current_pa, sample_ms).sums(spikes_ms, random) for current_pa, spikes_ms in trials]
    transfer = Transfer.of(sums)
    transfer.table(), transfer.cutoff()

Gains are in spikes/s per pA, and a lag is a negative phase. The methods are those of Verbist 2020.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ca3lab.analysis.coding._gain_sums import FREQUENCIES_HZ, SURROGATES, NoiseTrial, Sums, sine_sums
from ca3lab.errors import Ca3labError

__all__ = [
    "CUTOFF_LEVEL",
    "FREQUENCIES_HZ",
    "SURROGATES",
    "Cutoff",
    "NoiseTrial",
    "Sums",
    "Transfer",
    "cutoff_hz",
    "jackknife_error",
    "sine_sums",
]

CUTOFF_LEVEL = 0.7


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
        layouts = {(tuple(trial.frequencies_hz), len(trial.shuffled)) for trial in trials}
        if len(layouts) != 1:
            cure = "Give at least one, and use the same frequencies and number of surrogates in all."
            raise Ca3labError(f"these {len(trials)} trials cannot be pooled", cure)

        outputs = np.array([trial.output for trial in trials])
        inputs = np.array([trial.input for trial in trials])
        total_output = outputs.sum(axis=0)
        total_input = inputs.sum(axis=0)
        total_shuffled = sum(trial.shuffled for trial in trials)

        left_out = outputs[:0]
        if len(trials) > 1:
            left_out = (total_output - outputs) / (total_input - inputs)

        return cls(
            frequencies_hz=trials[0].frequencies_hz,
            response=total_output / total_input,
            left_out=left_out,
            shuffled_gain=np.abs(total_shuffled / total_input),
        )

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
        hz = cutoff_hz(self.frequencies_hz, self.gain, reference_hz, level, last)
        left_out_hz = tuple(
            cutoff_hz(self.frequencies_hz, gain, reference_hz, level, last) for gain in np.abs(self.left_out)
        )
        # The interpolated mask is 1 only between two frequencies that are both significant.
        above_floor = np.interp([reference_hz, hz], self.frequencies_hz, self.significant) == 1
        return Cutoff(
            hz=hz,
            error_hz=float(jackknife_error(np.array(left_out_hz))),
            significant=bool(above_floor.all()),
            left_out_hz=left_out_hz,
        )

    def exponent(self, cutoff_hz: float, down_to: float = 0.2) -> float:
        """Return alpha of gain ~ f^-alpha, from the cut-off to where the gain is `down_to` of that there.

        The fit stops early at the surrogates' floor, and is NaN with fewer than three frequencies.
        """
        log_hz = np.log(self.frequencies_hz)
        gain_at_cutoff = np.interp(np.log(cutoff_hz), log_hz, self.gain)
        high_enough = self.gain > np.fmax(down_to * gain_at_cutoff, self.floor)

        beyond = np.flatnonzero(self.frequencies_hz >= cutoff_hz)
        used = beyond[np.logical_and.accumulate(high_enough[beyond])]
        if len(used) < 3:
            return np.nan

        slope, _ = np.polyfit(log_hz[used], np.log(self.gain[used]), 1)
        return float(-slope)

    def delay_ms(self, low_hz: float, high_hz: float) -> float:
        """Return the delay that the fall of the phase over a band amounts to; NaN if that is too narrow."""
        band = (self.frequencies_hz >= low_hz) & (self.frequencies_hz <= high_hz)
        if band.sum() < 2:
            return np.nan

        phase = np.unwrap(np.angle(self.response[band]))
        slope, _ = np.polyfit(self.frequencies_hz[band], phase, 1)
        return float(-1000 * slope / (2 * np.pi))


def cutoff_hz(
    frequencies_hz: np.ndarray,
    gain: np.ndarray,
    reference_hz: float = 1.0,
    level: float = CUTOFF_LEVEL,
    last: bool = False,
) -> float:
    """Return where any gain curve falls to `level` times its reference, interpolated in log frequency."""
    lowest_hz = frequencies_hz[0]
    highest_hz = frequencies_hz[-1]
    if not lowest_hz <= reference_hz < highest_hz or not 0 < level < 1:
        cure = f"Use a level between 0 and 1, and from {lowest_hz:g} to {highest_hz:g} Hz."
        raise Ca3labError(f"there is no cut-off at {level:g} of the gain at {reference_hz:g} Hz", cure)

    log_hz = np.log([reference_hz, *frequencies_hz[frequencies_hz > reference_hz]])
    curve = np.interp(log_hz, np.log(frequencies_hz), gain)
    excess = curve - level * curve[0]
    falls = np.flatnonzero((excess[:-1] > 0) & (excess[1:] <= 0))
    if not len(falls) or (last and excess[-1] > 0):
        return np.nan

    fall = falls[-1] if last else falls[0]
    pair = [fall + 1, fall]  # reversed, so that the excess rises, as interpolation needs
    return float(np.exp(np.interp(0, excess[pair], log_hz[pair])))


def jackknife_error(left_out: np.ndarray) -> np.ndarray:
    """Return the standard error of an estimate from its values with each trial left out, along axis 0."""
    if len(left_out) < 2:
        return np.full(left_out.shape[1:], np.nan)
    return np.sqrt(len(left_out) - 1) * left_out.std(axis=0)
