"""The geometry of closed outlines that may lie in any plane. An outline has rows of x, y and z, in um."""

import numpy as np

#: Points whose width is under this share of their length lie on a line.
_COLLINEAR = 1e-6


def vector_area(outline: np.ndarray) -> np.ndarray:
    """Return the normal of an outline's plane, as long as the area that it encloses (Newell's method)."""
    spokes = outline - outline[0]
    return np.cross(spokes, np.roll(spokes, -1, axis=0)).sum(axis=0) / 2


def enclosed_area(outline: np.ndarray) -> float:
    """Return the area that an outline encloses in its own plane."""
    return float(np.linalg.norm(vector_area(outline)))


def perimeter(outline: np.ndarray) -> float:
    """Return the way round an outline, back to its first point."""
    steps = outline - np.roll(outline, 1, axis=0)
    return float(np.linalg.norm(steps, axis=1).sum())


def roundness(outline: np.ndarray) -> float:
    """Return the enclosed area as a share of that of a circle with the same perimeter."""
    return 4 * np.pi * enclosed_area(outline) / perimeter(outline) ** 2


def flattened(points: np.ndarray) -> np.ndarray:
    """Return the points' shadows on the plane that fits them best."""
    centre = points.mean(axis=0)
    offsets = points - centre
    plane = np.linalg.eigh(offsets.T @ offsets).eigenvectors[:, 1:]
    return centre + offsets @ plane @ plane.T


def convex_outline(points: np.ndarray) -> np.ndarray | None:
    """Return the convex outline around points in the plane that fits them best; None if they are in line."""
    from scipy.spatial import ConvexHull  # slow to load, and most cells do without

    if len(points) < 3:
        return None
    offsets = points - points.mean(axis=0)
    _, spreads, axes = np.linalg.svd(offsets, full_matrices=False)
    if spreads[1] <= _COLLINEAR * spreads[0]:
        return None

    in_plane = offsets @ axes[:2].T
    corners = ConvexHull(in_plane / spreads[0]).vertices
    return flattened(points)[corners]
