"""Folders in DataPro's layout, with a passive cell under known steps."""

import numpy as np
import pytest
import rig_files

from ca3lab.errors import Ca3labError
from ca3lab.readers.recordings.load import read_sweeps, read_traces
from ca3lab.readers.recordings.locate import locate
from ca3lab.readers.recordings.overrides import Overrides
from ca3lab.readers.recordings.plan import plan_recordings

DT_MS = 0.05
RESISTANCE_MV_PER_PA = 0.1
HEADINGS = ["Sweep Index", "Channel Type Name", "Channel Units", "Builder Name", "Builder Parameters"]
HEADINGS += ["Multiplier"]
#: A wave in an experiment has this header before what a file of its own holds.
RECORD_BYTES = 8


class Folder:
    def __init__(self, path):
        self.path = path
        self.rows = [HEADINGS]
        (path / "DP_Sweeper").mkdir(parents=True)

    def wave(self, name, values, unit=""):
        record = rig_files.igor_wave("wave", values, unit, DT_MS, "ms")
        (self.path / f"{name}.ibw").write_bytes(record[RECORD_BYTES:])

    def sweep(self, index, step_pa, start_ms=125, step_ms=500, sweep_ms=1000, output=None, unit="mV"):
        time_ms = np.arange(round(sweep_ms / DT_MS) + 1) * DT_MS
        charged = [1 - np.exp(-np.maximum(time_ms - at, 0) / 20) for at in (start_ms, start_ms + step_ms)]
        self.wave(f"ad0_{index}", -65 + RESISTANCE_MV_PER_PA * step_pa * (charged[0] - charged[1]), unit)
        built_in = ["pA", "BuiltinPulse", f"duration={step_ms};amplitude={step_pa / 50};", "50"]
        self.rows.append([str(index), "ADC", unit, "", "", ""])
        self.rows.append([str(index), "DAC", *(output or built_in)])

    def save(self):
        cells = [cell.encode() for column in zip(*self.rows, strict=True) for cell in column]
        wave = bytearray(rig_files.igor_wave("history", cells)[RECORD_BYTES:])
        wave[132:140] = np.array([len(self.rows), len(self.rows[0])], "<i4").tobytes()
        wave[2:4] = bytes(2)
        wave[2:4] = (-int(np.frombuffer(wave[:384], "<u2").sum()) % 65536).to_bytes(2, "little")
        (self.path / "DP_Sweeper/history.ibw").write_bytes(wave)
        return locate(str(self.path))

    def read(self, **overrides):
        return read_sweeps(self.save(), Overrides(**overrides))


@pytest.fixture
def folder(tmp_path):
    folder = Folder(tmp_path / "célula 3")
    for index, step_pa in zip((1, 2, 3, 10), (-100, 0, 50, 150), strict=True):
        folder.sweep(index, step_pa)
    return folder


def amplitudes(sweeps):
    return [sweep.step.amplitude_pa for sweep in sweeps]


def test_each_wave_gets_its_own_step_at_the_authors_onset(folder, caplog):
    folder.wave("average", np.full(500, -60.0), "mV")
    sweeps = folder.read()
    assert amplitudes(sweeps) == [-100, 0, 50, 150]
    assert [sweep.number for sweep in sweeps] == [0, 1, 2, 3]
    assert {(sweep.step.start_ms, sweep.step.stop_ms) for sweep in sweeps} == {(125, 625)}
    deflections_mv = [sweep.voltage_mv[round(620 / DT_MS)] + 65 for sweep in sweeps]
    assert deflections_mv == pytest.approx([-10, 0, 5, 15], abs=1e-3)
    assert caplog.messages == []


@pytest.mark.parametrize("seed", range(8))
def test_every_spelling_of_a_pulse_gives_the_planted_step(tmp_path, seed):
    random = np.random.default_rng(seed)
    step_ms = 20 * int(random.integers(5, 30))
    sweep_ms = step_ms + 40 * int(random.integers(5, 20))
    step_pa = 10 * int(random.integers(2, 20))
    start_ms = (sweep_ms - step_ms) / 4 if seed % 4 < 2 else int(random.integers(30, 150))
    output = [
        ["pA", "StepPulse", f"duration={step_ms};amplitude={step_pa}", "   1"],
        ["nA", "BuiltinPulse", f"amplitude=-1e-3;duration={step_ms};", f"{-step_pa}"],
        ["pA", "Pulse", f"delay={start_ms};duration={step_ms};amplitude=2;", f"{step_pa / 2}"],
        ["pA", "Compound", f"Pulse:delay={start_ms},duration={step_ms},amplitude={step_pa}", "1"],
    ][seed % 4]
    folder = Folder(tmp_path)
    folder.sweep(1, step_pa, start_ms, step_ms, sweep_ms, output)
    (sweep,) = folder.read()
    step = sweep.step
    assert (step.start_ms, step.stop_ms, step.amplitude_pa) == (start_ms, start_ms + step_ms, step_pa)


