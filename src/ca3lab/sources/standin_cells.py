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

CANDIDATES = 20
SWAPS = 150
SHORTEST_UM = 3.0
STEP_UM = 4.0
TAPER_UM = 6.0
#: A slice is thin, so its cells spread less in depth.
FLATTEN = np.array([1.0, 1.0, 0.45])
UP = np.array([0.0, 1.0, 0.0])

Statistics = dict[str, float]


@dataclass(frozen=True)
class _Dendrogram:
    """Branches, parents first: each one's parent (-1 for a stem), the tips that it carries and its length."""

    parents: list[int]
    tips: np.ndarray
    lengths_um: np.ndarray


def cell_types() -> list[str]:
    """Return the cell types that can be generated."""
    return list(_statistics())


def generate_cell(cell_type: str, seed: int) -> Morphology:
    """Return a cell whose trees have the type's tip counts, lengths and areas, the apical one along +y."""
    if cell_type not in cell_types():
        cure = f"Give it a reconstruction; stand-ins exist for {' and '.join(cell_types())}."
        raise Ca3labError(f"no stand-in cell of type `{cell_type}` can be generated", cure)
    trees = _statistics()[cell_type]
    branches = [soma_cylinder(np.zeros(3), trees["basal"]["soma_diameter_um"])]
    for region, statistics in trees.items():
        random = generator(seed, "stand-in cell", cell_type, region)
        candidates = [_shuffled_to_fit(statistics, random) for _ in range(CANDIDATES)]
        dendrogram = min(candidates, key=lambda candidate: _misfit(candidate, statistics))
        tree = _with_area(_grow(region, dendrogram, statistics, random), statistics["area_um2"])
        offset = len(branches)
        branches += [replace(each, parent=each.parent + offset if each.parent >= 0 else 0) for each in tree]
    return Morphology(tuple(branches))


