"""`ca3lab fetch`, with one server on loopback for every service."""

import allen_matrix
import planted_recordings
import pytest
import services
import yaml
from file_server import unplug

from ca3lab.cli.main import main

SWC = b"1 1 0 0 0 5 -1\n2 4 0 5 0 1 1\n3 4 0 205 0 1 2\n"


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with services.everything(monkeypatch, tmp_path) as running:
        yield running


@pytest.fixture
def nwb(tmp_path):
    return planted_recordings.write_allen(tmp_path / "planted.nwb", "1.1").read_bytes()


def cached(folder):
    return {path.name for path in (folder / "cache").rglob("*") if path.is_file()}


def test_all_that_a_run_needs_is_listed_and_then_at_hand(mirror, server, nwb, tmp_path, capsys):
    services.github(server, mirror)
    services.zenodo(server, 5, {"a.swc": SWC})
    services.dandi(server, "000005", {"sub-1/a.nwb": nwb})
    allen_matrix.write(tmp_path, **allen_matrix.SMALL)
    server.files |= {f"/{name}": (tmp_path / name).read_bytes() for name in ("metadata.csv", "matrix.hdf5")}
    settings = allen_matrix.settings(server) | {"cells": "cells.csv", "recordings": {"sheet": "sheet.csv"}}
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(settings))
    (tmp_path / "cells.csv").write_text("cell,cell_type,morphology\na,A,zenodo:5/a.swc\n")
    (tmp_path / "sheet.csv").write_text("file,cell_type\ndandi:000005/sub-1/a.nwb,A\n")

    assert main(["fetch", "--dry-run"]) == 0
    listing = capsys.readouterr().out
    assert f"{len(SWC)} bytes  zenodo:5/a.swc" in listing and "modeldb-267307" in listing
    assert not cached(tmp_path)

    assert main(["fetch"]) == 0
    assert capsys.readouterr().out.startswith(listing)
    assert {"a.swc", "a.nwb", "DH070213C3.swc", "ephys_features.csv"} < cached(tmp_path)
    unplug(server)
    assert main(["fetch"]) == 0
    assert capsys.readouterr().out.count("at hand") == len(listing.splitlines()) - 1


@pytest.mark.parametrize("swc", [SWC, None], ids=["reconstructed", "not reconstructed"])
def test_a_specimen_gives_all_that_it_has(server, nwb, tmp_path, swc):
    services.allen(server, 7, nwb, swc)
    assert main(["fetch", "allen:7"]) == 0
    assert cached(tmp_path) == {"specimen_7.nwb", *["specimen_7.swc"] * bool(swc)}


def test_a_fault_in_one_file_of_a_record_does_not_stop_the_others(server, tmp_path, capsys):
    services.figshare(server, 5, {"a.swc": SWC, "b.swc": SWC, "c.swc": SWC})
    server.files["/bucket/figshare5/b.swc"] = SWC.replace(b"205", b"206")
    assert main(["fetch", "figshare:5"]) == 1
    assert cached(tmp_path) == {"a.swc", "c.swc"}
    (message,) = capsys.readouterr().err.splitlines()
    assert "figshare:5/b.swc" in message and "wrong checksum" in message


def test_features_of_a_recording_in_an_archive(server, nwb):
    services.dandi(server, "000005", {"sub-1/a.nwb": nwb})
    fetched = planted_recordings.run_features("dandi:000005/sub-1/a.nwb")
    assert len(fetched) == 4 and fetched.equals(planted_recordings.run_features("planted.nwb"))


def test_an_unknown_name(server, capsys):
    assert main(["fetch", "count"]) == 1
    assert "Did you mean `counts`" in capsys.readouterr().err
