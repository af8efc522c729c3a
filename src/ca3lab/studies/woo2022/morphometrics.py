"""The 16 measures of shape of the Allen Cell Types Database, for any cell's soma and dendrites."""

import morphio
import neurom
import numpy as np

from ca3lab.model.morphology import Branch, Morphology
from ca3lab.model.reshaping import children_of, joined_at_ends, without


def morphometrics(morphology: Morphology) -> dict[str, float]:
    """Return the measures under the database's names, in um and degrees. The totals leave out the soma."""
    cell = _cleaned(morphology)
    # A daughter's first point is its parent's last, so its own diameter is the next.
    daughters = [section for section in cell.sections if section.parent is not None]
    ratios = [section.points[1, 3] / section.parent.points[-1, 3] for section in daughters]
    stems = neurom.get("number_of_neurites", cell)
    measures = {
        "average_bifurcation_angle_local": np.degrees(_mean(neurom.get("local_bifurcation_angles", cell))),
        "average_contraction": _mean(1 / np.array(neurom.get("section_tortuosity", cell))),
        "average_diameter": 2 * _mean(neurom.get("segment_radii", cell)),
        "average_parent_daughter_ratio": _mean(ratios),
        "max_branch_order": max(neurom.get("section_branch_orders", cell), default=0),
        "max_euclidean_distance": max(_reaches_um(cell), default=0),
        "max_path_distance": max(neurom.get("section_path_distances", cell), default=0),
        "number_bifurcations": neurom.get("number_of_forking_points", cell),
        "number_branches": neurom.get("number_of_sections", cell),
        "number_nodes": 1 + stems + neurom.get("number_of_segments", cell),
        "number_stems": stems,
        "number_tips": neurom.get("number_of_leaves", cell),
        "soma_surface": neurom.get("soma_surface_area", cell),
        "total_length": neurom.get("total_length", cell),
        "total_surface": neurom.get("total_area", cell),
        "total_volume": neurom.get("total_volume", cell),
    }
    return {name: float(value) for name, value in measures.items()}


def _mean(values: np.ndarray | list[float]) -> float:
    return float(np.mean(values)) if len(values) else np.nan


def _reaches_um(cell: neurom.core.Morphology) -> list[float]:
    """NeuroM's radial distances look at the ends of branches only."""
    offsets = (section.points[:, :3] - cell.soma.center for section in cell.sections)
    return [np.linalg.norm(offset, axis=1).max() for offset in offsets]


def _cleaned(morphology: Morphology) -> neurom.core.Morphology:
    """Return the cell as MorphIO accepts it: a sphere of the soma's area, and one section from fork to fork.

    A piece of soma that lies out on a dendrite counts as dendrite.
    """
    axon = [index for index, branch in enumerate(morphology.branches) if branch.region == "axon"]
    morphology = joined_at_ends(without(morphology, axon))[0]
    branches = morphology.branches
    children = children_of(morphology)
    soma = [0]
    for index in soma:
        soma += [child for child in children[index] if branches[child].region == "soma"]

    cell = morphio.mut.Morphology()
    _set_soma(cell, [branches[index] for index in soma])

    stems = [stem for index in soma for stem in children[index] if stem not in soma]
    waiting = [(stem, branches[stem].points[0], cell.append_root_section) for stem in stems]
    for index, start, append in waiting:
        points = _starting_at(start, branches[index].points)
        while len(children[index]) == 1:
            (index,) = children[index]
            points = _continued(points, branches[index].points)
        level = morphio.PointLevel(points[:, :3].tolist(), points[:, 3].tolist())
        section = append(level, morphio.SectionType.basal_dendrite)
        waiting += [(child, points[-1], section.append_section) for child in children[index]]
    return neurom.core.Morphology(cell.as_immutable())


def _set_soma(cell: morphio.mut.Morphology, pieces: list[Branch]) -> None:
    areas = [piece.area_um2 for piece in pieces]
    centres = [piece.at(0.5)[:3] for piece in pieces]
    cell.soma.points = [np.average(centres, axis=0, weights=areas)]
    cell.soma.diameters = [np.sqrt(sum(areas) / np.pi)]
    cell.soma.type = morphio.SomaType.SOMA_SINGLE_POINT


def _continued(points: np.ndarray, more: np.ndarray) -> np.ndarray:
    """Join two branches. The point that they share is kept twice only if the diameter jumps there."""
    more = _starting_at(points[-1], more)
    if more[0, 3] == points[-1, 3]:
        more = more[1:]
    return np.vstack([points, more])


def _starting_at(start: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Close the gap that a file may leave between two branches, which has no membrane."""
    moved = points[:, :3] - points[0, :3] + start[:3]
    return np.column_stack([moved, points[:, 3]])
