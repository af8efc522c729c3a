import numpy as np
import pandas as pd
import pytest

from ca3lab import settings as settings_module
from ca3lab.errors import Ca3labError
from ca3lab.files import atomic, read_result, write_table
from ca3lab.model import biophysics as biophysics_module
from ca3lab.model.biophysics import Biophysics, DistanceRule
from ca3lab.settings import load_settings, read_yaml, with_project_file


def parameters(**entries):
    return {"model": {"parameters": entries}}


def model_of(user):
    return Biophysics.from_settings(load_settings(user)["model"])


def test_the_user_overrides_the_scale_which_overrides_the_defaults():
    settings = load_settings({"scale": "quick", "fit": {"runs": 7}})
    assert settings["fit"]["runs"] == 7
    assert settings["information"]["duration_s"] < load_settings()["information"]["duration_s"] == 1600


def test_numbers_given_as_text_are_numbers():
    settings = load_settings(
        {"fit": {"runs": "2"}, "model": {"parameters": {"g_h": {"bounds": ["1e-5", "2e-5"]}}}}
    )
    assert settings["fit"]["runs"] == 2 and settings["model"]["parameters"]["g_h"]["bounds"] == [1e-5, 2e-5]


def test_parameters_can_be_fixed_and_removed():
    model = load_settings({"model": {"parameters": {"soma_g_nap": None, "ra": {"value": 200}}}})["model"]
    biophysics = Biophysics.from_settings(model)
    assert len(biophysics.names) == 22 and "na_persistent" not in biophysics.mechanisms()


@pytest.mark.parametrize(
    ("user", "message"),
    [
        ({"scal": "quick"}, "key `scal`: no such setting. Did you mean `scale`"),
        ({"fit": {"cmaes": {"sigmas": 1}}}, "key `fit.cmaes.sigmas`.*`sigma`"),
        ({"scale": "fast"}, "key `scale`.*'full', 'quick'"),
        ({"fit": {"runs": "many"}}, "key `fit.runs`"),
        ({"fit": None}, "key `fit`"),
        ({"information": {"estimator": None}}, "key `information.estimator`"),
        ({"model": {"parameters": {"g_h": {"bounds": [2, 1]}}}}, "g_h`: has no range"),
        ({"model": {"parameters": {"ra": None}}}, "0 parameters set `Ra`"),
        (parameters(cm={"bounds": [0.5, 2]}), "cm.bounds`: has no effect.*`value: null`"),
        ({"scale": "quick", "quick": parameters(cm={"bounds": [0.5, 2]})}, "`value: null`"),
        (parameters(cm={"value": None}), "cm`: has no range"),
        (parameters(g_kdrr={"value": 0}), "Did you mean `g_kdr`"),
        (parameters(soma_g_napp=None), "Did you mean `soma_g_nap`"),
        (parameters(axon={"sets": "hh.gl", "regions": ["axon"], "value": 0}), "another name"),
        (parameters(dend_g_ka={"distance": {"rule": "uniform"}}), "inherit `height: 15`.*Add `height: 1`"),
        (parameters(g_h={"distance": {"rule": "shift"}}), "inherit `per_um: 0.03`"),
        (parameters(g_h={"distance": {"height": 3}}), "`linear` does not use `height`"),
        (parameters(g_na={"distance": {"rule": "decay", "half_um": 9}}), "does not use `half_um`"),
        ({"model": {"ttx_spares": ["na_fast"]}}, "Remove it from one list"),
        ({"model": {"ttx_blocks": ["cm"]}}, "not a mechanism's variable"),
        ({"fit": {"cmaes": {"least_screened": 200}}}, "cmaes.least_screened`: is 200.* 100"),
        ({"fit": {"optimiser": "ibea", "ibea": {"least_screened": 5}}}, "raise `most_screened`"),
    ],
)
def test_bad_settings_name_their_key(user, message):
    with pytest.raises(Ca3labError, match=message):
        model_of(user)


@pytest.mark.parametrize("null", [None, "null"], ids=["file", "command line"])
def test_a_null_value_frees_a_parameter(null):
    assert model_of(parameters(cm={"bounds": [0.5, 2], "value": null})).free[-1].bounds == (0.5, 2)


@pytest.mark.parametrize(
    ("name", "distance"), [("g_h", {"rule": "uniform"}), ("dend_g_ka", {"rule": "uniform", "height": 1})]
)
def test_a_default_gradient_can_be_made_flat(name, distance):
    settings = load_settings(parameters(**{name: {"distance": distance}}))
    assert load_settings(settings) == settings
    (flat,) = (parameter for parameter in model_of(settings).parameters if parameter.name == name)
    assert list(flat.distance.scale(np.array([0.0, 500.0]))) == [1, 1]


def test_the_settings_and_the_model_agree_on_the_numbers_of_each_rule():
    assert {
        rule: {key: getattr(DistanceRule, key) for key in keys}
        for rule, keys in biophysics_module._RULE_KEYS.items()
    } == settings_module._RULE_KEYS


def test_screening_is_checked_at_the_scale_that_runs():
    assert load_settings({"scale": "quick", "fit": {"cmaes": {"most_screened": 12}}})


def test_only_a_change_to_an_idle_optimiser_is_warned_of(caplog):
    load_settings(load_settings())
    load_settings({"scale": "quick", "fit": {"cmaes": {"generations": 3}}})
    assert caplog.messages == []
    load_settings({"fit": {"ibea": {"generations": 3}}})
    assert caplog.messages == ["config, key `fit.ibea`: has no effect while `fit.optimiser` is `cmaes`."]


def test_a_parameter_that_the_project_file_changes_can_still_be_removed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    own = "{sets: hh.gl, regions: [soma], value: 0}"
    (tmp_path / "config.yaml").write_text(f"model: {{parameters: {{g_h: {{value: 0}}, own: {own}}}}}")
    mechanisms = model_of(with_project_file(parameters(g_h=None, own=None))).mechanisms()
    assert not {"hcn", "hh"} & set(mechanisms)


def test_a_repeated_key_is_refused_but_one_may_override_a_merged_one(tmp_path):
    path = tmp_path / "config.yaml"
    path.write_text("a: &a {x: 1}\nb: {<<: *a, x: 2}\n")
    assert read_yaml(path)["b"] == {"x": 2}
    path.write_text("fit: {runs: 1}\nseed: 2\nfit: {confirmed: 3}\n")
    with pytest.raises(Ca3labError, match="line 3: `fit` is given twice"):
        read_yaml(path)


def test_a_failed_write_keeps_the_old_file_and_leaves_no_other(tmp_path):
    (path := tmp_path / "a.csv").write_text("old")
    with pytest.raises(Ca3labError, match="No space left"), atomic(path) as scratch:
        scratch.write_text("half")
        raise OSError(28, "No space left on device")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_names_come_back_as_written_and_are_never_formulas(tmp_path):
    table = pd.DataFrame({"individual": ["007", "NA", "=1+1", "-3"]})
    write_table(path := tmp_path / "a.csv", table)
    assert "'=1+1" in path.read_text() and list(read_result(path)["individual"]) == list(table["individual"])
