"""The size and time course of single responses."""

import numpy as np
import pandas as pd


def peak_shapes(time_ms: np.ndarray, changes: np.ndarray) -> pd.DataFrame:
    """Return `peak`, `time_to_peak_ms` and `half_width_ms` of each row, which rises from a baseline of 0.

    All are interpolated between samples of any spacing. The width is NaN unless the row falls to half.
    """
    rows, columns = np.arange(len(changes)), np.arange(len(time_ms))
    top = np.clip(changes.argmax(axis=1), 1, len(time_ms) - 2)
    peak_ms, peak = _vertex(*((time_ms[top + k], changes[rows, top + k]) for k in (-1, 0, 1)))
    low = changes < peak[:, None] / 2
    falling = low & (columns > top[:, None])

    def crossing_ms(after: np.ndarray) -> np.ndarray:
        first, second = changes[rows, after - 1], changes[rows, after]
        share = np.divide(peak / 2 - first, second - first, np.full(len(rows), np.nan), where=first != second)
        return time_ms[after - 1] + share * (time_ms[after] - time_ms[after - 1])

    width = crossing_ms(falling.argmax(axis=1)) - crossing_ms((~low).argmax(axis=1))
    width[~falling.any(axis=1) | (peak <= 0)] = np.nan
    return pd.DataFrame({"peak": peak, "time_to_peak_ms": peak_ms, "half_width_ms": width})


def _vertex(*samples: tuple[np.ndarray, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Return the highest point, within their span, of the parabola through three samples."""
    (t0, y0), (t1, y1), (t2, y2) = samples
    slope = (y1 - y0) / (t1 - t0)
    bend = ((y2 - y1) / (t2 - t1) - slope) / (t2 - t0)
    vertex = (t0 + t1) / 2 - slope / np.where(bend < 0, 2 * bend, -1.0)
    time = np.where(bend < 0, np.clip(vertex, t0, t2), np.where(y2 > y0, t2, t0))
    return time, y0 + (time - t0) * (slope + bend * (time - t1))
