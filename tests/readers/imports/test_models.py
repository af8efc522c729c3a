"""What an import makes of each layout, and what it says about the rest."""

import json
import re

import numpy as np
import pytest
from planted_models import CHANNEL, RATES, VALUES, allen, emodel, entry, listed, nested, read, rows, step

from ca3lab.errors import Ca3labError
from ca3lab.fit.targets import check_target
from ca3lab.readers.imports.problem import Choices, read_problem
from ca3lab.readers.loading import load_cell

OWN_CHANNEL = {"mechanisms/k.mod": CHANNEL, "mechanisms/rates.inc": RATES}


def cell_of(problem):
    return load_cell(problem.morphology, problem.axon, {"model": problem.model})


def protocols_of(problem):
    return {protocol.name: protocol for protocol in problem.targets.protocols}


def line_of(path, text):
    return next(number for number, line in enumerate(path.read_text().split("\n"), 1) if text in line)


def test_parameters_keep_their_names_and_a_later_one_outranks_an_earlier(tmp_path):
    problem = read(tmp_path, listed())
    cell = cell_of(problem)
    assert cell.biophysics.names == list(VALUES)
    assert [cell.values("cm", region, VALUES)[0] for region in ("soma", "apical", "basal")] == [1, 1, 2]
    distances_um = cell.segments.path_um[cell.segments.region == "apical"]
    np.testing.assert_allclose(
        cell.values("pas.g", "apical", VALUES), 8e-5 * (0.5 + np.exp(distances_um * 0.004))
    )
    assert (problem.axon, cell.biophysics.celsius, cell.biophysics.initial_mv) == ("stub", 10, -68)
    assert problem.left_out == []


def test_rows_under_a_cells_name_mean_what_the_list_does(tmp_path):
    as_rows = read(tmp_path / "rows", rows())
    as_list = read(tmp_path / "list", listed())
    assert (as_rows.model, as_rows.targets) == (as_list.model, as_list.targets)
    assert as_rows.model["ttx_blocks"] == ["hh.gnabar"]


def test_what_a_source_leaves_unsaid_is_neurons_and_not_the_default_models(tmp_path):
    files = listed()
    files["parameters.json"] = files["parameters.json"][-2:]
    problem = read(tmp_path, files)
    cell = cell_of(problem)
    assert (cell.biophysics.celsius, cell.biophysics.ions) == (6.3, ())
    assert cell.value("Ra", 0, VALUES) == 35.4
    assert any("`celsius`" in sentence for sentence in problem.assumed)


def test_a_global_parameter_reaches_every_region_of_its_mechanism(tmp_path):
    files = listed() | OWN_CHANNEL
    files["mechanisms.json"] |= {"somatic": ["hh", "k_slow"], "basal": ["k_slow"]}
    files["parameters.json"] += [
        {"param_name": "half_k_slow", "type": "global", "bounds": [-50, -20]},
        {"param_name": "ko0_k_ion", "type": "global", "value": 4},
    ]
    model = read(tmp_path, files).model
    expected = {"sets": "k_slow.half", "regions": ["soma", "basal"], "bounds": [-50, -20], "unit": "mV"}
    assert model["parameters"]["half_k_slow"] == expected
    assert model["ions"] == {"ko": 4}


def test_all_that_is_left_out_is_listed_with_its_line(tmp_path):
    files = listed()
    files["features.json"]["Step"]["soma"] |= {"made_up": [1, 1], "AP_width": [1, 0], "ISI_CV": [None, 1]}
    files["features.json"]["Noise"] = {"soma": {"mean_frequency": [3, 1]}}
    files["protocols.json"]["Noise"] = {"stimuli": [step(0.1) | {"type": "Noise"}]}
    files["protocols.json"]["Step"]["temperature"] = 37
    files["parameters.json"].insert(0, entry("e_pas", "basal", bounds=[-90, -60]))
    files["parameters.json"].append({"param_name": "secondorder", "type": "global", "value": 2})
    problem = read(tmp_path, files, axon="stub")

    listing = "\n".join(problem.left_out)
    for name in (
        "made_up",
        "AP_width",
        "ISI_CV",
        "mean_frequency",
        "Noise",
        "temperature",
        "e_pas.basal",
        "secondorder",
    ):
        assert f"`{name}`" in listing
    assert f"features.json, line {line_of(tmp_path / 'features.json', 'made_up')}: the target" in listing
    assert sum(len(protocol.targets) for protocol in problem.targets.protocols) == 4


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("mechanisms.json", '"pas"', '"leak"', "no NMODL file has SUFFIX leak.*--mechanisms"),
        ("mechanisms.json", '"axonal"', '"axonl"', "Did you mean `axonal`"),
        ("parameters.json", '"value": 120', '"value": "high"', "in place of a number"),
        ("parameters.json", '"value": 120', '"value": 120,,', "not valid JSON"),
        ("parameters.json", '"value": 120', '"value": NaN', "in place of a number"),
        ("parameters.json", "math.exp", "__import__", "cannot call `__import__`"),
        ("parameters.json", "*0.004", "*{slope}", "`slope`, which has no value"),
        ("protocols.json", '"amp": 0.3', '"amp": [0.3]', "in place of a number"),
        ("features.json", '"dend1"', '"dend2"', "records nothing at `dend2`"),
    ],
)
def test_a_broken_file_gets_its_line_and_a_cure(tmp_path, name, old, new, message):
    files = listed()
    files[name] = json.dumps(files[name], indent=1).replace(old, new)
    with pytest.raises(Ca3labError, match=message) as caught:
        read(tmp_path, files)
    assert caught.value.file == tmp_path / name
    assert caught.value.place == f"line {line_of(tmp_path / name, new)}"


