"""Finding the step in a current."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from planted_recordings import DT_MS, TIME_MS, current, voltage

from ca3lab.errors import Ca3labError
from ca3lab.model.recording import Trace
from ca3lab.readers.recordings.amplitudes import nominal_pa
from ca3lab.readers.recordings.channels import RawSweep
from ca3lab.readers.recordings.overrides import Overrides
from ca3lab.readers.recordings.steps import with_steps

RAMP = np.clip(TIME_MS - 100, 0, None) * (TIME_MS < 450)
TEST_PULSE = -30.0 * ((TIME_MS > 20) & (TIME_MS < 60))


def steps(currents, trace=None, channel="current_pa", **fields):
    trace = voltage(0) if trace is None else trace
    raws = [RawSweep(i, trace, "mV", DT_MS, **{channel: one}, **fields) for i, one in enumerate(currents)]
    traces = [Trace(raw.number, trace, DT_MS) for raw in raws]
    return [sweep.step for sweep in with_steps(raws, traces, Overrides(), Path("file"))]


@given(
    start=st.integers(200, 1500),
    length=st.integers(500, 3000),
    holding=st.floats(-100, 100),
    noise=st.floats(0, 10),
    first=st.integers(-4, 1),
)
def test_noisy_steps_are_recovered(start, length, holding, noise, first):
    sizes = 25 * np.arange(first, first + 8)
    on = np.zeros(5000)
    on[start : start + length] = 1
    random = np.random.default_rng(start)
    currents = [holding + 0.99 * size * on + random.normal(0, noise, len(on)) for size in sizes]

    found = steps(currents)
    assert np.allclose([step.amplitude_pa for step in found], sizes, atol=3, rtol=0.011)
    assert np.allclose([step.start_ms for step in found], start * DT_MS, atol=0.15)
    assert np.allclose([step.duration_ms for step in found], length * DT_MS, atol=0.15)


def test_a_test_pulse_is_not_the_step():
    found = steps([current(size) + TEST_PULSE * (TIME_MS < 45) for size in (0, 50, 100)])
    assert [(step.start_ms, step.amplitude_pa) for step in found] == [(100, 0), (100, 50), (100, 100)]


def test_steps_of_different_lengths_keep_their_own():
    currents = [current(50) * (end > TIME_MS) for end in (199.95, 299.95, 400)]
    assert [step.duration_ms for step in steps(currents)] == [100, 200, 300]


def test_a_ramp_among_steps_is_left_out_with_a_warning(caplog):
    assert len(steps([current(50), RAMP, current(100)])) == 2
    assert "left out sweep 1, where the current is a ramp" in caplog.text


@pytest.mark.parametrize(
    ("currents", "message"),
    [
        ([RAMP + np.random.default_rng(0).normal(0, 5, 5000)], "is a ramp"),
        ([RAMP + TEST_PULSE, 2 * RAMP + TEST_PULSE], "is a ramp"),
        ([np.clip(150 - np.abs(TIME_MS - 250), 0, None)], "is a ramp"),
        ([current(50) * np.sin(TIME_MS / 15)], "not a square step"),
        ([100.0 * (TIME_MS < 300)], "already on"),
        ([current(0)], "no current step"),
        ([current(900) * (TIME_MS < 103)], "no current step of 20 ms"),
    ],
)
def test_other_stimuli_are_refused_by_name(currents, message):
    with pytest.raises(Ca3labError, match=message):
        steps(currents)


def test_voltage_clamp_is_refused():
    with pytest.raises(Ca3labError, match="voltage clamp"):
        steps([current(30, -65)], current(30, -65), "command", command_unit="mV")


def test_only_an_even_ladder_is_rounded():
    assert list(nominal_pa(np.array([10.4, 19.6, 30.2, 39.5]))) == [10, 20, 30, 40]
    assert list(nominal_pa(np.array([49.0, 98.0, 147.0]))) == [49, 98, 147]
    assert list(nominal_pa(np.array([52.31, 98.0, 210.0]))) == [52.3, 98, 210]
