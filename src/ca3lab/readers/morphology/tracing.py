"""The traced points of a file, whatever its format, and the faults that they can have."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ca3lab.errors import Ca3labError

MAX_POINTS = 1_000_000
MAX_COORDINATE_UM = 1e7
NO_PARENT = -1
_LINES_LISTED = 5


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


@dataclass
class Tracing:
    """Points whose `parent` is a position in `points`, and notes on what was repaired."""

    path: Path
    points: list[Point] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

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

    def fault(self, line: int, problem: str, cure: str) -> Ca3labError:
        """Return the error for a line of the file."""
        return Ca3labError(problem, cure, self.path, f"line {line}")

    def note(self, lines: Sequence[int], text: str) -> None:
        """Record a repair made on these lines, if there are any."""
        if lines:
            self.notes.append(f"{self.path}, {_name_lines(lines)}: {text}")


def _name_lines(lines: Sequence[int]) -> str:
    noun = "lines" if len(lines) > 1 else "line"
    listed = ", ".join(map(str, sorted(lines)[:_LINES_LISTED]))
    unlisted = len(lines) - _LINES_LISTED
    if unlisted > 0:
        return f"{noun} {listed} and {unlisted} more"
    return f"{noun} {listed}"
