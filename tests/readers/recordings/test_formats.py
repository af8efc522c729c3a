"""One planted recording, saved in many ways."""

import http.server
import json
import threading

import h5py
import numpy as np
import pandas as pd
import planted_recordings as planted
import pytest
from planted_recordings import SPIKES, STEPS_PA, TIME_MS, current, run_features, voltages

from ca3lab.errors import Ca3labError
from ca3lab.readers.recordings import channels
from ca3lab.readers.recordings.load import read_traces
from ca3lab.readers.recordings.overrides import Overrides
from ca3lab.sources.allen_recordings import fetch_allen_recording

TIMING = ("--step-start-ms", 100, "--step-ms", 300)
BARE = (*TIMING, "--rate-hz", 10000, "--step-pa", -50, "by", 50)
CURRENTS = [current(step, -20) for step in STEPS_PA]


def check(found):
    assert list(found["step_pA"]) == STEPS_PA
    assert list(found["Spikecount"]) == SPIKES
    assert np.allclose(found[["step_start_ms", "step_ms", "voltage_base"]], [100, 300, -65], atol=0.01)
    assert np.allclose(found["time_to_first_spike"][2:], 30, atol=0.01)


def bare():
    return pd.DataFrame(np.transpose(voltages())).round(3)


def labelled():
    columns = {"Time (s)": TIME_MS / 1000}
    for number, trace in enumerate(voltages()):
        columns |= {f"I{number} [nA]": CURRENTS[number] / 1000, f"Vm{number}_V": trace / 1000}
    return pd.DataFrame(columns).round(7)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"sep": ";", "decimal": ","},
        {"sep": "\t", "encoding": "utf-16"},
        {"sep": " "},
        {"lineterminator": "\r\n\r\n"},
    ],
    ids=str,
)
def test_text_dialects(tmp_path, options):
    bare().to_csv(tmp_path / "bare é.txt", header=False, index=False, **options)
    check(run_features(tmp_path / "bare é.txt", *BARE))
    labelled().to_csv(tmp_path / "labelled.csv", index=False, **options)
    check(run_features(tmp_path / "labelled.csv"))


def test_numbered_headings_and_rows_are_not_samples(tmp_path):
    bare().to_csv(tmp_path / "a.csv")
    check(run_features(tmp_path / "a.csv", *BARE))


def test_a_title_units_row_and_steps_in_the_headings(tmp_path):
    table = bare().set_index(TIME_MS.round(1) + 1000).to_csv(header=False)
    (tmp_path / "a.csv").write_text(f"Cell 12, 3 May\n\nt,-50 pA,0 pA,50pA,0.1 nA\nms,mV,mV,mV,mV\n{table}")
    check(run_features(tmp_path / "a.csv", "--step-start-ms", 1100, "--step-ms", 300))


def test_sweeps_below_each_other(tmp_path):
    blocks = [
        pd.DataFrame({"sweep": number, "time_ms": TIME_MS, "v": trace, "i_pA": CURRENTS[number]})
        for number, trace in enumerate(voltages())
    ]
    pd.concat(blocks).to_csv(tmp_path / "a.csv", index=False)
    check(run_features(tmp_path / "a.csv"))


def test_an_axon_text_file(tmp_path):
    top = 'ATF\t1.0\n2\t5\n"AcquisitionMode=Episodic"\n"Signals="\t"a"\t"a"\t"a"\t"a"\n"Time (s)"'
    top += "".join(f'\t"Trace #{number} (mV)"' for number in range(1, 5))
    (tmp_path / "a.atf").write_text(
        f"{top}\n{bare().set_index(TIME_MS / 1000).to_csv(sep=chr(9), header=False)}"
    )
    check(run_features(tmp_path / "a.atf", *TIMING, "--step-pa=-50,0,50,100"))


def test_a_workbook(tmp_path):
    bare().to_excel(tmp_path / "a.xlsx", index=False, startrow=2)
    check(run_features(tmp_path / "a.xlsx", *BARE))


def test_one_column_with_decimal_commas_is_one_sweep(tmp_path):
    (tmp_path / "a.csv").write_text("-65,25\n-64,5\n-64,75\n")
    (trace,) = read_traces([tmp_path / "a.csv"], Overrides(rate_hz=1000))
    assert list(trace.voltage_mv) == [-65.25, -64.5, -64.75]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda table: table.T, "sweeps seem to be rows"),
        (lambda table: table.assign(notes="fine"), "`fine` is not a number"),
        (lambda table: table.assign(x=["about -65", *table[0][1:]]), "line 1, column 5: `about -65`"),
        (lambda table: table * 10, "names no unit"),
        (
            lambda table: table.mask(table.index.to_series() == 999, axis=0).fillna({0: -65}),
            "line 1000, column 2: a sample is missing",
        ),
        (
            lambda table: table.astype(str).mask(table.index.to_series() == 1, "NaN", axis=0),
            "line 2, column 1: `NaN`",
        ),
        (
            lambda table: table.astype(str).mask(table.index.to_series() == 999, "inf", axis=0),
            "line 1000, column 1: `inf`",
        ),
        (
            lambda table: table.set_index(TIME_MS).drop(TIME_MS[999]).reset_index(),
            "after time 99.8: the times are not evenly",
        ),
        (lambda table: table[:500], "step starts 100 ms into a sweep of 50 ms"),
    ],
)
def test_faulty_text_is_refused(tmp_path, spoil, message):
    spoil(bare()).to_csv(tmp_path / "a.csv", header=False, index=False)
    with pytest.raises(Ca3labError, match=message):
        run_features(tmp_path / "a.csv", *BARE)


