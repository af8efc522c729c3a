"""Scores of protocols, against BluePyOpt and closed forms, and fits to them."""

import math
from dataclasses import replace

import bluepyopt_referee
import efel
import numpy as np
import pytest
from bluepyopt.ephys.efeatures import eFELFeature
from planted_fits import SMALL_FIT
from small_cells import SETTINGS, VALUES, forked_cell, forked_morphology, other_model

from ca3lab import Ca3labError, Cell, Simulator, fit_cell, load_cell, plot_fit
from ca3lab.analysis.ephys.features import sweep_features
from ca3lab.analysis.ephys.plain_efel import plain_features
from ca3lab.experiments.steps import StepProtocol
from ca3lab.fit.identity import identify
from ca3lab.fit.protocol_scoring import scorer_for
from ca3lab.fit.scoring import MISSING
from ca3lab.fit.validation import validate
from ca3lab.model.biophysics import Biophysics
from ca3lab.model.morphology import REGIONS, Morphology, soma_cylinder
from ca3lab.model.places import Place
from ca3lab.model.protocols import CurrentSearch, Protocol, Stimulus, Target, TargetSet
from ca3lab.readers.morphology import swc_text

NUMERICS = StepProtocol(**SETTINGS["numerics"])
BACKENDS = pytest.mark.parametrize("backend", ["batch", "neuron"])

# A passive ball of 40 um.
BALL = Morphology((soma_cylinder(np.zeros(3), 40.0),))
PASSIVE = Cell(BALL, other_model({"leak.g": 1e-4, "leak.e": -70}))
BALL_NS = 1e-4 * math.pi * 40e-4**2 * 1e9
TAU_MS = 10.0


def scorer(cell, *protocols, backend="batch", **options):
    return scorer_for(Simulator(backend), cell, TargetSet(protocols, **options), NUMERICS)


def values_of(cell, protocol, individual=None, **options):
    return scorer(cell, protocol, **options).scores([individual or {}])[0][0]


def wanted(*features):
    return tuple(Target(feature, 0, 1) for feature in features)


@BACKENDS
@pytest.mark.parametrize("settle_ms", [0, 300])
def test_steps_ramps_and_holding_add_up(backend, settle_ms):
    stimuli = (Stimulus(20, 100, 30), Stimulus(50, 100, 0, end_pa=200))
    protocol = Protocol("both", 200, stimuli, holding_pa=-40)
    sweep = scorer(PASSIVE, protocol, backend=backend, settle_ms=settle_ms).sweeps({})
    time_ms = sweep["time_ms"].to_numpy()

    def step(start_ms):
        return -np.expm1(-np.maximum(time_ms - start_ms, 0) / TAU_MS)

    def ramp(start_ms):
        return np.maximum(time_ms - start_ms, 0) - TAU_MS * step(start_ms)

    felt_pa = (
        -40 * step(-settle_ms) + 30 * (step(20) - step(120)) + 2 * (ramp(50) - ramp(150)) - 200 * step(150)
    )
    assert sweep["voltage_mV"].to_numpy() == pytest.approx(-70 + felt_pa / BALL_NS, abs=0.1)
    assert np.interp([10, 100, 140], time_ms, sweep["current_pA"]) == pytest.approx([-40, 90, 140])


@pytest.mark.parametrize("holding_mv", [-95, -70, -61.3])
def test_the_holding_current_follows_ohms_law(holding_mv):
    targets = wanted("holding_pA", "voltage_base", "ohmic_input_resistance_vb_ssse")
    protocol = Protocol("held", 400, (Stimulus(200, 150, -20),), targets, holding_mv=holding_mv)
    holding_pa, base_mv, resistance_mohm = values_of(PASSIVE, protocol)
    assert holding_pa == pytest.approx((holding_mv + 70) * BALL_NS, abs=0.11 * BALL_NS)
    assert base_mv == pytest.approx(holding_mv, abs=0.11)
    assert resistance_mohm == pytest.approx(1000 / BALL_NS, rel=0.01)


def test_the_rheobase_is_on_top_of_the_holding_current():
    """A passive cell `fires` when it passes the threshold, so its rheobase has a closed form."""
    targets = wanted("rheobase_pA", "steady_state_voltage_stimend")
    protocol = Protocol("half", 400, (Stimulus(200, 200, rheobases=0.5),), targets, holding_mv=-80)
    rheobase_pa, reached_mv = values_of(PASSIVE, protocol, search=CurrentSearch(step_ms=200))
    assert rheobase_pa == pytest.approx(60 * BALL_NS, abs=1.6)
    assert reached_mv == pytest.approx(-50, abs=0.3)


