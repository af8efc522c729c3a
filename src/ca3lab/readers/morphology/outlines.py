"""The size of a soma that was traced as one outline or as a stack of them, at any tilt."""

import math

import numpy as np

from ca3lab.readers.morphology.planes import convex_outline, enclosed_area, flattened, perimeter, vector_area
from ca3lab.readers.morphology.tracing import MAX_COORDINATE_UM, Tracing

#: An outline is cut into this many discs to find its area.
SLICES = 100
_RESAMPLED_POINTS = 10 * SLICES
#: Neighbouring outlines whose centres are more than this many times their summed radii apart are two cells.
_MAX_SHIFT_IN_RADII = 2
#: Outlines are traced from above, and their depths drift with the focus. So the view from above stands
#: unless its area is off by more than this share.
_DRIFT_TOLERANCE = 0.05
#: Points are in order if they enclose this share of their convex outline, on a way at most this much longer.
_MIN_FILL = 0.25
_MAX_DETOUR = 1.5

#: The x, y and z of the centre, and the diameter.
_Sphere = tuple[float, float, float, float]


def outline_sphere(outlines: list[np.ndarray], line: int, tracing: Tracing) -> _Sphere:
    """Return the sphere with the area of the solid that a soma's outlines describe.

    Args:
        outlines: Each has rows of x, y and z, in um.
        line: Where the soma starts in the file, for messages.
        tracing: The file's tracing, for messages and marks.

    Returns:
        The x, y and z of the sphere's centre and its diameter, in um.
    """
    if not np.all(np.abs(np.vstack(outlines)) < MAX_COORDINATE_UM):
        raise tracing.fault(line, "the soma has a coordinate that is not a finite number", "Correct it.")
    untangled = [_untangled(outline) for outline in outlines]
    enclosing = [outline for outline in untangled if outline is not None]
    if not enclosing:
        cure = "Trace it with three or more points."
        raise tracing.fault(line, "the soma's outline encloses nothing", cure)
    tracing.marks.outlines += outlines

    normal = _shared_normal(enclosing)
    sphere = _sphere_along(normal, enclosing)
    if sphere is None:
        problem = "the soma's outlines do not stack up to one cell body"
        raise tracing.fault(line, problem, "Keep one cell in a file, and one outline at each depth.")

    from_above = _sphere_from_above(outlines)
    if from_above and math.isclose(_area(from_above), _area(sphere), rel_tol=_DRIFT_TOLERANCE):
        return from_above

    if all(new is None or new is old for new, old in zip(untangled, outlines, strict=True)):
        tilt = math.degrees(math.acos(min(1.0, abs(normal[2]))))
        repair = f"the soma's outline is tilted by {tilt:.0f} degrees. It is measured in its own plane"
    else:
        repair = "the soma's points do not go round it once. The convex outline around them is measured"
    tracing.note([line], f"{repair}, which gives {_area(sphere):.0f} um2.")
    return sphere


def _area(sphere: _Sphere) -> float:
    return math.pi * sphere[3] ** 2


def _untangled(outline: np.ndarray) -> np.ndarray | None:
    """Return an outline, or the convex one around it if it is out of order; None if it is a line."""
    from_above = outline * [1, 1, 0]
    if _goes_round_once(from_above) or _goes_round_once(flattened(outline)):
        return outline
    return convex_outline(outline)


def _goes_round_once(flat: np.ndarray) -> bool:
    convex = convex_outline(flat)
    if convex is None:
        return False
    is_filled = enclosed_area(flat) >= _MIN_FILL * enclosed_area(convex)
    return is_filled and perimeter(flat) <= _MAX_DETOUR * perimeter(convex)


def _shared_normal(outlines: list[np.ndarray]) -> np.ndarray:
    """Return the unit normal of the outlines' planes, whichever way round each was traced."""
    areas = np.array([vector_area(outline) for outline in outlines])
    widest = areas[np.linalg.norm(areas, axis=1).argmax()]
    total = np.sign(areas @ widest) @ areas
    return total / np.linalg.norm(total)


