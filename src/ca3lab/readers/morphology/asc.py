"""Neurolucida ASC: nested brackets, with `|` between sister branches and the soma as an outline."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.readers.morphology.outlines import outline_sphere
from ca3lab.readers.morphology.tracing import NO_PARENT, Point, Tracing

_TOKEN = re.compile(r'"[^"]*"|;[^\n]*|[()<>|\n"]|[^\s()<>|;",]+')
_NUMBER_START = re.compile(r"[+-]?(\.?\d|nan$|inf$)", re.IGNORECASE)
_TREES = {"axon": "axon", "dendrite": "basal", "apical": "apical"}
_SOMA_NAMES = re.compile(r'"?(cell ?body|soma)[ \d]*"?', re.IGNORECASE)
_OPENER = {")": "(", ">": "<"}
#: A tree that starts further than this from the soma's surface is a detached piece, not a stem.
MAX_STEM_GAP_UM = 50.0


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
        numbers = [isinstance(item, str) and bool(_NUMBER_START.match(item)) for item in self.items[:5]]
        mistyped = numbers == [False, True, True, True]
        return self.bracket == "(" and (numbers[:1] == [True] or mistyped)

    @property
    def groups(self) -> list["_Group"]:
        return [item for item in self.items if isinstance(item, _Group)]

    @property
    def tags(self) -> set[str]:
        return {group.head.lower() for group in self.groups if not group.is_point}


def parse_asc(text: str, path: Path) -> Tracing:
    """Return a cell's trees on a one-point soma. Markers, spines and other outlines are no part of it."""
    tracing = Tracing(path)
    blocks = [block for block in _nest(text, tracing).groups if not block.is_point]
    somata = [block for block in blocks if _is_soma(block)]
    if not somata:
        raise Ca3labError("the cell has no soma", "Trace an outline, and mark it as the cell body.", path)
    outlines = [np.array([_shape(g, tracing)[:3] for g in soma.groups if g.is_point]) for soma in somata]
    tracing.add(Point(outline_sphere(outlines, somata[0].line, tracing), "soma", NO_PARENT, somata[0].line))
    for block in blocks:
        if not block.head and not _is_soma(block):
            _add_tree(block, tracing)
    surface = np.vstack(outlines)
    surface = surface[:: 1 + len(surface) // 1000]  # enough to tell a stem from a detached tree
    for point in tracing.points:
        if point.parent == 0:
            _refuse_far_stem(point, surface, tracing)
    return tracing


def _is_soma(block: _Group) -> bool:
    named = "cellbody" in block.tags or _SOMA_NAMES.fullmatch(block.head)
    return bool(named) and any(group.is_point for group in block.groups)


def _nest(text: str, tracing: Tracing) -> _Group:
    stack, line = [_Group("", 1)], 1
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token in ("(", "<"):
            stack.append(_Group(token, line))
        elif token in _OPENER:
            if stack[-1].bracket != _OPENER[token]:
                raise tracing.fault(line, f"this `{token}` closes nothing", "Check the brackets above it.")
            closed = stack.pop()
            stack[-1].items.append(closed)
        elif token == '"':
            raise tracing.fault(line, "a quotation mark is never closed", "Close it.")
        elif token[0] not in ";\n":
            stack[-1].items.append(token)
        line += token.count("\n")
    if len(stack) > 1:
        cure = "Close it, or export the file again if it was cut short."
        raise tracing.fault(stack[-1].line, f"this `{stack[-1].bracket}` is never closed", cure)
    return stack[0]


def _shape(point: _Group, tracing: Tracing) -> tuple[float, float, float, float]:
    try:
        x, y, z, diameter = (float(item) for item in point.items[:4] if isinstance(item, str))
        if len(point.items) > 4 and _NUMBER_START.match(str(point.items[4])):
            raise ValueError  # decimal commas, most likely
    except ValueError:
        cure = "Write it as (x y z diameter), with decimal points."
        raise tracing.fault(point.line, "a point is not four numbers", cure) from None
    return x, y, z, diameter


def _add_tree(tree: _Group, tracing: Tracing) -> None:
    region = next((region for tag, region in _TREES.items() if tag in tree.tags), "")
    waiting = [(tree, 0)]
    while waiting:
        group, fork = waiting.pop()
        parent = fork
        for item in group.items:
            if isinstance(item, str):
                parent = fork if item == "|" else parent
            elif item.is_point:
                point = Point(_shape(item, tracing), region, parent, item.line)
                parent = _add_first(point, tracing) if fork and parent == fork else tracing.add(point)
            elif item.bracket == "(" and not item.head:
                waiting.append((item, parent))


def _add_first(point: Point, tracing: Tracing) -> int:
    """Start a branch at its fork but with its own diameter, as NEURON does for this format."""
    x, y, z, _ = tracing.points[point.parent].shape
    start = tracing.add(point._replace(shape=(x, y, z, point.shape[3]), replaces_fork=True))
    return start if point.shape[:3] == (x, y, z) else tracing.add(point._replace(parent=start))


def _refuse_far_stem(first: Point, surface: np.ndarray, tracing: Tracing) -> None:
    gap = np.linalg.norm(surface - first.shape[:3], axis=1).min()
    if gap > MAX_STEM_GAP_UM:
        problem = f"a detached tree starts here, {gap:.0f} um from the soma"
        raise tracing.fault(first.line, problem, "Splice it to its parent branch, or delete it.")
