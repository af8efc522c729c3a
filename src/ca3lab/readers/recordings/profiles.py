"""The course of a signal as level stretches between sharp edges."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

#: Samples are averaged in blocks of at most this length, which makes long recordings quick to search.
_BLOCK_MS = 0.5
#: A running median this long removes the artefacts that spikes leave in a current channel.
_SMOOTH_MS = 10.0
#: The s.d. of Gaussian noise over the median size of its second differences.
_SD_PER_BEND = 0.6
#: Two levels differ if they are this many s.d. of the noise apart, and this share of the signal's range.
_DISTINCT_SD = 8
_DISTINCT_SHARE = 0.01
#: Within the first time to either side, an edge makes this share of the change within the second.
_NEAR_MS = 2.0
_FAR_MS = 8.0
_SHARP_SHARE = 0.6
#: The middle of an edge is where the change across it is at least this share of its largest.
_CREST_SHARE = 0.9


class Plateau(NamedTuple):
    """The blocks from one edge up to the next, and the level at which they start."""

    start: int
    stop: int
    level: float

    @property
    def length(self) -> int:
        """How many blocks it has."""
        return self.stop - self.start


@dataclass(frozen=True, eq=False)
class Profile:
    """A signal as `raw` samples, as `coarse` means of `block` samples, and as their `smooth` running median.

    The median is `width` blocks wide. Levels within `tolerance` of each other are the same.
    """

    raw: np.ndarray
    dt_ms: float
    block: int
    coarse: np.ndarray
    smooth: np.ndarray
    width: int
    noise_sd: float
    tolerance: float
    plateaus: list[Plateau]
    holding: float

    def blocks_in(self, time_ms: float) -> int:
        """Return how many blocks a time spans, and at least one."""
        return _blocks_in(time_ms, self.block * self.dt_ms)

    def at(self, level: float) -> list[Plateau]:
        """Return the plateaus at a level."""
        return [plateau for plateau in self.plateaus if abs(plateau.level - level) <= self.tolerance]


def profile_of(signal: np.ndarray, dt_ms: float) -> Profile:
    """Return a signal's profile, with its first level for the holding one."""
    from scipy import ndimage  # slow to import, and every run plans its recordings

    block = min(max(int(_BLOCK_MS / dt_ms), 1), len(signal))
    block_ms = block * dt_ms
    whole_blocks = signal[: len(signal) // block * block].reshape(-1, block)
    coarse = np.einsum("ij->i", whole_blocks, dtype=float) / block  # several times faster than `mean`
    coarse[~np.isfinite(coarse)] = 0

    width = 2 * _blocks_in(_SMOOTH_MS / 2, block_ms) + 1
    smooth = ndimage.median_filter(coarse, width, mode="reflect") if len(coarse) > width else coarse
    noise_sd = _noise_sd(smooth, width)
    tolerance = max(_DISTINCT_SD * noise_sd, _DISTINCT_SHARE * float(np.ptp(smooth)))

    plateaus = []
    for start, stop in pairwise([0, *_edges(smooth, tolerance, block_ms), len(smooth)]):
        opening = smooth[start:stop][: 2 * width]
        plateaus.append(Plateau(start, stop, median(opening)))
    holding = plateaus[0].level
    return Profile(signal, dt_ms, block, coarse, smooth, width, noise_sd, tolerance, plateaus, holding)


def median(values: np.ndarray) -> float:
    """Return a median. On the many short arrays here, NumPy's own spends most of its time getting ready."""
    ordered = np.sort(values)
    lower = float(ordered[(len(ordered) - 1) // 2])
    upper = float(ordered[len(ordered) // 2])
    return (lower + upper) / 2


def excursions(change: np.ndarray, threshold: float) -> list[tuple[int, int]]:
    """Return the start and stop of each stretch that stays beyond the threshold on one side."""
    sides = (change > threshold).astype(np.int8) - (change < -threshold)
    crossings = np.flatnonzero(np.diff(sides)) + 1
    bounds = [0, *crossings.tolist(), len(sides)]
    return [(start, stop) for start, stop in pairwise(bounds) if sides[start]]


def _blocks_in(time_ms: float, block_ms: float) -> int:
    return max(round(time_ms / block_ms), 1)


def _noise_sd(smooth: np.ndarray, width: int) -> float:
    """Return the s.d. of a smoothed signal, from second differences, which ramps and steps hardly touch."""
    stride = max(width // 4, 1)  # neighbours of a running median tell little more
    spaced = smooth[::stride]
    lag = width // stride
    if len(spaced) <= 2 * lag:
        return 0.0
    changes = spaced[lag:] - spaced[:-lag]
    bends = changes[lag:] - changes[:-lag]
    return _SD_PER_BEND * median(np.abs(bends))


def _edges(smooth: np.ndarray, tolerance: float, block_ms: float) -> list[int]:
    """Return the first block after each sharp change of level."""
    near = _blocks_in(_NEAR_MS, block_ms)
    far = _blocks_in(_FAR_MS, block_ms)
    head = np.full(near, smooth[0])
    tail = np.full(near, smooth[-1])
    padded = np.concatenate([head, smooth, tail])
    jumps = padded[2 * near :] - padded[: -2 * near]

    edges = set()
    for start, stop in excursions(jumps, tolerance):
        sizes = np.abs(jumps[start:stop])
        crest = np.flatnonzero(sizes >= _CREST_SHARE * sizes.max())
        edge = start + math.ceil(crest.mean())
        before = smooth[max(edge - far, 0) : edge]
        after = smooth[edge : edge + far + 1]
        if edge == 0 or sizes.max() < _SHARP_SHARE * abs(after[-1] - before[0]):
            continue
        if abs(median(after) - median(before)) > tolerance:  # what a spike leaves does not last
            edges.add(edge)
    return sorted(edges)
