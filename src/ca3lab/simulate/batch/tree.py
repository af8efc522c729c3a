"""A cell as the kernel's tree of nodes: its segments, and junctions without membrane where branches meet."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ca3lab.model.cell import Cell
from ca3lab.model.morphology import ALL_REGIONS
from ca3lab.simulate.batch.structs import EDGE

#: From 1 / (Ohm cm / um) to uS.
AXIAL_UNITS = 100.0
#: From mA/cm2 x um2 to nA, and from S/cm2 x um2 to uS.
AREA_UNITS = 0.01


@dataclass(frozen=True, eq=False)
class Tree:
    """Nodes in order of depth, with the soma first."""

    edges: np.ndarray
    node_of_segment: np.ndarray
    junctions: np.ndarray
    #: Each region's segments, in the order of their nodes.
    members: dict[str, np.ndarray]

    @cached_property
    def paths(self) -> np.ndarray:
        """The resistance from each node to the soma within each of `ALL_REGIONS`, for unit resistivity."""
        paths = np.zeros((len(self.edges), len(ALL_REGIONS)))
        for node, (parent, region, conductance, _) in enumerate(self.edges[1:].tolist(), 1):
            paths[node] = paths[parent]
            paths[node, region] += 1 / conductance
        return paths


def build_tree(cell: Cell) -> Tree:
    """Connect the segments as NEURON does."""
    edges = np.array(_Wiring(cell).edges, EDGE)
    order = np.argsort(_depths(edges["parent"]), kind="stable")
    position = np.argsort(order).astype(np.int32)
    edges["parent"] = position[edges["parent"]]

    has_membrane = edges["gain"] > 0
    node_of_segment = position[has_membrane]
    by_node = np.argsort(node_of_segment)
    regions = cell.segments.region[by_node]
    return Tree(
        edges=edges[order],
        node_of_segment=node_of_segment,
        junctions=position[~has_membrane],
        members={region: by_node[regions == region] for region in ALL_REGIONS},
    )


def _depths(parents: np.ndarray) -> np.ndarray:
    depths = np.zeros(len(parents), int)
    for node in range(1, len(parents)):
        depths[node] = depths[parents[node]] + 1
    return depths


class _Edge(NamedTuple):
    """A node's link to its parent, as in `EDGE`."""

    parent: int
    region: int
    #: For unit resistivity.
    conductance: float
    #: 1 for a segment and 0 for a junction.
    gain: float


class _Wiring:
    """Works out `edges`, which has one for each node. Parents come first."""

    def __init__(self, cell: Cell) -> None:
        self._segments = cell.segments
        self._branches = cell.morphology.branches
        self.edges = [_Edge(parent=0, region=0, conductance=0.0, gain=1.0)]
        self._node_of_segment = [0]
        self._junctions: dict[tuple[int, float], int] = {}
        for segment in range(1, len(cell.segments)):
            self._add_segment(segment)

    def _add_segment(self, segment: int) -> None:
        halves = self._segments.halves_per_um
        branch = self._segments.branch[segment]
        previous = segment - 1
        if branch == self._segments.branch[previous]:
            parent = self._node_of_segment[previous]
            resistance = halves[segment, 0] + halves[previous, 1]
        else:
            parent = self._node_at(branch, 0)
            resistance = halves[segment, 0]
        self._node_of_segment.append(self._add_node(parent, branch, resistance, gain=1.0))

    def _node_at(self, branch: int, fraction: float) -> int:
        """Return the node at a place on a branch. At an end that is a junction, added on first use."""
        if fraction == 0 and branch > 0:
            child = self._branches[branch]
            return self._node_at(child.parent, child.attach)

        segment = self._segments.holding(branch, fraction)
        node = self._node_of_segment[segment]
        if 0 < fraction < 1:
            return node
        if (branch, fraction) not in self._junctions:
            resistance = self._segments.halves_per_um[segment, int(fraction)]
            self._junctions[branch, fraction] = self._add_node(node, branch, resistance, gain=0.0)
        return self._junctions[branch, fraction]

    def _add_node(self, parent: int, branch: int, resistance_per_um: float, gain: float) -> int:
        region = ALL_REGIONS.index(self._branches[branch].region)
        self.edges.append(_Edge(parent, region, AXIAL_UNITS / resistance_per_um, gain))
        return len(self.edges) - 1
