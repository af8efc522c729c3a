"""Other labs' real files, against what is known of them."""

import shutil

import numpy as np
import pandas as pd
import pytest
from planted_recordings import run_features

from ca3lab.errors import Ca3labError

KALI = ("--rate-hz", 5000, "--step-start-ms", 100, "--step-ms", 800)


@pytest.fixture(scope="module")
def folder(samples):
    return samples / "recordings"


@pytest.mark.parametrize(
    "name", ["PYR1.abf", "PYR2.abf", "PYR3.abf", "PYR4.abf", "PYR5_rebound.abf", "PYR2.nwb"]
)
def test_every_ferguson_sweep(folder, name):
    truth = pd.read_csv(folder / "ferguson2015_ca1/sweeps.csv")
    truth = truth[truth["file"] == name.replace(".nwb", ".abf")]
    found = run_features(folder / "ferguson2015_ca1" / name)
    assert (
        found[["sweep", "step_pA", "Spikecount"]].to_numpy().tolist()
        == truth[["sweep", "step_pA", "n_spikes_in_step"]].to_numpy().tolist()
    )
    assert np.allclose(
        found[["measured_step_pA", "holding_pA"]], truth[["measured_step_pA", "holding_pA"]], atol=0.5
    )
    # The NWB file has no command, and the recorded current lags it by two samples.
    assert np.allclose(found["step_start_ms"], truth["t_on_ms"], atol=0.21 if name.endswith("nwb") else 0)
    assert np.allclose(found["step_ms"], truth["t_off_ms"] - truth["t_on_ms"])


def test_abf_and_nwb_give_the_same_features(folder):
    abf, nwb = (run_features(folder / f"ferguson2015_ca1/PYR2.{kind}") for kind in ("abf", "nwb"))
    pd.testing.assert_frame_equal(abf, nwb, atol=0.25, rtol=0)


def test_spikes_on_a_plateau_above_the_usual_threshold(folder):
    found = run_features(folder / "kali_ca3/ca3_pc_v2_4.csv", *KALI, "--step-pa", 150, 200, 300, 600)
    assert list(found["Spikecount"]) == [0, 2, 5, 17]
    assert found["AP_amplitude"][1:].between(55, 75).all()


def test_bare_text_asks_for_all_that_is_missing_at_once(folder):
    with pytest.raises(Ca3labError, match="--rate-hz --step-start-ms --step-ms --step-pa"):
        run_features(folder / "kali_ca3/PC_traces.txt")


def test_amplitudes_that_contradict_the_voltage_are_reported(folder, caplog):
    run_features(folder / "kali_ca3/PC_traces.txt", *KALI, "--step-pa", "150 by 50")
    assert "in sweep 0 the voltage does not follow the step" in caplog.text


@pytest.mark.parametrize("flags", [(), ("--step-start-ms", 100, "--step-ms", 500)])
def test_a_ramp_is_refused_by_name(folder, flags):
    with pytest.raises(Ca3labError, match="the current is a ramp"):
        run_features(folder / "pyabf/17o05027_ic_ramp.abf", *flags)


def test_only_spikes_in_the_first_step_count(folder):
    import pyabf

    path = folder / "pyabf/17o05028_ic_steps.abf"
    above = pyabf.ABF(path).data.reshape(16, -1) > 0
    crossings = above[:, 1:] & ~above[:, :-1]
    found = run_features(path)
    assert list(found["step_pA"]) == list(range(-50, 101, 10))
    assert list(found["Spikecount"]) == list(crossings[:, 2937:12937].sum(axis=1))
    assert crossings[0].any() and found["Spikecount"][0] == 0


def test_a_user_list_gives_the_steps_of_a_model_cell(folder, caplog):
    found = run_features(folder / "pyabf/2020_03_02_0000.abf")
    assert list(found["step_pA"]) == [-200, -150, -100, -50, 0, 25, *range(50, 401, 50), 500]
    assert "disagree" not in caplog.text
    assert "left out sweep 15, where the voltage reaches 300" in caplog.text


@pytest.mark.parametrize(
    ("name", "message"),
    [("multichannelAbf1WithTags", "is in voltage clamp"), ("File_axon_6", "no current step of 20 ms")],
)
def test_recordings_without_steps_are_refused_by_name(folder, name, message):
    with pytest.raises(Ca3labError, match=message):
        run_features(folder / f"pyabf/{name}.abf")


def test_a_cell_that_fires_a_doublet_at_rheobase_is_bursting(folder):
    cell = run_features(folder / "pyabf/File_axon_5.abf", "--cell").iloc[0]
    assert (cell["firing"], cell["rheobase_pA"]) == ("bursting", 200)


@pytest.mark.parametrize("name", ["", "B6_Ch3_*.ibw", "B6_Ch0_*.ibw"])
def test_igor_waves_find_their_other_channel(folder, name):
    found = run_features(folder / "bluepyefe" / name)
    assert list(found["step_pA"]) == [120, 180, 240, 300, 360]
    assert np.allclose(found[["step_start_ms", "step_ms"]], [700, 2000], atol=0.3)  # as the waves' notes say


def test_an_offset_and_glitches_make_no_spikes(folder, caplog):
    found = run_features(folder / "bluepyefe/99111002.nwb")
    assert list(found["step_pA"]) == list(range(-2000, 1001, 200))
    assert list(found["Spikecount"] > 0) == list(found["step_pA"] > 0)
    assert "rests at -13 mV" in caplog.text


@pytest.mark.parametrize(
    "name",
    [
        "pyabf/File_axon_5.abf",
        "ferguson2015_ca1/PYR2.abf",
        "bluepyefe/99111002.nwb",
        "bluepyefe/B6_Ch3_IDRest_181.ibw",
    ],
)
@pytest.mark.parametrize("share", [0, 0.001, 0.7])
def test_a_file_cut_short_is_refused(folder, tmp_path, name, share):
    path = tmp_path / name.split("/")[1]
    shutil.copyfile(folder / name, path)
    with path.open("r+b") as file:
        file.truncate(int(share * path.stat().st_size))
    with pytest.raises(Ca3labError, match="cut short"):
        run_features(path)
