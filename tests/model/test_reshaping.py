"""Changes to a tree, and its measures, against closed forms and invariants."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from small_cells import forked_morphology, random_cell, straight

from ca3lab.model import reshaping
from ca3lab.model.morphology import Branch, Morphology, soma_cylinder
from ca3lab.studies.woo2022.morphometrics import morphometrics
from ca3lab.studies.woo2022.shapes import stand_in

FORK = Morphology(
    (
        soma_cylinder(np.zeros(3), 20.0),
        straight("apical", (0, 10, 0), (0, 45, 0), (2, 2, 2), 0),
        straight("apical", (0, 100, 0), (30, 40, 0), (1, 1), 1),
        Branch("apical", np.array([[0, 100, 0, 1], [-30, 100, 0, 1], [-30, 140, 0, 1.0]]), 1),
        straight("axon", (0, -10, 0), (0, -500, 0), (1, 1), 0),
    )
)


def distances(shape):
    """Path lengths between the tips, by their coordinates: what re-rooting must keep."""
    from scipy.sparse.csgraph import shortest_path

    def node(branch, fraction):
        return (
            node(shape.branches[branch].parent, shape.branches[branch].attach)
            if branch and not fraction
            else 3 * branch + int(2 * fraction)
        )

    graph = np.zeros((3 * len(shape.branches),) * 2)
    for k, branch in enumerate(shape.branches):
        graph[node(k, 0), node(k, 0.5)] = graph[node(k, 0.5), node(k, 1)] = branch.length_um / 2
    tips = sorted(shape.tips("basal", "apical"), key=lambda k: tuple(shape.branches[k].points[-1].round(3)))
    ends = [node(k, 1) for k in tips]
    return shortest_path(graph, directed=False)[np.ix_(ends, ends)]


def test_the_sixteen_measures_of_a_simple_fork():
    expected = {
        "average_bifurcation_angle_local": 90 + np.degrees(np.arctan(3 / 4)),
        "average_contraction": (1 + 1 + 5 / 7) / 3,
        "average_diameter": 7 / 5,
        "average_parent_daughter_ratio": 0.5,
        "max_branch_order": 1,
        "max_euclidean_distance": np.hypot(30, 140),
        "max_path_distance": 160,
        "number_bifurcations": 1,
        "number_branches": 3,
        "number_nodes": 7,
        "number_stems": 1,
        "number_tips": 2,
        "soma_surface": 400 * np.pi,
        "total_length": 210,
        "total_surface": 300 * np.pi,
        "total_volume": 120 * np.pi,
    }
    assert morphometrics(FORK) == pytest.approx(expected, rel=1e-5)


def test_cuts_in_soma_and_dendrites_change_no_total():
    cut = morphometrics(reshaping.split(FORK, {0: [0.2, 0.7], 1: [0.3], 3: [0.5]})[0])
    whole = morphometrics(FORK)
    for name in ("number_branches", "number_stems", "max_branch_order", "soma_surface", "total_volume"):
        assert cut[name] == pytest.approx(whole[name], rel=1e-5)


@given(st.integers(0, 10**6))
def test_rerooting_keeps_the_cable(seed):
    random = np.random.default_rng(seed)
    shape = random_cell(random).morphology
    branch = int(random.choice(sorted({one.parent for one in shape.branches[1:]})))
    start, stop = [(0, 1), (0, 0.3), (0.6, 1), (0.25, 0.75)][seed % 4]
    rooted = reshaping.rooted_at(shape, branch, start, stop)
    assert all(one.parent < k for k, one in enumerate(rooted.branches))
    assert rooted.branches[0].at(0.5) == pytest.approx(
        shape.branches[branch].at((start + stop) / 2), abs=1e-9
    )
    assert sum(b.area_um2 for b in rooted.branches) == pytest.approx(sum(b.area_um2 for b in shape.branches))
    np.testing.assert_allclose(distances(rooted), distances(shape), atol=1e-6)


def test_scaling_follows_the_laws_of_cylinders_and_keeps_branches_joined():
    scaled = reshaping.scaled_dendrites(FORK, length=2, diameter=3)
    before, after = morphometrics(FORK), morphometrics(scaled)
    names = ("total_length", "total_surface", "total_volume", "soma_surface")
    assert [after[name] / before[name] for name in names] == pytest.approx([2, 6, 18, 1], rel=1e-5)
    np.testing.assert_allclose(scaled.branches[2].points[0, :3], scaled.branches[1].points[-1, :3])
    np.testing.assert_array_equal(scaled.branches[4].points, FORK.branches[4].points)


def test_each_side_branch_is_a_bifurcation_of_its_own():
    before = morphometrics(forked_morphology())
    after = morphometrics(
        reshaping.with_side_branches(forked_morphology(), 70, 0.5, np.random.default_rng(0))
    )
    names = ("number_bifurcations", "number_branches", "number_tips", "total_length")
    assert [after[name] - before[name] for name in names] == pytest.approx([1, 2, 1, 70], abs=1e-3)


def test_thinning_takes_shorter_subtrees_until_half_is_left():
    assert reshaping.dendritic_length_um(reshaping.thinned(FORK, 0.7, np.random.default_rng(0))) == 160
    shape = stand_in("CA1", 1)
    for seed in range(5):
        left = reshaping.dendritic_length_um(reshaping.thinned(shape, 0.5, np.random.default_rng(seed)))
        assert left / reshaping.dendritic_length_um(shape) == pytest.approx(0.5, abs=0.02)
