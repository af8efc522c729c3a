"""The step that is read is the one that was given, whatever else the rig did and however it was saved."""

from dataclasses import replace

import h5py
import numpy as np
import planted_stimuli as rig
import pytest
from planted_stimuli import ABORTS, DT_MS, NUISANCES, TIME_MS, WRITERS, plant, pulse, response

from ca3lab.errors import Ca3labError
from ca3lab.readers.recordings.load import read_sweeps, read_sweeps_and_left_out, read_traces
from ca3lab.readers.recordings.overrides import Overrides

QUICK_FORMATS = [name for name in WRITERS if name != "xlsx"]
#: In an ABF file the epochs start after a 64th of the sweep.
LEAD_MS = len(TIME_MS) // 64 * DT_MS
STEPS_PA = [-100, 100, 200]
CURRENTS = [pulse(size, 100, 300) for size in STEPS_PA]
VOLTAGES = [response(current) for current in CURRENTS]


def sizes(sweeps):
    return [sweep.step.amplitude_pa for sweep in sweeps]


def check(sweeps, steps_pa=STEPS_PA, start_ms=100, stop_ms=300, holding_pa=0):
    assert sizes(sweeps) == pytest.approx(steps_pa, abs=0.7)
    for sweep in sweeps:
        assert (sweep.step.start_ms, sweep.step.stop_ms) == pytest.approx(
            (start_ms, stop_ms), abs=DT_MS + 1e-6
        )
        assert sweep.step.holding_pa == pytest.approx(holding_pa, abs=0.7)


def check_planted(folder, seed, nuisances, formats, caplog):
    planted = plant(seed, nuisances)
    expected = [size for number, size in enumerate(planted.steps_pa) if number != planted.aborted]
    for name in formats:
        caplog.clear()
        sweeps, left_out = read_sweeps_and_left_out(
            *WRITERS[name](folder, planted.voltages, planted.currents)
        )

        if "gap-free" in nuisances:  # nothing marks a first or last step of 0 pA, nor where a sweep began
            assert "which are read as sweeps" in caplog.text
            assert [size for size in sizes(sweeps) if abs(size) > 1] == pytest.approx(
                [size for size in expected if size], abs=0.7
            )
        else:
            check(sweeps, expected, planted.start_ms, planted.stop_ms, planted.holding_pa)
        assert len(left_out) == (planted.aborted is not None)
        assert all(
            f"left out sweep {sweep.number}, where the sweep ends" in caplog.text for sweep in left_out
        )

        for sweep in sweeps:
            step = sweep.step
            assert step.duration_ms == pytest.approx(planted.stop_ms - planted.start_ms, abs=2 * DT_MS)
            assert step.prepulse_ms == pytest.approx(planted.prepulse_ms, abs=1)
            steady_mv = sweep.between(step.stop_ms - 10, step.stop_ms).mean()
            assert steady_mv == pytest.approx(rig.REST_MV + step.amplitude_pa * rig.MV_PER_PA, abs=0.2)


def drawn_nuisances(seed):
    random = np.random.default_rng([1, seed])
    pulses = [name for name in NUISANCES if "pulse" in name and random.random() < 0.4]
    return pulses + [str(name) for name in random.choice(ABORTS, random.integers(2))]


@pytest.mark.parametrize("nuisance", NUISANCES)
def test_each_nuisance_in_every_format(tmp_path, caplog, nuisance):
    check_planted(tmp_path, NUISANCES.index(nuisance), [nuisance], QUICK_FORMATS, caplog)


@pytest.mark.parametrize(
    "nuisances", [NUISANCES[:3] + ABORTS[:1], NUISANCES[3:5] + ABORTS[1:2], ["gap-free"]]
)
def test_nuisances_in_a_workbook(tmp_path, caplog, nuisances):
    check_planted(tmp_path, 0, nuisances, ["xlsx"], caplog)


@pytest.mark.parametrize("seed", range(30))
def test_nuisances_together(tmp_path, caplog, seed):
    check_planted(tmp_path, seed, drawn_nuisances(seed), [QUICK_FORMATS[seed % len(QUICK_FORMATS)]], caplog)