def test_each_individual_gets_its_own_currents():
    individuals = [VALUES | {"g_leak": leak} for leak in (3e-5, 1e-4, 2e-4)]
    targets = wanted("Spikecount", "voltage_base", "rheobase_pA")
    protocols = [
        Protocol(f"{share}", 500, (Stimulus(300, 200, rheobases=share),), targets, holding_mv=-72)
        for share in (0.97, 1.0)
    ]
    together = scorer(forked_cell(), *protocols, search=CurrentSearch(hold_ms=300, step_ms=200))
    values, _ = together.scores(individuals)
    below, base_mv, rheobases_pa, at, *_ = values.T
    assert (below == 0).all()
    assert (at > 0).all()
    assert base_mv == pytest.approx(-72, abs=0.3)
    assert (np.diff(rheobases_pa) > 5).all()
    assert together.scores(individuals[1:2])[0][0] == pytest.approx(values[1])


@pytest.mark.parametrize("protocol", [{"holding_mv": -200}, {"stimuli": (Stimulus(5, 5, rheobases=1),)}])
def test_a_current_that_is_not_found_scores_as_missing(protocol):
    unreachable = Protocol("far", 50, targets=wanted("maximum_voltage"), **protocol)
    few_pa = scorer(PASSIVE, unreachable, search=CurrentSearch(50, 50, most_pa=100))
    assert few_pa.errors([{}]).tolist() == [[MISSING]]
    assert few_pa.sweeps({})["voltage_mV"].isna().all()


def test_errors_are_capped_only_on_request():
    protocol = Protocol("rest", 10, targets=(Target("maximum_voltage", 0, 0.01),))
    assert scorer(PASSIVE, protocol).errors([{}])[0] == pytest.approx([7000], rel=1e-4)
    assert scorer(PASSIVE, protocol, cap_errors=True).errors([{}])[0] == [MISSING]


def test_what_cannot_be_simulated_is_refused_at_once(caplog):
    with pytest.raises(Ca3labError, match="too brief"):
        scorer(PASSIVE, Protocol("blip", 10, (Stimulus(1, 0.05, 5000),)))
    with pytest.raises(Ca3labError, match=r"site `dend`.*no apical region"):
        scorer(PASSIVE, Protocol("far", 10, sites={"dend": Place("apical", 10)}))
    scorer(forked_cell(), Protocol("numbered", 10, sites={"dend": Place("apical", section=1)}))
    assert "sections_as_listed" in caplog.text


FEATURES = {
    "Spikecount": (5, 1),
    "AP_height": (20, 3),
    "time_to_first_spike": (3, 1),
    "mean_frequency": (50, 2),
    "AHP_depth_abs": (-70, 1),
    "voltage_base": (-60, 0.5),
    "sag_amplitude": (1, 1),  # which these sweeps lack
}


@pytest.fixture(scope="module")
def hh_cell(tmp_path_factory):
    path = tmp_path_factory.mktemp("hh") / "cell.swc"
    path.write_text(swc_text(forked_morphology()))
    values = {"Ra": 150, "cm": 1, "hh.gnabar": 0.12, "hh.gkbar": 0.036}
    parameters = {
        f"p{k}": {"sets": name, "regions": list(REGIONS), "value": values[name]}
        for k, name in enumerate(values)
    }
    model = {
        "inherit": False,
        "celsius": 6.3,
        "initial_mV": -65,
        "segment_um": 40,
        "sections_as_listed": True,
    }
    model |= {"ions": {"ena": 50, "ek": -77}, "parameters": parameters}
    return path, load_cell(path, "keep", {"model": model})


@pytest.fixture(scope="module")
def bluepyopts_scores(hh_cell):
    sites = {
        "soma": {"kind": "NrnSeclistCompLocation", "seclist_name": "somatic", "sec_index": 0, "comp_x": 0.5},
        "dend": {"kind": "NrnSomaDistanceCompLocation", "seclist_name": "apical", "soma_distance": 180},
    }
    pulse = {"kind": "NrnSquarePulse", "site": "soma", "total_duration": 150}
    holding = pulse | {"step_amplitude": -0.03, "step_delay": 0, "step_duration": 150}
    step = pulse | {"step_amplitude": 0.6, "step_delay": 40, "step_duration": 80}
    ramp = {"kind": "NrnRampPulse", "site": "dend", "ramp_amplitude_start": 0.2, "ramp_amplitude_end": 0.4}
    ramp |= {"ramp_delay": 40, "ramp_duration": 80, "total_duration": 150}
    features = [
        {"site": site, "efel_feature_name": name, "exp_mean": mean, "exp_std": sd, "threshold": -30}
        | {"stim_start": 40, "stim_end": 120}
        for site in sites
        for name, (mean, sd) in FEATURES.items()
    ]
    sweeps = [
        {"sites": sites, "stimuli": stimuli, "features": features} for stimuli in ([step, holding], [ramp])
    ]
    return np.concatenate(bluepyopt_referee.ask(hh_cell[0], sweeps=sweeps))


@BACKENDS
def test_scores_are_bluepyopts(hh_cell, bluepyopts_scores, backend):
    sites = {"dend": Place("apical", 180)}
    targets = [
        Target(name, mean, sd, site, threshold_mv=-30)
        for site in ("soma", "dend")
        for name, (mean, sd) in FEATURES.items()
    ]
    step = Protocol("step", 150, (Stimulus(40, 80, 600),), targets, sites, holding_pa=-30)
    ramp = Protocol("ramp", 150, (Stimulus(40, 80, 200, 400, site="dend"),), targets, sites)
    (errors,) = scorer(hh_cell[1], step, ramp, backend=backend).errors([{}])
    assert (bluepyopts_scores == MISSING).sum() == 4
    assert errors == pytest.approx(bluepyopts_scores, abs=0.25)