def test_abf_without_a_command(tmp_path):
    from pyabf.abfWriter import writeABF1

    writeABF1(np.array(voltages()), str(tmp_path / "a.abf"), 10000, "mV")
    check(run_features(tmp_path / "a.abf", *TIMING, "--step-pa", *STEPS_PA))
    writeABF1(np.array(CURRENTS), str(tmp_path / "clamp.abf"), 10000, "pA")
    with pytest.raises(Ca3labError, match="no channel in volts"):
        run_features(tmp_path / "clamp.abf")


def test_nwb_and_overrides(tmp_path):
    path = planted.write_nwb(tmp_path / "a.nwb", voltages(), CURRENTS)
    check(run_features(path))
    found = run_features(path, "--sweeps", "2-3", "--step-pa", 70, 80, "--step-ms", 100, "--offset-mv", -10)
    assert found[["sweep", "step_pA", "Spikecount"]].to_numpy().tolist() == [[2, 70, 1], [3, 80, 2]]
    assert np.allclose(found["voltage_base"], -75)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ((), "several voltage channels: there are 0 `a`, 1 `b`"),
        (("--channel", "b", "--sweeps", 7), "has no sweep 7"),
        (("--channel", 1, "--step-pa", 10, 20), "4 sweeps in use, but step_pA lists 2"),
        (("--channel", 1, "--voltage-unit", "mV"), "which no membrane potential does"),
        (("--step-pa", 0.1, 0.2), "looks like nA"),
        (("--rate-hz", 10), "mind the unit"),
    ],
)
def test_wrong_or_missing_overrides_are_refused(tmp_path, flags, message):
    with pytest.raises(Ca3labError, match=message):
        run_features(planted.write_nwb(tmp_path / "pair.nwb", voltages(), CURRENTS, "ab"), *flags)


def test_an_oversized_file_is_refused_unread(tmp_path):
    path = planted.write_nwb(tmp_path / "a.nwb", voltages(), CURRENTS)
    with h5py.File(path, "r+") as file:
        del file["acquisition/a0/data"]
        file.create_dataset("acquisition/a0/data", (channels.MAX_SAMPLES,), "f4").attrs["unit"] = "volts"
    with pytest.raises(Ca3labError, match="over the limit"):
        run_features(path)


@pytest.mark.parametrize("version", ["1.0", "1.1"])
def test_the_allen_layout(tmp_path, caplog, version):
    path = planted.write_allen(tmp_path / "a.nwb", version)
    check(found := run_features(path))
    assert list(found["sweep"]) == [10, 11, 12, 13]
    assert "left out sweep 3, where the protocol is `Ramp`" in caplog.text
    with pytest.raises(Ca3labError, match="sweep 3: the current is a ramp"):
        run_features(path, "--sweeps", 3)


@pytest.fixture
def allen_api(tmp_path, monkeypatch):
    """Specimen 1 has a recording, 2 an error page in its place, 3 an API error, and no other exists."""
    monkeypatch.setenv("CA3LAB_CACHE", str(tmp_path / "cache"))
    files = {"/1": planted.write_allen(tmp_path / "a.nwb", "1.1").read_bytes(), "/2": b"Down for a while"}

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            specimen = self.path.partition("id%24eq")[2][:1]
            links = {"NWBUncompressed": "/other", "NWBDownload": f"/{specimen}"}
            known = [
                {"well_known_file_type": {"name": name}, "download_link": link}
                for name, link in links.items()
            ]
            found = [{"ephys_result": {"well_known_files": known}}] * (specimen in "12")
            self.send_response(200)
            self.end_headers()
            self.wfile.write(
                files.get(self.path) or json.dumps({"msg": "Error" if specimen == "3" else found}).encode()
            )

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_a_specimen_is_fetched_once_and_then_read_offline(allen_api):
    with pytest.raises(Ca3labError, match="CA3LAB_OFFLINE forbids"):
        run_features("allen:1")
    fetch_allen_recording(1, allen_api)
    check(run_features("allen:1"))


@pytest.mark.parametrize(
    ("specimen", "message"), [(2, "not an NWB file"), (3, "no usable answer"), (4, "no recording of this")]
)
def test_a_failed_fetch_leaves_nothing(allen_api, tmp_path, specimen, message):
    with pytest.raises(Ca3labError, match=message):
        fetch_allen_recording(specimen, allen_api)
    assert not list((tmp_path / "cache").rglob("*.nwb"))
