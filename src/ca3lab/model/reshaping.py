"""Cutting, re-rooting, scaling and pruning a cell's tree."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ca3lab.model.morphology import Branch, Morphology

DENDRITES = ("basal", "apical")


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
    pairs = enumerate(zip(morphology.branches, children_of(morphology), strict=True))
    return [index for index, (branch, own) in pairs if branch.region in DENDRITES and len(own) > 1]


def split(morphology: Morphology, cuts: Mapping[int, Collection[float]]) -> tuple[Morphology, list[int]]:
    """Cut branches at these fractions. Also return where each branch's first piece is; the rest follow it."""
    bounds = [sorted({0.0, 1.0, *cuts.get(index, ())}) for index in range(len(morphology.branches))]
    firsts: list[int] = []
    pieces: list[Branch] = []
    for branch, own in zip(morphology.branches, bounds, strict=True):
        parent, attach = branch.parent, branch.attach
        if parent >= 0:
            edges = bounds[parent]
            k = max(int(np.searchsorted(edges, attach)) - 1, 0)
            parent, attach = firsts[parent] + k, (attach - edges[k]) / (edges[k + 1] - edges[k])
        firsts.append(len(pieces))
        for start, stop in pairwise(own):
            piece = branch.piece(start, stop) if len(own) > 2 else branch
            pieces.append(replace(piece, parent=parent, attach=attach))
            parent, attach = len(pieces) - 1, 1.0
    return Morphology(tuple(pieces)), firsts


def joined_at_ends(morphology: Morphology, but: int = 0) -> tuple[Morphology, list[int]]:
    """Split every branch but one wherever another hangs within it, and return what `split` does."""
    branches = list(morphology.branches)
    cuts: dict[int, list[float]] = {}
    for index, branch in enumerate(branches[1:], 1):
        if branch.attach == 0 and branch.parent > 0:  # the start of a branch is a place on its parent
            parent = branches[branch.parent]
            branch = branches[index] = replace(branch, parent=parent.parent, attach=parent.attach)
        if branch.parent != but:
            cuts.setdefault(branch.parent, []).append(branch.attach)
    return split(Morphology(tuple(branches)), cuts)


def rooted_at(morphology: Morphology, branch: int, start: float, stop: float) -> Morphology:
    """Return the same cable with the stretch between two fractions of a branch as branch 0."""
    morphology, firsts = joined_at_ends(morphology, but=branch)
    morphology, again = split(morphology, {firsts[branch]: (start, stop)})
    morphology, last = joined_at_ends(morphology, but=(root := again[firsts[branch]] + (start > 0)))
    branches, index = list(morphology.branches), last[root]
    parent, attach, flipped = -1, 1.0, False
    while index >= 0:  # climb to the old root, and turn each link around
        old = morphology.branches[index]
        if flipped:
            for child in children_of(morphology)[index]:
                if child != parent:
                    branches[child] = replace(branches[child], attach=1 - branches[child].attach)
        branches[index] = Branch(old.region, old.points[::-1] if flipped else old.points, parent, attach)
        index, parent, attach, flipped = old.parent, index, float(flipped), old.attach == 1
    return joined_at_ends(_depth_first(branches, last[root]))[0]


def without(morphology: Morphology, unwanted: Collection[int]) -> Morphology:
    """Drop these branches and whatever hangs on them."""
    loose = [replace(one, parent=-1) if k in unwanted else one for k, one in enumerate(morphology.branches)]
    return _depth_first(loose, 0)


def scaled_dendrites(morphology: Morphology, length: float = 1.0, diameter: float = 1.0) -> Morphology:
    """Multiply the dendrites' lengths and diameters. Branches keep their numbers."""
    branches = [morphology.branches[0]]
    for branch in morphology.branches[1:]:
        start = np.append(branch.points[0, :3], 0)
        moved = branches[branch.parent].at(branch.attach) - morphology.branches[branch.parent].at(
            branch.attach
        )
        factors = [length, length, length, diameter] if branch.region in DENDRITES else 1
        points = (branch.points - start) * factors + start + np.append(moved[:3], 0)
        branches.append(replace(branch, points=points))
    return Morphology(tuple(branches))


def with_side_branches(
    morphology: Morphology, length_um: float, diameter_um: float, random: np.random.Generator
) -> Morphology:
    """Add a straight branch for each fork, up to 1 um before it, so that it is a bifurcation of its own."""
    cuts = {k: [max(0.5, 1 - 1 / morphology.branches[k].length_um)] for k in forks(morphology)}
    morphology, firsts = split(morphology, cuts)
    added = []
    for parent in (firsts[index] for index in cuts):
        start, heading = morphology.branches[parent].points[-1, :3], random.normal(size=3)
        end = start + length_um * heading / np.linalg.norm(heading)
        points = np.array([[*start, diameter_um], [*end, diameter_um]])
        added.append(Branch(morphology.branches[parent].region, points, parent))
    return Morphology((*morphology.branches, *added))


def thinned(morphology: Morphology, share: float, random: np.random.Generator) -> Morphology:
    """Remove the shorter subtree at forks in random order, until about a share of the length is left.

    A removal that would end farther from that share than it began is passed over.
    """
    branches, children = morphology.branches, children_of(morphology)
    carried = np.array([branch.length_um * (branch.region in DENDRITES) for branch in branches])
    for index in range(len(branches) - 1, 0, -1):
        carried[branches[index].parent] += carried[index]
    goal = share * carried[0]
    removed: set[int] = set()
    for fork in random.permutation(forks(morphology)).tolist():
        shorter, above = min(children[fork], key=carried.item), lineage(morphology, fork)
        if removed.isdisjoint(above) and carried[shorter] < 2 * (carried[0] - goal):
            carried[above] -= carried[shorter]
            removed.add(shorter)
    return without(morphology, removed)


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
        waiting += [(child, len(ordered)) for child in reversed(children.get(index, []))]
        ordered.append(replace(branches[index], parent=parent))
    return Morphology(tuple(ordered))
