"""Telling whether the points of a soma go round it or along it, which SWC does not say."""

import math

import numpy as np

from ca3lab.readers.morphology.planes import convex_outline, enclosed_area, perimeter, roundness
from ca3lab.readers.morphology.tracing import Tracing

#: Points this thin, as a share of the radius of the area that they span, are a pen's line and not a solid.
_THIN = 0.25
#: Thin points that span less of a circle than this are a bent line. An ellipse of 8 to 1 has as much.
_MIN_SPAN_ROUNDNESS = 0.3
#: Thicker points must be a ring: this round, and with a gap of at most this share of the way round.
_MIN_RING_ROUNDNESS = 0.5
_MAX_RING_GAP = 0.26
#: The end of a chain that is this near the middle, as a share of the radius, marks the soma's centre.
_CENTRAL = 0.25


def outline_of(tracing: Tracing) -> np.ndarray | None:
    """Return the outline that the soma's points draw, as rows of x, y and z; None if they are a solid."""
    points = [point for point in tracing.points if point.region == "soma"]
    places = np.array(sorted(point.xyz for point in points))
    radius_um = float(np.median([point.diameter for point in points])) / 2
    if len(points) <= 3 and radius_um >= _THIN * np.ptp(places, axis=0).max():
        return None  # the usual spheres and cylinders

    span = convex_outline(places)
    if span is None or roundness(span) < _MIN_SPAN_ROUNDNESS:
        return None
    span_radius_um = math.sqrt(enclosed_area(span) / math.pi)
    is_thin = radius_um < _THIN * span_radius_um

    chain = _chain(tracing)
    if chain is None:
        return span if is_thin else None
    outline = _without_centre(chain, span.mean(axis=0), span_radius_um)
    if is_thin:
        return outline
    if not _is_ring(outline):
        return None
    if tracing.outlined or radius_um < span_radius_um:
        return outline

    doubt = "the soma's points look like an outline, but are as thick as it is wide"
    tracing.note([points[0].line], f"{doubt}. They are read as a chain of cones; check the soma's area.")
    return None


def _chain(tracing: Tracing) -> np.ndarray | None:
    """Return the soma's places from one end to the other, whichever is the root; None if the soma forks."""
    neighbours: dict[int, list[int]] = {}
    for index, point in enumerate(tracing.points):
        if point.region == "soma" and tracing.hangs_on_soma(point):
            neighbours.setdefault(index, []).append(point.parent)
            neighbours.setdefault(point.parent, []).append(index)
    ends = [index for index, others in neighbours.items() if len(others) == 1]
    if len(ends) != 2:
        return None

    order = [ends[0], *neighbours[ends[0]]]
    while order[-1] != ends[1]:
        (following,) = set(neighbours[order[-1]]) - {order[-2]}
        order.append(following)
    places = [tracing.points[index].xyz for index in order]
    return np.array(min(places, places[::-1]))


def _without_centre(chain: np.ndarray, centre: np.ndarray, radius_um: float) -> np.ndarray:
    """Drop an end that lies in the middle: some converters start an outline from the soma's centre."""
    kept = np.ones(len(chain), dtype=bool)
    for end in (0, -1):
        kept[end] = math.dist(chain[end], centre) > _CENTRAL * radius_um
    return chain[kept]


def _is_ring(chain: np.ndarray) -> bool:
    is_closed = math.dist(chain[0], chain[-1]) <= _MAX_RING_GAP * perimeter(chain)
    return is_closed and roundness(chain) >= _MIN_RING_ROUNDNESS
