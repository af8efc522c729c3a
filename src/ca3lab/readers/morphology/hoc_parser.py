"""The statements of hoc that describe geometry, parsed as text.

They are `create`, `access`, `connect`, `pt3dclear` and `pt3dadd`, with plain numbers.
"""

import math
import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import combinations, pairwise
from pathlib import Path
from typing import NamedTuple

from ca3lab.errors import Ca3labError
from ca3lab.readers.morphology.tracing import NO_PARENT, Point, Tracing

MAX_SECTIONS = 100_000
#: Four numbers, of which the three coordinates may each have a thousands mark.
_MAX_POINT_FIELDS = 7

_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_NAME = r"[A-Za-z_]\w{0,99}(?: ?\[ ?\d{1,9}(?:\.0*)? ?\])?(?![\w\[])"
_PLACE = rf" ?\( ?({_NUMBER}) ?\)"
_ARGUMENT = re.compile(f" ?{_NUMBER} ?", re.ASCII)
_COMMENT = re.compile(r"//.*|/\*(?s:.*?)(?P<end>\*/|\Z)")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}(?:\.\d*)?")
_ONLY_GEOMETRY = (
    "Only create, access, connect, pt3dclear and pt3dadd with plain numbers are read. "
    "Correct the line, or export the cell from NEURON as SWC."
)


@dataclass
class Draft:
    """A section as far as the file has described it. `line` is where it was connected, or else created."""

    name: str
    line: int
    points: list[tuple[float, ...]] = field(default_factory=list)
    parent: str | None = None
    attach: float = 1.0


def parse_hoc(text: str, path: Path) -> tuple[list[Draft], list[str]]:
    """Return a file's sections, parents first, and a sentence about each repair."""
    tracing = Tracing(path)
    parser = _Parser(tracing)
    parser.read(text)

    drafts = list(parser.drafts.values())
    _refuse_empty(drafts, tracing)
    return _parents_first(drafts, tracing), tracing.notes


def _refuse_empty(drafts: list[Draft], tracing: Tracing) -> None:
    if not drafts:
        raise Ca3labError("creates no section", "Check that it is a hoc geometry file.", tracing.path)
    for draft in drafts:
        if len(draft.points) < 2:
            cure = "Give it two or more with pt3dadd, or fetch the file again if it is cut short."
            raise tracing.fault(draft.line, f"section {draft.name} has {len(draft.points)} points", cure)


def _parents_first(drafts: list[Draft], tracing: Tracing) -> list[Draft]:
    """Walk the tree depth first, siblings in the order of their creation."""
    children = defaultdict(list)
    for draft in drafts:
        children[draft.parent].append(draft)

    reached = {}
    waiting = children[None][:1]  # any other root is a loose section
    while waiting:
        draft = waiting.pop()
        reached[draft.name] = draft
        waiting += reversed(children[draft.name])

    for draft in drafts:
        if draft.name not in reached:
            problem = f"section {draft.name} is not connected to the rest, or is in a loop"
            raise tracing.fault(draft.line, problem, "Connect all sections into one tree.")
    return list(reached.values())


class _Block(NamedTuple):
    """An open brace: the section that is current inside it, and its line."""

    section: str | None
    line: int


