"""Cutting, re-rooting, scaling and pruning a cell's tree."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ca3lab.model.morphology import Branch, Morphology

DENDRITES = ("basal", "apical")
#: How far before a fork a side branch leaves, if the parent is long enough.
_BEFORE_FORK_UM = 1.0


def children_of(morphology: Morphology) -> list[list[int]]:
    """Return the branches that hang on each branch."""
    children: list[list[int]] = [[] for _ in morphology.branches]
    for index, branch in enumerate(morphology.branches[1:], 1):
        children[branch.parent].append(index)
    return children


def dendritic_length_um(morphology: Morphology) -> float:
    """Return the length of all dendrites."""
    return sum(branch.length_um for branch in morphology.branches if branch.region in DENDRITES)


def forks(morphology: Morphology) -> list[int]:
    """Return the dendritic branches that end in two or more."""
    children = children_of(morphology)
    return [
        index
        for index, branch in enumerate(morphology.branches)
        if branch.region in DENDRITES and len(children[index]) > 1
    ]


def split(morphology: Morphology, cuts: Mapping[int, Collection[float]]) -> tuple[Morphology, list[int]]:
    """Cut branches into pieces.

    Args:
        morphology: The shape.
        cuts: The fractions at which to cut, by branch.

    Returns:
        The new shape, and the number in it of each old branch's first piece. The other pieces follow that.
    """
    edges_of: list[list[float]] = []
    first_pieces: list[int] = []
    pieces: list[Branch] = []
    for index, branch in enumerate(morphology.branches):
        edges = sorted({0.0, 1.0, *cuts.get(index, ())})
        edges_of.append(edges)
        first_pieces.append(len(pieces))

        parent = branch.parent
        attach = branch.attach
        if parent >= 0:
            position, attach = _place_among_pieces(edges_of[parent], attach)
            parent = first_pieces[parent] + position

        for start, stop in pairwise(edges):
            piece = branch.piece(start, stop) if len(edges) > 2 else branch
            pieces.append(replace(piece, parent=parent, attach=attach))
            parent = len(pieces) - 1
            attach = 1.0
    return Morphology(tuple(pieces)), first_pieces


def _place_among_pieces(edges: Sequence[float], fraction: float) -> tuple[int, float]:
    """Return which piece of a branch holds a fraction of its length, and at what fraction of its own."""
    position = max(int(np.searchsorted(edges, fraction)) - 1, 0)
    start, stop = edges[position : position + 2]
    return position, (fraction - start) / (stop - start)


def joined_at_ends(morphology: Morphology, but: int = 0) -> tuple[Morphology, list[int]]:
    """Split every branch but one wherever another hangs within it, and return what `split` does."""
    branches = list(morphology.branches)
    cuts: dict[int, list[float]] = {}
    for index, branch in enumerate(branches[1:], 1):
        if branch.attach == 0 and branch.parent > 0:  # the start of a branch is a place on its parent
            parent = branches[branch.parent]
            branch = replace(branch, parent=parent.parent, attach=parent.attach)
            branches[index] = branch
        if branch.parent != but:
            cuts.setdefault(branch.parent, []).append(branch.attach)
    return split(Morphology(tuple(branches)), cuts)


def rooted_at(morphology: Morphology, branch: int, start: float, stop: float) -> Morphology:
    """Return the same cable with the stretch between two fractions of a branch as branch 0."""
    morphology, first_pieces = joined_at_ends(morphology, but=branch)
    root = first_pieces[branch]

    morphology, first_pieces = split(morphology, {root: (start, stop)})
    root = first_pieces[root]
    if start > 0:
        root += 1

    morphology, first_pieces = joined_at_ends(morphology, but=root)
    root = first_pieces[root]

    turned = _depth_first(_turned_towards(morphology, root), root)
    return joined_at_ends(turned)[0]


def _turned_towards(morphology: Morphology, root: int) -> list[Branch]:
    """Climb from a new root to the old one, and turn each link around. Branches keep their numbers."""
    branches = list(morphology.branches)
    children = children_of(morphology)
    parent = -1
    attach = 1.0
    flipped = False
    for index in reversed(lineage(morphology, root)):
        old = morphology.branches[index]
        points = old.points
        if flipped:
            points = points[::-1]
            for child in set(children[index]) - {parent}:
                branches[child] = replace(branches[child], attach=1 - branches[child].attach)
        branches[index] = Branch(old.region, points, parent, attach)

        # The old parent will hang on what was this branch's start, and is flipped if they met at its end.
        parent = index
        attach = float(flipped)
        flipped = old.attach == 1
    return branches


def without(morphology: Morphology, unwanted: Collection[int]) -> Morphology:
    """Drop these branches and whatever hangs on them."""
    branches = [
        replace(branch, parent=-1) if index in unwanted else branch
        for index, branch in enumerate(morphology.branches)
    ]
    return _depth_first(branches, 0)


def scaled_dendrites(morphology: Morphology, length: float = 1.0, diameter: float = 1.0) -> Morphology:
    """Multiply the dendrites' lengths and diameters. Branches keep their numbers."""
    branches = [morphology.branches[0]]
    for branch in morphology.branches[1:]:
        old_joint = morphology.branches[branch.parent].at(branch.attach)
        new_joint = branches[branch.parent].at(branch.attach)
        shift = np.append((new_joint - old_joint)[:3], 0)

        start = np.append(branch.points[0, :3], 0)
        factors = [length, length, length, diameter] if branch.region in DENDRITES else 1
        points = (branch.points - start) * factors + start + shift
        branches.append(replace(branch, points=points))
    return Morphology(tuple(branches))


