"""Distance rules as arithmetic, and models that are not built on the default one."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from small_cells import MODEL, forked_cell

from ca3lab.errors import Ca3labError
from ca3lab.model.biophysics import Biophysics
from ca3lab.model.formula import evaluate, is_affine, names_in
from ca3lab.model.identity import membrane_digest
from ca3lab.readers.model_files import read_model, write_model
from ca3lab.settings import load_settings

EVERYWHERE = ["soma", "axon", "basal", "apical"]
CABLE = {
    "Ra.all": {"sets": "Ra", "regions": EVERYWHERE, "value": 100},
    "cm.all": {"sets": "cm", "regions": EVERYWHERE, "value": 1},
}


def own_model(parameters, **changes):
    model = {"inherit": False, "celsius": 6.3, "initial_mV": -65, "parameters": CABLE | parameters}
    return Biophysics.from_settings(load_settings({"model": model | changes})["model"])


def apical(formula, **rule):
    distance = {"rule": "formula", "formula": formula, **rule}
    return {"sets": "hh.gnabar", "regions": ["apical"], "bounds": [0, 1], "distance": distance}


def joined(operands):
    pair = st.tuples(operands, st.sampled_from(["+", "-", "*", "<", ">=", "and", "or"]), operands)
    choice = st.tuples(operands, operands, operands)
    return (
        pair.map(lambda parts: "({} {} {})".format(*parts))
        | choice.map(lambda parts: "({} if {} else {})".format(*parts))
        | operands.map("tanh({})".format)
    )


FORMULAS = st.recursive(st.sampled_from(["value", "distance", "2", "0.5", "-3"]), joined, max_leaves=8)


@settings(derandomize=True, max_examples=150, deadline=None)
@given(FORMULAS)
def test_a_formula_means_what_it_does_in_python(formula):
    def at(value):
        return evaluate(formula, {"value": value, "distance": 7.0})

    in_python = eval(formula, {"value": 0.3, "distance": 7.0, "tanh": math.tanh})
    assert at(0.3) == pytest.approx(float(in_python))
    if is_affine(formula, "value"):
        assert at(-5) == pytest.approx(at(0) - 5 * (at(1) - at(0)))


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("open('x')", "cannot call `open`"),
        ("value.real()", "cannot call"),
        ("[value]", "not arithmetic"),
        ("'a' * value", "not arithmetic"),
        ("value ^ 2", r"power as `\*\*`"),
        ("exp(value, 2)", "wrong arguments"),
        ("value *", "cannot be read"),
        ("-" * 200 + "value", "nests over"),
    ],
)
def test_what_is_not_arithmetic_is_refused(formula, message):
    with pytest.raises(Ca3labError, match=message):
        names_in(formula)


def test_a_formula_reads_other_parameters_and_starts_at_its_origin():
    model = own_model({"g.apical": apical("value * exp(k * distance)", origin=0), "k": {"bounds": [-1, 0]}})
    cell = forked_cell(model)
    from_somas_end_um = 10 + cell.segments.path_um[cell.segments.region == "apical"]

    values = cell.values("hh.gnabar", "apical", {"g.apical": 0.2, "k": -0.01})
    assert values == pytest.approx(0.2 * np.exp(-0.01 * from_somas_end_um))
    assert model.names == ["g.apical", "k"] and not model.free[0].is_affine


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"g": apical("value * distanse")}, "no parameter.*distance"),
        ({"g": apical("distance")}, "does not read `value`"),
        ({"k": {"value": 1}}, "a formula that reads it"),
        ({"e": {"sets": "gbar", "regions": ["soma"], "value": 1}}, "no variable `gbar`"),
    ],
)
def test_a_parameter_that_cannot_work_is_refused(parameters, message):
    with pytest.raises(Ca3labError, match=message):
        own_model(parameters)


def test_a_model_that_inherits_nothing_has_its_own_mechanisms_and_ions(tmp_path):
    potassium = {"ek.somatic": {"sets": "ek", "regions": ["soma"], "value": -85}}
    model = own_model(potassium, mechanisms={"hh": ["soma", "axon"], "pas": ["basal"]})
    assert [model.mechanisms(region) for region in EVERYWHERE] == [["hh"], ["hh"], ["pas"], []]
    assert not (model.ions or model.slow or model.ttx_blocks)
    assert membrane_digest(model) != membrane_digest(replace(model, inserted=model.inserted[:1]))

    write_model(tmp_path / "model.json", model)
    assert read_model(tmp_path / "model.json") == model != MODEL