@pytest.mark.parametrize("other", ["test pulse", "pre-pulse", "short"])
def test_a_gap_free_trace_with_another_nuisance(tmp_path, caplog, other):
    for seed in range(5):
        check_planted(tmp_path, seed, ["gap-free", other], ["ABF"], caplog)


@pytest.mark.parametrize(("seed", "others"), [(24, ["frozen"]), (47, [])])
def test_steps_that_merge_with_their_neighbours_do_not_pass_for_longer_ones(tmp_path, seed, others):
    planted = rig.plant(seed, ["pre-pulse", "post-pulse", "gap-free", *others])
    with pytest.raises(Ca3labError, match="unclear which are the steps"):
        read_sweeps(*rig.write_abf(tmp_path, planted.voltages, planted.currents))


@pytest.mark.parametrize("name", WRITERS)
def test_voltage_clamp_is_refused_in_every_format(tmp_path, name):
    commands = [pulse(size, 100, 300) - 70.0 for size in (-20, 0, 10)]
    currents = [
        10 * (command + 70) + 100 * (command - 5 - response(10 * (command + 70))) for command in commands
    ]
    with pytest.raises(Ca3labError, match="is in voltage clamp"):
        read_sweeps(*WRITERS[name](tmp_path, commands, np.clip(currents, -3000, 3000)))


def test_a_held_voltage_is_no_spontaneous_activity(tmp_path):
    events = np.random.default_rng(0).normal(0, 2, len(TIME_MS)) + pulse(-80, 50, 53)
    with pytest.raises(Ca3labError, match="is in voltage clamp"):
        read_traces(*rig.write_text(tmp_path, [0 * TIME_MS - 70], [events]))


def test_a_clamped_sweep_among_free_ones_is_left_out(tmp_path, caplog):
    check(
        read_sweeps(
            *rig.write_text(tmp_path, [*VOLTAGES, pulse(-10, 100, 300) - 70], CURRENTS + CURRENTS[:1])
        )
    )
    assert "left out sweep 3, where the cell is in voltage clamp" in caplog.text


def test_a_fast_membrane_behind_an_unbalanced_bridge_is_not_clamped(tmp_path, monkeypatch):
    monkeypatch.setattr(rig, "TAU_MS", 3)
    voltages = [response(current) + current * rig.MV_PER_PA / 2 for current in CURRENTS]
    check(read_sweeps(*rig.write_nwb(tmp_path, voltages, CURRENTS)))


@pytest.mark.parametrize(
    ("spoilt", "reason"),
    [
        (np.where(TIME_MS[700] == TIME_MS, np.nan, VOLTAGES[0]), "the voltage has gaps"),
        (VOLTAGES[0] + pulse(400, 200, 210), "the voltage reaches 32"),
        (0 * TIME_MS, "nothing was recorded"),
        (VOLTAGES[0][:300], "the step starts 100 ms into a sweep of 60 ms"),
    ],
    ids=range(4),
)
def test_a_spoilt_sweep_is_left_out_by_name(tmp_path, caplog, spoilt, reason):
    paths, _ = rig.write_nwb(tmp_path, [spoilt, *VOLTAGES], CURRENTS[:1] + CURRENTS)
    sweeps, left_out = read_sweeps_and_left_out(paths, Overrides(step_pa=(-100, *STEPS_PA)))
    check(sweeps)
    assert [sweep.number for sweep in left_out] == [0]
    assert f"left out sweep 0, where {reason}" in caplog.text


def test_two_protocols_under_one_name_keep_their_timing(tmp_path):
    currents = [pulse(size, *timing) for timing in ((50, 150), (200, 350)) for size in (50, 100)]
    sweeps = read_sweeps(*rig.write_nwb(tmp_path, list(map(response, currents)), currents))
    check(sweeps[:2], [50, 100], 50, 150)
    check(sweeps[2:], [50, 100], 200, 350)


def test_the_empty_place_in_a_regular_series_is_a_step_of_zero(tmp_path):
    current = np.concatenate([pulse(size, 100, 300) for size in (-100, 0, 100, 200)])
    check(read_sweeps(*rig.write_nwb(tmp_path, [response(current)], [current])), [-100, 0, 100, 200])


