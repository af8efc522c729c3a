"""Channels that the kernel was not written for, and files that it cannot take."""

import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from small_cells import forked_cell, other_model

from ca3lab.errors import Ca3labError
from ca3lab.model.cell import SOMA
from ca3lab.model.stimuli import Step
from ca3lab.model.trial import Injection, Timing, Trial
from ca3lab.paths import ROOT
from ca3lab.simulate import toolchain
from ca3lab.simulate.batch.kernel import _SOURCES, load_kernel
from ca3lab.simulate.interface import Simulator
from ca3lab.simulate.library import Unsupported

TRIAL = Trial({}, (Injection(SOMA, Step(400, 0, 50)),))
TIMING = Timing(50, dt_ms=0.005, rest_ms=100)
GATE = """NEURON {{ SUFFIX odd NONSPECIFIC_CURRENT i RANGE g }}
PARAMETER {{ g = 0 }}
ASSIGNED {{ v i }}
STATE {{ x }}
BREAKPOINT {{ SOLVE change METHOD derivimplicit i = g * (1 + x) * (v + 70) }}
DERIVATIVE change {{
    {}
}}
"""


def odd_model(folder, line):
    (folder / "odd.mod").write_text(GATE.format(line))
    return other_model({"odd.g": 1e-4}, mechanism_folder=str(folder))


@pytest.mark.parametrize(
    ("parameters", "changes"),
    [
        ({"hh.gnabar": 0.12, "hh.gkbar": 0.036}, {"celsius": 6.3, "ions": {"ena": 50, "ek": -77}}),
        (
            {"mainen_na.gbar": 600, "mainen_k.gbar": 150, "leak.g": 1 / 12000},
            {
                "celsius": 37,
                "ions": {"ena": 60, "ek": -90},
                "mechanism_folder": str(ROOT / "mechanisms" / "mainen"),
            },
        ),
    ],
    ids=["hh", "mainen"],
)
def test_foreign_channels_agree_with_neuron(parameters, changes):
    cell = forked_cell(other_model(parameters, **changes))
    assert Simulator().backend_for(cell.biophysics) == "batch"
    (ours,), (theirs,) = (Simulator(name).run(cell, [TRIAL], TIMING) for name in ("batch", "neuron"))
    assert len(theirs.spikes_ms) >= 3
    np.testing.assert_allclose(ours.spikes_ms, theirs.spikes_ms, atol=0.1)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("x' = -x / t", "line 7: reading `t`"),
        ("x' = exprand(1) - x", "line 7: the call of `exprand`"),
        ("VERBATIM\nx = 1;\nENDVERBATIM\nx' = 0", "line 7: VERBATIM"),
    ],
)
def test_unsupported_constructs_are_named_with_their_line(tmp_path, line, message):
    with pytest.raises(Unsupported, match=f"odd.mod, {message}"):
        load_kernel(odd_model(tmp_path, line))


def test_an_unsupported_model_runs_on_neuron(tmp_path, capsys):
    cell = forked_cell(odd_model(tmp_path, "x' = -x * t"))
    (response,) = Simulator("batch").run(cell, [Trial({})], Timing(1, rest_ms=1))
    assert response.rest_mv == pytest.approx(-70)
    assert "runs on NEURON instead" in capsys.readouterr().err


def test_a_syntax_error_names_its_line(tmp_path):
    with pytest.raises(Ca3labError, match=r"odd.mod, line 7: .*Correct the NMODL"):
        load_kernel(odd_model(tmp_path, "x' = = 1"))


@pytest.mark.parametrize(
    ("sets", "message"), [("nosuch.g", "no NMODL file has SUFFIX"), ("leak.gbar", "not a RANGE")]
)
def test_unknown_names_are_refused(sets, message):
    with pytest.raises(Ca3labError, match=message):
        load_kernel(other_model({sets: 1}))


def test_a_synapse_whose_decay_depends_on_voltage_is_left_to_neuron(tmp_path):
    point = GATE.format("x' = -x * exp(v / 20)").replace("SUFFIX", "POINT_PROCESS")
    (tmp_path / "odd.mod").write_text(point)
    with pytest.raises(Unsupported, match="states depend on voltage"):
        load_kernel(other_model({"leak.g": 1e-4}, mechanism_folder=str(tmp_path)), points=("odd",))


def test_all_of_the_backend_that_the_translator_imports_names_the_cached_kernel():
    imported = "import sys, ca3lab.simulate.batch.translate.generate; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", imported], text=True).split()
    own = [name for name in modules if name.startswith("ca3lab.simulate.batch.")]
    assert len(own) > 5
    assert {Path(find_spec(name).origin) for name in own} <= set(_SOURCES)


def test_a_failed_build_leaves_nothing_in_the_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("CA3LAB_CACHE", str(tmp_path))

    def fail(folder):
        (folder / "half").write_text("x")
        toolchain.run_tool([*toolchain.compiler(), "absent.cpp"], folder)

    with pytest.raises(Ca3labError, match=r"absent\.cpp"):
        toolchain.built("kernel", fail)
    assert list((tmp_path / "builds").iterdir()) == []


def test_a_table_that_hoc_would_have_filled_is_named_when_neuron_stops(tmp_path):
    model = odd_model(tmp_path, "x' = -x / tau(v) }\nFUNCTION_TABLE tau(v)\nPROCEDURE unused() {")
    with pytest.raises(Ca3labError, match=r"odd.mod, line 8: NEURON stopped, .* FUNCTION_TABLE"):
        Simulator().run(forked_cell(model), [Trial({})], Timing(1, rest_ms=1))


def test_an_ion_whose_name_is_a_word_of_cpp_is_left_to_neuron(tmp_path):
    pool = "NEURON { SUFFIX odd USEION d WRITE do VALENCE 1 }\nSTATE { do }\n"
    (tmp_path / "odd.mod").write_text(
        pool + "BREAKPOINT { SOLVE s METHOD cnexp }\nDERIVATIVE s { do' = -do }\n"
    )
    with pytest.raises(Unsupported, match="bad C"):
        load_kernel(other_model({}, mechanisms={"odd": ["soma"]}, mechanism_folder=str(tmp_path)))
