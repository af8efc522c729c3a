"""Sites lie where BluePyOpt puts them."""

import bluepyopt_referee
import numpy as np
import pytest
from small_cells import forked_cell, straight

from ca3lab import Ca3labError, load_cell
from ca3lab.model.morphology import Morphology, soma_cylinder
from ca3lab.model.places import Place
from ca3lab.readers.morphology import swc_text

AS_LISTED = {"model": {"sections_as_listed": True}}


def places_and_locations(cell, directions):
    for region in sorted({"apical", "basal"} & set(cell.segments.region)):
        count = sum(branch.region == region for branch in cell.morphology.branches)
        farthest_um = cell.segments.path_um[cell.segments.region == region].max()
        for section in range(0, count, 1 + count // 8):
            location = {"seclist_name": region, "sec_index": section, "comp_x": 0.9}
            yield Place(region, section=section, fraction=0.9), location | {"kind": "NrnSeclistCompLocation"}
        for distance_um in np.linspace(0.03, 1.4, 15) * farthest_um:
            location = {"seclist_name": region, "soma_distance": distance_um}
            yield Place(region, distance_um), location | {"kind": "NrnSomaDistanceCompLocation"}
            on_section = {"kind": "NrnSecSomaDistanceCompLocation", "sec_index": count // 2}
            yield Place(region, distance_um, section=count // 2), location | on_section
            for trunk, direction in directions.items():
                on_trunk = {"kind": "NrnTrunkSomaDistanceCompLocation", "direction": direction}
                yield Place(region, distance_um, trunk=trunk), location | on_trunk


def found(place, cell):
    try:
        segment = place.segment(cell)
    except Ca3labError:
        return None
    return pytest.approx([cell.segments.path_um[segment], cell.segments.area_um2[segment]], rel=2e-3)


def check_against_bluepyopt(path, **directions):
    cell = load_cell(path, "keep", AS_LISTED)
    places, locations = zip(
        *places_and_locations(cell, {"y": [0, 1, 0], "-x": [-1, 0, 0]} | directions), strict=True
    )
    theirs = bluepyopt_referee.ask(path, locations=locations)
    assert 0.2 < np.mean([place is not None for place in theirs]) < 1
    assert theirs == [found(place, cell) for place in places]


def test_on_a_generated_cell(tmp_path):
    random = np.random.default_rng(1)
    branches = [soma_cylinder(np.zeros(3), 20.0)]
    tips = [(0, "apical"), (0, "basal")]
    for _ in range(12):
        parent, region = tips.pop(random.integers(len(tips)))
        for _ in range(2):
            start = branches[parent].points[-1, :3]
            tips.append((len(branches), region))
            diameters = [1, random.uniform(0.5, 2), 1]
            branches.append(straight(region, start, random.normal(0, 25, 3), diameters, parent))
    (tmp_path / "cell.swc").write_text(swc_text(Morphology(tuple(branches))))
    check_against_bluepyopt(tmp_path / "cell.swc", radial="radial")


@pytest.mark.parametrize("name", ["l5pc/C060114A7.asc", "allen_483101699/483101699.swc"])
def test_on_other_peoples_cells(samples, name):
    check_against_bluepyopt(samples / "fitting" / name)


@pytest.mark.parametrize(
    ("place", "says"),
    [
        (Place("apical", 900), "reaches from 0.0 to 270.9 um"),
        (Place("apical", 250, section=2), "reaches from 0.0 to 200.0 um"),
        (Place("basal", section=1), "from 0 to 0"),
        (Place("myelin", 10), "no myelin region"),
    ],
)
def test_a_place_that_the_cell_lacks_is_refused(place, says):
    with pytest.raises(Ca3labError, match=says):
        place.segment(forked_cell())
