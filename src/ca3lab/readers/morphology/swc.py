"""The SWC format: a point a line, as id, type, x, y, z, radius and parent."""

from collections import Counter
from functools import cache
from pathlib import Path

from ca3lab.model.morphology import REGIONS, Branch, Morphology
from ca3lab.paths import ROOT
from ca3lab.readers.morphology.soma import CENTRE_DECIMALS
from ca3lab.readers.morphology.tracing import NO_PARENT, Point, Tracing

COLUMNS = ("id", "type", "x", "y", "z", "radius", "parent")
# Comments that keep what plain SWC cannot say. Other programs read the same cell without them.
BRANCH_MARK = "# starts a branch"
FORK_MARK = "# replaces the fork point"

_REGION_OF_TYPE = dict(enumerate(REGIONS, 1))
_SOMA_ID = 1
_EXPECTED = f"An SWC line holds {', '.join(COLUMNS)}; start any other line with #."


def parse_swc(text: str, path: Path, cut_as_listed: bool = False) -> Tracing:
    """Return the points of an SWC file, which may come in any order.

    Args:
        text: The file's content.
        path: The file, to be named in messages.
        cut_as_listed: Start a branch at each point that is not listed right after its parent.
    """
    tracing = Tracing(path)
    position_of_id: dict[int, int] = {}
    for line, content in enumerate(text.split("\n"), 1):
        fields = _fields(content)
        if not fields or _is_heading(fields):
            continue

        point_id, point = _parse_point(fields, line, tracing)
        if point_id in position_of_id:
            earlier = tracing.points[position_of_id[point_id]]
            problem = f"id {point_id} was already used on line {earlier.line}"
            raise tracing.fault(line, problem, "Give each point its own id, and each cell its own file.")

        previous = len(tracing.points) - 1
        interrupted = cut_as_listed and position_of_id.get(point.parent) != previous
        position_of_id[point_id] = tracing.add(_marked(point, content, interrupted))

    tracing.points = [_linked(point, position_of_id, tracing) for point in tracing.points]
    return tracing


def _fields(content: str) -> list[str]:
    """Split at spaces, tabs or semicolons; commas are decimal marks unless they alone separate the fields."""
    content, _, _ = content.partition("#")
    content = content.replace('"', " ").replace(";", " ")
    words = [word.strip(",") for word in content.split()]
    fields = [word for word in words if word]

    if len(fields) >= len(COLUMNS):
        return [field.replace(",", ".") for field in fields]
    if len(fields) <= 1:
        return content.replace(",", " ").split()
    return fields


def _is_heading(fields: list[str]) -> bool:
    """Recognise the column names of a table saved from a spreadsheet, if they are in SWC's order."""
    return " ".join(fields[2:6]).lower() in ("x y z r", "x y z radius")


def _parse_point(fields: list[str], line: int, tracing: Tracing) -> tuple[int, Point]:
    """Return a line's id and its point, whose `parent` is still an id."""
    point_id, kind, x, y, z, radius, parent = _parse_numbers(fields, line, tracing)
    are_whole = point_id.is_integer() and kind.is_integer() and parent.is_integer()
    if not are_whole or point_id < 0:
        raise tracing.fault(line, "id, type and parent must be whole numbers, the id not negative", _EXPECTED)

    shape = (x, y, z, 2 * radius)
    region = _REGION_OF_TYPE.get(int(kind), "")
    return int(point_id), Point(shape, region, int(parent), line)


def _parse_numbers(fields: list[str], line: int, tracing: Tracing) -> list[float]:
    if len(fields) < len(COLUMNS):
        raise tracing.fault(line, f"found {len(fields)} of the 7 fields of a point", _EXPECTED)

    numbers = []
    for column, field in zip(COLUMNS, fields, strict=False):  # extended SWC adds columns
        try:
            numbers.append(float(field.replace("−", "-")))
        except ValueError:
            raise tracing.fault(line, f"{column} `{field[:30]}` is not a number", _EXPECTED) from None
    return numbers


def _marked(point: Point, content: str, interrupted: bool) -> Point:
    """Return a point that knows whether it starts a branch, and whether it replaces its fork."""
    starts_branch = interrupted or BRANCH_MARK in content or point.xyz in _published_starts()
    replaces_fork = FORK_MARK in content
    if starts_branch or replaces_fork:
        return point._replace(starts_branch=starts_branch, replaces_fork=replaces_fork)
    return point


@cache
def _published_starts() -> set[tuple[float, ...]]:
    """Where a published model starts a branch without a fork. Places survive any reordering."""
    table = (ROOT / "data" / "branch_starts.csv").read_text(encoding="utf-8")
    places = set()
    for row in table.splitlines()[1:]:
        _cell, *xyz = row.split(",")
        places.add(tuple(map(float, xyz)))
    return places


def _linked(point: Point, position_of_id: dict[int, int], tracing: Tracing) -> Point:
    """Return a point with its parent's position in place of its parent's id."""
    if point.parent in position_of_id:
        return point._replace(parent=position_of_id[point.parent])
    if point.parent < 0 or (point.parent == 0 and point.region == "soma"):  # some tracers mark the root by 0
        return point._replace(parent=NO_PARENT)
    problem = f"the parent, point {point.parent}, is missing from the file"
    raise tracing.fault(point.line, problem, "Restore that point, or name the right parent.")


def swc_text(morphology: Morphology) -> str:
    """Return SWC that reads back as exactly this cell. SWC cannot express an axon stub."""
    soma, *neurites = morphology.branches
    child_counts = Counter(branch.parent for branch in neurites)
    lines = [_soma_line(soma)]
    last_ids = [_SOMA_ID]  # of each branch; a point's id is its line's number

    for branch in neurites:
        is_stem = branch.parent == 0
        if branch.attach != (0.5 if is_stem else 1.0):
            raise ValueError("SWC holds only branches on the soma's middle or on another branch's end")
        parent = morphology.branches[branch.parent]
        shares_fork = not is_stem and all(branch.points[0] == parent.points[-1])

        first = len(lines)
        parent_id = last_ids[branch.parent]
        own_points = branch.points[1:] if shares_fork else branch.points
        for shape in own_points.tolist():
            point_id = len(lines) + 1
            lines.append(_swc_line(point_id, branch.region, shape, parent_id))
            parent_id = point_id
        last_ids.append(parent_id)

        if not is_stem and child_counts[branch.parent] == 1:
            lines[first] += f" {BRANCH_MARK}"
        if not is_stem and not shares_fork:
            lines[first] += f" {FORK_MARK}"

    heading = f"# {' '.join(COLUMNS)} (lengths in um)"
    return "\n".join([heading, *lines, ""])


def _soma_line(soma: Branch) -> str:
    centre = soma.points[:, :3].mean(axis=0).round(CENTRE_DECIMALS)
    diameter = float(soma.points[0, 3])
    return _swc_line(_SOMA_ID, "soma", [*centre.tolist(), diameter], NO_PARENT)


def _swc_line(point_id: int, region: str, shape: list[float], parent_id: int) -> str:
    kind = REGIONS.index(region) + 1
    x, y, z, diameter = shape
    radius = diameter / 2
    return f"{point_id} {kind} {x!r} {y!r} {z!r} {radius!r} {parent_id}"
