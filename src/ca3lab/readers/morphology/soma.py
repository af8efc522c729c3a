"""Any traced soma as one cylinder of the same area."""

import math

import numpy as np

from ca3lab.model.morphology import Branch, soma_cylinder
from ca3lab.readers.morphology.tracing import NO_PARENT, Point, Tracing

# A rounded centre survives being turned into a cylinder's two ends and back.
CENTRE_DECIMALS = 6
THREE_POINT_TOLERANCE = 0.01


def build_soma(tracing: Tracing) -> Branch:
    """Return the cylinder, as long as it is wide, with the area of the soma's points."""
    points = [point for point in tracing.points if point.region == "soma"]
    links = [(point, tracing.points[point.parent]) for point in points if point.parent != NO_PARENT]
    links = [(point, parent) for point, parent in links if parent.region == "soma"]
    length = math.fsum(_distance(*link) for link in links)
    widest = max(point.shape[3] for point in points)
    if length == 0 or _is_three_point_sphere(points, length):
        diameter = widest
    else:
        diameter = math.sqrt(math.fsum(_cone_area(*link) for link in links) / math.pi)
    if diameter == 0:
        raise tracing.fault(points[0].line, "the soma has zero radius", "Give it its measured radius.")
    centre = np.array([math.fsum(point.shape[axis] for point in points) / len(points) for axis in range(3)])
    return soma_cylinder(centre.round(CENTRE_DECIMALS), diameter)


def _is_three_point_sphere(points: list[Point], length: float) -> bool:
    """Recognise NeuroMorpho.Org's convention, whose rounded coordinates only approximate the radius."""
    diameters = {point.shape[3] for point in points}
    return (
        len(points) == 3
        and len(diameters) == 1
        and math.isclose(length, diameters.pop(), rel_tol=THREE_POINT_TOLERANCE)
    )


def _distance(first: Point, second: Point) -> float:
    return math.dist(first.shape[:3], second.shape[:3])


def _cone_area(first: Point, second: Point) -> float:
    radii = first.shape[3] / 2, second.shape[3] / 2
    return math.pi * sum(radii) * math.hypot(_distance(first, second), radii[0] - radii[1])
