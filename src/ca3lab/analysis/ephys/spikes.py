"""Each spike's threshold, end and trough, and the shape that they give.

The definitions are eFEL's, and give its values. But eFEL makes a list of each landmark and pairs
the lists by order, so one that is missing or stray shifts all later ones. Here each is sought from its peak.
"""

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np

#: eFEL resamples every trace at this interval. All lengths in samples below are of this size.
SAMPLE_MS = 0.1
LANDMARKS = ("threshold", "peak", "end", "trough")
SHAPES = (
    "AP_amplitude",
    "AP_begin_voltage",
    "AP_rise_rate",
    "AP_fall_rate",
    "spike_half_width",
    "min_AHP_values",
)

#: A spike begins where its slope passes this for three samples, and ends where its fall slows to this.
_THRESHOLD_MV_MS = 10.0
_END_MV_MS = -12.0

#: The edge of a step shows in the slope from this many samples before it, to this many after it.
_BEFORE_EDGE_SAMPLES = 2
_AFTER_EDGE_SAMPLES = 5
#: A step that charges the cell this fast passes the threshold's slope with a little noise.
_FAST_CHARGING_MV_MS = 7.5
#: No cell charges so fast for longer than this.
_CHARGING_SAMPLES = 100

#: A minimum is a notch if, this soon after it, the voltage falls this far below it at this speed.
_NOTCH_SAMPLES = 100
_LOW_NOTCH_SAMPLES = 25
_NOTCH_DEPTH_MV = 5.0
_NOTCH_FALL_MV = 5.0
_NOTCH_FALL_SAMPLES = 10
#: A spike that peaks just before the step's end has this long to fall.
_FALL_SAMPLES = 50


class Spike(NamedTuple):
    """A spike's landmarks, as samples of the resampled trace. One that cannot be found is None.

    A spike is `early` if it was already rising when the step began. It has only a peak.
    """

    peak: int
    threshold: int | None = None
    end: int | None = None
    trough: int | None = None
    half_width_ms: float = math.nan
    early: bool = False