def _sphere_along(normal: np.ndarray, outlines: list[np.ndarray]) -> _Sphere | None:
    """Return the sphere of outlines that are seen along a normal; None if they do not stack up."""
    in_plane = np.linalg.svd([normal]).Vh[1:]
    axes = np.vstack([in_plane, normal])
    turned = _sphere_from_above([outline @ axes.T for outline in outlines])
    if turned is None:
        return None
    x, y, z = (np.array(turned[:3]) @ axes).tolist()
    return x, y, z, turned[3]


def _sphere_from_above(outlines: list[np.ndarray]) -> _Sphere | None:
    """Return the sphere of outlines that are seen along z; None if they do not stack up."""
    outlines = [outline for outline in outlines if _area_from_above(outline) > 0]
    if not outlines:
        return None
    outlines.sort(key=lambda outline: outline[:, 2].mean())
    centres = np.array([_evenly_spaced(outline).mean(axis=0) for outline in outlines])
    radii = np.sqrt([_area_from_above(outline) / np.pi for outline in outlines])
    if not _stack_up(centres, radii):
        return None

    # A few close outlines cover only a band of the soma, so the widest one sets a floor.
    widest = outlines[radii.argmax()]
    area = max(_cones_area(centres[:, 2], radii), _revolved_area(widest))
    diameter = float(np.sqrt(area / np.pi))
    x, y, z = centres.mean(axis=0).tolist()
    return x, y, z, diameter


def _stack_up(centres: np.ndarray, radii: np.ndarray) -> bool:
    """Return whether each outline lies at its own depth, and over the one before it."""
    dx, dy, dz = np.diff(centres, axis=0).T
    reach = _MAX_SHIFT_IN_RADII * (radii[1:] + radii[:-1])
    too_far = np.hypot(dx, dy) > reach
    return not np.any((dz == 0) | too_far)


def _area_from_above(outline: np.ndarray) -> float:
    """Return the area in the x-y plane, by the shoelace formula."""
    x, y = (outline - outline[0]).T[:2]
    twice_area = x @ np.roll(y, 1) - y @ np.roll(x, 1)
    return float(abs(twice_area) / 2)


def _evenly_spaced(outline: np.ndarray) -> np.ndarray:
    closed = np.vstack([outline, outline[0]])
    steps = np.linalg.norm(np.diff(closed, axis=0), axis=1)
    arc = np.concatenate([[0], np.cumsum(steps)])
    places = np.linspace(0, arc[-1], _RESAMPLED_POINTS, endpoint=False)
    return np.column_stack([np.interp(places, arc, coordinate) for coordinate in closed.T])


def _revolved_area(outline: np.ndarray) -> float:
    """Return the area of discs stacked along the outline's long axis, each as wide as the outline there."""
    across, along = _on_principal_axes(outline)
    # The discs crowd towards the two ends, where the width changes fastest.
    angles = np.linspace(0, np.pi, SLICES)
    places = along.min() + np.ptp(along) * (1 - np.cos(angles)) / 2

    edges = []
    for side in _sides(along):
        never_back = np.maximum.accumulate(along[side])
        edges.append(np.interp(places, never_back, across[side]))
    radii = np.abs(edges[0] - edges[1]) / 2
    return _cones_area(places, radii)


def _on_principal_axes(outline: np.ndarray) -> np.ndarray:
    """Return the coordinates across and along the outline's long axis, as two rows."""
    points = _evenly_spaced(outline)[:, :2]
    points -= points.mean(axis=0)
    axes = np.linalg.eigh(points.T @ points).eigenvectors
    return (points @ axes).T


def _sides(along: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the indices of the two ways round from one end of the long axis to the other."""
    from_near_end = np.roll(np.arange(len(along)), -along.argmin())
    far_end = int(along[from_near_end].argmax())
    way_out = from_near_end[: far_end + 1]
    way_back = np.roll(from_near_end, -1)[far_end - 1 :]
    return way_out, way_back[::-1]


def _cones_area(places: np.ndarray, radii: np.ndarray) -> float:
    """Return the lateral area of the truncated cones between discs on an axis."""
    slants = np.hypot(np.diff(places), np.diff(radii))
    summed_radii = radii[1:] + radii[:-1]
    return float(np.pi * np.sum(summed_radii * slants))