class _Parser:
    """Follows hoc's current section: the one before a statement or a brace, or else the one accessed last."""

    def __init__(self, tracing: Tracing) -> None:
        self.tracing = tracing
        self.drafts: dict[str, Draft] = {}
        self.accessed: str | None = None
        self.prefix: str | None = None
        self.blocks: list[_Block] = []
        self.line = 0
        self.regrouped_lines: list[int] = []
        self.skipped_lines: list[int] = []

        # The first form that matches wins, and its groups are the action's arguments.
        actions: dict[str, Callable[..., None]] = {
            r"pt3dadd ?\(([^()]*)\)": self.add_point,
            r"\{": self.open_block,
            r"\}": self.close_block,
            r"pt3dclear ?\( ?\)": self.clear_points,
            rf"create ({_NAME}(?: ?, ?{_NAME})*)": self.create,
            rf"access ({_NAME})": self.access,
            rf"connect ({_NAME}){_PLACE} ?, ?(?:({_NAME}){_PLACE}|({_NUMBER}))": self.connect,
            r"nseg ?= ?\d+|\w+ ?\( ?\)": self.skip,
            rf"({_NAME})(?= ?(?:\{{|connect |pt3d|nseg))": self.name_section,
        }
        self.actions = {re.compile(f"(?:{form}) ?", re.ASCII): action for form, action in actions.items()}

    def fault(self, problem: str, cure: str = _ONLY_GEOMETRY) -> Ca3labError:
        return self.tracing.fault(self.line, problem, cure)

    def read(self, text: str) -> None:
        code = _COMMENT.sub(self.blank_comment, text)
        for line, content in enumerate(code.split("\n"), 1):
            self.line = line
            self.read_line(content)

        if self.blocks:
            cure = "Close it, or fetch the file again if it is cut short."
            raise self.tracing.fault(self.blocks[-1].line, "this `{` is never closed", cure)
        regrouped = "read commas within numbers as thousands marks, which NEURON does not"
        self.tracing.note(self.regrouped_lines, regrouped)
        self.tracing.note(self.skipped_lines, "skipped a statement that gives no points")

    def blank_comment(self, comment: re.Match[str]) -> str:
        """Return the white space that takes a comment's place, so that lines keep their numbers."""
        if comment["end"] == "":
            line = comment.string.count("\n", 0, comment.start()) + 1
            raise self.tracing.fault(line, "this comment is never closed", "End it with `*/`.")
        return " " + "\n" * comment[0].count("\n")

    def read_line(self, content: str) -> None:
        content = " ".join(content.replace("−", "-").split())
        start = 0
        while start < len(content):
            start = self.read_statement(content, start)

    def read_statement(self, content: str, start: int) -> int:
        """Act on the statement at `start`, and return where the next one starts."""
        for pattern, action in self.actions.items():
            if match := pattern.match(content, start):
                action(*match.groups())
                if action != self.name_section:
                    self.prefix = None
                return match.end()
        raise self.fault(f"`{content[start : start + 40]}` is not plain geometry")

    def known(self, written: str) -> str:
        """Return a section's one spelling: hoc takes `soma`, `soma[0]` and `soma[0.]` for the same."""
        stem, index = _split_name(written)
        spellings = [f"{stem}[{index}]"] if index else [f"{stem}[0]", stem]
        for name in spellings:
            if name in self.drafts:
                return name
        raise self.fault(f"section `{written}` was never created", "Correct the name, or its `create`.")

    def enclosing(self) -> str | None:
        """Return the section that is named before this statement, or else before the braces around it."""
        if self.prefix:
            return self.prefix
        return self.blocks[-1].section if self.blocks else None

    def current(self) -> str:
        name = self.enclosing() or self.accessed
        if name is None:
            raise self.fault("no section has been chosen", "Put `access NAME` before this line.")
        return name

    def create(self, declarations: str) -> None:
        for declaration in declarations.split(","):
            stem, count = _split_name(declaration)
            if stem in self.drafts or f"{stem}[0]" in self.drafts:
                raise self.fault(f"`{stem}` is created twice", "Give each cell its own file.")
            if len(self.drafts) + (count or 1) > MAX_SECTIONS:
                raise self.fault(f"more than {MAX_SECTIONS:,} sections", "Give each cell its own file.")

            names = [stem] if count is None else [f"{stem}[{index}]" for index in range(count)]
            for name in names:
                self.drafts[name] = Draft(name, self.line)

    def access(self, name: str) -> None:
        self.accessed = self.known(name)

    def name_section(self, name: str) -> None:
        self.prefix = self.known(name)

    def open_block(self) -> None:
        self.blocks.append(_Block(self.enclosing(), self.line))

    def close_block(self) -> None:
        if not self.blocks:
            raise self.fault("this `}` closes nothing", "Remove it, or restore its `{`.")
        self.blocks.pop()

    def skip(self) -> None:
        self.skipped_lines.append(self.line)

    def connect(self, child: str, end: str, parent: str | None, place: str | None, here: str | None) -> None:
        """Act on `connect child(end), parent(place)`, or on `connect child(end), here`."""
        draft = self.drafts[self.known(child)]
        attach = float(place or here or 0)
        if float(end) != 0 or not 0 <= attach <= 1:
            cure = "Connect its end 0 to a place from 0 to 1 on the parent."
            raise self.fault(f"`{child}` is connected by end {end} to place {attach:g}", cure)
        if draft.parent is not None:
            raise self.fault(f"`{child}` was already connected on line {draft.line}", "Give it one parent.")

        draft.parent = self.known(parent) if parent else self.current()
        draft.attach = attach
        draft.line = self.line

    def clear_points(self) -> None:
        self.drafts[self.current()].points.clear()

    def add_point(self, arguments: str) -> None:
        points = self.drafts[self.current()].points
        x, y, z, diameter = self.parse_point(arguments, points)
        shape = (x, y, z, diameter)
        self.tracing.add(Point(shape, "", NO_PARENT, self.line))  # which checks it
        points.append(shape)

    def parse_point(self, arguments: str, earlier: list[tuple[float, ...]]) -> list[float]:
        fields = arguments.split(",")
        for text in fields:
            if not _ARGUMENT.fullmatch(text):
                raise self.fault(f"`{text.strip()[:30]}` is not a number")

        readings = _readings(fields)
        if not readings or (len(readings) > 1 and not earlier):
            cure = "Give x, y, z and diameter, with decimal points and no thousands marks."
            raise self.fault(f"pt3dadd has {len(fields)} arguments instead of 4", cure)
        if len(fields) > 4:
            self.regrouped_lines.append(self.line)

        if len(readings) == 1:
            return readings[0]
        # Rival readings lie about a millimetre apart, so the point before tells them apart.
        return min(readings, key=lambda reading: math.dist(reading, earlier[-1]))


def _split_name(written: str) -> tuple[str, int | None]:
    """Return the `dend` and the 3 of `dend[3]`."""
    stem, _, index = written.replace(" ", "").rstrip("]").partition("[")
    if not index:
        return stem, None
    return stem, math.floor(float(index))


def _readings(fields: list[str]) -> list[list[float]]:
    """Return every reading as four numbers: some converters write 1194 as `1,194`."""
    if len(fields) > _MAX_POINT_FIELDS:
        return []

    readings = []
    for cuts in combinations(range(1, len(fields)), 3):
        spans = pairwise((0, *cuts, len(fields)))
        numbers = [",".join(fields[start:stop]).strip() for start, stop in spans]
        if all("," not in number or _THOUSANDS.fullmatch(number) for number in numbers):
            readings.append([float(number.replace(",", "")) for number in numbers])
    return readings
