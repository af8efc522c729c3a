import h5py
import numpy as np
import pytest
import rig_files as rigs
import scipy.io
from planted_recordings import DT_MS, START_MS, STEPS_PA, STOP_MS, TIME_MS, current, voltages

from ca3lab.errors import Ca3labError
from ca3lab.readers.recordings import rigs as readers
from ca3lab.readers.recordings.load import read_sweeps, read_traces
from ca3lab.readers.recordings.overrides import Overrides
from ca3lab.readers.recordings.rigs import matfile

MV = np.array(voltages())
PA = np.array([current(step_pa) for step_pa in STEPS_PA])
OTHER_CELL_MV = np.full_like(MV, -72.0)
CLAMPED = {"clamped": True, "output_unit": b"V"}


@pytest.fixture(autouse=True)
def _own_home(tmp_path, monkeypatch):
    """Myokit writes its settings there."""
    monkeypatch.setenv("HOME", str(tmp_path))


def read(path, **overrides):
    return read_sweeps([path], Overrides(**overrides))


def assert_planted(sweeps, numbers=(0, 1, 2, 3)):
    assert [sweep.number for sweep in sweeps] == list(numbers)
    for sweep in sweeps:
        np.testing.assert_allclose(sweep.voltage_mv, MV[sweep.number], atol=0.01)
        assert sweep.dt_ms == pytest.approx(DT_MS)
        assert (sweep.step.start_ms, sweep.step.stop_ms) == (START_MS, STOP_MS)
        assert sweep.step.amplitude_pa == pytest.approx(STEPS_PA[sweep.number], abs=0.1)


def steps(cells_mv=(MV,), **changes):
    return rigs.HekaSeries(**{"cells_mv": cells_mv, "first": -0.05, "increment": 0.05} | changes)


def heka(folder, *series, **options):
    return rigs.write_heka(folder / "célula 1.dat", series or [steps()], DT_MS, **options)


def winwcp(folder, mv=MV, pa=PA, **options):
    channels = {("Im", "nA"): pa / 1000, ("Bath", "°C"): np.full_like(MV, 32), ("Vm", "mV"): mv}
    return rigs.write_winwcp(folder / "a.wcp", channels, DT_MS, **options)


def axograph(folder, mv=MV, pa=PA, titled=4):
    columns = []
    for number in range(4):
        titles = ("Current (A)", "Membrane Voltage-1 (V)") if number < titled else ("", "")
        columns += zip(titles, (pa[number] * 1e-12, mv[number] / 1000), strict=True)
    return rigs.write_axograph(folder / "a.axgd", columns, DT_MS)


def spike2(folder, mv=MV, pa=PA):
    """The current is sampled at half the rate."""
    return rigs.write_spike2(folder / "a.smr", [("Im", "nA", 200, pa[:, ::2] / 1000), ("Vm", "mV", 100, mv)])


def pxp(folder, *records, mv=MV, pa=PA):
    if not records:  # in the order of the alphabet, 10 would come before 8
        records = [rigs.igor_wave(f"vm_{8 + n}", mv[n] / 1000, "V", 1e-4, "s") for n in (2, 3, 0, 1)]
        records += [rigs.igor_wave(f"im_{8 + n}", pa[n], "pA", 1e-4, "s") for n in range(4)]
    path = folder / "a.pxp"
    path.write_bytes(b"".join(records))
    return path


def matlab(folder, mv=MV, pa=PA, **variables):
    variables = variables or {"v": mv.T, "i_pA": pa.T, "t": TIME_MS / 1000}
    scipy.io.savemat(folder / "a.mat", variables, do_compression=True)
    return folder / "a.mat"


def matlab_73(folder, mv=MV, pa=PA):
    return rigs.write_matlab_73(folder / "a.mat", {"Vm": mv / 1000, "I": pa * 1e-12, "fs": 1e4})


FORMATS = [heka, winwcp, axograph, spike2, pxp, matlab, matlab_73]


@pytest.mark.parametrize("write", FORMATS)
def test_each_format_gives_what_was_planted(tmp_path, write):
    assert_planted(read(write(tmp_path)))


@pytest.mark.parametrize("write", FORMATS)
@pytest.mark.parametrize("kept", [0, 0.001, 0.3, 0.98])
def test_a_file_cut_short_is_refused_in_one_line(tmp_path, write, kept):
    path = write(tmp_path)
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(Ca3labError) as refusal:
        read(path)
    assert refusal.value.file == path and "\n" not in str(refusal.value)


@pytest.mark.parametrize("write", FORMATS[1:])
def test_voltage_clamp_is_refused_as_such(tmp_path, write):
    since_ms = np.maximum(TIME_MS - START_MS, 0)
    clamp_mv = -70 + PA / 5
    clamp_pa = PA * (1 + 10 * np.exp(-since_ms))
    with pytest.raises(Ca3labError, match="voltage clamp"):
        read(write(tmp_path, mv=clamp_mv, pa=clamp_pa))


