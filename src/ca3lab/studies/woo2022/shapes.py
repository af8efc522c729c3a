"""The three cells' shapes, their alterations, and places on them. Electrode and axon are on branch 0."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from ca3lab import seeds
from ca3lab.errors import Ca3labError
from ca3lab.files import read_json, write_json
from ca3lab.model import reshaping
from ca3lab.model.morphology import Branch, Morphology
from ca3lab.readers.morphology import hoc, read_morphology
from ca3lab.sources.origins import STAND_IN
from ca3lab.sources.standin_cells import generate_cell
from ca3lab.studies.woo2022.membrane import segment_count

ROLES = ("CA1", "CA3", "DG")
#: The changes to the CA1 cell, with their titles.
ALTERATIONS = {
    "long": "Lengths × 2",
    "short": "Lengths × 0.5",
    "thick": "Diameters × 2",
    "thin": "Diameters × 0.5",
    "branched": "Branches added",
    "pruned": "Branches removed",
}
_ADDED_DIAMETER_UM = 0.5


def read_shape(path: str | Path) -> Morphology:
    """Read a hoc, SWC or ASC file without its axon, rooted in the middle of its first soma section."""
    if Path(path).suffix.lower() in (".hoc", ".nrn"):
        shape = _from_hoc(path)
    else:
        shape = _keeping(read_morphology(path), "basal", "apical")
    if not shape.tips(*reshaping.DENDRITES):
        raise Ca3labError("has no dendrite", "Give a cell with its dendrites.", path)
    return shape


def _from_hoc(path: str | Path) -> Morphology:
    sections, _ = hoc.sections_with_notes(path)
    sections = hoc.pruned(sections, lambda section: section.region in ("", "axon"))
    shape = hoc.morphology_of(sections, path)

    names = [section.name for section in sections]
    site = names.index("soma[0]") if "soma[0]" in names else 0
    count = segment_count(shape.branches[site])
    middle = count // 2
    return reshaping.rooted_at(shape, site, middle / count, (middle + 1) / count)


def _keeping(shape: Morphology, *regions: str) -> Morphology:
    kept = ("soma", *regions)
    others = [index for index, branch in enumerate(shape.branches) if branch.region not in kept]
    return reshaping.without(shape, others)


def stand_in(role: str, seed: int) -> Morphology:
    """Return a generated cell with a trunk thick enough for one synapse to fire it.

    The granule cell is a small apical tree alone.
    """
    shape = generate_cell("a-thorny", seeds.derive(seed, "woo2022", role))
    if role == "DG":
        return reshaping.scaled_dendrites(_keeping(shape, "apical"), length=0.7, diameter=0.6)
    return _keeping(shape, "basal", "apical")


def with_alterations(shapes: Mapping[str, Morphology], seed: int) -> dict[str, Morphology]:
    """Add the altered CA1 cells. New branches double the dendrites' length, and pruning halves it."""
    ca1 = shapes["CA1"]
    added_um = reshaping.dendritic_length_um(ca1) / len(reshaping.forks(ca1))
    adding = seeds.generator(seed, "woo2022", "branched")
    pruning = seeds.generator(seed, "woo2022", "pruned")
    return {
        **shapes,
        "long": reshaping.scaled_dendrites(ca1, length=2),
        "short": reshaping.scaled_dendrites(ca1, length=0.5),
        "thick": reshaping.scaled_dendrites(ca1, diameter=2),
        "thin": reshaping.scaled_dendrites(ca1, diameter=0.5),
        "branched": reshaping.with_side_branches(ca1, added_um, _ADDED_DIAMETER_UM, adding),
        "pruned": reshaping.thinned(ca1, 0.5, pruning),
    }


def main_path(shape: Morphology) -> list[int]:
    """Return the dendritic branches that lead to the farthest apical tip, or the farthest of all."""
    tips = shape.tips("apical") or shape.tips("basal")
    farthest = max(tips, key=lambda branch: shape.path_um(branch, 1))
    path = reshaping.lineage(shape, farthest)
    in_soma = [step for step, branch in enumerate(path) if shape.branches[branch].region == "soma"]
    return path[max(in_soma) + 1 :]


def place_at(shape: Morphology, distance_um: float, role: str) -> tuple[int, float]:
    """Return the branch and the fraction of it at a distance along the main path, from the soma's edge."""
    passed_um = 0.0
    for branch in main_path(shape):
        length_um = shape.branches[branch].length_um
        if distance_um <= passed_um + length_um:
            return branch, (distance_um - passed_um) / length_um
        passed_um += length_um
    problem = (
        f"no synapse can lie at {distance_um:g} um: the {role} cell's dendrite ends at {passed_um:.0f} um"
    )
    raise Ca3labError(problem, "Move it closer.", "config", "key `woo2022.information`")


def write_shapes(path: str | Path, shapes: Mapping[str, Morphology], generated: bool = False) -> None:
    """Write branches as JSON, since SWC cannot hold where each hangs on a soma of several.

    The file says so if any cell is `generated`.
    """
    content: dict[str, object] = {STAND_IN: True} if generated else {}
    for name, shape in shapes.items():
        content[name] = [_record(branch) for branch in shape.branches]
    write_json(path, content)


def read_shapes(path: str | Path) -> dict[str, Morphology]:
    """Read what `write_shapes` wrote."""
    shapes = {}
    for name, records in read_json(path).items():
        if name != STAND_IN:
            shapes[name] = Morphology(tuple(map(_branch, records)))
    return shapes


def _record(branch: Branch) -> dict:
    return {
        "region": branch.region,
        "parent": branch.parent,
        "attach": branch.attach,
        "points": branch.points.tolist(),
    }


def _branch(record: dict) -> Branch:
    return replace(Branch(**record), points=np.array(record["points"]))
