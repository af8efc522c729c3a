"""A cheap stand-in for a cell, in which segments that follow the soma alike are lumped into one.

A lump has its segments' area and their mean channel densities. The lumps form a tree again, whose
resistances give each lump the mean passive response of its segments to a signal from the soma.
Branches that fire on their own are lost in a lump, so whoever uses one must compare it with the whole cell.
"""

import heapq
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ca3lab.model.cell import SOMA, Cell, Segments
from ca3lab.model.morphology import Branch, Morphology

#: Ra times cm of a usual cell, 200 Ohm cm and 1 uF/cm2. Only its order of magnitude matters.
_RA_CM_MS_PER_UM = 2e-5
#: Segments are alike if they follow signals of these time constants alike, from a spike to a slow wave.
_COMPARED_MS = (0.3, 2.0, 15.0)
#: The lumps follow a signal of this time constant exactly as their segments do.
_MATCHED_MS = 8.0
#: A variable's largest value in a region counts as much as this share of the soma's signal.
_PROFILE_WEIGHT = 0.5
#: A lump can follow the soma better than its parent's mean does. It then drops this share of its voltage.
_LEAST_DROP = 1e-4
#: What hangs on the middle of its parent needs no junction.
_MIDDLE = 0.5


@dataclass(frozen=True, eq=False)
class LumpedCell(Cell):
    """What `lumped` returns. Only the batch backend can run it.

    Its morphology has a branch for each lump, and says no more than what hangs on what.

    Attributes:
        whole: The cell that it stands for.
        lump_of: The lump of each of that cell's segments.
        halves_per_um: Each lump's resistances, as in `Segments`.
    """

    whole: Cell = field(kw_only=True)
    lump_of: np.ndarray = field(kw_only=True)
    halves_per_um: np.ndarray = field(kw_only=True)

    @cached_property
    def segments(self) -> Segments:
        """The lumps. Their places and diameters are means over their segments' membrane."""
        whole = self.whole.segments
        count = len(self.halves_per_um)
        return Segments(
            branch=np.arange(count),
            fraction=np.full(count, _MIDDLE),
            region=np.array([branch.region for branch in self.morphology.branches]),
            xyz_um=self._means(whole.xyz_um.T).T,
            path_um=self._means(whole.path_um),
            length_um=self._means(whole.length_um),
            diameter_um=self._means(whole.diameter_um),
            area_um2=np.bincount(self.lump_of, whole.area_um2),
            halves_per_um=self.halves_per_um,
        )

    def values(self, variable: str, region: str, values: Mapping[str, float]) -> np.ndarray:
        """Return a variable's mean in each lump of a region."""
        return self._means(self.whole.values(variable, region, values), region)

    def _compute_profile(self, variable: str, region: str) -> np.ndarray:
        return self._means(self.whole.profile(variable, region), region)

    def _means(self, by_segment: np.ndarray, region: str | None = None) -> np.ndarray:
        """Average the last axis, which runs over the whole cell's segments or over those of a region."""
        whole = self.whole.segments
        inside = whole.region == region if region else np.full(len(whole), True)
        _, lumps = np.unique(self.lump_of[inside], return_inverse=True)
        return np.apply_along_axis(_mean_by_lump, -1, by_segment, lumps, whole.area_um2[inside])


