"""Cutting a tracing into branches as NEURON does, in an order that only the geometry decides."""

import hashlib
import heapq
import math
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ca3lab.model.morphology import REGIONS, Branch, Morphology
from ca3lab.readers.morphology.soma import build_soma
from ca3lab.readers.morphology.topology import checked_children
from ca3lab.readers.morphology.tracing import Point, Tracing

SHORTEST_BRANCH_UM = 1e-4

Shape = tuple[float, ...]


@dataclass
class _Run:
    """A branch in the making: its shapes, and the positions of its first and last traced points."""

    region: str
    shapes: list[Shape]
    first: int
    last: int
    children: list["_Run"] = field(default_factory=list)
    digest: bytes = b""


def build_morphology(tracing: Tracing, in_listed_order: bool = False) -> Morphology:
    """Return the cell that a tracing describes. Repairs are made in the tracing, and noted there."""
    children = checked_children(tracing)
    soma = build_soma(tracing)
    centre = tuple(soma.at(0.5)[:3].tolist())

    cutter = _Cutter(tracing.points, children)
    stems = cutter.stems(centre)
    runs = list(stems)
    for run in runs:  # the list grows as branches fork
        cutter.grow(run)
        runs.extend(run.children)
    tracing.note_mended(cutter.dropped, "a branch of zero length ends here. It is left out.")

    if in_listed_order:
        return Morphology((soma, *_as_listed(stems)))
    for run in reversed(runs):  # children before their parents
        _sort_and_digest(run)
    return Morphology((soma, *_depth_first(stems)))


@dataclass
class _Cutter:
    """Cuts points into runs. `children` holds the positions of each point's children."""

    points: list[Point]
    children: list[list[int]]
    dropped: list[Point] = field(default_factory=list)

    def stems(self, centre: Shape) -> list[_Run]:
        """Return the branches that leave the soma."""
        stems = []
        for index, point in enumerate(self.points):
            if point.region != "soma" and self.points[point.parent].region == "soma":
                stems += self._stems_at(index, centre)
        return stems

    def grow(self, run: _Run) -> None:
        """Find a run's children. It swallows an only child, left when a twin of zero length is dropped."""
        run.children = self._runs_after(run)
        while len(run.children) == 1 and self._continues(run, run.children[0].first):
            (child,) = run.children
            run.shapes += child.shapes[1:]
            run.last = child.last
            run.children = self._runs_after(run)

    def _stems_at(self, index: int, centre: Shape) -> list[_Run]:
        point = self.points[index]
        if not self.children[index]:
            # A lone point has no length of its own, so NEURON draws it from the soma.
            return self._runs_from([index], start=(*centre, point.diameter))

        runs = self._runs_from(self.children[index], start=point.shape)
        if not runs:
            self.dropped.append(point)
        return runs

    def _runs_after(self, run: _Run) -> list[_Run]:
        return self._runs_from(self.children[run.last], start=run.shapes[-1])

    def _runs_from(self, firsts: list[int], start: Shape) -> list[_Run]:
        """Return the runs that begin at these points; one of zero length gives way to its children."""
        runs = []
        waiting = list(firsts)
        while waiting:
            run = self._follow(waiting.pop(), start)
            if _length(run.shapes) >= SHORTEST_BRANCH_UM:
                runs.append(run)
            else:
                self.dropped.append(self.points[run.last])
                waiting += self.children[run.last]
        return runs

    def _follow(self, index: int, start: Shape) -> _Run:
        """Return the run from `start` through a point, up to the next fork, tip or change of region."""
        point = self.points[index]
        shapes: list[Shape] = [point.shape] if point.replaces_fork else [start, point.shape]
        run = _Run(point.region, shapes, first=index, last=index)

        following = self.children[index]
        while len(following) == 1 and self._continues(run, following[0]):
            run.last = following[0]
            point = self.points[run.last]
            if not point.replaces_fork:
                run.shapes.append(point.shape)
            following = self.children[run.last]
        return run

    def _continues(self, run: _Run, index: int) -> bool:
        point = self.points[index]
        return point.region == run.region and not point.starts_branch


def _length(shapes: list[Shape]) -> float:
    places = [shape[:3] for shape in shapes]
    return math.fsum(math.dist(start, end) for start, end in pairwise(places))


def _rank(run: _Run) -> tuple[int, float, bytes]:
    """Order siblings by region, then longest first; the digest settles ties."""
    return REGIONS.index(run.region), -_length(run.shapes), run.digest


def _sort_and_digest(run: _Run) -> None:
    """Sort a run's children, and give it a digest of its whole subtree."""
    run.children.sort(key=_rank)
    shapes = np.array(run.shapes) + 0.0  # adding zero turns -0.0 into 0.0
    subtree = hashlib.sha256(run.region.encode() + shapes.tobytes())
    for child in run.children:
        subtree.update(child.digest)
    run.digest = subtree.digest()


def _depth_first(stems: list[_Run]) -> list[Branch]:
    """Return the branches after the soma, which is branch 0."""
    branches: list[Branch] = []
    waiting = [(stem, 0) for stem in sorted(stems, key=_rank, reverse=True)]
    while waiting:
        run, parent = waiting.pop()
        attach = 0.5 if parent == 0 else 1.0
        branches.append(Branch(run.region, np.array(run.shapes), parent, attach))
        number = len(branches)
        waiting += [(child, number) for child in reversed(run.children)]
    return branches


def _as_listed(stems: list[_Run]) -> list[Branch]:
    """Return the branches after the soma in the order of their first points, but each after its parent."""
    branches: list[Branch] = []
    waiting = sorted((stem.first, 0, stem) for stem in stems)
    while waiting:
        _, parent, run = heapq.heappop(waiting)
        attach = 0.5 if parent == 0 else 1.0
        branches.append(Branch(run.region, np.array(run.shapes), parent, attach))
        for child in run.children:
            heapq.heappush(waiting, (child.first, len(branches), child))
    return branches
