"""Trees that a file does not connect to the soma: joined where they touch the cell, or else left out."""

import math
from dataclasses import dataclass

import numpy as np

from ca3lab.readers.morphology.tracing import NO_PARENT, Point, Tracing, descendants

#: A tree that starts within this distance of the soma's surface passes for a stem.
MAX_STEM_GAP_UM = 50.0
#: The widest gaps that are bridged. Axons cross each other so often that only a near touch shows the parent.
_AXON_REACH_UM = 2.0
_DENDRITE_REACH_UM = 10.0
#: Leaving out a larger share of the dendrites' membrane would change the cell's responses.
_MAX_LOST_SHARE = 0.05
_MAX_PIECES = 2000
#: About this many points of the soma are enough to tell how far a tree starts from it.
_SURFACE_POINTS = 1000

# Joins are made in the order of their gaps, plus these handicaps: a piece hangs by its first point if it
# can, then by a tip, and on a soma that it does not touch only as a last resort.
_BY_TIP_UM = _DENDRITE_REACH_UM
_LAST_RESORT_UM = _BY_TIP_UM + _DENDRITE_REACH_UM


@dataclass
class _End:
    """A point by which a loose piece could hang. `index` and `piece` are positions in the tracing."""

    index: int
    point: Point
    piece: list[int]

    @property
    def is_first(self) -> bool:
        return self.index == self.piece[0]


class _Surface:
    """The soma as it was traced: its points with their radii, and its outlines."""

    def __init__(self, tracing: Tracing) -> None:
        shapes = [point.shape for point in tracing.points if point.region == "soma"]
        for outline in tracing.marks.outlines:
            shapes += [(x, y, z, 0.0) for x, y, z in outline.tolist()]
        stride = 1 + len(shapes) // _SURFACE_POINTS
        self._shapes = np.array(shapes[::stride])

    def gap_um(self, point: Point) -> float:
        distances = np.linalg.norm(self._shapes[:, :3] - point.xyz, axis=1)
        gaps = distances - self._shapes[:, 3] / 2
        return max(0.0, float(gaps.min()))


def settle_pieces(tracing: Tracing, root: int) -> None:
    """Join or remove every tree but that of `root`, the soma's, and note which. Points may be renumbered.

    Raises:
        Ca3labError: If so much dendrite stays loose that the cell would be another without it.
    """
    surface = _Surface(tracing)
    if tracing.outlined:
        for index in _far_stems(tracing, surface):
            tracing.hang(index, NO_PARENT)

    if len(tracing.roots()) > 1:
        _join_pieces(tracing, root, surface)
        _leave_out_pieces(tracing, root)
    _note_far_stems(tracing, surface)


def _far_stems(tracing: Tracing, surface: _Surface) -> list[int]:
    points = tracing.points
    far = []
    for index, point in enumerate(points):
        is_stem = point.region != "soma" and tracing.hangs_on_soma(point)
        if is_stem and surface.gap_um(point) > MAX_STEM_GAP_UM:
            far.append(index)
    return far


def _note_far_stems(tracing: Tracing, surface: _Surface) -> None:
    far = _far_stems(tracing, surface)
    if not far:
        return
    children = tracing.children()
    far = [index for index in far if children[index]]  # a lone point is drawn from the soma, without a gap
    if not far:
        return

    stems = [tracing.points[index] for index in far]
    gap_um = max(map(surface.gap_um, stems))
    length_um = _length_um(descendants(far, children), tracing)
    tracing.marks.joined += [(tracing.points[stem.parent].xyz, stem.xyz) for stem in stems]
    tracing.note(
        [stem.line for stem in stems],
        f"{len(stems)} tree(s), {length_um:.0f} um long in all, start up to {gap_um:.0f} um from the soma. "
        "They are joined to it as in NEURON, with no cable in the gap. Trace the gap if it is real.",
    )