def lumped(cell: Cell, count: int, regions: Collection[str], sites: Iterable[int] = ()) -> LumpedCell:
    """Return a smaller cell that behaves much like this one, as seen from its soma.

    Args:
        cell: The whole cell.
        count: How many lumps each of the regions becomes.
        regions: The others stay as they are.
        sites: Segments that are stimulated or recorded. They stay as they are too, with the way to them.
            These segments, and a lump for each branch that leaves that way, come on top of `count`.
    """
    cable = _Cable(cell)
    elsewhere = np.flatnonzero(~np.isin(cell.segments.region, list(regions)))
    kept = cable.ways_to([*sites, *elsewhere])
    merger = _Merger(cable, _traits(cell, cable), kept)
    for region in regions:
        merger.merge(region, count)
    firsts, lump_of, parents = merger.lumps()

    halves_per_um = np.zeros((len(firsts), 2))
    halves_per_um[:, 0] = _resistances_per_um(cable, lump_of, parents)
    branches = []
    for lump, first in enumerate(firsts):
        attach = _MIDDLE
        if first in kept and first != SOMA:
            link = cable.links[first]
            halves_per_um[lump] = link.resistance_per_um, cell.segments.halves_per_um[first, 1]
            attach = 1.0 if cable.is_end(link.parent) else _MIDDLE
        source = cell.morphology.branches[cell.segments.branch[first]]
        branches.append(Branch(source.region, source.points, int(parents[lump]), attach, segments=1))

    shape = Morphology(tuple(branches))
    return LumpedCell(shape, cell.biophysics, whole=cell, lump_of=lump_of, halves_per_um=halves_per_um)


class _Link(NamedTuple):
    parent: int
    resistance_per_um: float


class _Cable:
    """A cell as a passive network. Its nodes are the segments, then the far end of each branch."""

    def __init__(self, cell: Cell) -> None:
        self.segments = cell.segments
        self._branches = cell.morphology.branches
        #: By node, with parents first.
        self.links: dict[int, _Link] = {}
        #: The next segment on the way to the soma.
        self.parents = np.full(len(self.segments), -1)
        for branch in range(1, len(self._branches)):
            self._link(branch)

    def is_end(self, node: int) -> bool:
        return node >= len(self.segments)

    def response(self, tau_ms: float) -> np.ndarray:
        """Return each segment's share of a somatic voltage that grows exponentially."""
        ends = np.zeros(len(self._branches))
        loads = np.concatenate([self.admittances(tau_ms), ends])
        for node, (parent, resistance) in reversed(self.links.items()):
            loads[parent] += loads[node] / (1 + resistance * loads[node])
        shares = np.ones(len(loads))
        for node, (parent, resistance) in self.links.items():
            shares[node] = shares[parent] / (1 + resistance * loads[node])
        return shares[: len(self.segments)]

    def admittances(self, tau_ms: float) -> np.ndarray:
        """Return those of the segments' capacitances, in um like the inverse of `halves_per_um`."""
        return self.segments.area_um2 * _RA_CM_MS_PER_UM / tau_ms

    def ways_to(self, sites: Iterable[int]) -> set[int]:
        """Return the segments from the soma to each of these, both ends included."""
        on_the_way = {SOMA}
        for segment in map(int, sites):
            while segment not in on_the_way:
                on_the_way.add(segment)
                segment = int(self.parents[segment])
        return on_the_way

    def _link(self, branch: int) -> None:
        node, parent_segment = self._start_of(branch)
        behind = 0.0
        for segment in np.flatnonzero(self.segments.branch == branch).tolist():
            near, far = self.segments.halves_per_um[segment]
            self.links[segment] = _Link(node, behind + near)
            self.parents[segment] = parent_segment
            node = parent_segment = segment
            behind = far
        self.links[len(self.segments) + branch] = _Link(node, behind)

    def _start_of(self, branch: int) -> tuple[int, int]:
        """Return the node and the segment that a branch hangs on. The soma is taken as one point."""
        parent = self._branches[branch].parent
        attach = self._branches[branch].attach
        if parent == 0:
            return SOMA, SOMA
        if attach == 0:
            return self._start_of(parent)
        segment = self.segments.holding(parent, attach)
        node = len(self.segments) + parent if attach == 1 else segment
        return node, segment


def _traits(cell: Cell, cable: _Cable) -> np.ndarray:
    """Return a row for each segment, of all in which it should be like the others of its lump."""
    columns = [cable.response(tau_ms) for tau_ms in _COMPARED_MS]
    middle = {parameter.name: float(np.mean(parameter.bounds)) for parameter in cell.biophysics.free}
    for region in np.unique(cell.segments.region):
        inside = cell.segments.region == region
        for variable in cell.biophysics.in_region(region):
            values = cell.values(variable, region, middle)
            if np.isfinite(values).all() and np.ptp(values) > 0:
                column = np.zeros(len(inside))
                column[inside] = _PROFILE_WEIGHT * values / np.abs(values).max()
                columns.append(column)
    return np.column_stack(columns)