@pytest.fixture(scope="module")
def spiking_sweep():
    sweep = scorer(forked_cell(), Protocol("step", 400, (Stimulus(100, 200, 500),))).sweeps(VALUES)
    return sweep["time_ms"].to_numpy(), sweep["voltage_mV"].to_numpy()


@pytest.mark.filterwarnings("ignore")
def test_every_feature_is_measured_as_by_bluepyopt(spiking_sweep):
    names = [name for name in efel.get_feature_names() if "current" not in name and name != "impedance"]
    settings = {"Threshold": -20, "stimulus_current": 0.5}
    ours = plain_features(*spiking_sweep, (100, 300), names, settings)
    responses = {"soma": dict(zip(["time", "voltage"], spiking_sweep, strict=True))}
    assert sum(len(values) > 0 for values in ours.values()) > 120
    for name, values in ours.items():
        theirs = eFELFeature(name, name, {"": "soma"}, 100, 300, 1, 2, -20, 0.5).calculate_score(responses)
        is_defined = len(values) and np.isfinite(values).all()
        assert (np.abs(values - 1).mean() / 2 if is_defined else MISSING) == pytest.approx(theirs), name


def test_settings_do_not_outlast_their_target(spiking_sweep):
    def of_a_table():
        return sweep_features(*spiking_sweep, 100, 300, ["ISI_values"])["ISI_values"].tolist()

    before = of_a_table()
    whole = plain_features(*spiking_sweep, (100, 300), ["ISI_values"], {"ignore_first_ISI": False})
    assert len(whole["ISI_values"]) == len(before) + 1
    assert of_a_table() == before


def ball_with_free_leak():
    fixed = {"Ra": 150, "cm": 1}
    parameters = {
        name: {"sets": name, "regions": list(REGIONS), "value": value} for name, value in fixed.items()
    }
    parameters["g"] = {"sets": "leak.g", "regions": ["soma"], "bounds": [0, 1e-3]}
    parameters["e"] = {"sets": "leak.e", "regions": ["soma"], "bounds": [-90, -50], "unit": "mV"}
    return Cell(BALL, Biophysics.from_settings(SETTINGS["model"] | {"parameters": parameters}))


def step_to(name, step_pa, deflection_mv, weight=1.0, **options):
    targets = (Target("voltage_base", -65, 1), Target("voltage_deflection", deflection_mv, 1, weight=weight))
    return Protocol(name, 160, (Stimulus(80, 70, step_pa),), targets, **options)


def fitted(*protocols, **options):
    settings = {"fit": SMALL_FIT | {"runs": 1}}
    return fit_cell(ball_with_free_leak(), TargetSet(protocols, settle_ms=100), settings, **options)


@pytest.mark.parametrize(("weights", "deflection_mv"), [((5, 1), -10), ((1, 5), -13)])
def test_the_heavier_of_two_targets_wins(weights, deflection_mv):
    fit = fitted(step_to("a", -50, -10, weights[0]), step_to("b", -50, -13, weights[1]))
    assert fit.best["g"] == pytest.approx(1e-4 * -50 / deflection_mv / BALL_NS, rel=0.03)
    assert fit.best["e"] == pytest.approx(-65, abs=0.3)
    weighted = (fit.targets["error_sd"] * fit.targets["weight"]).sum()
    assert fit.individuals["error_sum"][0] == pytest.approx(weighted)


def test_a_validation_protocol_is_scored_but_not_fitted(tmp_path):
    seen = step_to("$seen$", -50, -10)
    unseen = step_to("unseen", 50, 40, validation=True)
    alone = fitted(seen)
    fit = fitted(seen, unseen)
    assert fit.best == alone.best
    assert fit.accepted
    assert fit.targets["error_sd"].iloc[-1] == pytest.approx(30, abs=0.5)

    both = scorer(fit.cell, seen, unseen, settle_ms=100)
    assert validate(both, {"best": fit.best})["unfitted_error_max"][0] == pytest.approx(30, abs=0.5)
    titles = {axes.get_title() for axes in plot_fit(fit, tmp_path / "fit.png").axes}
    assert {"$seen$", "unseen (validation)"} <= titles
    with pytest.raises(Ca3labError, match="nothing to fit to"):
        fitted(unseen)


def test_only_what_is_fitted_identifies_a_fit():
    def name(*protocols):
        return identify(scorer(ball_with_free_leak(), *protocols), SETTINGS["fit"], 1).name

    seen = step_to("seen", -50, -10)
    assert name(seen) == name(seen, step_to("unseen", 50, 40, validation=True))
    changed = [step_to("seen", -50, -10, weight=2), step_to("seen", -51, -10), replace(seen, holding_pa=1)]
    assert len({name(protocol) for protocol in [seen, *changed]}) == 4