@pytest.mark.parametrize(
    ("parameter", "message"),
    [
        (entry("gnabar_hh", "basal", value=0.1), "basal region, which lacks `hh`"),
        (entry("gnbar_hh", "somatic", value=0.1), "Did you mean `gnabar_hh`"),
        (entry("gl_hh", "somatic", bounds=[2, 1]), "reversed"),
        (entry("cm", "somatic", bounds=[0, 1]), "positive"),
        (
            entry("g_pas", "basal", value=1, dist_type="exp", dist="{value}*math.log(50-{distance})"),
            "no number",
        ),
        ({"param_name": "celsius", "type": "global", "bounds": [20, 37]}, "cannot be fitted"),
    ],
)
def test_a_membrane_that_cannot_be_carried_over_whole_is_refused(tmp_path, parameter, message):
    files = listed()
    files["parameters.json"].append(parameter)
    with pytest.raises(Ca3labError, match=f"parameters.json, line .*{message}"):
        read(tmp_path, files)


def test_a_script_gives_its_individuals_without_being_run(tmp_path):
    script = (
        f"open({str(tmp_path / 'ran')!r}, 'w')\nreleased = {VALUES}\nother = {{'gnabar_hh.somatic': 1}}\n"
    )
    assert read(tmp_path, listed() | {"analysis.py": script}).individuals == {"released": VALUES}
    assert not (tmp_path / "ran").exists()


def test_a_saved_individual_counts_only_if_its_model_is_the_same(tmp_path):
    saved = [entry("gnabar_hh", "somatic", value=0.2), entry("gkbar_hh", "somatic", value=0.03)]
    other = [*saved, entry("Ra", "all", value=99)]
    problem = read(tmp_path, rows() | {"individual_0.json": saved, "individual_1.json": other})
    assert problem.individuals == {"individual_0": VALUES}
    assert "individual_1.json" in problem.left_out[0]


def test_a_recipe_is_chosen_by_its_name_or_by_its_morphology(tmp_path):
    files = nested() | {"results/fast_params.csv": "0.2,0.03\n"}
    recipes = files["config/recipes.json"]
    recipes["slow"] = recipes["fast"] | {"morphology": "other.swc"}
    with pytest.raises(Ca3labError, match="--recipe`: fast, slow"):
        read(tmp_path, files)
    assert read(tmp_path, files, recipe="fast").individuals == {"line_1": VALUES}
    assert read(tmp_path, files, morphology=tmp_path / "cell.swc").name == "fast"


def test_bluepyemodels_steps_follow_each_individuals_rheobase(tmp_path):
    problem = read(tmp_path, emodel())
    protocols = protocols_of(problem)
    relative = protocols["IDrest_150"]
    assert (relative.stimuli[0].rheobases, relative.holding_mv, relative.holding_pa) == (1.5, -72, 0)
    assert (relative.targets[0].sd, relative.targets[0].threshold_mv) == (0.5, -10)
    absolute = protocols["IV_1"]
    assert (absolute.stimuli[0].amplitude_pa, absolute.holding_pa, absolute.validation) == (300, -10, True)
    (rheobase,) = protocols["SearchThresholdCurrent"].targets
    assert (rheobase.feature, rheobase.mean, rheobase.sd) == ("rheobase_pA", 100, 10)
    assert re.search("`sAHP_200`.*`AHP_depth`.*`max_ngen`", " ".join(problem.left_out))
    assert problem.axon == "taper"

    (values,) = problem.individuals.values()
    cell = cell_of(problem)
    distances_um = cell.segments.path_um[cell.segments.region == "basal"]
    np.testing.assert_allclose(cell.values("pas.g", "basal", values), 6e-5 * np.exp(-0.002 * distances_um))


def test_an_allen_fit_gets_targets_with_the_junction_potential(tmp_path):
    problem = read(tmp_path, allen())
    protocols = protocols_of(problem)
    assert list(protocols) == ["-50 pA", "300 pA", "500 pA"]
    count, rest = protocols["300 pA"].targets
    assert (count.mean, count.sd, rest.mean) == (10, pytest.approx(8**0.5, abs=0.001), -66)
    assert problem.individuals["source"]["gnabar_hh.soma"] == 0.3


def test_the_axon_follows_the_kind_of_allen_fit(tmp_path):
    assert read(tmp_path, allen()).axon == "perisomatic"
    files = allen(perisomatic=False)
    assert read(tmp_path, files).axon == "all_active"
    files["7_fit.json"]["fitting"][0]["sweeps"] = []
    assert read(tmp_path, files).axon == "perisomatic"


def empty_channels(folder, names):
    """The samples come without their NMODL, so declare just the parameters that they set."""
    folder.mkdir()
    for mechanism, variables in names.items():
        declared = f"NEURON {{ SUFFIX {mechanism} RANGE {', '.join(variables)} }}"
        (folder / f"{mechanism}.mod").write_text(declared)
    return folder


@pytest.mark.parametrize(
    ("name", "free", "targets", "left_out"), [("l5pc", 20, 35, 0), ("allen_483101699", 36, 24, 1)]
)
def test_published_problems_come_over_whole(samples, tmp_path, name, free, targets, left_out):
    source = samples / "fitting" / name
    names = {}
    for one in json.loads((source / "parameters.json").read_text()):
        if "mech" in one:
            names.setdefault(one["mech"], []).append(one["param_name"].removesuffix(f"_{one['mech']}"))
    problem = read_problem(source, Choices(mechanisms=empty_channels(tmp_path / "mod", names)), check_target)

    assert sum("bounds" in one for one in problem.model["parameters"].values()) == free
    assert sum(len(protocol.targets) for protocol in problem.targets.protocols) == targets
    assert len(problem.left_out) == left_out
