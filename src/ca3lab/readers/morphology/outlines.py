"""The size of a soma that was traced as one outline, or as a stack of them."""

import numpy as np

from ca3lab.readers.morphology.tracing import MAX_COORDINATE_UM, Tracing

SLICES = 100


def outline_sphere(
    outlines: list[np.ndarray], line: int, tracing: Tracing
) -> tuple[float, float, float, float]:
    """Return the centre and diameter of the sphere with the area of the solid that the outlines describe."""
    if not np.all(np.abs(np.vstack(outlines)) < MAX_COORDINATE_UM):
        raise tracing.fault(line, "the soma has a coordinate that is not a finite number", "Correct it.")
    outlines = sorted(
        (each for each in outlines if _enclosed_area(each) > 0), key=lambda each: each[:, 2].mean()
    )
    if not outlines:
        raise tracing.fault(
            line, "the soma's outline encloses nothing", "Trace it with three or more points."
        )
    centres = np.array([_evenly_spaced(outline).mean(axis=0) for outline in outlines])
    radii = np.sqrt([_enclosed_area(outline) / np.pi for outline in outlines])
    steps = np.diff(centres, axis=0)
    if np.any(steps[:, 2] == 0) or np.any(np.hypot(*steps.T[:2]) > 2 * (radii[1:] + radii[:-1])):
        problem = "the soma's outlines do not stack up to one cell body"
        raise tracing.fault(line, problem, "Keep one cell in a file, and one outline at each depth.")
    # A few close outlines cover only a band of the soma, so the widest one sets a floor.
    area = max(_cones_area(centres[:, 2], radii), _revolved_area(outlines[radii.argmax()]))
    x, y, z = centres.mean(axis=0).tolist()
    return x, y, z, float(np.sqrt(area / np.pi))


def _enclosed_area(outline: np.ndarray) -> float:
    x, y = (outline - outline[0]).T[:2]
    return float(abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2)


def _evenly_spaced(outline: np.ndarray) -> np.ndarray:
    closed = np.vstack([outline, outline[0]])
    arc = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(closed, axis=0), axis=1))])
    places = np.linspace(0, arc[-1], 10 * SLICES, endpoint=False)
    return np.column_stack([np.interp(places, arc, coordinate) for coordinate in closed.T])


def _revolved_area(outline: np.ndarray) -> float:
    """Return the area of discs stacked along the outline's long axis, each as wide as the outline there."""
    points = _evenly_spaced(outline)[:, :2]
    points -= points.mean(axis=0)
    across, along = (points @ np.linalg.eigh(points.T @ points).eigenvectors).T
    order = np.roll(np.arange(len(points)), -along.argmin())
    turn = int(along[order].argmax())
    places = along.min() + np.ptp(along) * (1 - np.cos(np.linspace(0, np.pi, SLICES))) / 2
    first, second = (
        np.interp(places, np.maximum.accumulate(along[side]), across[side])
        for side in (order[: turn + 1], np.roll(order, -1)[turn - 1 :][::-1])
    )
    return _cones_area(places, np.abs(first - second) / 2)


def _cones_area(places: np.ndarray, radii: np.ndarray) -> float:
    return float(np.pi * np.sum((radii[1:] + radii[:-1]) * np.hypot(np.diff(places), np.diff(radii))))
