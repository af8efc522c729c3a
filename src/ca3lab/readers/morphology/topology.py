"""Checking that traced points form one tree around one soma, and the few repairs that are safe."""

from ca3lab.errors import Ca3labError
from ca3lab.readers.morphology.pieces import settle_pieces
from ca3lab.readers.morphology.tracing import NO_PARENT, Point, Tracing, descendants

_FEWEST_OUTLINE_POINTS = 3


def checked_children(tracing: Tracing) -> list[list[int]]:
    """Make the tracing one tree, settle regions and zero radii, and return each point's children."""
    _open_closed_soma(tracing)
    root = _top_of_soma(tracing)
    tracing.make_root(root)
    _refuse_second_soma(tracing, root)
    settle_pieces(tracing, root)

    (root,) = tracing.roots()
    children = tracing.children()
    _inherit_regions(tracing, root, children)
    _widen_pointed_tips(tracing, children)
    return children


def _open_closed_soma(tracing: Tracing) -> None:
    """Cut one link of a soma whose outline is closed by its parents. Any other cycle is refused."""
    points = tracing.points
    cycle = _cycle(tracing)
    is_soma = all(points[index].region == "soma" for index in cycle)
    if is_soma and len(cycle) >= _FEWEST_OUTLINE_POINTS:
        tracing.hang(min(cycle, key=lambda index: points[index].shape), NO_PARENT)
        cycle = _cycle(tracing)

    if cycle:
        problem = "this point is its own ancestor: the parents form a cycle"
        raise tracing.fault(points[cycle[0]].line, problem, "Correct its parent; a root's parent is -1.")


def _cycle(tracing: Tracing) -> list[int]:
    """Return the points of one cycle, or none."""
    reached = set(descendants(tracing.roots(), tracing.children()))
    rootless = [index for index in range(len(tracing.points)) if index not in reached]
    if not rootless:
        return []

    index = rootless[0]
    climbed = []
    while index not in reached:  # climb until a point repeats: that one is on the cycle itself
        reached.add(index)
        climbed.append(index)
        index = tracing.points[index].parent
    return climbed[climbed.index(index) :]


def _top_of_soma(tracing: Tracing) -> int:
    """Return the soma's point that is nearest to the file's root."""
    points = tracing.points
    if not points:
        raise Ca3labError("holds no traced points", "Give an SWC or Neurolucida ASC file.", tracing.path)
    in_soma = [index for index, point in enumerate(points) if point.region == "soma"]
    if not in_soma:
        first_root = points[tracing.roots()[0]]
        raise tracing.fault(first_root.line, "the cell has no soma", "Trace it, or give its points type 1.")

    top = in_soma[0]
    while tracing.hangs_on_soma(points[top]):
        top = points[top].parent
    return top


def _refuse_second_soma(tracing: Tracing, root: int) -> None:
    for index, point in enumerate(tracing.points):
        if point.region != "soma" or index == root or tracing.hangs_on_soma(point):
            continue
        if point.parent == NO_PARENT:
            cure = "Keep one cell in a file, or give this point a parent in the first soma."
            raise tracing.fault(point.line, "a second soma starts here", cure)
        problem = "a soma point hangs on a neurite, apart from the rest of the soma"
        raise tracing.fault(point.line, problem, "Correct its type or its parent.")


def _inherit_regions(tracing: Tracing, root: int, children: list[list[int]]) -> None:
    points = tracing.points
    parents_first = descendants([root], children)
    unknown = [index for index in parents_first if not points[index].region]
    for index in unknown:
        point = points[index]
        region = points[point.parent].region
        if region == "soma":
            region = _stem_region([points[child] for child in children[index]])
        points[index] = point._replace(region=region)

    tracing.note_mended(
        [points[index] for index in unknown],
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
    widened = []
    for index, point in enumerate(points):
        if point.diameter != 0 or point.region == "soma":
            continue
        parent = points[point.parent]
        if children[index] or parent.region == "soma":
            problem = "zero radius: no current could pass this point"
            raise tracing.fault(point.line, problem, "Give it its measured radius.")
        points[index] = point._replace(shape=(*point.xyz, parent.diameter))
        widened.append(point)
    tracing.note_mended(widened, "zero radius at a tip. The radius of the point before it is used.")
