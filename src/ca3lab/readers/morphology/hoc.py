"""NEURON's geometry files, parsed as text. Nothing in them is ever run.

The statements that are read are `create`, `access`, `connect`, `pt3dclear` and `pt3dadd`, with plain numbers.
"""

import logging
import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.model.morphology import Branch, Morphology
from ca3lab.readers.decoding import decode, read_bytes
from ca3lab.readers.morphology.tracing import NO_PARENT, Point, Tracing

MAX_BYTES = 20 << 20
MAX_SECTIONS = 100_000

_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_NAME = r"[A-Za-z_]\w{0,99}(?: ?\[ ?\d{1,9}(?:\.0*)? ?\])?(?![\w\[])"
_PLACE = rf" ?\( ?({_NUMBER}) ?\)"
_COMMENT = re.compile(r"//.*|/\*(?s:.*?)(\*/|\Z)")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}(?:\.\d*)?")
_REGION_OF_PREFIX = {"soma": "soma", "axon": "axon", "apic": "apical", "dend": "basal", "basal": "basal"}
_ONLY_GEOMETRY = (
    "Only create, access, connect, pt3dclear and pt3dadd with plain numbers are read. "
    "Correct the line, or export the cell from NEURON as SWC."
)


@dataclass(frozen=True, eq=False)
class Section:
    """An unbranched cable. `points` has rows of x, y, z and diameter, in um.

    It starts on the fraction `attach` of the section named `parent`; the root's parent is None.
    """

    name: str
    points: np.ndarray
    parent: str | None
    attach: float = 1.0

    @property
    def region(self) -> str:
        """The region that the name stands for; "" for any other name, such as a marker's `user10`."""
        name = self.name.lower()
        return next((region for prefix, region in _REGION_OF_PREFIX.items() if name.startswith(prefix)), "")


def read_hoc(path: str | Path) -> Morphology:
    """Read a cell as NEURON would build it, less the sections of no known region."""
    sections = read_sections(path)
    if unknown := [section.name for section in sections if not section.region]:
        message = "%s: left out %d sections of no known region, such as %s, and what hangs on them"
        logging.getLogger(__name__).warning(message, path, len(unknown), unknown[0])
    return morphology_of(pruned(sections, lambda section: not section.region), path)


def read_sections(path: str | Path) -> list[Section]:
    """Return the sections of a file of up to 20 MB, parents first, and log a warning for each repair."""
    sections, notes = sections_with_notes(path)
    for note in notes:
        logging.getLogger(__name__).warning("%s", note)
    return sections


def sections_with_notes(path: str | Path) -> tuple[list[Section], list[str]]:
    """Return the sections of a file, parents first, and a sentence about each repair."""
    parser = _Parser(Tracing(Path(path)))
    parser.read(decode(read_bytes(path, MAX_BYTES), path))
    return parser.sections(), parser.tracing.notes


def pruned(sections: Iterable[Section], unwanted: Callable[[Section], bool]) -> list[Section]:
    """Drop the unwanted sections, and whatever hangs on them."""
    kept: dict[str, Section] = {}
    for section in sections:
        if not unwanted(section) and (section.parent is None or section.parent in kept):
            kept[section.name] = section
    return list(kept.values())


def morphology_of(sections: Sequence[Section], path: str | Path | None = None) -> Morphology:
    """Return a branch for each section, in the same order and with the same points.

    Branch 0 is the root section, which may be only a sliver of the soma; the rest of it are branches too.
    """
    if not sections or sections[0].region != "soma":
        raise Ca3labError("the root section is not a soma", "Start its name with `soma`.", path)
    position = {None: NO_PARENT} | {section.name: index for index, section in enumerate(sections)}
    branches = tuple(Branch(one.region, one.points, position[one.parent], one.attach) for one in sections)
    for section, branch in zip(sections, branches, strict=True):
        place = f"section {section.name}"
        if not section.region:
            cure = f"Start its name with one of: {', '.join(_REGION_OF_PREFIX)}."
            raise Ca3labError("has no known region", cure, path, place)
        if branch.length_um == 0 or section.points[:, 3].min() == 0:
            raise Ca3labError("has no length, or a diameter of zero", "Correct its points.", path, place)
    return Morphology(branches)