def with_side_branches(
    morphology: Morphology, length_um: float, diameter_um: float, random: np.random.Generator
) -> Morphology:
    """Add a straight branch for each fork, up to 1 um before it, so that it is a bifurcation of its own."""
    cuts = {}
    for fork in forks(morphology):
        fraction = 1 - _BEFORE_FORK_UM / morphology.branches[fork].length_um
        cuts[fork] = [max(0.5, fraction)]
    morphology, first_pieces = split(morphology, cuts)

    branches = list(morphology.branches)
    for fork in cuts:
        parent = first_pieces[fork]
        start = branches[parent].points[-1, :3]
        heading = random.normal(size=3)
        end = start + length_um * heading / np.linalg.norm(heading)
        points = np.array([[*start, diameter_um], [*end, diameter_um]])
        branches.append(Branch(branches[parent].region, points, parent))
    return Morphology(tuple(branches))


def thinned(morphology: Morphology, share: float, random: np.random.Generator) -> Morphology:
    """Remove the shorter subtree at forks in random order, until about a share of the length is left.

    A removal that would end farther from that share than it began is passed over.
    """
    children = children_of(morphology)
    subtree_um = _subtree_lengths_um(morphology)
    goal_um = share * subtree_um[0]

    removed: set[int] = set()
    for fork in random.permutation(forks(morphology)).tolist():
        shorter = min(children[fork], key=subtree_um.item)
        ancestors = lineage(morphology, fork)
        excess_um = subtree_um[0] - goal_um
        if removed.isdisjoint(ancestors) and subtree_um[shorter] < 2 * excess_um:
            subtree_um[ancestors] -= subtree_um[shorter]
            removed.add(shorter)
    return without(morphology, removed)


def _subtree_lengths_um(morphology: Morphology) -> np.ndarray:
    """Return the dendritic length of each branch with all that hangs on it."""
    branches = morphology.branches
    lengths = np.array([branch.length_um if branch.region in DENDRITES else 0.0 for branch in branches])
    for index in reversed(range(1, len(branches))):
        lengths[branches[index].parent] += lengths[index]
    return lengths


def lineage(morphology: Morphology, branch: int) -> list[int]:
    """Return the branches from the root to this one."""
    path = [branch]
    while path[-1] > 0:
        path.append(morphology.branches[path[-1]].parent)
    return path[::-1]


def _depth_first(branches: Sequence[Branch], root: int) -> Morphology:
    """Return what hangs on a root, renumbered so that parents come first."""
    children: dict[int, list[int]] = {}
    for index, branch in enumerate(branches):
        children.setdefault(branch.parent, []).append(index)

    ordered: list[Branch] = []
    waiting = [(root, -1)]
    while waiting:
        index, parent = waiting.pop()
        for child in reversed(children.get(index, [])):
            waiting.append((child, len(ordered)))
        ordered.append(replace(branches[index], parent=parent))
    return Morphology(tuple(ordered))