def test_sizes_are_checked_before_reading(tmp_path, monkeypatch):
    with h5py.File(tmp_path / "huge.mat", "w") as file:
        file.create_dataset("v", (100_000, 100_000), "f4", chunks=(10, 1000))
    with pytest.raises(Ca3labError, match="over the limit"):
        read(tmp_path / "huge.mat")

    packed = matlab(tmp_path, cell={"v": np.full(100_000, -65.0)})
    monkeypatch.setattr(matfile, "MAX_FILE_BYTES", 100 * packed.stat().st_size)
    monkeypatch.setattr(readers, "MAX_FILE_BYTES", 10_000)
    for path in (packed, heka(tmp_path)):
        with pytest.raises(Ca3labError, match="over the limit"):
            read(path)


@pytest.mark.parametrize("options", [{"order": ">"}, {"block_samples": 1024}])
def test_heka_samples_in_either_byte_order_or_in_blocks(tmp_path, options):
    assert_planted(read(heka(tmp_path, **options)))


@pytest.mark.parametrize(("relative", "first"), [(True, -0.05), (False, -0.25)])
def test_a_heka_step_is_on_top_of_the_holding_current(tmp_path, relative, first):
    sweeps = read(heka(tmp_path, steps(first=first, holding=-0.2, relative=relative)))
    assert_planted(sweeps)
    assert sweeps[0].step.holding_pa == pytest.approx(-200)


def test_a_heka_cell_that_is_sent_a_current_is_in_current_clamp_whatever_its_mark(tmp_path):
    assert_planted(read(heka(tmp_path, steps(clamped=True))))


def test_heka_sweeps_keep_their_steps_when_one_was_deleted(tmp_path):
    sweeps = read(heka(tmp_path, steps(kept=(0, 2, 3))))
    assert [sweep.step.amplitude_pa for sweep in sweeps] == [-50, 50, 100]


def test_heka_series_and_cells_are_listed_and_chosen(tmp_path):
    path = heka(tmp_path, steps(**CLAMPED), steps(), steps(cells_mv=(OTHER_CELL_MV, MV)))
    with pytest.raises(Ca3labError, match=r"there are `s2` \(E-1, steps, 4 sweeps\), `s3`"):
        read(path)
    with pytest.raises(Ca3labError, match="no series `s1` in current clamp"):
        read(path, channel="s1")
    with pytest.raises(Ca3labError, match="0 `Vmon-1`, 1 `Vmon-2`"):
        read(path, channel="s3")
    with pytest.raises(Ca3labError, match="holds no current"):  # the step went to the other cell
        read(path, channel="s3/Vmon-1")
    assert_planted(read(path, channel="S2"))
    assert_planted(read(path, channel="s3/vmon-2"))


@pytest.mark.parametrize(("changes", "message"), [(CLAMPED, "voltage clamp"), ({"step_class": 1}, "ramp")])
def test_heka_series_without_current_steps(tmp_path, changes, message):
    with pytest.raises(Ca3labError, match=message):
        read(heka(tmp_path, steps(**changes)))


def test_the_recorded_current_serves_where_a_heka_stimulus_cannot_be_rebuilt(tmp_path, caplog):
    assert_planted(read(heka(tmp_path, steps(first=1, step_class=4, currents_pa=list(PA)))))
    assert "stimulus is not used (a segment is a square wave)" in caplog.text


def test_rejected_winwcp_records_are_left_out_unless_chosen(tmp_path, caplog):
    path = winwcp(tmp_path, rejected=[2])
    assert_planted(read(path), numbers=[0, 1, 3])
    assert "left out sweep 2, marked as rejected" in caplog.text
    assert_planted(read(path, sweeps=frozenset({2, 3})), numbers=[2, 3])


def test_versions_that_are_not_read_say_what_to_do(tmp_path):
    with pytest.raises(Ca3labError, match="Open it once in WinWCP"):
        read(winwcp(tmp_path, version=8))
    with pytest.raises(Ca3labError, match="32-bit"):
        read(spike2(tmp_path).rename(tmp_path / "a.smrx"))


def test_axograph_columns_without_titles_follow_the_first_episode(tmp_path):
    assert_planted(read(axograph(tmp_path, titled=1).rename(tmp_path / "no suffix")))


def test_steps_in_one_continuous_spike2_trace_become_sweeps(tmp_path):
    stepped = [0, 2, 3]
    sweeps = read(spike2(tmp_path, mv=MV[stepped].reshape(1, -1), pa=PA[stepped].reshape(1, -1)))
    assert [sweep.step.amplitude_pa for sweep in sweeps] == pytest.approx([-50, 50, 100], abs=0.1)
    assert [sweep.step.duration_ms for sweep in sweeps] == [STOP_MS - START_MS] * 3


