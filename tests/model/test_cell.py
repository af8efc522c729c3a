"""Changes to a cell either do what they say or are refused."""

from dataclasses import replace

import numpy as np
import pytest
from small_cells import MODEL, SETTINGS, VALUES, forked_cell, forked_morphology, other_model

from ca3lab.errors import Ca3labError
from ca3lab.model.biophysics import Biophysics, DistanceRule, Parameter
from ca3lab.model.cell import SOMA, Cell, Painting, Scaling
from ca3lab.settings import merge

CELL = forked_cell()
ONES = np.ones(len(CELL.segments))
HALF = DistanceRule(height=0.5)
HH = {"hh.gnabar": 0.12, "hh.gkbar": 0.036}
AXONAL_HH = {"sets": "hh.gnabar", "regions": ["axon"], "value": 0.1}


def changed_model(**changes):
    return Biophysics.from_settings(merge(SETTINGS["model"], changes))


def everywhere(cell, variable):
    return np.array([cell.value(variable, segment, VALUES) for segment in range(len(cell.segments))])


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (other_model(HH), r"current of `hh` in the soma region. Add its conductance, `hh.gnabar`, to"),
        (other_model(HH, ttx_blocks=["hh.gkbar"]), "sodium current of `hh`"),
        (other_model(HH, ttx_blocks=["hh.gnabr"]), "cannot block `hh.gnabr`.*hh.gnabar"),
        (other_model({"hh.gkbar": 0.036}), "Set its conductance there with a parameter"),
        (other_model({"hh.gkbar": 0.036}, ttx_blocks=["hh.gnabar"]), "where no parameter sets it"),
        (changed_model(ttx_blocks=["na_fast.gbar"]), "`na_persistent` in the soma region.*ttx_spares"),
        (changed_model(parameters={"extra": AXONAL_HH}), "`hh` in the axon region"),
        (
            changed_model(
                parameters={"a": AXONAL_HH, "b": {"sets": "hh.gl", "regions": ["basal"], "value": 0}},
                ttx_blocks=[*MODEL.ttx_blocks, "hh.gnabar"],
            ),
            "`hh.gnabar` in the basal region",
        ),
    ],
)
def test_ttx_that_would_leave_a_sodium_current_is_refused(model, message):
    with pytest.raises(Ca3labError, match=message):
        forked_cell(model).with_ttx()


@pytest.mark.parametrize(
    ("declaration", "is_sodium"),
    [
        ("USEION na READ ena WRITE ina", True),
        ("USEION k READ ek WRITE ik USEION na\n READ nai,\n ena WRITE nai , ina", True),
        ("USEION na WRITE ina VALENCE 1", True),
        ("USEION na READ ina WRITE nai RANGE ina", False),
        (": USEION na READ ena WRITE ina", False),
    ],
)
def test_a_sodium_channel_is_one_that_writes_ina(tmp_path, declaration, is_sodium):
    source = f"NEURON {{ SUFFIX own\n{declaration}\nRANGE g }} BREAKPOINT {{ x = g ina = x * (v - 50) }}"
    (tmp_path / "own.mod").write_text(source)
    cell = forked_cell(other_model({"own.g": 1}, mechanism_folder=str(tmp_path)))
    if is_sodium:
        with pytest.raises(Ca3labError, match=r"Add its conductance, `own\.g`"):
            cell.with_ttx()
    else:
        assert cell.with_ttx().value("own.g", SOMA, {}) == 1


def test_ttx_leaves_what_it_spares():
    blocked = forked_cell(changed_model(ttx_blocks=["na_fast.gbar"], ttx_spares=["na_persistent"])).with_ttx()
    assert not everywhere(blocked, "na_fast.gbar").any()
    assert blocked.value("na_persistent.gbar", SOMA, VALUES) == VALUES["soma_g_nap"]


