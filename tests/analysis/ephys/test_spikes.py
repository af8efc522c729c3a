"""Spike features belong to the right spike, in recorded and in simulated sweeps."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import efel
import numpy as np
import planted_recordings as planted
import pytest
from planted_recordings import run_features

from ca3lab.analysis.ephys.features import sweep_features
from ca3lab.analysis.ephys.spikes import SHAPES
from ca3lab.analysis.ephys.sweeps import FEATURES, feature_table
from ca3lab.model.recording import Step, Sweep

FAULTS = Path(__file__).with_name("faults")
START_MS = 150.0
STOP_MS = 350.0


@dataclass(frozen=True)
class Cell:
    """Straight lines between known corners, so that every feature has a closed form."""

    rest: float
    threshold: float
    peak: float
    trough: float
    rise_ms: float
    fall_ms: float
    dt_ms: float

    @classmethod
    def drawn(cls, random):
        threshold = random.uniform(-48, -38)
        return cls(
            rest=random.uniform(-75, -62),
            threshold=threshold,
            peak=random.uniform(20, 45),
            trough=threshold - random.uniform(6, 12),
            rise_ms=random.integers(4, 9) / 10,
            fall_ms=random.integers(10, 25) / 10,
            dt_ms=random.choice([0.1, 0.05, 0.025]),  # so that the corners fall on samples
        )

    def spike(self, peak_ms, level, scale=1.0):
        """The corners of a spike that leaves a level and returns to it. `scale` narrows it."""
        return [
            (peak_ms - 6, level),
            (peak_ms - scale * self.rise_ms, self.threshold),
            (peak_ms, self.peak),
            (peak_ms + scale * self.fall_ms, self.trough),
            (peak_ms + 12, level),
        ]

    def features(self):
        height = self.peak - self.threshold
        depth = self.peak - self.trough
        return {
            "voltage_base": pytest.approx(self.rest, abs=0.1),
            "AP_begin_voltage": pytest.approx(self.threshold, abs=0.3),
            "AP_amplitude": pytest.approx(height, abs=0.3),
            "AP_rise_rate": pytest.approx(height / self.rise_ms, rel=0.02),
            # The slope at a corner is half the fall's, so the end is the next sample.
            "AP_fall_rate": pytest.approx(-depth / (self.fall_ms + 0.1), rel=0.02),
            "spike_half_width": pytest.approx(self.rise_ms * depth / height / 2 + self.fall_ms / 2, abs=0.02),
            "min_AHP_values": pytest.approx(self.trough, abs=0.3),
        }


def planted_sweep(cell, nuisances, random):
    """Return a sweep with two or three evoked spikes, and the features that it should give."""
    plateau = cell.threshold - 4
    peaks_ms = [START_MS + 40 + random.integers(300) / 10, START_MS + 120 + random.integers(300) / 10]
    truth = cell.features()
    before = [(0, cell.rest)]
    onset = [(START_MS, cell.rest), (START_MS + 15, plateau)]
    after = [(STOP_MS, plateau), (STOP_MS + 15, cell.rest)]

    # The stray spikes are narrower, so that they would move any mean.
    if "earlier" in nuisances:
        before += cell.spike(START_MS - random.integers(130, 900) / 10, cell.rest, 0.6)
    if "falling at onset" in nuisances:
        onset = cell.spike(START_MS - random.integers(2, 5) / 10, cell.rest, 0.6)[:-1] + onset[1:]
    if "rising at onset" in nuisances:
        onset = cell.spike(START_MS + 0.2, cell.rest, 1.5)[:-1] + onset[1:]
    if "later" in nuisances:
        after += cell.spike(STOP_MS + random.integers(220, 600) / 10, cell.rest, 0.6)
    if "abrupt end" in nuisances:
        after.insert(1, (STOP_MS + 0.1, plateau - 25))

    spikes = [cell.spike(peak_ms, plateau) for peak_ms in peaks_ms]
    if "strong step" in nuisances:
        charging_mv_ms = random.uniform(9, 25)
        charging_ms = round((cell.threshold - cell.rest) / charging_mv_ms, 1)
        if charging_mv_ms < 11:  # noise decides whether the sample before the corner passes 10 mV/ms
            truth["AP_begin_voltage"] = pytest.approx(cell.threshold, abs=0.3 + 1.1 / 3)
            del truth["AP_amplitude"], truth["AP_rise_rate"]
        peaks_ms.insert(0, START_MS + charging_ms + cell.rise_ms)
        spikes.insert(0, cell.spike(peaks_ms[0], plateau)[1:])
        onset = onset[:1]
    if "notch" in nuisances:
        pause_ms = random.integers(4, 30) / 10
        share = random.uniform(0.15, 0.8)
        spikes = [notched(cell, corners, share, pause_ms) for corners in spikes]
        del truth["AP_fall_rate"], truth["spike_half_width"]

    truth["time_to_last_spike"] = pytest.approx(peaks_ms[-1] - START_MS, abs=0.06)
    if "rising at onset" not in nuisances:
        truth["Spikecount"] = len(peaks_ms)
        truth["time_to_first_spike"] = pytest.approx(peaks_ms[0] - START_MS, abs=0.06)
        truth["inv_first_ISI"] = pytest.approx(1000 / (peaks_ms[1] - peaks_ms[0]), rel=0.01)

    corners = before + onset + [corner for spike in spikes for corner in spike] + after
    time_ms = np.arange(0, 450, cell.dt_ms)
    voltage = np.interp(time_ms, *np.transpose(corners)) + random.normal(0, 0.02, len(time_ms))
    return Sweep(0, voltage, cell.dt_ms, Step(START_MS, STOP_MS, 200)), truth


def notched(cell, corners, share, pause_ms):
    """The fall pauses, and turns up by 1 mV, this share of the way down to the threshold."""
    *rise, (peak_ms, _), (trough_ms, _), last = corners
    level = cell.peak - share * (cell.peak - cell.threshold)
    if -22 < level < -19:  # in a simulated sweep, each rise through -20 mV is a spike
        level = -22
    notch_ms = peak_ms + share * cell.fall_ms / 2
    notch = [(notch_ms, level), (notch_ms + pause_ms, level + 1)]
    return [*rise, (peak_ms, cell.peak), *notch, (trough_ms + pause_ms, cell.trough), last]


NUISANCES = [
    (),
    ("earlier",),
    ("falling at onset",),
    ("rising at onset",),
    ("later",),
    ("abrupt end",),
    ("strong step",),
    ("notch",),
    ("earlier", "strong step", "later", "abrupt end"),
    ("earlier", "falling at onset", "notch", "later"),
]


@pytest.mark.parametrize("nuisances", NUISANCES, ids=lambda names: ", ".join(names) or "none")
def test_planted_spikes_keep_their_values_whatever_is_added(nuisances):
    for seed in range(12):
        random = np.random.default_rng(seed)
        sweep, truth = planted_sweep(Cell.drawn(random), nuisances, random)
        recorded = feature_table([sweep]).iloc[0]
        assert {name: recorded[name] for name in truth} == truth, seed

        simulated = sweep_features(sweep.time_ms, sweep.voltage_mv, START_MS, STOP_MS, truth)
        assert {name: values.mean() for name, values in simulated.items()} == truth, seed


def test_a_spike_that_began_before_the_step_gives_no_latency(caplog):
    random = np.random.default_rng(0)
    sweep, _ = planted_sweep(Cell.drawn(random), ["rising at onset"], random)
    found = feature_table([sweep]).iloc[0]
    assert found["Spikecount"] == 3 and math.isnan(found["time_to_first_spike"])
    assert "begins before the step" in caplog.text


def efels(sweep, names):
    efel.set_setting("Threshold", -20.0)
    efel.set_setting("strict_stiminterval", True)
    step = sweep.step
    trace = {
        "T": sweep.time_ms,
        "V": sweep.voltage_mv,
        "stim_start": [step.start_ms],
        "stim_end": [step.stop_ms],
    }
    return efel.get_feature_values([trace], names, raise_warnings=False)[0]


@pytest.mark.parametrize("others", [[], ["AP_duration", "AHP_depth", "AP2_width", "steady_state_voltage"]])
@pytest.mark.parametrize("quantum_mv", [1e-9, 0.3])
def test_sweeps_without_a_nuisance_have_efels_values(quantum_mv, others):
    names = [*list(FEATURES)[1:], *others]
    for seed in range(15):
        random = np.random.default_rng(seed)
        # The last spike may lack a trough, or be outside the step.
        sweep = planted.sweep(200, [*np.cumsum(random.uniform(10, 60, 4)), random.uniform(290, 299.8)])
        noisy = sweep.voltage_mv + random.normal(0, 0.1, len(sweep.voltage_mv))
        sweep = replace(sweep, voltage_mv=quantum_mv * np.round(noisy / quantum_mv))
        ours = sweep_features(sweep.time_ms, sweep.voltage_mv, planted.START_MS, planted.STOP_MS, names)
        recorded = feature_table([sweep]).iloc[0]
        for name, theirs in efels(sweep, names).items():
            if name in FEATURES:
                assert recorded[name] == pytest.approx(theirs.mean(), rel=1e-9), (name, seed)
            np.testing.assert_allclose(ours[name], theirs, rtol=1e-9, err_msg=f"{name}, seed {seed}")


def test_what_efel_derives_from_a_misplaced_landmark_is_blank():
    random = np.random.default_rng(0)
    sweep, _ = planted_sweep(Cell.drawn(random), ["notch"], random)
    found = sweep_features(sweep.time_ms, sweep.voltage_mv, START_MS, STOP_MS, ["AHP_depth_abs", "AP_height"])
    assert efels(sweep, ["AHP_depth_abs"])["AHP_depth_abs"].min() > -38
    assert (len(found["AHP_depth_abs"]), len(found["AP_height"])) == (0, 2)


def test_a_spike_whose_foot_passes_the_usual_slope_keeps_efels_threshold():
    time_ms = np.arange(400) / 10
    since_ms = np.maximum(time_ms - 5, 0)
    rise_mv = -72 + 8.5 * since_ms + 0.3 * np.exp(np.minimum(since_ms - 2, 5) / 0.3)
    peak = np.argmax(rise_mv > 20)
    voltage = np.where(
        time_ms <= time_ms[peak], rise_mv, np.interp(time_ms - time_ms[peak], [0, 2], [20, -60])
    )
    theirs = efels(Sweep(0, voltage, 0.1, Step(5, 35, 500)), ["AP_begin_voltage"])["AP_begin_voltage"]
    ours = sweep_features(time_ms, voltage, 5, 35, ["AP_begin_voltage"])["AP_begin_voltage"]
    assert ours == pytest.approx(theirs)
    assert ours == pytest.approx([rise_mv[72]])  # the slope passes 10 mV/ms 2.12 ms into the step


def test_a_notch_just_before_the_steps_end_is_no_trough():
    corners = [(0, -65), (49, -45), (49.5, 30), (49.6, 28), (49.9, 29), (51.5, -60), (60, -55)]
    time_ms = np.arange(700) / 10
    found = sweep_features(time_ms, np.interp(time_ms, *np.transpose(corners)), 5, 50.2, SHAPES)
    assert not len(found["min_AHP_values"]) and not len(found["spike_half_width"])
    assert found["AP_fall_rate"] == pytest.approx([-90 / 2.1], rel=0.01)


def test_a_failed_spike_after_the_trough_is_no_notch():
    corners = [
        (0, -65),
        (20, -50),
        (20.5, 30),
        (22, -56),
        (26, -56),
        (28, -45),
        (30, -60),
        (35, -72),
        (99, -60),
    ]
    time_ms = np.arange(1000) / 10
    found = sweep_features(time_ms, np.interp(time_ms, *np.transpose(corners)), 5, 95, ["min_AHP_values"])
    assert found["min_AHP_values"] == pytest.approx([-56])


def test_wild_traces_give_values_or_none():
    time_ms = np.arange(600) / 10
    for seed in range(150):
        random = np.random.default_rng(seed)
        walk = np.cumsum(random.normal(0, random.uniform(0.5, 8), 600))
        voltage = np.round(40 * np.sin(walk / 20) - 30, random.integers(2))
        found = sweep_features(time_ms, voltage, random.uniform(0.1, 20), random.uniform(30, 60), SHAPES)
        assert all(np.isfinite(values).all() for values in found.values()), seed
        assert (found["spike_half_width"] > 0).all() and (found["AP_fall_rate"] < 0).all(), seed


@pytest.mark.parametrize(
    ("name", "flags", "right"),
    [
        ("spike_across_onset", [], {"spike_half_width": 1.11, "voltage_base": -65}),
        ("spike_in_baseline", [], {"voltage_base": -65}),
        ("strong_step", [], {"AP_begin_voltage": -42}),
        ("stray_spike", ["--cell"], {"rheobase_pA": 200, "input_resistance_MOhm": 100, "latency_ms": 50}),
    ],
)
def test_files_with_a_nuisance(name, flags, right):
    found = run_features(FAULTS / f"{name}.csv", *flags).iloc[0]
    assert found[list(right)].to_dict() == pytest.approx(right, rel=0.005)


def test_a_real_fast_spiking_cell_that_fires_across_the_onset(samples):
    found = run_features(samples / "recordings/pyabf/2019_07_24_0055_fsi.abf")
    widths_ms = found.loc[found["Spikecount"] > 0, "spike_half_width"]
    assert len(widths_ms) == 13 and widths_ms.between(0.75, 1.1).all()
    assert widths_ms.iloc[0] == pytest.approx(0.8, abs=0.02)


def test_a_real_cell_under_strong_steps_has_its_own_threshold_and_fall(samples):
    file = samples / "recordings/pyabf/171116sh_0019.abf"
    found = run_features(file, "--sweeps", "19-21")
    # Its spikes leave the charging curve near -24 mV, and fall from 70 mV to below 0 within 2.5 ms.
    assert found["AP_begin_voltage"].between(-28, -20).all()
    assert found["AP_fall_rate"].between(-40, -28).all()
