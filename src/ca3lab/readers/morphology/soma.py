"""Any traced soma as one cylinder of the same area."""

import math

import numpy as np

from ca3lab.model.morphology import Branch, soma_cylinder
from ca3lab.readers.morphology.tracing import NO_PARENT, Point, Tracing

# A rounded centre survives being turned into a cylinder's two ends and back.
CENTRE_DECIMALS = 6
THREE_POINT_TOLERANCE = 0.01

#: A point and its parent.
_Link = tuple[Point, Point]


def build_soma(tracing: Tracing) -> Branch:
    """Return the cylinder, as long as it is wide, with the area of the soma's points."""
    points = [point for point in tracing.points if point.region == "soma"]
    diameter = _equivalent_diameter(points, _links(points, tracing))
    if diameter == 0:
        raise tracing.fault(points[0].line, "the soma has zero radius", "Give it its measured radius.")
    return soma_cylinder(_centre(points), diameter)


def _links(points: list[Point], tracing: Tracing) -> list[_Link]:
    """Return the links that lie within the soma."""
    links = []
    for point in points:
        if point.parent == NO_PARENT:
            continue
        parent = tracing.points[point.parent]
        if parent.region == "soma":
            links.append((point, parent))
    return links


def _equivalent_diameter(points: list[Point], links: list[_Link]) -> float:
    length = math.fsum(_distance(*link) for link in links)
    if length == 0 or _is_three_point_sphere(points, length):
        return max(point.diameter for point in points)

    area = math.fsum(_cone_area(*link) for link in links)
    return math.sqrt(area / math.pi)


def _is_three_point_sphere(points: list[Point], length: float) -> bool:
    """Recognise NeuroMorpho.Org's convention, whose rounded coordinates only approximate the radius."""
    diameters = {point.diameter for point in points}
    return (
        len(points) == 3
        and len(diameters) == 1
        and math.isclose(length, diameters.pop(), rel_tol=THREE_POINT_TOLERANCE)
    )


def _centre(points: list[Point]) -> np.ndarray:
    places = np.array([point.xyz for point in points])
    totals = np.array([math.fsum(coordinates) for coordinates in places.T])
    return (totals / len(points)).round(CENTRE_DECIMALS)


def _distance(first: Point, second: Point) -> float:
    return math.dist(first.xyz, second.xyz)


def _cone_area(first: Point, second: Point) -> float:
    first_radius = first.diameter / 2
    second_radius = second.diameter / 2
    slant = math.hypot(_distance(first, second), first_radius - second_radius)
    return math.pi * (first_radius + second_radius) * slant