def test_small_steps_count_in_a_long_series_whose_holding_current_drifts(tmp_path):
    steps_pa = [15, 30, 45, 200, 450, 20]
    given = np.concatenate([pulse(size, 100, 300) for size in steps_pa])
    recorded = given + np.linspace(0, 6, len(given)) + np.random.default_rng(0).normal(0, 2, len(given))
    sweeps = read_sweeps(*rig.write_nwb(tmp_path, [response(given)], [recorded]))
    assert sizes(sweeps) == pytest.approx(steps_pa, abs=1)


def test_a_pulse_that_is_not_measured_is_named(tmp_path, caplog):
    current = pulse(50, 30, 130) + pulse(100, 200, 350)
    check(read_sweeps(*rig.write_nwb(tmp_path, [response(current)], [current])), [100], 200, 350)
    assert "the pulse at 30 ms is not measured" in caplog.text


@pytest.mark.parametrize("holding_pa", [0, -30])
def test_abf_1_whose_first_epoch_is_the_step(tmp_path, holding_pa):
    voltages = [response(pulse(size, LEAD_MS, LEAD_MS + 300)) for size in (50, 100, 150, 200)]
    file = rig.write_abf(tmp_path, voltages, epochs=[(50 + holding_pa, 50, 300)], holding=holding_pa)
    check(read_sweeps(*file), [50, 100, 150, 200], LEAD_MS, LEAD_MS + 300, holding_pa)


@pytest.mark.parametrize(
    ("user_list", "steps_pa"),
    [
        ((22, "-100,-20,50,200", False), [-100, -20, 50, 200]),
        ((22, "-100, 50,", False), [-100, 50, 50, 50]),
        ((22, "-100, 50", True), [-100, 50, -100, 50]),
        ((7, "1,2,3,4", False), [-100, 0, 100, 200]),  # the time between sweeps
    ],
)
def test_an_abf_user_list_of_levels(tmp_path, user_list, steps_pa):
    voltages = [response(pulse(size, 100, 300)) for size in steps_pa]
    epochs = [(0, 0, 100 - LEAD_MS), (-100, 100, 200)]
    check(read_sweeps(*rig.write_abf(tmp_path, voltages, epochs=epochs, user_list=user_list)), steps_pa)


def test_an_abf_user_list_of_durations(tmp_path):
    voltages = [response(pulse(50, 100, stop_ms)) for stop_ms in (200, 250, 350)]
    epochs = [(0, 0, 100 - LEAD_MS), (50, 0, 200)]
    sweeps = read_sweeps(
        *rig.write_abf(tmp_path, voltages, epochs=epochs, user_list=(32, "500,750,1250", False))
    )
    assert [sweep.step.duration_ms for sweep in sweeps] == [100, 150, 250]


@pytest.mark.parametrize(
    ("epochs", "warning"),
    [
        (
            [(0, 0, 100 - LEAD_MS), (-100, 100, 200)],
            "in sweep 1, 2 the protocol and the recorded current disagree",
        ),
        ([(0, 0, 50), (-100, 150, 200)], "disagree on the timing"),
        ([(0, 0, 300)], "the protocol and the recorded current disagree"),
    ],
)
def test_the_recorded_current_beats_the_protocol(tmp_path, caplog, epochs, warning):
    check(read_sweeps(*rig.write_abf(tmp_path, VOLTAGES, CURRENTS, epochs)))
    assert warning in caplog.text


def test_the_voltage_decides_when_the_monitor_shows_nothing(tmp_path, caplog):
    epochs = [(0, 0, 100 - LEAD_MS), (-100, 200, 200)]
    idle = [np.random.default_rng(seed).normal(0, 1, len(TIME_MS)) for seed in (0, 1)]
    check(read_sweeps(*rig.write_abf(tmp_path, VOLTAGES[:2], idle, epochs)), [-100, 100])
    assert "the recorded current shows none of the protocol's steps" in caplog.text
    with pytest.raises(Ca3labError, match="neither the recorded current nor the voltage"):
        read_sweeps(*rig.write_abf(tmp_path, list(map(response, idle)), idle, epochs))


def test_what_a_brief_pulse_leaves_in_the_monitor_is_no_step(tmp_path):
    currents = [pulse(2000, 100, 102) + pulse(-3, 102, 400)] * 2
    with pytest.raises(Ca3labError, match="no current step of 20 ms"):
        read_sweeps(*rig.write_abf(tmp_path, list(map(response, currents)), currents))


