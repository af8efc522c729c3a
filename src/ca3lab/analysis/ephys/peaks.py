"""The size and time course of single responses."""

import numpy as np
import pandas as pd


def peak_shapes(time_ms: np.ndarray, changes: np.ndarray) -> pd.DataFrame:
    """Return `peak`, `time_to_peak_ms` and `half_width_ms` of each row, which rises from a baseline of 0.

    All are interpolated between samples of any spacing. The width is NaN unless the row falls to half.
    """
    top = np.clip(changes.argmax(axis=1), 1, len(time_ms) - 2)
    peak_ms, peak = _vertex(time_ms, changes, top)

    half = peak / 2
    low = changes < half[:, None]
    fallen = low & (np.arange(len(time_ms)) > top[:, None])
    rise_ms = _crossing_ms(time_ms, changes, half, after=(~low).argmax(axis=1))
    fall_ms = _crossing_ms(time_ms, changes, half, after=fallen.argmax(axis=1))

    width_ms = fall_ms - rise_ms
    width_ms[~fallen.any(axis=1) | (peak <= 0)] = np.nan
    return pd.DataFrame({"peak": peak, "time_to_peak_ms": peak_ms, "half_width_ms": width_ms})


def _crossing_ms(
    time_ms: np.ndarray, changes: np.ndarray, level: np.ndarray, after: np.ndarray
) -> np.ndarray:
    """Return when each row passes its level, between its sample `after` and the one before."""
    rows = np.arange(len(changes))
    first = changes[rows, after - 1]
    second = changes[rows, after]

    share = np.full(len(rows), np.nan)
    np.divide(level - first, second - first, out=share, where=first != second)
    start_ms = time_ms[after - 1]
    return start_ms + share * (time_ms[after] - start_ms)


def _vertex(time_ms: np.ndarray, changes: np.ndarray, top: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the highest point, within their span, of the parabola through the three samples at `top`."""
    samples = np.array([top - 1, top, top + 1])
    t0, t1, t2 = time_ms[samples]
    y0, y1, y2 = changes[np.arange(len(changes)), samples]

    slope = (y1 - y0) / (t1 - t0)
    bend = ((y2 - y1) / (t2 - t1) - slope) / (t2 - t0)
    concave = bend < 0

    vertex = (t0 + t1) / 2 - slope / np.where(concave, 2 * bend, -1.0)
    higher_end = np.where(y2 > y0, t2, t0)
    time = np.where(concave, np.clip(vertex, t0, t2), higher_end)
    height = y0 + (time - t0) * (slope + bend * (time - t1))
    return time, height
