"""The traced points of a file, whatever its format, and the faults that they can have."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ca3lab.errors import Ca3labError

MAX_POINTS = 1_000_000
MAX_COORDINATE_UM = 1e7
NO_PARENT = -1
_LINES_LISTED = 5

_Place = tuple[float, float, float]


class Point(NamedTuple):
    """A traced point: x, y, z and diameter in um. `region` is "" where the file names none that is known."""

    shape: tuple[float, float, float, float]
    region: str
    parent: int
    line: int
    starts_branch: bool = False  # even where the tree does not fork
    replaces_fork: bool = False  # it lies on its parent, and gives its branch a first diameter of its own

    @property
    def xyz(self) -> tuple[float, float, float]:
        """Where the point lies, in um."""
        return self.shape[:3]

    @property
    def diameter(self) -> float:
        """The cell's width at the point, in um."""
        return self.shape[3]

    def distance_um(self, other: "Point") -> float:
        """Return the straight distance to another point."""
        return math.dist(self.xyz, other.xyz)

    def cone_area_um2(self, other: "Point") -> float:
        """Return the lateral area of the truncated cone that reaches to another point."""
        radius = self.diameter / 2
        other_radius = other.diameter / 2
        slant = math.hypot(self.distance_um(other), radius - other_radius)
        return math.pi * (radius + other_radius) * slant


@dataclass
class Marks:
    """Where a cell differs from its file, as x, y and z in um.

    Args:
        outlines: The soma's outlines, as they were traced.
        mended: Points whose radius or type was changed, and branches of zero length.
        joined: The two sides of each gap that was closed.
        left_out: The two ends of each link of the pieces that were left out.
        loose_starts: The first points of those pieces.
    """

    outlines: list[np.ndarray] = field(default_factory=list)
    mended: list[_Place] = field(default_factory=list)
    joined: list[tuple[_Place, _Place]] = field(default_factory=list)
    left_out: list[tuple[_Place, _Place]] = field(default_factory=list)
    loose_starts: list[_Place] = field(default_factory=list)


@dataclass
class Tracing:
    """Points whose `parent` is a position in `points`, and notes on what was repaired."""

    path: Path
    points: list[Point] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    marks: Marks = field(default_factory=Marks)
    #: Whether the format gives the soma as an outline, and puts every tree on it wherever that starts.
    outlined: bool = False
    #: What a point's `line` counts.
    entry: str = "line"

    def add(self, point: Point) -> int:
        """Check a point, append it and return its position."""
        if len(self.points) >= MAX_POINTS:
            raise self.fault(point.line, f"more than {MAX_POINTS:,} points", "Resample the tracing.")
        if not all(abs(value) < MAX_COORDINATE_UM for value in point.shape):  # NaN fails this too
            problem = "a coordinate or radius is not a finite number below 10 m"
            raise self.fault(point.line, problem, "Correct it; lengths are in um.")
        if point.diameter < 0:
            raise self.fault(point.line, "the radius is negative", "Give the point its measured radius.")

        self.points.append(point)
        return len(self.points) - 1

    def add_after_fork(self, point: Point, starts_branch: bool = False) -> int:
        """Start a branch at its fork but with its own diameter, as NEURON does for Neurolucida's files."""
        fork = self.points[point.parent]
        on_fork = point._replace(
            shape=(*fork.xyz, point.diameter), replaces_fork=True, starts_branch=starts_branch
        )
        start = self.add(on_fork)
        if point.xyz == fork.xyz:
            return start
        return self.add(point._replace(parent=start))

    def roots(self) -> list[int]:
        """Return the positions of the points that have no parent."""
        return [index for index, point in enumerate(self.points) if point.parent == NO_PARENT]

    def children(self) -> list[list[int]]:
        """Return the positions of each point's children."""
        children: list[list[int]] = [[] for _ in self.points]
        for index, point in enumerate(self.points):
            if point.parent != NO_PARENT:
                children[point.parent].append(index)
        return children

    def hangs_on_soma(self, point: Point) -> bool:
        """Return whether a point's parent is part of the soma."""
        return point.parent != NO_PARENT and self.points[point.parent].region == "soma"

    def hang(self, index: int, parent: int) -> None:
        """Give a point another parent."""
        self.points[index] = self.points[index]._replace(parent=parent)

    def make_root(self, index: int) -> None:
        """Turn the links between a point and its tree's root around."""
        new_parent = NO_PARENT
        while index != NO_PARENT:
            old_parent = self.points[index].parent
            self.hang(index, new_parent)
            new_parent = index
            index = old_parent

    def remove(self, indices: Sequence[int]) -> None:
        """Remove whole trees, and renumber the points that stay."""
        removed = set(indices)
        kept = [index for index in range(len(self.points)) if index not in removed]
        renumbered = {old: new for new, old in enumerate(kept)}
        renumbered[NO_PARENT] = NO_PARENT
        points = [self.points[index] for index in kept]
        self.points = [point._replace(parent=renumbered[point.parent]) for point in points]

    def fault(self, line: int, problem: str, cure: str) -> Ca3labError:
        """Return the error for a line of the file."""
        return Ca3labError(problem, cure, self.path, f"{self.entry} {line}")

    def note(self, lines: Sequence[int], text: str) -> None:
        """Record a repair made on these lines, if there are any."""
        if lines:
            self.notes.append(f"{self.path}, {_name_lines(self.entry, lines)}: {text}")

    def note_mended(self, points: Sequence[Point], text: str) -> None:
        """Record a repair made on these points, and mark them."""
        self.note([point.line for point in points], text)
        self.marks.mended += [point.xyz for point in points]


def descendants(roots: list[int], children: list[list[int]]) -> list[int]:
    """Return these positions and all that hang on them, parents first."""
    order = list(roots)
    for index in order:  # the list grows on the way
        order.extend(children[index])
    return order


def _name_lines(entry: str, lines: Sequence[int]) -> str:
    noun = f"{entry}s" if len(lines) > 1 else entry
    listed = ", ".join(map(str, sorted(lines)[:_LINES_LISTED]))
    unlisted = len(lines) - _LINES_LISTED
    if unlisted > 0:
        return f"{noun} {listed} and {unlisted} more"
    return f"{noun} {listed}"