def test_ttx_needs_no_channel_that_the_model_or_the_morphology_lacks():
    assert forked_cell(other_model({"leak.g": 1e-4})).with_ttx().scalings == ()
    without_axon = Cell(forked_morphology(), changed_model(parameters={"extra": AXONAL_HH}))
    assert not everywhere(without_axon.with_ttx(), "na_fast.gbar").any()


def test_a_scaling_and_a_painting_multiply_where_they_apply():
    factors = np.arange(len(ONES))
    changed = CELL.scaled(Scaling("hcn.gbar", HALF, "apical"), Painting("hcn.gbar", list(factors)))
    expected = everywhere(CELL, "hcn.gbar") * factors * np.where(CELL.segments.region == "apical", 0.5, 1)
    np.testing.assert_allclose(everywhere(changed, "hcn.gbar"), expected)


@pytest.mark.parametrize(
    ("kind", "arguments", "message"),
    [
        (Scaling, ("na_fast.gbr", HALF), "no parameter sets it. Did you mean `na_fast.gbar`"),
        (Scaling, ("g_na", HALF), "Did you mean `na_fast.gbar`, which the parameter"),
        (Painting, ("ca_pool.depth", ONES), "no parameter sets it"),
        (Scaling, ("Ra", HALF), "Ra is uniform"),
        (Painting, ("Ra", ONES), "Ra is uniform"),
        (Scaling, ("cm", HALF, ("apicl",)), "no region `apicl`. Did you mean `apical`"),
        (Scaling, ("cm", HALF, ()), "applies to no segment"),
        (Scaling, ("hcn.gbar", HALF, ("soma", "axon")), "axon region has no `hcn.gbar`.*soma, basal, apical"),
        (Scaling, ("leak.e", DistanceRule("shift", per_um=0.1)), "`shift` cannot scale"),
        (Scaling, ("cm", 0.5), r"DistanceRule\(height=factor\)"),
        (Scaling, ("leak.g", DistanceRule("linear", per_um=-0.1)), "factor on `leak.g` is -"),
        (Painting, ("cm", ONES[1:]), f"each of the cell's {len(ONES)} segments"),
        (Painting, ("cm", 2.0), "one factor for each"),
        (Painting, ("cm", 0 * ONES), "above 0"),
        (Painting, ("leak.g", np.nan * ONES), "is nan"),
    ],
)
def test_a_change_that_cannot_apply_is_refused(kind, arguments, message):
    with pytest.raises(Ca3labError, match=message):
        CELL.scaled(kind(*arguments))


def test_changes_are_checked_against_each_new_cell():
    with pytest.raises(Ca3labError, match="one factor for each"):
        replace(CELL.scaled(Painting("cm", ONES)), coarsening=3)
    with pytest.raises(Ca3labError, match="applies to no segment"):
        Cell(forked_morphology(), MODEL, (Scaling("cm", HALF, ("axon",)),))
    with pytest.raises(Ca3labError, match="each of the 5 branches"):
        Cell(forked_morphology(), MODEL, counts=(1, 3))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rule": "sigmod"}, "Did you mean `sigmoid`"),
        ({"per_um": 0.1}, "`uniform` does not use `per_um`"),
        ({"rule": "decay", "height": 2}, "does not use `height`.*floor, width_um"),
        ({"rule": "decay", "width_um": 0}, "`width_um` is 0"),
    ],
)
def test_a_distance_rule_takes_only_its_own_numbers(arguments, message):
    with pytest.raises(Ca3labError, match=message):
        DistanceRule(**arguments)


def test_a_model_built_in_python_is_checked_too():
    with pytest.raises(Ca3labError, match="no region `dend`"):
        Parameter("g", "leak.g", ("dend",))
    with pytest.raises(Ca3labError, match="Ra must be uniform"):
        Parameter("ra", "Ra", ("soma",), distance=HALF)
    with pytest.raises(Ca3labError, match=r"2 parameters set `leak\.g` in the soma"):
        replace(MODEL, parameters=(*MODEL.parameters, Parameter("g", "leak.g", ("soma",))))