def test_igor_folders_are_series_and_neuromatic_gives_its_units(tmp_path):
    waves = [rigs.igor_wave("yLabel", [b"Vmem (mV)", b"Icmd (pA)"])]
    for number in range(4):
        waves.append(rigs.igor_wave(f"RecordA{number}", MV[number], interval=DT_MS))
        waves.append(rigs.igor_wave(f"RecordB{number}", PA[number], interval=DT_MS))
    other = rigs.igor_wave("vm", OTHER_CELL_MV.T, "mV", DT_MS, "ms")
    path = pxp(tmp_path, rigs.igor_folder("cell 1", *waves), rigs.igor_folder("cell 2", other))

    with pytest.raises(Ca3labError, match=r"`cell 1` \(RecordA\), `cell 2` \(vm\)"):
        read(path)
    assert_planted(read(path, channel="cell 1"))
    assert [trace.voltage_mv[0] for trace in read_traces([path], Overrides(channel="cell 2"))] == [-72] * 4


def test_igor_waves_with_other_numbers_are_not_paired(tmp_path):
    waves = [rigs.igor_wave(f"vm{n}", MV[n], "mV", 1e-4) for n in (0, 2, 3)]
    waves += [rigs.igor_wave(f"im{n}", PA[n], "pA", 1e-4) for n in (0, 1, 3)]
    with pytest.raises(Ca3labError, match="do not have the same numbers"):
        read(pxp(tmp_path, *waves))


def test_igor_waves_numbered_by_channel_are_not_taken_for_sweeps(tmp_path):
    waves = [rigs.igor_wave(f"slice_Ch{n}", MV[n], "mV", 1e-4) for n in (0, 1)]
    with pytest.raises(Ca3labError, match="0 `slice_Ch0`, 1 `slice_Ch1`"):
        read(pxp(tmp_path, *waves))


def cells(rows):
    array = np.empty(len(rows), object)
    array[:] = list(rows)
    return array


def patchmaster_export():
    variables = {}
    for number in range(4):
        variables[f"Trace_1_2_{number + 8}_1"] = np.column_stack([TIME_MS / 1000, PA[number] * 1e-12])
        variables[f"Trace_1_2_{number + 8}_2"] = np.column_stack([TIME_MS / 1000, MV[number] / 1000])
    return variables


@pytest.mark.parametrize(
    "variables",
    [
        {"data_mV": MV, "stim_nA": PA / 1000, "dt": DT_MS, "interval": 0.5},
        {"sampling_rate_kHz": 10, "cell": {"v": cells(MV), "i_pA": cells(PA), "name": "a"}},
        {
            "sweeps": np.array(
                [(v, i, 1e-4) for v, i in zip(MV, PA, strict=True)], [(n, "O") for n in ("v", "i_pA", "dt")]
            )
        },
        {"v": np.column_stack([TIME_MS, *MV]), "current_pA": PA.T},
        {f"sweep{8 + n}": MV[n] for n in range(4)} | {"i_pA": PA, "Fs": 10_000},
        {
            "Ch1": {"values": MV.T, "units": "mV", "interval": 1e-4},
            "Ch2": {"values": (PA.T * 10).astype("i2"), "scale": 1e-4, "units": "nA", "interval": 1e-4},
        },
        patchmaster_export(),
    ],
    ids=["rows", "cells", "struct array", "times first", "numbered", "Spike2", "PatchMaster"],
)
def test_layouts_of_matlab_arrays(tmp_path, variables):
    assert_planted(read(matlab(tmp_path, **variables)))


def test_a_current_without_a_unit_gives_only_the_timing(tmp_path):
    for sweep in read(matlab(tmp_path, v=MV, I=PA - 60, dt=DT_MS)):
        assert sweep.step.start_ms == START_MS and np.isnan(sweep.step.amplitude_pa)


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"data": np.column_stack([TIME_MS, MV[3], PA[3]])}, "may be no voltage"),
        ({"before": MV, "after": MV}, "several voltage channels: there are 0 `after`, 1 `before`"),
        ({"a": {"v": MV}, "b": {"v": MV}}, r"several series: there are `a` \(v\), `b`"),
        ({"v": MV, "i_pA": PA}, "rate_Hz"),
        ({"v": MV, "i_pA": PA, "fs": 2e4, "t": TIME_MS}, "both every 0.05 ms and every 0.1 ms"),
        ({"v": MV, "t": TIME_MS + 50 * (TIME_MS > 200)}, "not evenly spaced"),
        ({"weights": np.ones((300, 300))}, "among `weights`"),
        ({"note": "text"}, "no vector or matrix of 200 numbers"),
    ],
)
def test_matlab_arrays_that_would_need_a_guess_are_refused(tmp_path, variables, message):
    with pytest.raises(Ca3labError, match=message):
        read(matlab(tmp_path, **variables))


def test_a_matlab_file_may_not_link_to_another(tmp_path):
    with h5py.File(tmp_path / "link.mat", "w") as file:
        file["v"] = h5py.ExternalLink(str(matlab_73(tmp_path)), "Vm")
    with pytest.raises(Ca3labError, match="links in place of data"):
        read(tmp_path / "link.mat")
