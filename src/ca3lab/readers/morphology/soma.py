"""Any traced soma as one cylinder of the same area."""

import math

import numpy as np

from ca3lab.model.morphology import Branch, soma_cylinder
from ca3lab.readers.morphology.outlines import outline_sphere
from ca3lab.readers.morphology.rings import outline_of
from ca3lab.readers.morphology.tracing import Point, Tracing

# A rounded centre survives being turned into a cylinder's two ends and back.
CENTRE_DECIMALS = 6
THREE_POINT_TOLERANCE = 0.01

#: A point and its parent.
_Link = tuple[Point, Point]


def build_soma(tracing: Tracing) -> Branch:
    """Return the cylinder, as long as it is wide, with the area of the soma's points."""
    points = [point for point in tracing.points if point.region == "soma"]
    line = points[0].line
    outline = outline_of(tracing)
    if outline is not None:
        return _outlined_soma(outline, line, tracing)

    links = [(point, tracing.points[point.parent]) for point in points if tracing.hangs_on_soma(point)]
    diameter = _equivalent_diameter(points, links)
    if diameter == 0:
        raise tracing.fault(line, "the soma has zero radius", "Give it its measured radius.")
    if tracing.outlined and links:
        tracing.note([line], "the soma's points are no outline. They are read as a chain of cones.")
    return soma_cylinder(_centre(points), diameter)


def _outlined_soma(outline: np.ndarray, line: int, tracing: Tracing) -> Branch:
    *centre, diameter = outline_sphere([outline], line, tracing)
    soma = soma_cylinder(np.round(centre, CENTRE_DECIMALS), diameter)
    if not tracing.outlined:
        area = f"{soma.area_um2:.0f} um2"
        tracing.note([line], f"the soma's points look like an outline. Read as one, they give {area}.")
    return soma


def _equivalent_diameter(points: list[Point], links: list[_Link]) -> float:
    length = math.fsum(point.distance_um(parent) for point, parent in links)
    if length == 0 or _is_three_point_sphere(points, length):
        return max(point.diameter for point in points)

    area = math.fsum(point.cone_area_um2(parent) for point, parent in links)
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
