"""Cutting a tracing into branches as NEURON does, in an order that only the geometry decides."""

import hashlib
import math
from dataclasses import dataclass, field

import numpy as np

from ca3lab.model.morphology import REGIONS, Branch, Morphology
from ca3lab.readers.morphology.soma import build_soma
from ca3lab.readers.morphology.topology import checked_children
from ca3lab.readers.morphology.tracing import Tracing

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


def build_morphology(tracing: Tracing) -> Morphology:
    """Return the cell that a tracing describes."""
    cutter = _Cutter(tracing, checked_children(tracing))
    soma = build_soma(tracing)
    stems = cutter.stems(tuple(soma.at(0.5)[:3].tolist()))
    runs = list(stems)
    for run in runs:
        cutter.grow(run)
        runs.extend(run.children)
    tracing.note(cutter.dropped_lines, "a branch of zero length ends here. It is left out.")
    for run in reversed(runs):
        _sort_and_digest(run)
    return Morphology((soma, *_depth_first(stems)))


@dataclass
class _Cutter:
    tracing: Tracing
    children: list[list[int]]
    dropped_lines: list[int] = field(default_factory=list)

    def stems(self, centre: Shape) -> list[_Run]:
        """Return the branches that leave the soma."""
        points, stems = self.tracing.points, []
        for index, point in enumerate(points):
            if point.region == "soma" or points[point.parent].region != "soma":
                continue
            if self.children[index]:
                runs = self._runs_from(self.children[index], point.shape)
                if not runs:
                    self.dropped_lines.append(point.line)
            else:  # a lone point has no length of its own, so NEURON draws it from the soma
                start = (centre[0], centre[1], centre[2], point.shape[3])
                runs = self._runs_from([index], start)
            stems += runs
        return stems

    def grow(self, run: _Run) -> None:
        """Find a run's children. It swallows an only child, left when a twin of zero length is dropped."""
        run.children = self._runs_from(self.children[run.last], run.shapes[-1])
        while len(run.children) == 1 and self._continues(run, run.children[0].first):
            child = run.children[0]
            run.shapes += child.shapes[1:]
            run.last = child.last
            run.children = self._runs_from(self.children[run.last], run.shapes[-1])

    def _runs_from(self, firsts: list[int], start: Shape) -> list[_Run]:
        """Return the runs that begin at these points; one of zero length gives way to its children."""
        runs, waiting = [], list(firsts)
        while waiting:
            run = self._follow(waiting.pop(), start)
            if _length(run.shapes) >= SHORTEST_BRANCH_UM:
                runs.append(run)
            else:
                self.dropped_lines.append(self.tracing.points[run.last].line)
                waiting += self.children[run.last]
        return runs

    def _follow(self, index: int, start: Shape) -> _Run:
        points = self.tracing.points
        shared = [] if points[index].replaces_fork else [start]
        run = _Run(points[index].region, [*shared, points[index].shape], index, index)
        while len(following := self.children[run.last]) == 1 and self._continues(run, following[0]):
            run.last = following[0]
            if not points[run.last].replaces_fork:
                run.shapes.append(points[run.last].shape)
        return run

    def _continues(self, run: _Run, index: int) -> bool:
        point = self.tracing.points[index]
        return point.region == run.region and not point.starts_branch


def _length(shapes: list[Shape]) -> float:
    return math.fsum(math.dist(shapes[i][:3], shapes[i + 1][:3]) for i in range(len(shapes) - 1))


def _rank(run: _Run) -> tuple[int, float, bytes]:
    """Order siblings by region, then longest first; the digest settles ties."""
    return REGIONS.index(run.region), -_length(run.shapes), run.digest


def _sort_and_digest(run: _Run) -> None:
    run.children.sort(key=_rank)
    own = run.region.encode() + (np.array(run.shapes) + 0.0).tobytes()  # adding zero turns -0.0 into 0.0
    run.digest = hashlib.sha256(b"".join([own, *(child.digest for child in run.children)])).digest()


def _depth_first(stems: list[_Run]) -> list[Branch]:
    branches: list[Branch] = []
    waiting = [(stem, 0) for stem in sorted(stems, key=_rank, reverse=True)]
    while waiting:
        run, parent = waiting.pop()
        branches.append(Branch(run.region, np.array(run.shapes), parent, 1.0 if parent else 0.5))
        waiting += [(child, len(branches)) for child in reversed(run.children)]
    return branches
