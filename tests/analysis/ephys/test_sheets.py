"""The sheets that show what was read."""

import numpy as np
import planted_recordings as planted
import pytest
from planted_recordings import run_features

from ca3lab.analysis.ephys.epsps import detect_epsps
from ca3lab.analysis.ephys.sweeps import measure_sweeps
from ca3lab.model.recording import LeftOut, Trace
from ca3lab.plots import recordings
from ca3lab.plots.recordings import epsp_sheet, step_sheet
from ca3lab.sources.standin_epsps import planted_epsps


def marked_ms(axes, label):
    return [time for line in axes.lines if line.get_label().startswith(label) for time in line.get_xdata()]


def words(figure):
    return " ".join(text.get_text() for text in figure.texts)


def test_a_sheet_marks_the_planted_spikes_and_what_was_left_out():
    sweeps = [planted.sweep(100, [-8, 50, 120, 340], number=1)]
    left_out = [LeftOut(0, planted.voltage(0), planted.DT_MS, "the current is a ramp")]
    figure = step_sheet(r"$\oops$.abf", sweeps, measure_sweeps(sweeps), left_out)
    figure.draw_without_rendering()

    _, whole, close_up = figure.axes
    assert marked_ms(whole, "peak") == pytest.approx([150, 220])
    assert marked_ms(whole, "outside") == pytest.approx([92, 440])
    assert marked_ms(close_up, "threshold") == pytest.approx([-0.8, -0.8], abs=0.11)
    assert marked_ms(close_up, "trough") == pytest.approx([4, 4], abs=0.11)
    assert "Left out: the current is a ramp." in words(figure)
    assert "baseline is taken clear" in words(figure)


def test_of_too_many_sweeps_those_with_a_note_are_drawn(monkeypatch):
    monkeypatch.setattr(recordings, "_MOST_PANELS", 4)
    sweeps = [planted.sweep(-50, [-8] * (number == 5), number) for number in range(12)]
    figure = step_sheet("a", sweeps, measure_sweeps(sweeps))
    assert len(figure.axes) == 4 and "Sweep 5:" in words(figure) and "Only 4 are drawn" in words(figure)


def test_a_long_trace_keeps_its_extremes_and_every_epsp():
    trace, _ = planted_epsps(np.random.default_rng(0), 4)
    events = detect_epsps(trace, 4.5, 0.2)
    voltage = trace.voltage_mv.copy()
    voltage[1234] = -99
    figure = epsp_sheet("a", [Trace(0, voltage, trace.dt_ms)], [events])
    assert [time for axes in figure.axes for time in marked_ms(axes, "onset")] == list(events["onset_ms"])
    assert len(events) and figure.axes[0].lines[0].get_ydata().min() == -99


@pytest.mark.parametrize("flags", [[], ["--epsps"]])
def test_the_command_draws_and_still_prints(tmp_path, flags):
    file = planted.write_nwb(tmp_path / "a.nwb", planted.voltages()[3:], [planted.current(100)])
    assert run_features(file, *flags, "--plot", tmp_path / "a.pdf").equals(run_features(file, *flags))
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")


def test_the_plot_cannot_overwrite_a_recording(tmp_path, capsys):
    with pytest.raises(SystemExit):
        run_features(tmp_path / "a.abf", "--plot", tmp_path / "b.abf")
    assert "must end in one of .png" in capsys.readouterr().err