def test_other_stimuli_are_left_out_by_name(folder, caplog):
    folder.sweep(4, 80, output=["pA", "Train", "pulseDuration=2;amplitude=1", "80"])
    folder.sweep(5, 80)
    folder.rows.append(["5", "TTL Output", "", "BuiltinTTLPulse", "delay=50;duration=0.1", ""])
    folder.sweep(6, 80, output=["mV", "BuiltinPulse", "duration=500;amplitude=10", "1"], unit="pA")
    folder.sweep(7, 80, output=["pA", "Compound", "Pulse:delay=9,duration=9,amplitude=1;Sine:delay=1", "1"])
    folder.sweep(9, 900, step_ms=2)
    folder.sweep(8, 80)
    del folder.rows[-2:]
    assert amplitudes(folder.read()) == [-100, 0, 50, 150]
    for warning in (
        "4, where the stimulus is `Train`",
        "5, where the history lists more than one stimulus",
        "7, where the stimulus is `Compound`",
        "8, where the history does not list the sweep",
        "9, where the pulse is shorter than 20 ms",
    ):
        assert f"left out ad0_N.ibw for N = {warning}" in caplog.text


def test_the_lists_choose_sweeps_unless_the_user_does(folder):
    (folder.path / "IGNORE_SWEEPS").write_text("2\n")
    assert amplitudes(folder.read()) == [-100, 50, 150]
    (folder.path / "GOOD_SWEEPS").write_bytes(b"\xef\xbb\xbf3-10\r\n\r\n")
    assert [(sweep.number, sweep.step.amplitude_pa) for sweep in folder.read()] == [(2, 50), (3, 150)]
    assert amplitudes(folder.read(sweeps=frozenset({0, 3}))) == [-100, 150]


def test_a_change_to_the_history_or_a_list_reaches_the_workflow(folder, tmp_path):
    folder.save()
    (folder.path / "GOOD_SWEEPS").write_text("1-3")
    (tmp_path / "sheet.csv").write_text("file,cell_type\ncélula 3,CA3\n", encoding="utf-8")
    files = plan_recordings({"recordings": {"sheet": str(tmp_path / "sheet.csv")}}).files("steps")
    assert files[4:] == [str(folder.path / name) for name in ("DP_Sweeper/history.ibw", "GOOD_SWEEPS")]


def test_a_monitor_that_contradicts_the_history_wins(tmp_path, caplog):
    folder = Folder(tmp_path)
    folder.sweep(1, 100, start_ms=200)
    current_pa = np.zeros(20_001)
    current_pa[4000:14_000] = 100
    folder.wave("ad1_1", current_pa, "pA")
    (sweep,) = folder.read()
    assert (sweep.step.start_ms, sweep.step.amplitude_pa) == (200, 100)
    assert "disagree" in caplog.text


def test_two_cells_need_a_choice(folder):
    folder.wave("ad1_1", np.linspace(-70, -71, 20_001), "mV")
    with pytest.raises(Ca3labError, match="several voltage channels: there are 0 `ad0`, 1 `ad1`"):
        folder.read()
    (trace,) = read_traces(folder.save(), Overrides(channel="ad1"))
    assert trace.voltage_mv[0] == -70


def test_a_user_who_describes_the_steps_needs_no_history(folder):
    folder.rows = [row[:2] for row in folder.rows]
    with pytest.raises(Ca3labError, match=r"history.ibw: has no column `Builder Name`.*give step_start_ms"):
        folder.read()
    assert amplitudes(folder.read(step_start_ms=125, step_ms=500, step_pa=(1, 2, 3, 4))) == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"GOOD_SWEEPS": "1\nthree"}, "GOOD_SWEEPS, line 2: `three` names no sweeps"),
        ({"GOOD_SWEEPS": "1-3", "IGNORE_SWEEPS": "3"}, "lists sweep 3, and so does IGNORE_SWEEPS"),
        ({"GOOD_SWEEPS": "40"}, "has no sweep to use: GOOD_SWEEPS does not list"),
        ({"DP_Sweeper/history.ibw": "Sweep Index"}, "history.ibw: is cut short, damaged or not an Igor"),
    ],
)
def test_bad_files(folder, files, message):
    paths = folder.save()
    for name, text in files.items():
        (folder.path / name).write_text(text)
    with pytest.raises(Ca3labError, match=message):
        read_sweeps(paths)


def test_a_step_without_a_size_is_refused(folder):
    folder.sweep(4, 80, output=["pA", "StepPulse", "duration=500;amplitude=NaN", "1"])
    with pytest.raises(Ca3labError, match="sweep index 4: the amplitude is `NaN`"):
        folder.read()
