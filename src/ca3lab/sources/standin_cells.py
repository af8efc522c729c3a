"""Generated pyramidal cells with the summary statistics of the published reconstructions.

The statistics, in data/cell_statistics.csv, describe the two cells of Linaro, Levy and Hunt (2022).
"""

import csv
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.model.morphology import Branch, Morphology, soma_cylinder
from ca3lab.paths import ROOT
from ca3lab.seeds import generator

#: A tree is the best of this many dendrograms, each improved by this many attempts to swap two lengths.
CANDIDATES = 20
SWAPS = 150
SHORTEST_UM = 3.0
STEP_UM = 4.0
#: A branch narrows from its parent's diameter to its own with this length constant.
TAPER_UM = 6.0
#: A slice is thin, so its cells spread less in depth.
FLATTEN = np.array([1.0, 1.0, 0.45])
UP = np.array([0.0, 1.0, 0.0])

#: The range of the beta distribution's parameter by which forks share out their tips. Low is lopsided.
_EVENNESS = (0.2, 2)

#: A diameter grows as this power of the tips carried, with this s.d. of its logarithm.
_DIAMETER_EXPONENT = 0.35
_DIAMETER_SPREAD = 0.1
#: A stem is this many times wider where it leaves the soma.
_STEM_FLARE = 1.3

#: Stems fan out to this angle on either side of their pole, with this s.d. in each coordinate.
_FAN_RAD = 1.3
_STEM_JITTER = 0.08
#: The range of the angle between sisters, and the weights that make them part within the slice's plane.
_OPENING_RAD = (0.7, 1.3)
_FORK_AXIS_WEIGHTS = (0.5, 0.5, 1)
#: How strongly a heading is drawn to the tree's pole: at each fork, and at each step.
_PULL_AT_FORK = 0.15
_PULL_PER_STEP = 0.012
#: The s.d. of a step's jitter, and the share of it that stays in the heading.
_STEP_JITTER = 0.2
_HEADING_DRIFT = 0.12
#: A step's direction mixes that of the step before with the heading.
_LAST_STEP_WEIGHT = 0.7
_HEADING_WEIGHT = 0.3

#: The parent of a stem.
_SOMA = -1

Statistics = dict[str, float]


@dataclass(frozen=True)
class _Dendrogram:
    """Branches, parents first: each one's parent, the tips that it carries and its length."""

    parents: list[int]
    tips: np.ndarray
    lengths_um: np.ndarray

    @property
    def is_tip(self) -> np.ndarray:
        return self.tips == 1


def cell_types() -> list[str]:
    """Return the cell types that can be generated."""
    return list(_statistics())


def generate_cell(cell_type: str, seed: int) -> Morphology:
    """Return a cell whose trees have the type's tip counts, lengths and areas.

    Args:
        cell_type: One of `cell_types()`.
        seed: The run's seed.

    Returns:
        A soma at the origin with the apical tree along +y and the basal one along -y, in um. It has no axon.
    """
    if cell_type not in cell_types():
        cure = f"Give it a reconstruction; stand-ins exist for {' and '.join(cell_types())}."
        raise Ca3labError(f"no stand-in cell of type `{cell_type}` can be generated", cure)

    trees = _statistics()[cell_type]
    branches = [soma_cylinder(np.zeros(3), trees["basal"]["soma_diameter_um"])]
    for region, statistics in trees.items():
        random = generator(seed, "stand-in cell", cell_type, region)
        first = len(branches)
        for branch in _generate_tree(region, statistics, random):
            parent = 0 if branch.parent == _SOMA else first + branch.parent
            branches.append(replace(branch, parent=parent))
    return Morphology(tuple(branches))