def _join_pieces(tracing: Tracing, root: int, surface: _Surface) -> None:
    """Grow the cell by the nearest loose piece, until none is within reach."""
    children = tracing.children()
    joiner = _Joiner(tracing, _loose_ends(tracing, root, children))
    joiner.offer_soma(root, surface)
    joiner.offer_neurites(descendants([root], children))

    lines = []
    gaps_um = []
    lengths_um = []
    for end, parent, gap_um in iter(joiner.take_nearest, None):
        length_um = _length_um(end.piece, tracing)
        tracing.make_root(end.index)
        tracing.hang(end.index, parent)
        joiner.offer_neurites(end.piece)

        if gap_um <= MAX_STEM_GAP_UM:  # far stems have a note of their own
            lines.append(end.point.line)
            gaps_um.append(gap_um)
            lengths_um.append(length_um)
            tracing.marks.joined.append((tracing.points[parent].xyz, end.point.xyz))

    if lines:
        size = f"{len(lines)} loose piece(s), {sum(lengths_um):.0f} um long in all"
        gaps = f"across gaps of up to {max(gaps_um):.1f} um"
        tracing.note(lines, f"{size}, are joined to the nearest part of the cell, {gaps}.")


def _loose_ends(tracing: Tracing, root: int, children: list[list[int]]) -> list[_End]:
    """Return the first points and tips of the loose pieces, in an order that only the geometry decides."""
    points = tracing.points
    firsts = [index for index in tracing.roots() if index != root]
    if len(firsts) > _MAX_PIECES:
        problem = f"the cell is in more than {_MAX_PIECES:,} pieces"
        raise tracing.fault(points[firsts[0]].line, problem, "Check that each point names its parent.")

    ends = []
    for first in firsts:
        piece = descendants([first], children)
        if len(piece) == 1:  # a stray point, or a marker
            continue
        tips = [index for index in piece if not children[index]]
        if any(points[index].replaces_fork for index in piece):  # such forks cannot be turned around
            tips = []
        ends += [_End(index, points[index], piece) for index in [first, *tips] if points[index].diameter]
    return sorted(ends, key=lambda end: end.point.shape)


class _Joiner:
    """Keeps, for each loose end, the best parent that the growing cell has offered so far."""

    def __init__(self, tracing: Tracing, ends: list[_End]) -> None:
        self._tracing = tracing
        self._ends = ends
        self._places = np.array([end.point.xyz for end in ends]).reshape(-1, 3)
        self._piece = np.array([end.piece[0] for end in ends])
        self._is_axon = np.array([end.point.region == "axon" for end in ends], dtype=bool)
        self._reach_um = np.where(self._is_axon, _AXON_REACH_UM, _DENDRITE_REACH_UM)
        self._handicap_um = np.array([0.0 if end.is_first else _BY_TIP_UM for end in ends])

        self._is_loose = np.ones(len(ends), dtype=bool)
        self._cost_um = np.full(len(ends), np.inf)
        self._gap_um = np.zeros(len(ends))
        self._parent = np.full(len(ends), NO_PARENT)
        self._has_axon = False

    def offer_soma(self, root: int, surface: _Surface) -> None:
        """Offer the soma to the ends that touch it, and to the first points that could be stems."""
        for number, end in enumerate(self._ends):
            gap_um = surface.gap_um(end.point)
            is_named_stem = self._tracing.outlined and end.point.region
            if gap_um <= self._reach_um[number]:
                self._cost_um[number] = gap_um + self._handicap_um[number]
            elif end.is_first and (gap_um <= MAX_STEM_GAP_UM or is_named_stem):
                self._cost_um[number] = gap_um + _LAST_RESORT_UM
            self._gap_um[number] = gap_um
            self._parent[number] = root

    def offer_neurites(self, indices: list[int]) -> None:
        """Offer points that have become part of the cell."""
        points = self._tracing.points
        parents = [index for index in indices if _can_be_parent(points[index])]
        parents.sort(key=lambda index: points[index].shape)
        axon = [index for index in parents if points[index].region == "axon"]
        dendrites = [index for index in parents if points[index].region != "axon"]

        # A cell has one axon. It may leave the soma or a dendrite, and all further pieces belong on it.
        if axon and not self._has_axon:
            self._has_axon = True
            self._cost_um[self._is_axon] = np.inf
        self._offer(axon, self._is_axon)
        self._offer(dendrites, ~self._is_axon if self._has_axon else self._is_loose)

    def take_nearest(self) -> tuple[_End, int, float] | None:
        """Return the next end to join, its parent and the gap in um; None if there is none."""
        costs_um = np.where(self._is_loose, self._cost_um, np.inf)
        if not np.isfinite(costs_um).any():
            return None
        number = int(costs_um.argmin())
        self._is_loose[self._piece == self._piece[number]] = False
        return self._ends[number], int(self._parent[number]), float(self._gap_um[number])

    def _offer(self, parents: list[int], to_ends: np.ndarray) -> None:
        from scipy.spatial import KDTree  # slow to load, and most cells do without

        numbers = np.flatnonzero(to_ends & self._is_loose)
        if not parents or not len(numbers):
            return
        tree = KDTree([self._tracing.points[index].xyz for index in parents])
        gaps_um, nearest = tree.query(self._places[numbers])

        costs_um = gaps_um + self._handicap_um[numbers]
        in_reach = gaps_um <= self._reach_um[numbers]
        better = in_reach & (costs_um < self._cost_um[numbers])
        self._cost_um[numbers[better]] = costs_um[better]
        self._gap_um[numbers[better]] = gaps_um[better]
        self._parent[numbers[better]] = np.array(parents)[nearest[better]]