class _Merger:
    """Ward's clustering, in which only a parent and its child, or two children of one parent, may join.

    A lump goes by the number of its first segment, so parents keep lower numbers than their children.
    """

    def __init__(self, cable: _Cable, traits: np.ndarray, kept: set[int]) -> None:
        self._regions = cable.segments.region
        self._areas_um2 = cable.segments.area_um2.copy()
        self._traits = traits.copy()
        self._kept = kept
        self._parents = cable.parents.copy()
        self._lump_of = np.arange(len(traits))
        self._children: dict[int, set[int]] = {segment: set() for segment in range(len(traits))}
        for segment in range(1, len(traits)):
            self._children[self._parents[segment]].add(segment)
        #: A heap of costs and pairs.
        self._offers: list[tuple[float, int, int]] = []

    def merge(self, region: str, count: int) -> None:
        """Join the most alike in a region until `count` are left, besides what `lumped` exempts."""
        free = [lump for lump in self._children if self._regions[lump] == region and lump not in self._kept]
        side_branches = sum(
            self._parents[lump] in self._kept and self._parents[lump] != SOMA for lump in free
        )
        surplus = len(free) - side_branches - count

        self._offers = []
        for lump in free:
            self._offer(lump)
        while self._offers and surplus > 0:
            cost, first, second = heapq.heappop(self._offers)
            both_remain = first in self._children and second in self._children
            if both_remain and cost == self._cost(first, second):
                self._join(first, second)
                surplus -= 1

    def lumps(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each lump's first segment, each segment's lump, and each lump's parent."""
        firsts, lump_of = np.unique(self._lump_of, return_inverse=True)
        parents = lump_of[self._parents[firsts]]
        parents[SOMA] = -1
        return firsts, lump_of, parents

    def _offer(self, lump: int) -> None:
        """List the joins that a lump could make."""
        parent = int(self._parents[lump])
        for other in {parent, *self._children[parent], *self._children[lump]} - {lump}:
            if other not in self._kept and self._regions[other] == self._regions[lump]:
                first, second = sorted((lump, other))
                heapq.heappush(self._offers, (self._cost(first, second), first, second))

    def _cost(self, first: int, second: int) -> float:
        """Return what a join adds to the traits' squared deviations, less the bits that processors vary."""
        area_um2 = 1 / (1 / self._areas_um2[first] + 1 / self._areas_um2[second])
        difference = self._traits[first] - self._traits[second]
        return float(np.float32(area_um2 * (difference @ difference)))

    def _join(self, first: int, second: int) -> None:
        pair = [first, second]
        self._traits[first] = np.average(self._traits[pair], axis=0, weights=self._areas_um2[pair])
        self._areas_um2[first] += self._areas_um2[second]
        self._lump_of[self._lump_of == second] = first

        self._children[self._parents[second]].remove(second)
        adopted = self._children.pop(second)
        self._children[first] |= adopted
        self._parents[list(adopted)] = first
        for lump in (first, *adopted):
            self._offer(lump)


def _resistances_per_um(cable: _Cable, lump_of: np.ndarray, parents: np.ndarray) -> np.ndarray:
    """Return the drop in mean voltage from each lump's parent, over the current that flows on from there."""
    shares = cable.response(_MATCHED_MS)
    voltages = _mean_by_lump(shares, lump_of, cable.segments.area_um2)
    currents = np.bincount(lump_of, shares * cable.admittances(_MATCHED_MS))
    for lump in range(len(parents) - 1, 0, -1):
        currents[parents[lump]] += currents[lump]

    drops = voltages[parents] - voltages
    return np.where(drops > 0, drops, _LEAST_DROP * voltages) / currents


def _mean_by_lump(values: np.ndarray, lump_of: np.ndarray, area_um2: np.ndarray) -> np.ndarray:
    return np.bincount(lump_of, values * area_um2) / np.bincount(lump_of, area_um2)
