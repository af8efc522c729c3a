"""Neurolucida ASC: nested brackets, with `|` between sister branches and the soma as an outline."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.readers.morphology.outlines import outline_sphere
from ca3lab.readers.morphology.tracing import NO_PARENT, Point, Tracing

#: A tree that starts further than this from the soma's surface is a detached piece, not a stem.
MAX_STEM_GAP_UM = 50.0
#: About this many points of the soma's surface are enough to tell a stem from a detached tree.
_SURFACE_POINTS = 1000
#: The soma's position among the tracing's points.
_SOMA = 0

_TOKEN = re.compile(
    r"""
      "[^"]*"           # quoted text
    | ;[^\n]*           # a comment
    | [()<>|\n"]        # punctuation, or a quotation mark that is never closed
    | [^\s()<>|;",]+    # a word or a number
    """,
    re.VERBOSE,
)
_NUMBER_START = re.compile(r"[+-]?(\.?\d|nan$|inf$)", re.IGNORECASE)
_REGION_OF_TAG = {"axon": "axon", "dendrite": "basal", "apical": "apical"}
_SOMA_NAMES = re.compile(r'"?(cell ?body|soma)[ \d]*"?', re.IGNORECASE)
_OPENER = {")": "(", ">": "<"}


@dataclass(slots=True)
class _Group:
    """What lies between a pair of brackets. Angle brackets hold a spine."""

    bracket: str
    line: int
    items: list["_Group | str"] = field(default_factory=list)

    @property
    def head(self) -> str:
        """The first word, which names a property, a marker or an outline; "" for a tree or a fork."""
        first = self.items[0] if self.items else ""
        return first if isinstance(first, str) and first != "|" else ""

    @property
    def is_point(self) -> bool:
        """Whether this is meant as a point: one with a mistyped x must not pass for a property."""
        if self.bracket != "(" or not self.items:
            return False
        if _is_numeric(self.items[0]):
            return True
        after_x = self.items[1:5]
        return len(after_x) == 3 and all(map(_is_numeric, after_x))

    @property
    def groups(self) -> list["_Group"]:
        return [item for item in self.items if isinstance(item, _Group)]

    @property
    def points(self) -> list["_Group"]:
        return [group for group in self.groups if group.is_point]

    @property
    def tags(self) -> set[str]:
        return {group.head.lower() for group in self.groups if not group.is_point}


def parse_asc(text: str, path: Path) -> Tracing:
    """Return a cell's trees on a one-point soma. Markers, spines and other outlines are no part of it."""
    tracing = Tracing(path)
    whole_file = _nest(text, tracing)
    blocks = [block for block in whole_file.groups if not block.is_point]

    somata = [block for block in blocks if _is_soma(block)]
    if not somata:
        raise Ca3labError("the cell has no soma", "Trace an outline, and mark it as the cell body.", path)
    outlines = [_outline(soma, tracing) for soma in somata]
    _add_soma(outlines, somata[0].line, tracing)

    for block in blocks:
        if not block.head and not _is_soma(block):
            _add_tree(block, tracing)
    _refuse_far_stems(outlines, tracing)
    return tracing


def _nest(text: str, tracing: Tracing) -> _Group:
    """Return the whole file as one group of nested groups, less its comments."""
    line = 1
    stack = [_Group("", line)]
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token in ("(", "<"):
            stack.append(_Group(token, line))
        elif token in _OPENER:
            closed = stack.pop()
            if closed.bracket != _OPENER[token]:
                raise tracing.fault(line, f"this `{token}` closes nothing", "Check the brackets above it.")
            stack[-1].items.append(closed)
        elif token == '"':
            raise tracing.fault(line, "a quotation mark is never closed", "Close it.")
        elif token[0] not in ";\n":
            stack[-1].items.append(token)
        line += token.count("\n")

    innermost = stack.pop()
    if stack:
        cure = "Close it, or export the file again if it was cut short."
        raise tracing.fault(innermost.line, f"this `{innermost.bracket}` is never closed", cure)
    return innermost


def _is_numeric(item: _Group | str) -> bool:
    return isinstance(item, str) and bool(_NUMBER_START.match(item))


def _is_soma(block: _Group) -> bool:
    named = "cellbody" in block.tags or _SOMA_NAMES.fullmatch(block.head)
    return bool(named and block.points)


def _shape(point: _Group, tracing: Tracing) -> tuple[float, float, float, float]:
    words = [item for item in point.items[:4] if isinstance(item, str)]
    try:
        x, y, z, diameter = map(float, words)
        if len(point.items) > 4 and _is_numeric(point.items[4]):
            raise ValueError  # decimal commas, most likely
    except ValueError:
        cure = "Write it as (x y z diameter), with decimal points."
        raise tracing.fault(point.line, "a point is not four numbers", cure) from None
    return x, y, z, diameter


def _outline(soma: _Group, tracing: Tracing) -> np.ndarray:
    """Return rows of x, y and z."""
    return np.array([_shape(point, tracing)[:3] for point in soma.points])


def _add_soma(outlines: list[np.ndarray], line: int, tracing: Tracing) -> None:
    sphere = outline_sphere(outlines, line, tracing)
    tracing.add(Point(sphere, "soma", NO_PARENT, line))


def _region(tree: _Group) -> str:
    tags = tree.tags
    for tag, region in _REGION_OF_TAG.items():
        if tag in tags:
            return region
    return ""


def _add_tree(tree: _Group, tracing: Tracing) -> None:
    region = _region(tree)
    waiting = [(tree, _SOMA)]
    while waiting:
        group, fork = waiting.pop()
        parent = fork
        for item in group.items:
            if isinstance(item, str):
                if item == "|":  # a sister branch follows
                    parent = fork
            elif item.is_point:
                point = Point(_shape(item, tracing), region, parent, item.line)
                leaves_fork = parent == fork and fork != _SOMA
                parent = _add_first(point, tracing) if leaves_fork else tracing.add(point)
            elif item.bracket == "(" and not item.head:
                waiting.append((item, parent))


def _add_first(point: Point, tracing: Tracing) -> int:
    """Start a branch at its fork but with its own diameter, as NEURON does for this format."""
    fork = tracing.points[point.parent]
    on_fork = point._replace(shape=(*fork.xyz, point.diameter), replaces_fork=True)
    start = tracing.add(on_fork)
    if point.xyz == fork.xyz:
        return start
    return tracing.add(point._replace(parent=start))


def _refuse_far_stems(outlines: list[np.ndarray], tracing: Tracing) -> None:
    surface = np.vstack(outlines)
    stride = 1 + len(surface) // _SURFACE_POINTS
    surface = surface[::stride]

    for point in tracing.points:
        if point.parent != _SOMA:
            continue
        gap_um = np.linalg.norm(surface - point.xyz, axis=1).min()
        if gap_um > MAX_STEM_GAP_UM:
            problem = f"a detached tree starts here, {gap_um:.0f} um from the soma"
            raise tracing.fault(point.line, problem, "Splice it to its parent branch, or delete it.")
