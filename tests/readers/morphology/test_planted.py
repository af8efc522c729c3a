"""A cell with known sizes is turned at random, given nuisances, written in each format and read back."""

import math
import re
from dataclasses import dataclass, field

import h5py
import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from traced_shapes import area, described, length

from ca3lab.readers.morphology import read_reconstruction, read_with_notes, swc_text

TYPES = {"axon": 2, "basal": 3, "apical": 4}
TAGS = {"axon": "Axon", "basal": "Dendrite", "apical": "Apical"}
DIAMETERS_UM = {"axon": 0.5, "basal": 1.0, "apical": 2.0}
STEP_UM = 1.5
LABEL = '((Color White) (Font "Arial" 12) (3 4 5) "a label; (1")'
MARKER = '(Cross (Color Red) (Name "soma") (1 2 3 0.2) (4 5 6 0.2))'


@dataclass
class Stretch:
    """A straight row of points, which forks into its children."""

    region: str
    places: np.ndarray
    children: list = field(default_factory=list)

    def with_descendants(self):
        yield self
        for child in self.children:
            yield from child.with_descendants()


def grow(random, region, start, direction, forks):
    steps = np.arange(1, random.integers(45, 60))
    stretch = Stretch(region, start + STEP_UM * np.outer(steps, direction))
    for side in (-1, 1) if forks else ():
        turn = Rotation.from_rotvec([0, 0, side * random.uniform(0.3, 0.5)])
        stretch.children.append(grow(random, region, stretch.places[-1], turn.apply(direction), forks - 1))
    return stretch


def plant(random):
    """Return an outline, the stems, pieces without a parent, and the sizes that a reader must find."""
    short = random.uniform(5, 8)
    long = short * random.uniform(1.1, 2)
    angles = np.linspace(0, 2 * math.pi, 48, endpoint=False)
    outline = np.column_stack([short * np.cos(angles), long * np.sin(angles), 0 * angles])
    eccentricity = math.sqrt(1 - (short / long) ** 2)
    truth = {"soma": 2 * math.pi * short * (short + long * math.asin(eccentricity) / eccentricity)}

    stems = []
    pieces = []
    for region, angle in zip(TYPES, (0, 2.1, 4.2), strict=True):
        direction = np.array([math.cos(angle), math.sin(angle), 0])
        stem = grow(random, region, random.choice([short, 90]) * direction, direction, forks=2)
        points = sum(len(stretch.places) for stretch in stem.with_descendants())
        truth[region] = STEP_UM * (points - 1)
        stems.append(stem)

        twig = stem.children[0].children[1]
        cut = random.integers(5, 30)
        pieces.append(Stretch(region, twig.places[cut:]))
        twig.places = twig.places[:cut]

    stray = grow(random, "axon", np.array([0, 0, 300]), np.array([0, 0, 1]), forks=0)
    truth["left out"] = STEP_UM * (len(stray.places) - 1)

    turn = Rotation.from_quat(random.normal(size=4))
    shift = random.uniform(-500, 500, 3)
    for tree in [*stems, *pieces, stray]:
        for stretch in tree.with_descendants():
            stretch.places = turn.apply(stretch.places) + shift
    return turn.apply(outline) + shift, stems, [*pieces, stray], truth


def write_swc(path, outline, stems, pieces, random):
    lines = []

    def add(places, kind, radius, parent):
        for x, y, z in places:
            lines.append(f"{len(lines) + 1} {kind} {x:.4f} {y:.4f} {z:.4f} {radius} {parent}")
            parent = len(lines)
        return parent

    def add_tree(stretch, parent):
        last = add(stretch.places, TYPES[stretch.region], DIAMETERS_UM[stretch.region] / 2, parent)
        for child in stretch.children:
            add_tree(child, last)

    add(outline, 1, 0.1, -1)
    for stem in stems:
        add_tree(stem, 1)
    for piece in pieces:
        add_tree(Stretch(piece.region, piece.places[:: random.choice([1, -1])]), -1)
    path.write_text("\n".join(random.permutation(lines)))


def write_asc(path, outline, stems, pieces, random):
    def points(places, diameter):
        return "\n".join(f"({x:.4f} {y:.4f} {z:.4f} {diameter})" for x, y, z in places)

    def tree(stretch):
        fork = f"({' | '.join(map(tree, stretch.children))})" if stretch.children else "Normal"
        nuisance = random.choice(["", MARKER, LABEL, "<(1 2 3 0.5)>"])
        return f"{points(stretch.places, DIAMETERS_UM[stretch.region])} {nuisance} {fork}"

    blocks = [f'("CellBody" (CellBody) {points(outline, 0.2)})', LABEL, MARKER]
    blocks += [f"(({TAGS[stretch.region]}) {tree(stretch)})" for stretch in stems + pieces]
    path.write_text("\n".join(random.permutation(blocks)))


def write_hdf5(path, outline, stems, pieces, random):
    shapes = [[*place, 0.2] for place in outline]
    structure = [[0, 1, -1]]

    def add_tree(stretch, parent, fork):
        section = len(structure)
        structure.append([len(shapes), TYPES[stretch.region], parent])
        shapes.extend([*place, DIAMETERS_UM[stretch.region]] for place in [*fork, *stretch.places])
        for child in stretch.children:
            add_tree(child, section, stretch.places[-1:])

    for stretch in stems + pieces:
        add_tree(stretch, random.choice([0, -1]), [])
    with h5py.File(path, "w") as file:
        file["points"] = shapes
        file["structure"] = structure


@pytest.mark.parametrize("write", [write_swc, write_asc, write_hdf5])
@pytest.mark.parametrize("seed", range(12))
def test_a_planted_cell_is_read_as_it_was_planted(tmp_path, seed, write):
    random = np.random.default_rng(seed)
    outline, stems, pieces, truth = plant(random)
    path = tmp_path / "cell"
    write(path, outline, stems, pieces, random)
    found = read_reconstruction(path)
    cell = found.morphology

    # A slight tilt passes for a drift of the focus, which may cost 5%.
    assert cell.branches[0].area_um2 == pytest.approx(truth["soma"], rel=0.055)
    assert cell.branches[0].at(0.5)[:3] == pytest.approx(outline.mean(axis=0), abs=0.01)
    for region, diameter_um in DIAMETERS_UM.items():
        branches = [branch for branch in cell.branches if branch.region == region]
        assert len(branches) == 7
        assert length(cell, region) == pytest.approx(truth[region], rel=1e-4)
        assert area(branches) == pytest.approx(math.pi * diameter_um * truth[region], rel=1e-4)

    notes = " ".join(found.notes)
    assert "3 loose piece(s)" in notes
    assert float(re.search(r"left out: (\d+) um of axon", notes)[1]) == pytest.approx(
        truth["left out"], abs=1
    )

    path.write_text(swc_text(cell))
    assert described(read_with_notes(path)[0]) == described(cell)
