"""EPSP detection, on planted events."""

import numpy as np
import pandas as pd
import pytest
from planted_recordings import run_features

from ca3lab.analysis.ephys.epsps import MEASURES, detect_epsps
from ca3lab.model.recording import Trace
from ca3lab.sources.standin_epsps import planted_epsps


def matched(truth, found):
    return pd.merge_asof(
        truth,
        found.sort_values("onset_ms"),
        "onset_ms",
        direction="nearest",
        tolerance=3,
        suffixes=("", "_found"),
    )


@pytest.mark.parametrize(("rise_ms", "decay_ms"), [(1.5, 15), (2, 30), (3, 60)])
def test_planted_events_are_recovered(rise_ms, decay_ms):
    trace, truth = planted_epsps(np.random.default_rng(decay_ms), 60, rise_ms=rise_ms, decay_ms=decay_ms)
    found = detect_epsps(trace, 4.5, 0.2)
    pairs = matched(truth, found)
    assert pairs["amplitude_mV_found"].notna().mean() > 0.9
    assert matched(found.sort_values("onset_ms"), truth)["amplitude_mV_found"].notna().mean() > 0.97
    for name in MEASURES:
        ratio = (pairs[f"{name}_found"] / pairs[name]).dropna()
        assert ratio.median() == pytest.approx(1, abs=0.08)
        assert (ratio - 1).abs().median() < 0.2


def test_noise_and_drift_hold_no_events():
    trace, _ = planted_epsps(np.random.default_rng(0), 120, rate_hz=0)
    drifting = Trace(0, trace.voltage_mv + 2 * np.sin(trace.time_ms / 1000), trace.dt_ms)
    assert len(detect_epsps(drifting, 4.5, 0.2)) <= 1


def test_the_command_finds_an_event_and_skips_a_spike(tmp_path):
    time = np.arange(15000) / 10
    since = np.maximum(time - 300, 0)
    epsp = np.exp(-since / 20) - np.exp(-since / 2)
    noise = np.random.default_rng(0).normal(0, 0.02, len(time))
    np.savetxt(tmp_path / "a.txt", -65 + 1.5 * epsp / epsp.max() + 90 * np.exp(-((time - 1000) ** 2)) + noise)
    found = run_features(tmp_path / "a.txt", "--epsps", "--rate-hz", 10000)
    assert found.to_numpy().tolist() == [pytest.approx([0, 300, 1.5, 2, 20], rel=0.05)]
