"""Neurolucida ASC: nested brackets, with `|` between sister branches and the soma as an outline."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.readers.morphology.import3d import import3d_diameter_um
from ca3lab.readers.morphology.outlines import outline_sphere
from ca3lab.readers.morphology.planes import convex_outline
from ca3lab.readers.morphology.tracing import MAX_COORDINATE_UM, NO_PARENT, Point, Tracing

#: Soma points that enclose nothing are a solid of their own if it is at most this many times as long as wide.
_MAX_SOMA_ELONGATION = 4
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

    @property
    def has_text(self) -> bool:
        return any(isinstance(item, str) and item.startswith('"') for item in self.items)


def parse_asc(text: str, path: Path, as_import3d: bool = False) -> Tracing:
    """Return a cell's trees on its soma. Labels, markers, spines and other outlines are no part of it.

    With `as_import3d`, the soma has the area that NEURON gives it, and a fork with one child ends a branch.
    """
    tracing = Tracing(path, outlined=True)
    whole_file = _nest(text, tracing)
    blocks = [block for block in whole_file.groups if not block.is_point and not _is_label(block)]

    somata = [block for block in blocks if _is_soma(block)]
    if not somata:
        raise Ca3labError("the cell has no soma", "Trace an outline, and mark it as the cell body.", path)
    _add_soma(somata, tracing, as_import3d)

    for block in blocks:
        if _is_tree(block):
            _add_tree(block, tracing, as_import3d)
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


def _is_label(group: _Group) -> bool:
    """Recognise text that is placed by one point, which has a font or lacks a diameter."""
    if not group.has_text or len(group.points) != 1 or _region(group) or "cellbody" in group.tags:
        return False
    return "font" in group.tags or len(group.points[0].items) == 3


def _is_tree(block: _Group) -> bool:
    if _is_soma(block):
        return False
    if _region(block):
        # A tree may have a name in quotes. A bare word is a marker's.
        return not block.head or block.head.startswith('"')
    is_text = block.has_text and len(block.points) == 1 and "" not in block.tags
    return not (block.head or is_text or "closed" in block.tags)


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


def _add_soma(somata: list[_Group], tracing: Tracing, as_import3d: bool) -> None:
    """Add one point with the area of the outlines, or else the points of a soma that is no outline."""
    line = somata[0].line
    shapes = [[_shape(point, tracing) for point in soma.points] for soma in somata]
    if len(somata) == 1 and _is_solid(np.array(shapes[0])):
        parent = NO_PARENT
        for shape in shapes[0]:
            parent = tracing.add(Point(shape, "soma", parent, line))
        return

    outlines = [np.array(rows)[:, :3] for rows in shapes]
    notes = list(tracing.notes)
    x, y, z, diameter = outline_sphere(outlines, line, tracing)
    if as_import3d and (neurons := import3d_diameter_um(outlines)):
        diameter = neurons
        tracing.notes = notes  # NEURON makes none of those repairs
    tracing.add(Point((x, y, z, diameter), "soma", NO_PARENT, line))


def _is_solid(shapes: np.ndarray) -> bool:
    """Recognise a sphere or a cylinder: points in line, whose diameter is the soma's and not the cursor's."""
    if not np.all(np.abs(shapes) < MAX_COORDINATE_UM):
        return False
    places = shapes[:, :3]
    length_um = np.linalg.norm(np.ptp(places, axis=0))
    is_thick = _MAX_SOMA_ELONGATION * shapes[:, 3].mean() > length_um
    return bool(is_thick and convex_outline(places) is None)


def _region(tree: _Group) -> str:
    tags = tree.tags
    for tag, region in _REGION_OF_TAG.items():
        if tag in tags:
            return region
    return ""


def _add_tree(tree: _Group, tracing: Tracing, cut_at_forks: bool) -> None:
    """Add a tree's points in the file's order."""
    region = _region(tree)
    waiting = [(iter(tree.items), _SOMA, _SOMA)]
    while waiting:
        items, fork, parent = waiting.pop()
        for item in items:
            if isinstance(item, str):
                if item == "|":  # a sister branch follows
                    parent = fork
            elif item.is_point:
                point = Point(_shape(item, tracing), region, parent, item.line)
                leaves_fork = parent == fork and fork != _SOMA
                parent = tracing.add_after_fork(point, cut_at_forks) if leaves_fork else tracing.add(point)
            elif item.bracket == "(" and not item.head and not _is_label(item):
                waiting += [(items, fork, parent), (iter(item.items), parent, parent)]
                break