@cache
def _statistics() -> dict[str, dict[str, Statistics]]:
    table: dict[str, dict[str, Statistics]] = {}
    with (ROOT / "data" / "cell_statistics.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            trees, region = table.setdefault(row.pop("cell_type"), {}), row.pop("region")
            trees[region] = {name: float(value) for name, value in row.items()}
    return table


def _random_dendrogram(statistics: Statistics, random: np.random.Generator) -> _Dendrogram:
    stems = int(statistics["stems"])
    tips = (2 + random.multinomial(int(statistics["tips"]) - 2 * stems, np.full(stems, 1 / stems))).tolist()
    parents = [-1] * stems
    evenness = random.uniform(0.2, 2)
    for index, count in enumerate(tips):  # the list grows as branches fork
        if count > 1:
            share = 1 + int(random.binomial(count - 2, random.beta(evenness, evenness)))
            tips += sorted([share, count - share], reverse=True)
            parents += [index, index]
    is_tip = np.array(tips) == 1
    lengths = np.empty(len(tips))
    for kind, chosen in (("tip", is_tip), ("inner", ~is_tip)):
        mean, spread = statistics[f"{kind}_um"], statistics[f"{kind}_sd_um"]
        drawn = SHORTEST_UM + random.gamma((mean / spread) ** 2, spread**2 / mean, chosen.sum())
        lengths[chosen] = drawn * mean / drawn.mean()
    return _Dendrogram(parents, np.array(tips), lengths * statistics["length_um"] / lengths.sum())


def _shuffled_to_fit(statistics: Statistics, random: np.random.Generator) -> _Dendrogram:
    """Swap lengths between branches of a kind while that brings the path distances nearer the cell's."""
    best = _random_dendrogram(statistics, random)
    least = _misfit(best, statistics)
    for first, second in random.integers(len(best.parents), size=(SWAPS, 2)):
        if (best.tips[first] == 1) == (best.tips[second] == 1):
            lengths = best.lengths_um.copy()
            lengths[[first, second]] = lengths[[second, first]]
            trial = replace(best, lengths_um=lengths)
            if (misfit := _misfit(trial, statistics)) < least:
                best, least = trial, misfit
    return best


def _misfit(dendrogram: _Dendrogram, statistics: Statistics) -> float:
    ends = dendrogram.lengths_um.tolist()
    for index, parent in enumerate(dendrogram.parents):
        ends[index] += ends[parent] if parent >= 0 else 0
    is_tip = dendrogram.tips == 1
    starts = (np.array(ends) - dendrogram.lengths_um)[is_tip]
    found = {
        "longest_path_um": max(ends),
        "tip_start_um": starts.mean(),
        "tip_start_sd_um": starts.std(),
        "tip_sd_um": dendrogram.lengths_um[is_tip].std(),
    }
    return float(sum((value / statistics[name] - 1) ** 2 for name, value in found.items()))


def _diameters(dendrogram: _Dendrogram, statistics: Statistics, random: np.random.Generator) -> np.ndarray:
    """Make branches that carry more tips thicker, around the mean diameter of their kind."""
    is_stem, is_tip = np.array(dendrogram.parents) < 0, dendrogram.tips == 1
    diameters = dendrogram.tips**0.35 * random.lognormal(0, 0.1, len(is_tip))
    for kind, chosen in (("stem", is_stem), ("inner", ~is_stem & ~is_tip), ("tip", is_tip)):
        diameters[chosen] *= statistics[f"{kind}_diameter_um"] / diameters[chosen].mean()
    return diameters


def _grow(
    region: str, dendrogram: _Dendrogram, statistics: Statistics, random: np.random.Generator
) -> list[Branch]:
    """Lay a dendrogram out in space. Parents count from the tree's own first branch."""
    diameters = _diameters(dendrogram, statistics, random)
    headings = _headings(region, dendrogram, random)
    tree: list[Branch] = []
    for index, parent in enumerate(dendrogram.parents):
        on_soma = [*(headings[index] * statistics["soma_diameter_um"] / 2), 1.3 * diameters[index]]
        start = tree[parent].points[-1] if parent >= 0 else np.array(on_soma)
        path = _meander(headings[index], region, dendrogram.lengths_um[index], random)
        along = np.linspace(0, dendrogram.lengths_um[index], len(path))
        taper = diameters[index] + (start[3] - diameters[index]) * np.exp(-along / TAPER_UM)
        points = np.vstack([start, np.column_stack([start[:3] + path, taper])[1:]])
        tree.append(Branch(region, points, parent, 1.0 if parent >= 0 else 0.5))
    return tree


def _headings(region: str, dendrogram: _Dendrogram, random: np.random.Generator) -> list[np.ndarray]:
    """Fan the stems out, then turn sisters to opposite sides, the one with fewer tips further."""
    stems = dendrogram.parents.count(-1)
    fan = np.linspace(-1.3, 1.3, stems) if stems > 1 else np.zeros(1)
    headings = [
        _unit(_pole(region) * np.cos(angle) + [np.sin(angle), 0, 0] + random.normal(0, 0.08, 3))
        for angle in fan
    ]
    for first in range(stems, len(dendrogram.parents), 2):
        parent = dendrogram.parents[first]
        side = _unit(np.cross(headings[parent], random.normal(size=3) * [0.5, 0.5, 1]))
        opening = random.uniform(0.7, 1.3)
        for child, sign in ((first, 1), (first + 1, -1)):
            turn = sign * opening * (1 - dendrogram.tips[child] / dendrogram.tips[parent])
            heading = headings[parent] * np.cos(turn) + side * np.sin(turn)
            headings.append(_unit(heading * FLATTEN + 0.15 * _pole(region)))
    return headings


def _meander(heading: np.ndarray, region: str, length_um: float, random: np.random.Generator) -> np.ndarray:
    """Return a path from the origin that wanders about a heading and bends slowly to its tree's pole."""
    steps = int(np.ceil(length_um / STEP_UM))
    direction, path = heading, [np.zeros(3)]
    for jitter in random.normal(0, 0.2, (steps, 3)):
        heading = _unit(heading + 0.012 * _pole(region) + 0.12 * jitter * FLATTEN)
        direction = _unit(0.7 * direction + 0.3 * heading + jitter)
        path.append(path[-1] + direction * length_um / steps)
    return np.array(path)


def _with_area(tree: list[Branch], area_um2: float) -> list[Branch]:
    scale = np.array([1, 1, 1, area_um2 / sum(branch.area_um2 for branch in tree)])
    return [replace(branch, points=branch.points * scale) for branch in tree]


def _pole(region: str) -> np.ndarray:
    return UP if region == "apical" else -UP


def _unit(vector: np.ndarray) -> np.ndarray:
    return vector / np.linalg.norm(vector)