class SpikeFinder:
    """Finds the landmarks around given peaks, in a trace that it resamples as eFEL does."""

    def __init__(self, time_ms: np.ndarray, voltage_mv: np.ndarray, start_ms: float, stop_ms: float) -> None:
        self.time_ms, self.voltage_mv = _resampled(time_ms, voltage_mv)
        self._start, self._stop = np.searchsorted(self.time_ms, [start_ms, stop_ms]).tolist()
        self._slope = _differences(self.voltage_mv) / _differences(self.time_ms)

        fast = self._slope > _THRESHOLD_MV_MS
        rises = ~fast[:-3] & fast[1:-2] & fast[2:-1] & fast[3:]
        self._rises = (np.flatnonzero(rises) + 1).tolist()

        voltage = self.voltage_mv
        self._minima = np.flatnonzero((voltage[1:-1] >= voltage[:-2]) & (voltage[2:] >= voltage[:-2]))

    def spikes(self, peaks: list[int]) -> list[Spike]:
        """Return the landmarks of the spikes that peak at these samples, all within the step."""
        spikes: list[Spike] = []
        for peak, following in zip(peaks, [*peaks[1:], None], strict=False):
            threshold = self._threshold(peak, spikes[-1] if spikes else None)
            if self._is_early(peak, threshold):
                spikes.append(Spike(peak, early=True))
                continue

            # The step's end can make the voltage fall faster than the spike did.
            limit = max(self._stop - _BEFORE_EDGE_SAMPLES, peak + _FALL_SAMPLES)
            limit = min(limit, following or len(self.voltage_mv))
            falling, minimum = self._fall(threshold or peak, peak, max(limit, peak + 1))
            end = self._end(peak, falling, minimum)
            trough = self._trough(peak, falling, following)

            earliest = spikes[-1].peak if spikes else 0
            spikes.append(Spike(peak, threshold, end, trough, self._half_width_ms(earliest, peak, trough)))
        return spikes

    def marks(self, spikes: list[Spike]) -> dict[str, np.ndarray]:
        """Return each landmark's times and voltages as two rows, with NaN where a spike lacks it."""
        marks = {}
        for landmark in LANDMARKS:
            samples = np.array([getattr(spike, landmark) or 0 for spike in spikes])
            points = np.array([self.time_ms[samples], self.voltage_mv[samples]])
            marks[landmark] = np.where(samples > 0, points, math.nan)
        return marks

    def _is_early(self, peak: int, threshold: int | None) -> bool:
        if threshold is None:
            return peak <= self._start + _AFTER_EDGE_SAMPLES
        return threshold < self._start - _BEFORE_EDGE_SAMPLES or peak <= self._start

    def _threshold(self, peak: int, previous: Spike | None) -> int | None:
        """Return the start of the last fast rise before the peak."""
        position = bisect_left(self._rises, peak)
        rise = self._rises[position - 1] if position else None
        if previous is not None:
            earliest = previous.trough or previous.peak
            return rise if rise is not None and rise > earliest else None

        if rise is not None and rise < self._start - _BEFORE_EDGE_SAMPLES:
            still_rising = self.voltage_mv[rise:peak].argmin() == 0 and self._rises_into_step(rise)
            if still_rising:
                return rise
            rise = None  # that of a spike before the step
        return self._first_threshold(peak, rise)

    def _rises_into_step(self, rise: int) -> bool:
        """Whether the voltage has given back less than half of a rise when the step begins."""
        gained_mv = self.voltage_mv[rise : self._start + 1] - self.voltage_mv[rise]
        return bool(gained_mv[-1] > gained_mv.max() / 2 and self._start - rise < _FALL_SAMPLES)

    def _first_threshold(self, peak: int, rise: int | None) -> int | None:
        """Tell the first spike's upstroke from the charging by a strong step, which can be as steep."""
        if rise is None:
            return None

        at_onset = rise <= self._start + _AFTER_EDGE_SAMPLES
        if not at_onset and peak - self._start > _CHARGING_SAMPLES:
            return rise

        bend, charging_mv_ms = self._bend(peak)
        if at_onset:
            return bend
        if bend is None or charging_mv_ms <= _FAST_CHARGING_MV_MS:
            return rise

        # The foot of a spike gets ever steeper. A rise that stalls is the charging, with noise.
        stalls = (np.diff(self._slope[rise:bend]) <= 0).any()
        return bend if stalls else rise

    def _bend(self, peak: int) -> tuple[int | None, float]:
        """Return where the slope leaves that of the charging by the usual 10 mV/ms, and that slope."""
        # The first samples hold the jump across the electrode's resistance, which is steeper than any spike.
        first = self._start + _BEFORE_EDGE_SAMPLES + 1
        slope = self._slope[first:peak]
        if not len(slope):
            return None, math.nan

        steepest = int(slope.argmax())
        foot = np.flatnonzero(slope[:steepest] < slope[steepest] / 2)
        if not len(foot):
            return None, math.nan

        charging_mv_ms = float(np.median(slope[foot]))
        level_mv_ms = max(charging_mv_ms, 0) + _THRESHOLD_MV_MS
        if level_mv_ms >= slope[steepest]:
            return None, charging_mv_ms
        last_charging = np.flatnonzero(slope[:steepest] <= level_mv_ms)[-1]
        return first + int(last_charging) + 1, charging_mv_ms

    def _fall(self, threshold: int, peak: int, limit: int) -> tuple[int, int]:
        """Return where the last part of a spike's fall begins, past any notches, and the minimum after it."""
        first = peak
        while True:
            minimum = self._first_minimum(first, limit)
            reach = minimum + _NOTCH_SAMPLES
            if self.voltage_mv[minimum] <= self.voltage_mv[threshold]:
                # This low, what falls fast after a while is a spike that failed, or the step's end.
                reach = min(minimum + _LOW_NOTCH_SAMPLES, self._stop - _BEFORE_EDGE_SAMPLES)
            resumed = self._resumed_fall(peak, minimum, min(reach, limit))
            if resumed is None:
                return first, minimum
            first = resumed

    def _trough(self, peak: int, falling: int, following: int | None) -> int | None:
        """Return the first minimum of a fall, unless the step ends before it."""
        limit = self._stop if following is None else following
        if limit <= falling:
            return None
        trough = self._first_minimum(falling, limit)
        return None if trough in (peak, self._stop - 1) else trough

    def _first_minimum(self, first: int, limit: int) -> int:
        """Return the first sample that the next two do not undercut, or else the lowest."""
        position = self._minima.searchsorted(first)
        if position < len(self._minima) and self._minima[position] + 2 < limit:
            return int(self._minima[position])
        return first + int(self.voltage_mv[first:limit].argmin())

    def _resumed_fall(self, peak: int, minimum: int, limit: int) -> int | None:
        """Return a sample on the fall that follows a notch; None if this minimum ends the spike."""
        later_mv = self.voltage_mv[minimum:limit]
        if len(later_mv) < 2:
            return None
        depth_mv = later_mv[0] - later_mv[later_mv.argmin()]
        if depth_mv < _NOTCH_DEPTH_MV:
            return None

        # A slow decay after a fast after-hyperpolarisation is no part of the spike.
        reached = int(np.argmax(later_mv <= later_mv[0] - _NOTCH_DEPTH_MV))
        falling_mv = later_mv[: reached + _NOTCH_FALL_SAMPLES]
        falls_mv = falling_mv[:-_NOTCH_FALL_SAMPLES] - falling_mv[_NOTCH_FALL_SAMPLES:]
        is_fast = falls_mv.max(initial=0) >= _NOTCH_FALL_MV
        in_upper_half = depth_mv > self.voltage_mv[peak] - later_mv[0]
        return minimum + reached if is_fast or in_upper_half else None

    def _end(self, peak: int, falling: int, minimum: int) -> int | None:
        """Return where the steepest part of a spike's own fall has slowed."""
        first = peak + 1
        if falling > peak and self._slope[falling : minimum + 1].min() < _END_MV_MS:
            first = falling
        if first > minimum:
            return None

        steepest = first + int(self._slope[first : minimum + 1].argmin())
        slowed = self._slope[steepest : min(minimum + _FALL_SAMPLES, len(self._slope) - 1)] >= _END_MV_MS
        (lags,) = slowed.nonzero()
        return steepest + int(lags[0]) if len(lags) else None

    def _half_width_ms(self, earliest: int, peak: int, trough: int | None) -> float:
        """Return the time spent above the level halfway from the peak to the trough."""
        if trough is None or earliest >= peak:
            return math.nan

        voltage = self.voltage_mv
        half_mv = (voltage[peak] + voltage[trough]) / 2
        below = voltage[earliest:peak][::-1] < half_mv
        above = int(below.argmax())
        if not below[above]:
            return math.nan

        rise = peak - above
        fall = peak + int((voltage[peak : trough + 1] <= half_mv).argmax())
        time = self.time_ms
        return time[fall] - self._lag_ms(rise, half_mv) - time[rise] + self._lag_ms(fall, half_mv)

    def _lag_ms(self, sample: int, level_mv: float) -> float:
        """Return the time from a sample back to where the trace passed a level just before it."""
        interval_ms = self.time_ms[sample] - self.time_ms[sample - 1]
        change_mv = self.voltage_mv[sample] - self.voltage_mv[sample - 1]
        return interval_ms * (level_mv - self.voltage_mv[sample]) / change_mv


