"""Checking that traced points form one tree around one soma, and the few repairs that are safe."""

from ca3lab.errors import Ca3labError
from ca3lab.readers.morphology.tracing import NO_PARENT, Point, Tracing


def checked_children(tracing: Tracing) -> list[list[int]]:
    """Root the tracing at its soma, settle regions and zero radii, and return each point's children."""
    _refuse_cycles(tracing)
    root = _top_of_soma(tracing)
    _make_root(tracing.points, root)

    children = _children(tracing)
    _refuse_detached(tracing, root, children)
    _refuse_second_soma(tracing, root)

    _inherit_regions(tracing, root, children)
    _widen_pointed_tips(tracing, children)
    return children


def _children(tracing: Tracing) -> list[list[int]]:
    children: list[list[int]] = [[] for _ in tracing.points]
    for index, point in enumerate(tracing.points):
        if point.parent != NO_PARENT:
            children[point.parent].append(index)
    return children


def _descendants(roots: list[int], children: list[list[int]]) -> list[int]:
    """Return these points and all that hang on them, parents first."""
    order = list(roots)
    for index in order:  # the list grows on the way
        order.extend(children[index])
    return order


def _roots(tracing: Tracing) -> list[int]:
    return [index for index, point in enumerate(tracing.points) if point.parent == NO_PARENT]


def _refuse_cycles(tracing: Tracing) -> None:
    reached = set(_descendants(_roots(tracing), _children(tracing)))
    rootless = [index for index in range(len(tracing.points)) if index not in reached]
    if not rootless:
        return

    index = rootless[0]
    while index not in reached:  # climb until a point repeats: that one is on the cycle itself
        reached.add(index)
        index = tracing.points[index].parent
    problem = "this point is its own ancestor: the parents form a cycle"
    raise tracing.fault(tracing.points[index].line, problem, "Correct its parent; a root's parent is -1.")


def _top_of_soma(tracing: Tracing) -> int:
    """Return the soma's point that is nearest to the file's root."""
    points = tracing.points
    if not points:
        raise Ca3labError("holds no traced points", "Give an SWC or Neurolucida ASC file.", tracing.path)
    in_soma = [index for index, point in enumerate(points) if point.region == "soma"]
    if not in_soma:
        first_root = points[_roots(tracing)[0]]
        raise tracing.fault(first_root.line, "the cell has no soma", "Trace it, or give its points type 1.")

    top = in_soma[0]
    while _hangs_on_soma(points[top], points):
        top = points[top].parent
    return top


def _hangs_on_soma(point: Point, points: list[Point]) -> bool:
    return point.parent != NO_PARENT and points[point.parent].region == "soma"


def _make_root(points: list[Point], root: int) -> None:
    """Turn the links between a point and its tree's root around."""
    index = root
    new_parent = NO_PARENT
    while index != NO_PARENT:
        old_parent = points[index].parent
        points[index] = points[index]._replace(parent=new_parent)
        new_parent = index
        index = old_parent


def _refuse_detached(tracing: Tracing, root: int, children: list[list[int]]) -> None:
    detached = [index for index in _roots(tracing) if index != root]
    if not detached:
        return

    first, *others = detached
    size = len(_descendants([first], children))
    problem = f"a detached tree of {size} point(s) starts here and is not connected to the soma"
    if others:
        problem += f", nor are {len(others)} more"
    raise tracing.fault(tracing.points[first].line, problem, "Give it a parent, or delete it.")


def _refuse_second_soma(tracing: Tracing, root: int) -> None:
    for index, point in enumerate(tracing.points):
        if point.region == "soma" and index != root and not _hangs_on_soma(point, tracing.points):
            problem = "a soma point hangs on a neurite, apart from the rest of the soma"
            raise tracing.fault(point.line, problem, "Correct its type or its parent.")


def _inherit_regions(tracing: Tracing, root: int, children: list[list[int]]) -> None:
    points = tracing.points
    parents_first = _descendants([root], children)
    unknown = [index for index in parents_first if not points[index].region]
    for index in unknown:
        point = points[index]
        region = points[point.parent].region
        if region == "soma":
            region = _stem_region([points[child] for child in children[index]])
        points[index] = point._replace(region=region)

    tracing.note(
        [points[index].line for index in unknown],
        "the type is none of soma (1), axon (2), basal (3) and apical (4). "
        "Such points join the neurite that they lie on, or else count as basal dendrite.",
    )


def _stem_region(children: list[Point]) -> str:
    """Return the region that the children of a stem's first point agree on, else basal."""
    regions = {child.region for child in children if child.region}
    return regions.pop() if len(regions) == 1 else "basal"


def _widen_pointed_tips(tracing: Tracing, children: list[list[int]]) -> None:
    """Tracers draw tips as points. Anywhere else a zero radius would cut the cable."""
    points = tracing.points
    widened_lines = []
    for index, point in enumerate(points):
        if point.diameter != 0 or point.region == "soma":
            continue
        parent = points[point.parent]
        if children[index] or parent.region == "soma":
            problem = "zero radius: no current could pass this point"
            raise tracing.fault(point.line, problem, "Give it its measured radius.")
        points[index] = point._replace(shape=(*point.xyz, parent.diameter))
        widened_lines.append(point.line)
    tracing.note(widened_lines, "zero radius at a tip. The radius of the point before it is used.")