def hoc_text(morphology: Morphology) -> str:
    """Return a geometry file with a section for each branch."""
    names = [f"{branch.region}_{index}" for index, branch in enumerate(morphology.branches)]
    lines = [f"create {name}" for name in names]
    for name, branch in zip(names, morphology.branches, strict=True):
        if branch.parent != NO_PARENT:
            lines.append(f"connect {name}(0), {names[branch.parent]}({float(branch.attach)!r})")
        lines += [f"{name} {{", *(f"  pt3dadd{tuple(point)!r}" for point in branch.points.tolist()), "}"]
    return "\n".join([*lines, ""])


@dataclass
class _Draft:
    line: int
    points: list[tuple[float, ...]] = field(default_factory=list)
    parent: str | None = None
    attach: float = 1.0


class _Parser:
    """Follows hoc's current section: the one before a statement or a brace, or else the one accessed last."""

    def __init__(self, tracing: Tracing) -> None:
        self.tracing = tracing
        self.drafts: dict[str, _Draft] = {}
        self.accessed: str | None = None
        self.prefix: str | None = None
        self.blocks: list[tuple[str | None, int]] = []
        self.line = 0
        self.regrouped: list[int] = []
        self.skipped: list[int] = []
        statements: dict[str, Callable[..., None]] = {
            r"pt3dadd ?\(([^()]*)\)": self.add_point,
            r"\{": self.open_block,
            r"\}": self.close_block,
            r"pt3dclear ?\( ?\)": lambda: self.drafts[self.current()].points.clear(),
            rf"create ({_NAME}(?: ?, ?{_NAME})*)": self.create,
            rf"access ({_NAME})": self.access,
            rf"connect ({_NAME}){_PLACE} ?, ?(?:({_NAME}){_PLACE}|({_NUMBER}))": self.connect,
            r"nseg ?= ?\d+|\w+ ?\( ?\)": lambda: self.skipped.append(self.line),
            rf"({_NAME})(?= ?(?:\{{|connect |pt3d|nseg))": self.name_section,
        }
        self.statements = [(re.compile(f"(?:{form}) ?", re.ASCII), act) for form, act in statements.items()]

    def fault(self, problem: str, cure: str = _ONLY_GEOMETRY) -> Ca3labError:
        return self.tracing.fault(self.line, problem, cure)

    def read(self, text: str) -> None:
        for line, written in enumerate(_COMMENT.sub(self.blank, text).split("\n"), 1):
            self.line, content, start = line, " ".join(written.replace("−", "-").split()), 0
            while start < len(content):
                start = self.read_statement(content, start)
        if self.blocks:
            self.line = self.blocks[-1][1]
            raise self.fault(
                "this `{` is never closed", "Close it, or fetch the file again if it is cut short."
            )
        self.tracing.note(
            self.regrouped, "read commas within numbers as thousands marks, which NEURON does not"
        )
        self.tracing.note(self.skipped, "skipped a statement that gives no points")

    def blank(self, comment: re.Match[str]) -> str:
        if comment[1] == "":
            self.line = comment.string.count("\n", 0, comment.start()) + 1
            raise self.fault("this comment is never closed", "End it with `*/`.")
        return " " + "\n" * comment[0].count("\n")

    def read_statement(self, content: str, start: int) -> int:
        for pattern, act in self.statements:
            if found := pattern.match(content, start):
                act(*found.groups())
                if act != self.name_section:
                    self.prefix = None
                return found.end()
        raise self.fault(f"`{content[start : start + 40]}` is not plain geometry")

    def known(self, written: str) -> str:
        """Return a section's one spelling: hoc takes `soma`, `soma[0]` and `soma[0.]` for the same."""
        stem, index = _split(written)
        for name in (f"{stem}[{index or 0}]", *([] if index else [stem])):
            if name in self.drafts:
                return name
        raise self.fault(f"section `{written}` was never created", "Correct the name, or its `create`.")

    def current(self) -> str:
        name = self.prefix or (self.blocks[-1][0] if self.blocks else None) or self.accessed
        if name is None:
            raise self.fault("no section has been chosen", "Put `access NAME` before this line.")
        return name

    def create(self, names: str) -> None:
        for stem, count in map(_split, names.split(",")):
            if stem in self.drafts or f"{stem}[0]" in self.drafts:
                raise self.fault(f"`{stem}` is created twice", "Give each cell its own file.")
            if len(self.drafts) + (count or 1) > MAX_SECTIONS:
                raise self.fault(f"more than {MAX_SECTIONS:,} sections", "Give each cell its own file.")
            for name in [stem] if count is None else [f"{stem}[{index}]" for index in range(count)]:
                self.drafts[name] = _Draft(self.line)

    def access(self, name: str) -> None:
        self.accessed = self.known(name)

    def name_section(self, name: str) -> None:
        self.prefix = self.known(name)

    def open_block(self) -> None:
        self.blocks.append((self.prefix or (self.blocks[-1][0] if self.blocks else None), self.line))

    def close_block(self) -> None:
        if not self.blocks:
            raise self.fault("this `}` closes nothing", "Remove it, or restore its `{`.")
        self.blocks.pop()

    def connect(self, child: str, end: str, parent: str | None, place: str | None, here: str | None) -> None:
        draft, attach = self.drafts[self.known(child)], float(place or here or 0)
        if float(end) != 0 or not 0 <= attach <= 1:
            cure = "Connect its end 0 to a place from 0 to 1 on the parent."
            raise self.fault(f"`{child}` is connected by end {end} to place {attach:g}", cure)
        if draft.parent is not None:
            raise self.fault(f"`{child}` was already connected on line {draft.line}", "Give it one parent.")
        draft.parent = self.known(parent) if parent else self.current()
        draft.attach, draft.line = attach, self.line

    def add_point(self, arguments: str) -> None:
        fields, points = arguments.split(","), self.drafts[self.current()].points
        if odd := [one for one in fields if not re.fullmatch(f" ?{_NUMBER} ?", one, re.ASCII)]:
            raise self.fault(f"`{odd[0].strip()[:30]}` is not a number")
        readings = _readings(fields)
        if not readings or (len(readings) > 1 and not points):
            cure = "Give x, y, z and diameter, with decimal points and no thousands marks."
            raise self.fault(f"pt3dadd has {len(fields)} arguments instead of 4", cure)
        if len(fields) > 4:
            self.regrouped.append(self.line)
        # Rival readings lie about a millimetre apart, so the point before tells them apart.
        x, y, z, diameter = min(readings, key=lambda one: math.dist(one, points[-1]) if points else 0)
        self.tracing.add(Point((x, y, z, diameter), "", NO_PARENT, self.line))  # which checks it
        points.append((x, y, z, diameter))

    def sections(self) -> list[Section]:
        if not self.drafts:
            raise Ca3labError(
                "creates no section", "Check that it is a hoc geometry file.", self.tracing.path
            )
        for name, draft in self.drafts.items():
            if len(draft.points) < 2:
                cure = "Give it two or more with pt3dadd, or fetch the file again if it is cut short."
                raise self.tracing.fault(draft.line, f"section {name} has {len(draft.points)} points", cure)
        drafts = ((name, self.drafts[name]) for name in self.parents_first())
        return [Section(name, np.array(one.points), one.parent, one.attach) for name, one in drafts]

    def parents_first(self) -> list[str]:
        """Walk the tree depth first, siblings in the order of their creation."""
        children: dict[str | None, list[str]] = {}
        for name, draft in self.drafts.items():
            children.setdefault(draft.parent, []).append(name)
        order, waiting = [], children.get(None, [])[:1]
        while waiting:
            order.append(waiting.pop())
            waiting += reversed(children.get(order[-1], []))
        reached = set(order)
        if loose := next((name for name in self.drafts if name not in reached), None):
            problem = f"section {loose} is not connected to the rest, or is in a loop"
            raise self.tracing.fault(self.drafts[loose].line, problem, "Connect all sections into one tree.")
        return order


def _split(written: str) -> tuple[str, int | None]:
    stem, _, index = written.replace(" ", "").rstrip("]").partition("[")
    return stem, math.floor(float(index)) if index else None


def _readings(fields: list[str]) -> list[list[float]]:
    """Return every reading as four numbers: some converters write 1194 as `1,194`."""
    readings = []
    for cuts in combinations(range(1, len(fields)), 3) if len(fields) <= 7 else ():
        spans = zip((0, *cuts), (*cuts, len(fields)), strict=True)
        numbers = [",".join(fields[start:stop]).strip() for start, stop in spans]
        if all("," not in number or _THOUSANDS.fullmatch(number) for number in numbers):
            readings.append([float(number.replace(",", "")) for number in numbers])
    return readings