@pytest.mark.parametrize("told_by", ["table", "timestamps", "nothing"])
def test_several_sweeps_in_one_nwb_series(tmp_path, told_by):
    paths, _ = rig.write_nwb(tmp_path, [np.concatenate(VOLTAGES)], [np.concatenate(CURRENTS)])
    cell = np.dtype([("idx_start", "i4"), ("count", "i4"), ("timeseries", h5py.ref_dtype)])
    with h5py.File(paths[0], "r+") as file:
        for column, name in {
            "responses/response": "acquisition/r0",
            "stimuli/stimulus": "stimulus/presentation/s0",
        }.items():
            if told_by == "table":
                rows = [(number * len(TIME_MS), len(TIME_MS), file[name].ref) for number in range(3)]
                file[f"general/intracellular_ephys/intracellular_recordings/{column}"] = np.array(rows, cell)
            if told_by == "timestamps":
                del file[name]["starting_time"]
                file[name]["timestamps"] = np.concatenate(
                    [start_s + TIME_MS / 1000 for start_s in (0, 5, 10)]
                )
    check(read_sweeps(paths))


@pytest.mark.parametrize(("first_ms", "last_ms"), [(60, 400), (100, 300), (100, 350), (-40, 400)])
def test_a_stimulus_that_starts_at_another_time(tmp_path, first_ms, last_ms):
    times_ms = np.arange(round(first_ms / DT_MS), round(last_ms / DT_MS)) * DT_MS
    stored = [size * (abs(times_ms - 199.9) < 100) * 1.0 for size in STEPS_PA]
    nwb, _ = rig.write_nwb(tmp_path, VOLTAGES, stored)
    waves, _ = rig.write_igor(tmp_path, VOLTAGES, stored)
    with h5py.File(nwb[0], "r+") as file:
        for number, current in enumerate(stored):
            file[f"stimulus/presentation/s{number}/starting_time"][()] += first_ms / 1000
            rig.igor_wave(waves[2 * number], current, "pA", first_ms)
    check(read_sweeps(nwb))
    check(read_sweeps(waves))


def test_stimuli_without_times_of_their_own_start_with_their_responses(tmp_path, caplog):
    paths, _ = rig.write_nwb(tmp_path, VOLTAGES, CURRENTS)
    with h5py.File(paths[0], "r+") as file:
        for series in file["stimulus/presentation"].values():
            series["starting_time"][()] = 0
    check(read_sweeps(paths))
    assert "stimuli miss their responses" in caplog.text


@pytest.mark.parametrize("stored_pa", [0, -40])
def test_an_nwb_bias_current_counts_once(tmp_path, caplog, stored_pa):
    paths, _ = rig.write_nwb(tmp_path, VOLTAGES, [current + stored_pa for current in CURRENTS])
    with h5py.File(paths[0], "r+") as file:
        for series in file["acquisition"].values():
            series["bias_current"] = np.float32(-40e-12)
        seal = rig.nwb_series(file, "acquisition/seal", CURRENTS[0], "amperes")
        seal.attrs["neurodata_type"] = "VoltageClampSeries"
    check(read_sweeps(paths), holding_pa=-40)
    assert "left out series seal, where the cell is in voltage clamp" in caplog.text


def test_an_axon_text_file_of_several_channels(tmp_path):
    paths, overrides = rig.write_atf(tmp_path, VOLTAGES, CURRENTS)
    with pytest.raises(Ca3labError, match="several voltage channels: there are 0 `IN 0`, 1 `IN 1`"):
        read_sweeps(paths)
    traces = read_traces(paths, replace(overrides, channel="0"))
    assert [trace.voltage_mv.mean() for trace in traces] == [-55] * 3

    lines = paths[0].read_text().splitlines(keepends=True)
    paths[0].write_text("".join(line for line in lines if "Signals=" not in line))
    check(read_sweeps(paths, Overrides(channel="1")))


def test_a_sweep_of_text_without_samples_is_named(tmp_path, caplog):
    nothing = np.full(len(TIME_MS), np.nan)
    check(read_sweeps(*rig.write_text(tmp_path, [*VOLTAGES, nothing], [*CURRENTS, nothing])))
    assert "left out column 8, `Vm (mV)`, where nothing was recorded" in caplog.text
