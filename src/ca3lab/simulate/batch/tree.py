"""A cell as the kernel's tree of nodes: its segments, and junctions without membrane where branches meet."""

from dataclasses import dataclass

import numpy as np

from ca3lab.model.cell import Cell
from ca3lab.model.morphology import REGIONS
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


def build_tree(cell: Cell) -> Tree:
    """Connect the segments as NEURON does."""
    edges = np.array(_edges(cell), EDGE)
    depth = np.zeros(len(edges), int)
    for node in range(1, len(edges)):
        depth[node] = depth[edges["parent"][node]] + 1
    order = np.argsort(depth, kind="stable")
    position = np.argsort(order).astype(np.int32)
    has_membrane = edges["gain"] > 0
    node_of_segment, junctions = position[has_membrane], position[~has_membrane]
    edges["parent"] = position[edges["parent"]]
    by_node = np.argsort(node_of_segment)
    members = {region: by_node[cell.segments.region[by_node] == region] for region in REGIONS}
    return Tree(edges[order], node_of_segment, junctions, members)


def _edges(cell: Cell) -> list[tuple[int, int, float, float]]:
    """Return parent, region, conductance and 1 for a segment or 0 for a junction; parents come first."""
    segments, branches = cell.segments, cell.morphology.branches
    edges, node_of = [(0, 0, 0.0, 1.0)], [0]
    junctions: dict[tuple[int, float], int] = {}

    def node_at(branch: int, fraction: float) -> int:
        if fraction == 0 and branch > 0:
            return node_at(branches[branch].parent, branches[branch].attach)
        segment = segments.holding(branch, fraction)
        if 0 < fraction < 1:
            return node_of[segment]
        if (branch, fraction) not in junctions:
            junctions[branch, fraction] = len(edges)
            conductance = AXIAL_UNITS / segments.halves_per_um[segment, int(fraction)]
            edges.append((node_of[segment], REGIONS.index(branches[branch].region), conductance, 0.0))
        return junctions[branch, fraction]

    for segment in range(1, len(segments)):
        branch, resistance = segments.branch[segment], segments.halves_per_um[segment, 0]
        if branch == segments.branch[segment - 1]:
            parent, resistance = node_of[-1], resistance + segments.halves_per_um[segment - 1, 1]
        else:
            parent = node_at(branch, 0)
        node_of.append(len(edges))
        edges.append((parent, REGIONS.index(branches[branch].region), AXIAL_UNITS / resistance, 1.0))
    return edges
