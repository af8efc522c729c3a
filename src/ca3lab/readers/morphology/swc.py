"""The SWC format: a point a line, as id, type, x, y, z, radius and parent."""

from collections import Counter
from functools import cache
from pathlib import Path

from ca3lab.model.morphology import REGIONS, Morphology
from ca3lab.paths import ROOT
from ca3lab.readers.morphology.soma import CENTRE_DECIMALS
from ca3lab.readers.morphology.tracing import NO_PARENT, Point, Tracing

COLUMNS = ("id", "type", "x", "y", "z", "radius", "parent")
_REGION_OF_TYPE = dict(enumerate(REGIONS, 1))
# Comments that keep what plain SWC cannot say. Other programs read the same cell without them.
BRANCH_MARK = "# starts a branch"
FORK_MARK = "# replaces the fork point"
_EXPECTED = f"An SWC line holds {', '.join(COLUMNS)}; start any other line with #."


def parse_swc(text: str, path: Path, cut_as_listed: bool = False) -> Tracing:
    """Return the points of an SWC file, which may come in any order."""
    tracing = Tracing(path)
    positions: dict[int, int] = {}
    for line, content in enumerate(text.split("\n"), 1):
        if (fields := _fields(content)) and not _is_heading(fields):
            number, point = _parse_point(fields, line, tracing)
            if number in positions:
                problem = f"id {number} was already used on line {tracing.points[positions[number]].line}"
                raise tracing.fault(line, problem, "Give each point its own id, and each cell its own file.")
            interrupted = cut_as_listed and positions.get(point.parent) != len(tracing.points) - 1
            interrupted = interrupted or point.shape[:3] in _published_starts()
            if interrupted or "#" in content:
                starts = interrupted or BRANCH_MARK in content
                point = point._replace(starts_branch=starts, replaces_fork=FORK_MARK in content)
            positions[number] = tracing.add(point)
    tracing.points = [_linked(point, positions, tracing) for point in tracing.points]
    return tracing


@cache
def _published_starts() -> set[tuple[float, ...]]:
    """Where a published model starts a branch without a fork. Places survive any reordering."""
    lines = (ROOT / "data" / "branch_starts.csv").read_text(encoding="utf-8").splitlines()[1:]
    return {tuple(map(float, line.split(",")[1:])) for line in lines}


def swc_text(morphology: Morphology) -> str:
    """Return SWC that reads back as exactly this cell. SWC cannot express an axon stub."""
    soma = morphology.branches[0].points
    centre = soma[:, :3].mean(axis=0).round(CENTRE_DECIMALS)
    lines = [_swc_line(1, "soma", [*centre.tolist(), float(soma[0, 3])], NO_PARENT)]
    last_ids = [1]
    children = Counter(branch.parent for branch in morphology.branches)
    for branch in morphology.branches[1:]:
        is_stem = branch.parent == 0
        if branch.attach != (0.5 if is_stem else 1.0):
            raise ValueError("SWC holds only branches on the soma's middle or on another branch's end")
        shared = not is_stem and bool(all(branch.points[0] == morphology.branches[branch.parent].points[-1]))
        parent, first = last_ids[branch.parent], len(lines)
        for shape in branch.points[int(shared) :].tolist():
            lines.append(_swc_line(len(lines) + 1, branch.region, shape, parent))
            parent = len(lines)
        if not is_stem and children[branch.parent] == 1:
            lines[first] += f" {BRANCH_MARK}"
        if not is_stem and not shared:
            lines[first] += f" {FORK_MARK}"
        last_ids.append(parent)
    return "\n".join([f"# {' '.join(COLUMNS)} (lengths in um)", *lines, ""])


def _swc_line(number: int, region: str, shape: list[float], parent: int) -> str:
    x, y, z, diameter = shape
    return f"{number} {REGIONS.index(region) + 1} {x!r} {y!r} {z!r} {diameter / 2!r} {parent}"


def _fields(content: str) -> list[str]:
    """Split at spaces, tabs or semicolons; commas are decimal marks unless they alone separate the fields."""
    content = content.partition("#")[0].replace('"', " ").replace(";", " ")
    fields = [field.strip(",") for field in content.split() if field.strip(",")]
    if len(fields) >= len(COLUMNS):
        return [field.replace(",", ".") for field in fields]
    return content.replace(",", " ").split() if len(fields) <= 1 else fields


def _is_heading(fields: list[str]) -> bool:
    """Recognise the column names of a table saved from a spreadsheet, if they are in SWC's order."""
    return " ".join(fields[2:6]).lower() in ("x y z r", "x y z radius")


def _parse_point(fields: list[str], line: int, tracing: Tracing) -> tuple[int, Point]:
    if len(fields) < len(COLUMNS):
        raise tracing.fault(line, f"found {len(fields)} of the 7 fields of a point", _EXPECTED)
    values = []
    for column, field in zip(COLUMNS, fields, strict=False):  # extended SWC adds columns
        try:
            values.append(float(field.replace("−", "-")))
        except ValueError:
            raise tracing.fault(line, f"{column} `{field[:30]}` is not a number", _EXPECTED) from None
    number, kind, x, y, z, radius, parent = values
    if not (number.is_integer() and kind.is_integer() and parent.is_integer()) or number < 0:
        raise tracing.fault(line, "id, type and parent must be whole numbers, the id not negative", _EXPECTED)
    return int(number), Point((x, y, z, 2 * radius), _REGION_OF_TYPE.get(int(kind), ""), int(parent), line)


def _linked(point: Point, positions: dict[int, int], tracing: Tracing) -> Point:
    if point.parent in positions:
        return point._replace(parent=positions[point.parent])
    if point.parent < 0 or (point.parent == 0 and point.region == "soma"):  # some tracers mark the root by 0
        return point._replace(parent=NO_PARENT)
    problem = f"the parent, point {point.parent}, is missing from the file"
    raise tracing.fault(point.line, problem, "Restore that point, or name the right parent.")