def shapes(spikes: list[Spike], marks: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Return each of the `SHAPES` for every spike; NaN where a landmark is missing."""
    threshold_ms, threshold_mv = marks["threshold"]
    peak_ms, peak_mv = marks["peak"]
    end_ms, end_mv = marks["end"]
    _, trough_mv = marks["trough"]
    return {
        "AP_amplitude": peak_mv - threshold_mv,
        "AP_begin_voltage": threshold_mv.copy(),
        "AP_rise_rate": (peak_mv - threshold_mv) / (peak_ms - threshold_ms),
        "AP_fall_rate": (end_mv - peak_mv) / (end_ms - peak_ms),
        "spike_half_width": np.array([spike.half_width_ms for spike in spikes]),
        "min_AHP_values": trough_mv.copy(),
    }


def _differences(values: np.ndarray) -> np.ndarray:
    """Return the change across each sample, from the one before it to the one after."""
    padded = np.concatenate([values[:1], values, values[-1:]])
    return padded[2:] - padded[:-2]


def _resampled(time_ms: np.ndarray, voltage_mv: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Interpolate at eFEL's times, whose rounding decides between the equal samples of a digitised trace."""
    count = math.ceil((time_ms[-1] - time_ms[0]) / SAMPLE_MS)
    intervals_ms = np.full(count + 1, SAMPLE_MS)
    intervals_ms[0] = time_ms[0]
    grid_ms = np.cumsum(intervals_ms)
    if grid_ms[-2] >= time_ms[-1]:
        grid_ms = grid_ms[:-1]
    return grid_ms, np.interp(grid_ms, time_ms, voltage_mv)