@cache
def _statistics() -> dict[str, dict[str, Statistics]]:
    """Return the statistics of each tree, by cell type and region."""
    table: dict[str, dict[str, Statistics]] = {}
    with (ROOT / "data" / "cell_statistics.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            trees = table.setdefault(row.pop("cell_type"), {})
            region = row.pop("region")
            trees[region] = {name: float(value) for name, value in row.items()}
    return table


def _generate_tree(region: str, statistics: Statistics, random: np.random.Generator) -> list[Branch]:
    """Return the branches of one region. Parents count from the tree's own first branch."""
    candidates = [_shuffled_to_fit(statistics, random) for _ in range(CANDIDATES)]
    dendrogram = min(candidates, key=lambda candidate: _misfit(candidate, statistics))
    tree = _lay_out(region, dendrogram, statistics, random)
    return _with_area(tree, statistics["area_um2"])


def _shuffled_to_fit(statistics: Statistics, random: np.random.Generator) -> _Dendrogram:
    """Swap lengths between branches of a kind while that brings the path distances nearer the cell's."""
    parents, tips = _random_topology(statistics, random)
    best = _Dendrogram(parents, tips, _random_lengths(tips == 1, statistics, random))
    least_misfit = _misfit(best, statistics)

    is_tip = best.is_tip
    for first, second in random.integers(len(parents), size=(SWAPS, 2)):
        if is_tip[first] != is_tip[second]:
            continue
        lengths_um = best.lengths_um.copy()
        lengths_um[[first, second]] = lengths_um[[second, first]]
        trial = replace(best, lengths_um=lengths_um)
        misfit = _misfit(trial, statistics)
        if misfit < least_misfit:
            best = trial
            least_misfit = misfit
    return best


def _random_topology(statistics: Statistics, random: np.random.Generator) -> tuple[list[int], np.ndarray]:
    """Return each branch's parent and the tips that it carries. Every stem forks at least once."""
    stems = int(statistics["stems"])
    spare_tips = int(statistics["tips"]) - 2 * stems
    spare_by_stem = random.multinomial(spare_tips, np.full(stems, 1 / stems))
    tips = (2 + spare_by_stem).tolist()
    parents = [_SOMA] * stems

    evenness = random.uniform(*_EVENNESS)
    for index, carried in enumerate(tips):  # the list grows as branches fork
        if carried == 1:
            continue
        share = random.beta(evenness, evenness)
        one_side = 1 + int(random.binomial(carried - 2, share))
        tips += sorted([one_side, carried - one_side], reverse=True)
        parents += [index, index]
    return parents, np.array(tips)


def _random_lengths(is_tip: np.ndarray, statistics: Statistics, random: np.random.Generator) -> np.ndarray:
    """Return gamma-distributed lengths with the mean of each kind, scaled to the tree's total."""
    lengths_um = np.empty(len(is_tip))
    for kind, of_kind in (("tip", is_tip), ("inner", ~is_tip)):
        mean = statistics[f"{kind}_um"]
        sd = statistics[f"{kind}_sd_um"]
        shape = (mean / sd) ** 2
        scale = sd**2 / mean
        drawn = SHORTEST_UM + random.gamma(shape, scale, of_kind.sum())
        lengths_um[of_kind] = drawn * mean / drawn.mean()
    return lengths_um * statistics["length_um"] / lengths_um.sum()


def _misfit(dendrogram: _Dendrogram, statistics: Statistics) -> float:
    """Return the sum of squared relative errors in the statistics that lengths and their order decide."""
    ends_um = dendrogram.lengths_um.tolist()
    for index, parent in enumerate(dendrogram.parents):
        if parent != _SOMA:
            ends_um[index] += ends_um[parent]
    starts_um = np.array(ends_um) - dendrogram.lengths_um

    is_tip = dendrogram.is_tip
    tip_starts_um = starts_um[is_tip]
    measured = {
        "longest_path_um": max(ends_um),
        "tip_start_um": tip_starts_um.mean(),
        "tip_start_sd_um": tip_starts_um.std(),
        "tip_sd_um": dendrogram.lengths_um[is_tip].std(),
    }
    errors = [value / statistics[name] - 1 for name, value in measured.items()]
    return float(sum(error**2 for error in errors))


def _lay_out(
    region: str, dendrogram: _Dendrogram, statistics: Statistics, random: np.random.Generator
) -> list[Branch]:
    """Give a dendrogram diameters and a place in space."""
    pole = UP if region == "apical" else -UP
    diameters = _diameters(dendrogram, statistics, random)
    headings = _headings(pole, dendrogram, random)

    tree: list[Branch] = []
    for index, parent in enumerate(dendrogram.parents):
        if parent == _SOMA:
            on_soma = headings[index] * statistics["soma_diameter_um"] / 2
            start = np.array([*on_soma, _STEM_FLARE * diameters[index]])
            attach = 0.5
        else:
            start = tree[parent].points[-1]
            attach = 1.0

        length_um = dendrogram.lengths_um[index]
        path = _meander(headings[index], pole, length_um, random)
        points = _tapered_points(start, path, length_um, diameters[index])
        tree.append(Branch(region, points, parent, attach))
    return tree


def _diameters(dendrogram: _Dendrogram, statistics: Statistics, random: np.random.Generator) -> np.ndarray:
    """Make branches that carry more tips thicker, around the mean diameter of their kind."""
    is_tip = dendrogram.is_tip
    is_stem = np.array(dendrogram.parents) == _SOMA
    kinds = {"stem": is_stem, "inner": ~is_stem & ~is_tip, "tip": is_tip}

    scatter = random.lognormal(0, _DIAMETER_SPREAD, len(is_tip))
    diameters = dendrogram.tips**_DIAMETER_EXPONENT * scatter
    for kind, of_kind in kinds.items():
        diameters[of_kind] *= statistics[f"{kind}_diameter_um"] / diameters[of_kind].mean()
    return diameters


def _headings(pole: np.ndarray, dendrogram: _Dendrogram, random: np.random.Generator) -> list[np.ndarray]:
    """Fan the stems out, then turn sisters to opposite sides, the one with fewer tips further."""
    stems = dendrogram.parents.count(_SOMA)
    headings = _stem_headings(pole, stems, random)
    for first in range(stems, len(dendrogram.parents), 2):  # sisters follow each other
        parent = dendrogram.parents[first]
        ahead = headings[parent]
        axis = random.normal(size=3) * _FORK_AXIS_WEIGHTS
        sideways = _unit(np.cross(ahead, axis))
        opening = random.uniform(*_OPENING_RAD)

        for child, sign in ((first, 1), (first + 1, -1)):
            share = dendrogram.tips[child] / dendrogram.tips[parent]
            turn = sign * opening * (1 - share)
            heading = ahead * np.cos(turn) + sideways * np.sin(turn)
            headings.append(_unit(heading * FLATTEN + _PULL_AT_FORK * pole))
    return headings


def _stem_headings(pole: np.ndarray, stems: int, random: np.random.Generator) -> list[np.ndarray]:
    angles = np.linspace(-_FAN_RAD, _FAN_RAD, stems) if stems > 1 else np.zeros(1)
    headings = []
    for angle in angles:
        in_fan = pole * np.cos(angle) + [np.sin(angle), 0, 0]
        headings.append(_unit(in_fan + random.normal(0, _STEM_JITTER, 3)))
    return headings


def _meander(
    heading: np.ndarray, pole: np.ndarray, length_um: float, random: np.random.Generator
) -> np.ndarray:
    """Return a path from the origin that wanders about a heading and bends slowly to its tree's pole."""
    steps = int(np.ceil(length_um / STEP_UM))
    direction = heading
    path = [np.zeros(3)]
    for jitter in random.normal(0, _STEP_JITTER, (steps, 3)):
        drift = _HEADING_DRIFT * jitter * FLATTEN
        heading = _unit(heading + _PULL_PER_STEP * pole + drift)
        direction = _unit(_LAST_STEP_WEIGHT * direction + _HEADING_WEIGHT * heading + jitter)
        path.append(path[-1] + direction * length_um / steps)
    return np.array(path)


def _tapered_points(start: np.ndarray, path: np.ndarray, length_um: float, diameter: float) -> np.ndarray:
    """Return rows of x, y, z and diameter that follow a path from exactly the row `start`."""
    along_um = np.linspace(0, length_um, len(path))
    excess = start[3] - diameter
    diameters = diameter + excess * np.exp(-along_um / TAPER_UM)
    points = np.column_stack([start[:3] + path, diameters])
    points[0] = start
    return points


def _with_area(tree: list[Branch], area_um2: float) -> list[Branch]:
    widening = area_um2 / sum(branch.area_um2 for branch in tree)
    scale = np.array([1, 1, 1, widening])
    return [replace(branch, points=branch.points * scale) for branch in tree]


def _unit(vector: np.ndarray) -> np.ndarray:
    return vector / np.linalg.norm(vector)
