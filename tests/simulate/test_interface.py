"""What either backend is asked either takes effect or is refused."""

import numpy as np
import pandas as pd
import pytest
from small_cells import MODEL, SETTINGS, VALUES, forked_cell, other_model

from ca3lab.errors import Ca3labError
from ca3lab.mechanisms import available, source_of
from ca3lab.model.cell import SOMA
from ca3lab.model.stimuli import Step
from ca3lab.model.trial import Head, Hold, Injection, Probe, Spine, Timing, Trial
from ca3lab.simulate import ion_checks
from ca3lab.simulate.interface import Simulator
from ca3lab.simulate.library import mechanism_files

BRIEF = Timing(20, rest_ms=20)
STEP = (Injection(SOMA, Step(600, 0, 20)),)


@pytest.fixture(params=["batch", "neuron"])
def simulator(request):
    return Simulator(request.param)


@pytest.mark.parametrize(
    ("kind", "arguments", "message"),
    [
        (Simulator, {"backend": "Batsh"}, "no backend `Batsh`. Did you mean `batch`"),
        (Simulator, {"backend": "arbor"}, "batch, neuron"),
        *((Simulator, {"threads": threads}, "`threads` is") for threads in (0, -1, 1.5, "2", None, True)),
        (Timing, {"duration_ms": 1, "method": "backward_euler"}, "Did you mean `backward-euler`"),
        (Timing, {"duration_ms": -1}, "`duration_ms` is -1"),
        (Timing, {"duration_ms": 1, "rest_ms": -1}, "`rest_ms` is -1"),
        (Timing, {"duration_ms": 1, "sample_ms": np.nan}, "`sample_ms` is nan"),
        (Timing, {"duration_ms": 1, "dt_ms": 0}, "`dt_ms` is 0"),
        (Timing, {"duration_ms": 1, "stride_tolerance": -1}, "`stride_tolerance` is -1"),
        (Timing, {"duration_ms": 1, "most_stride": 0}, "`most_stride` is 0"),
        (Step, {"amplitude_pa": 1, "start_ms": 500, "stop_ms": 100}, "not a duration"),
        (Step, {"amplitude_pa": 1, "start_ms": 500, "stop_ms": 500}, "not a duration"),
        (Step, {"amplitude_pa": 1, "start_ms": -10, "stop_ms": 10}, "use a `Hold`"),
    ],
)
def test_nonsense_arguments_are_refused(kind, arguments, message):
    with pytest.raises(Ca3labError, match=message):
        kind(**arguments)


@pytest.mark.parametrize(
    ("trial", "message"),
    [
        (Trial(VALUES | {"g_Na": 0}), "has `g_Na`.*Did you mean `g_na`"),
        (Trial(VALUES | {"cm": 2}), "the model fixes it at 1"),
        (Trial({name: VALUES[name] for name in MODEL.names[1:]}), "lacks axon_g_na"),
        (Trial(VALUES, probes=(Probe(-1),)), "no site -1"),
        (Trial(VALUES, probes=(Probe(0.5),)), "no site 0.5"),
        (Trial(VALUES, holds=(Hold(Head(0)),)), "Add a spine"),
        (Trial(VALUES, spines=(Spine(999),)), "no site 999"),
        (Trial(VALUES, (Injection(SOMA, Step(1, 1000, 1500)),)), "starts at 1000 ms in a trial of 20 ms"),
    ],
)
def test_a_trial_that_does_not_suit_the_cell_is_refused(simulator, trial, message):
    with pytest.raises(Ca3labError, match=message):
        simulator.run(forked_cell(), [Trial(VALUES), trial], BRIEF)


def test_a_row_of_a_population_serves_as_values(simulator):
    row = {"individual": "0-1", "run": 0, "error_sum": 9.0, "error_max": 2.0, "worst_target": "sag"}
    row |= {"accepted": True, "axon": "stub", "model": "0123", "population_format": 1, "cm": 1} | VALUES
    trials = [Trial(values, STEP, (Probe(SOMA),)) for values in (VALUES, row, pd.Series(row))]
    plain, *others = simulator.run(forked_cell(), trials, BRIEF)
    for response in others:
        np.testing.assert_array_equal(response.traces, plain.traces)


def test_ttx_on_a_listed_channel_is_the_cell_without_it(simulator):
    def response(gnabar, ttx):
        cell = forked_cell(other_model({"hh.gnabar": gnabar}, celsius=6.3, ttx_blocks=["hh.gnabar"]))
        return simulator.run(cell.with_ttx() if ttx else cell, [Trial({}, STEP, (Probe(SOMA),))], BRIEF)[0]

    without = response(0, ttx=False).traces
    assert np.abs(response(0.12, ttx=False).traces - without).max() > 10
    np.testing.assert_allclose(response(0.12, ttx=True).traces, without, atol=1e-3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"slow": ["k_ahq"]}, "`model.slow`: .*Did you mean `k_ahp`"),
        ({"ttx_blocks": ["nafast.gbar"]}, "`model.ttx_blocks`: .*Did you mean `na_fast`"),
        ({"ttx_spares": ["na_persistent.gbar"], "ttx_blocks": []}, "Did you mean `na_persistent`"),
        ({"ions": {"eNa": 55}}, "`model.ions.eNa`: .*Did you mean `ena`"),
    ],
)
def test_a_name_that_no_mechanism_has_is_refused(simulator, changes, message):
    with pytest.raises(Ca3labError, match=message):
        simulator.run(forked_cell(other_model({"leak.g": 1e-4}, **changes)), [Trial({})], BRIEF)


def test_only_an_added_ion_that_nothing_reads_is_warned_of(tmp_path, caplog):
    ion_checks._warn_once.cache_clear()
    assert set(ion_checks._DEFAULT_IONS) == set(SETTINGS["model"]["ions"])
    (tmp_path / "own.mod").write_text("NEURON { SUFFIX own USEION na READ ena WRITE nai RANGE g }")
    ions = SETTINGS["model"]["ions"] | {"nao": 140, "eca": 120}
    for _ in range(2):
        mechanism_files(other_model({"own.g": 1}, ions=ions, mechanism_folder=str(tmp_path)))
    (message,) = caplog.messages
    assert "`model.ions.eca`" in message


def test_files_that_would_be_passed_over_are_refused(tmp_path):
    model = other_model({"hh.gnabar": 0.12}, mechanism_folder=str(tmp_path))
    with pytest.raises(Ca3labError, match=r"has no \.mod files"):
        mechanism_files(model)

    source = source_of(available("")["hh"][1])
    (tmp_path / "a.mod").write_text(f": A plain copy is harmless.\n{source}")
    assert mechanism_files(model)["hh"].name == "a.mod"

    (tmp_path / "a.mod").write_text(source.replace("m*m*m", "m*m"))
    with pytest.raises(Ca3labError, match="built into NEURON"):
        mechanism_files(model)

    (tmp_path / "b.mod").write_text(source)
    with pytest.raises(Ca3labError, match=r"b\.mod: declares `hh`, as a\.mod does"):
        mechanism_files(model)


def test_a_point_process_is_no_part_of_the_membrane():
    with pytest.raises(Ca3labError, match="`ampa` is a point process"):
        mechanism_files(other_model({"ampa.tau_rise": 1}))
