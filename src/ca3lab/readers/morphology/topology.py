"""Checking that traced points form one tree around one soma, and the few repairs that are safe."""

from ca3lab.errors import Ca3labError
from ca3lab.readers.morphology.tracing import NO_PARENT, Tracing


def checked_children(tracing: Tracing) -> list[list[int]]:
    """Root the tracing at its soma, settle regions and zero radii, and return each point's children."""
    _refuse_cycles(tracing)
    root = _root_at_soma(tracing)
    children = _children(tracing)
    _refuse_second_soma(tracing, root)
    _inherit_regions(tracing, _descendants([root], children), children)
    _widen_pointed_tips(tracing, children)
    return children


def _children(tracing: Tracing) -> list[list[int]]:
    children: list[list[int]] = [[] for _ in tracing.points]
    for index, point in enumerate(tracing.points):
        if point.parent != NO_PARENT:
            children[point.parent].append(index)
    return children


def _descendants(roots: list[int], children: list[list[int]]) -> list[int]:
    order = list(roots)
    for index in order:
        order.extend(children[index])
    return order


def _roots(tracing: Tracing) -> list[int]:
    return [index for index, point in enumerate(tracing.points) if point.parent == NO_PARENT]


def _refuse_cycles(tracing: Tracing) -> None:
    reached = set(_descendants(_roots(tracing), _children(tracing)))
    index = next((index for index in range(len(tracing.points)) if index not in reached), None)
    if index is None:
        return
    while index not in reached:  # climb until a point repeats: that one is on the cycle itself
        reached.add(index)
        index = tracing.points[index].parent
    problem = "this point is its own ancestor: the parents form a cycle"
    raise tracing.fault(tracing.points[index].line, problem, "Correct its parent; a root's parent is -1.")


def _root_at_soma(tracing: Tracing) -> int:
    """Turn the links between the soma and the file's root around, and refuse any other root."""
    points = tracing.points
    if not points:
        raise Ca3labError("holds no traced points", "Give an SWC or Neurolucida ASC file.", tracing.path)
    somata = [index for index, point in enumerate(points) if point.region == "soma"]
    if not somata:
        line = points[_roots(tracing)[0]].line
        raise tracing.fault(line, "the cell has no soma", "Trace it, or give its points type 1.")
    root = somata[0]
    while points[root].parent != NO_PARENT and points[points[root].parent].region == "soma":
        root = points[root].parent
    index, parent = root, NO_PARENT
    while index != NO_PARENT:
        following = points[index].parent
        points[index] = points[index]._replace(parent=parent)
        index, parent = following, index
    _refuse_detached(tracing, root)
    return root


def _refuse_detached(tracing: Tracing, root: int) -> None:
    if detached := [index for index in _roots(tracing) if index != root]:
        size = len(_descendants(detached[:1], _children(tracing)))
        others = f", nor are {len(detached) - 1} more" if len(detached) > 1 else ""
        problem = f"a detached tree of {size} point(s) starts here and is not connected to the soma{others}"
        raise tracing.fault(tracing.points[detached[0]].line, problem, "Give it a parent, or delete it.")


def _refuse_second_soma(tracing: Tracing, root: int) -> None:
    for index, point in enumerate(tracing.points):
        if point.region == "soma" and index != root and tracing.points[point.parent].region != "soma":
            problem = "a soma point hangs on a neurite, apart from the rest of the soma"
            raise tracing.fault(point.line, problem, "Correct its type or its parent.")


def _inherit_regions(tracing: Tracing, order: list[int], children: list[list[int]]) -> None:
    points = tracing.points
    unknown = [index for index in order if not points[index].region]
    for index in unknown:
        region = points[points[index].parent].region
        if region == "soma":
            regions = {points[child].region for child in children[index]} - {""}
            region = regions.pop() if len(regions) == 1 else "basal"
        points[index] = points[index]._replace(region=region)
    tracing.note(
        [points[index].line for index in unknown],
        "the type is none of soma (1), axon (2), basal (3) and apical (4). "
        "Such points join the neurite that they lie on, or else count as basal dendrite.",
    )


def _widen_pointed_tips(tracing: Tracing, children: list[list[int]]) -> None:
    """Tracers draw tips as points. Anywhere else a zero radius would cut the cable."""
    points = tracing.points
    pointed = [index for index, point in enumerate(points) if point.shape[3] == 0 and point.region != "soma"]
    for index in pointed:
        point, parent = points[index], points[points[index].parent]
        if children[index] or parent.region == "soma":
            problem = "zero radius: no current could pass this point"
            raise tracing.fault(point.line, problem, "Give it its measured radius.")
        points[index] = point._replace(shape=(*point.shape[:3], parent.shape[3]))
    tracing.note(
        [points[index].line for index in pointed],
        "zero radius at a tip. The radius of the point before it is used.",
    )