def _can_be_parent(point: Point) -> bool:
    return point.region != "soma" and point.diameter > 0 and not point.replaces_fork


def _leave_out_pieces(tracing: Tracing, root: int) -> None:
    points = tracing.points
    firsts = [index for index in tracing.roots() if index != root]
    if not firsts:
        return
    loose = descendants(firsts, tracing.children())
    axon = [index for index in loose if points[index].region == "axon"]
    dendrites = [index for index in loose if points[index].region != "axon"]
    _refuse_large_loss(dendrites, tracing)

    for index in loose:
        point = points[index]
        if point.parent == NO_PARENT:
            tracing.marks.loose_starts.append(point.xyz)
        else:
            tracing.marks.left_out.append((points[point.parent].xyz, point.xyz))

    axon_um = _length_um(axon, tracing)
    dendrites_um = _length_um(dendrites, tracing)
    lengths = f"{axon_um:.0f} um of axon and {dendrites_um:.0f} um of dendrite"
    text = f"{len(firsts)} loose piece(s) have no parent within reach and are left out: {lengths}."
    if _starts_on_dendrite(firsts, tracing):
        text += " Some of that axon starts on a dendrite, so check that it is not dendrite."
    lines = [points[index].line for index in firsts]
    tracing.note(lines, f"{text} To keep a piece, connect it to its parent.")
    tracing.remove(loose)


def _starts_on_dendrite(firsts: list[int], tracing: Tracing) -> bool:
    """Return whether a piece of axon starts on a dendrite, as a dendrite of the wrong type would."""
    from scipy.spatial import KDTree

    points = tracing.points
    dendrites = [point.xyz for point in points if point.region in ("basal", "apical")]
    starts = [points[index].xyz for index in firsts if points[index].region == "axon"]
    if not dendrites or not starts:
        return False
    gaps_um, _ = KDTree(dendrites).query(starts)
    return bool(gaps_um.min() <= _AXON_REACH_UM)


def _refuse_large_loss(lost: list[int], tracing: Tracing) -> None:
    points = tracing.points
    dendrites = [index for index, point in enumerate(points) if point.region not in ("soma", "axon")]
    lost_um2 = _area_um2(lost, tracing)
    whole_um2 = _area_um2(dendrites, tracing)
    if lost_um2 <= _MAX_LOST_SHARE * whole_um2:
        return

    problem = (
        f"a detached tree starts here. {_length_um(lost, tracing):.0f} um of dendrite, "
        f"{lost_um2 / whole_um2:.0%} of the dendrites' membrane, lie over {_DENDRITE_REACH_UM:g} um "
        "from the rest of the cell, which would respond differently without them"
    )
    first = next(points[index] for index in lost if points[index].parent != NO_PARENT)
    raise tracing.fault(points[first.parent].line, problem, "Connect each such tree, or delete it.")


def _links(indices: list[int], tracing: Tracing) -> list[tuple[Point, Point]]:
    """Return these points with their parents, less the roots and the starts of stems."""
    points = [tracing.points[index] for index in indices]
    linked = [point for point in points if point.parent != NO_PARENT and not tracing.hangs_on_soma(point)]
    return [(point, tracing.points[point.parent]) for point in linked]


def _length_um(indices: list[int], tracing: Tracing) -> float:
    return math.fsum(point.distance_um(parent) for point, parent in _links(indices, tracing))


def _area_um2(indices: list[int], tracing: Tracing) -> float:
    return math.fsum(point.cone_area_um2(parent) for point, parent in _links(indices, tracing))
