"""Runs whose network comes and goes. No real result is replaced, and no stand-in is unlabelled."""

import importlib.util
import os
import re
import shutil
import subprocess
import sys
import time

import allen_matrix
import planted_recordings
import pytest
import run_workflow
import services
import yaml
from file_server import serving, unplug

from ca3lab.files import read_json, read_result, sha256
from ca3lab.paths import ROOT
from ca3lab.sources.origins import stated_origin

pytestmark = pytest.mark.slow
CELL = "results/cells/DH070213C3/morphology.swc"
INDIVIDUALS = "results/populations/published/DH070213C3.csv"
COUNTS = "results/expression/counts.h5ad"
INPUTS = (CELL, INDIVIDUALS, COUNTS)


@pytest.fixture
def server(tmp_path, mirror, monkeypatch):
    """Has every public input of the workflow."""
    allen_matrix.write(tmp_path, **allen_matrix.SMALL)
    files = {f"/{name}": (tmp_path / name).read_bytes() for name in ("metadata.csv", "matrix.hdf5")}
    monkeypatch.setenv("CA3LAB_TIMEOUT_S", "3")
    with services.everything(monkeypatch, tmp_path) as running:
        running.files |= files
        services.github(running, mirror)
        yield running


@pytest.fixture
def folder(tmp_path, server):
    return project(tmp_path / "study", server)


def project(folder, server, **settings):
    folder.mkdir(exist_ok=True)
    (folder / "config.yaml").write_text(yaml.safe_dump(allen_matrix.settings(server) | settings))
    return folder


def run(folder, *arguments, succeeds=True, **variables):
    status, output = run_workflow.run(folder, *arguments, **variables)
    assert (status == 0) == succeeds and "Traceback" not in output, output
    assert succeeds or "ca3lab error" in output, output
    return output


def checksums(folder):
    return [sha256(folder / path) for path in INPUTS]


def test_offline_from_the_start_is_said_first_and_ends_when_the_network_comes(folder, server):
    unplug(server)
    output = run(folder, CELL, COUNTS, CA3LAB_CONSOLE=None)
    assert re.search("offline .*DH070213C3.*read counts", "\n".join(output.splitlines()[:3]))
    assert [stated_origin(folder / path) for path in (CELL, COUNTS)] == ["stand-in"] * 2

    with serving(server.files, port=server.server_port):
        # Without its records, Snakemake itself would take the stand-ins for up to date.
        shutil.rmtree(folder / ".snakemake")
        assert "is a stand-in, but this run" in run(folder, CELL, COUNTS, INDIVIDUALS, succeeds=False)
        assert "will download" in run(folder, CELL, COUNTS, "--forcerun", "get_morphology", "get_counts")
    assert [stated_origin(folder / path) for path in (CELL, COUNTS)] == ["real", "published"]


def test_a_slow_probe_chooses_no_stand_in(folder, server):
    server.on_head = lambda request: time.sleep(3.5)
    assert "offline" not in run(folder, CELL, COUNTS)
    assert [stated_origin(folder / path) for path in (CELL, COUNTS)] == ["real", "published"]


@pytest.mark.parametrize("lost_at", ["DH070213C3.swc", "individual_5", "metadata.csv", "matrix.hdf5"])
def test_the_network_lost_during_a_download(folder, server, lost_at):
    server.midway = lambda: lost_at in server.asked[-1][0] and unplug(server)
    run(folder, *INPUTS, succeeds=False)
    made = {path: sha256(folder / path) for path in INPUTS if (folder / path).exists()}
    assert len(made) < len(INPUTS) and "stand-in" not in [stated_origin(folder / path) for path in made]

    # What was never had may be a stand-in now, and is said to be.
    output = run(folder, CELL, COUNTS)
    for path, name in ((CELL, "morphology of DH070213C3"), (COUNTS, "read counts")):
        is_labelled = bool(re.search(f"Generated stand-ins: .*{name}", output))
        assert is_labelled == (stated_origin(folder / path) == "stand-in") == (path not in made)

    with serving(server.files, port=server.server_port):
        run(folder, *INPUTS)
    assert [stated_origin(folder / path) for path in (CELL, COUNTS)] == ["real", "published"]
    assert {path: sha256(folder / path) for path in made} == made


@pytest.mark.parametrize("has_plan", [True, False], ids=["with its plan", "as 67f8e02 left it"])
def test_real_results_outlast_the_network_and_the_cache(folder, server, tmp_path, has_plan):
    run(folder, *INPUTS)
    before = checksums(folder)
    unplug(server)
    assert "Real inputs" in run(folder, *INPUTS, "--forceall")

    shutil.rmtree(tmp_path / "cache")
    if not has_plan:
        (folder / "results/inputs.json").unlink()
    assert "Nothing to be done" in run(folder, *INPUTS)
    assert "has had the real input" in run(folder, *INPUTS, "--forceall", succeeds=False)
    assert checksums(folder) == before

    assert "Generated stand-ins" in run(folder, CELL, COUNTS, "--config", "data=builtin")


def test_two_runs_that_share_a_cache_fetch_each_file_once(tmp_path, server):
    server.midway = lambda: time.sleep(0.05)
    folders = [project(tmp_path / name, server) for name in "ab"]
    runs = [run_workflow.start(folder, *INPUTS, CA3LAB_TIMEOUT_S=None) for folder in folders]
    for process in runs:
        output = process.communicate()[0]
        assert process.returncode == 0, output
    asked = [(path, headers["Range"]) for path, headers in server.asked]
    assert len(asked) == len(set(asked))
    assert checksums(folders[0]) == checksums(folders[1])
    assert stated_origin(folders[0] / COUNTS) == "published"


def test_a_quick_run_refuses_gigabytes_before_any_job(folder, server):
    services.zenodo(server, 5, {"a.nwb": b"x"})
    record = server.files["/zenodo/api/records/5"]
    server.files["/zenodo/api/records/5"] = record.replace(b'"size": 1', b'"size": 2500000000')
    (folder / "sheet.csv").write_text("file,cell_type\nzenodo:5/a.nwb,thorny\n")
    project(folder, server, scale="quick", recordings={"sheet": "sheet.csv"})
    assert re.search("2.5 GB.*ca3lab fetch", run(folder, "recording_sheets", succeeds=False))
    assert [path for path, _ in server.asked] == ["/zenodo/api/records/5"]


def test_recordings_from_each_archive_are_measured(folder, server, tmp_path):
    nwb = planted_recordings.write_allen(tmp_path / "a.nwb", "1.1").read_bytes()
    services.figshare(server, 5, {"día 1.nwb": nwb})
    services.zenodo(server, 5, {"b.nwb": nwb})
    services.dandi(server, "000005", {"sub-1/c.nwb": nwb})
    names = ["figshare:5/día 1.nwb", "zenodo:5/b.nwb", "dandi:000005/sub-1/c.nwb"]
    (folder / "sheet.csv").write_text("file,cell_type\n" + "".join(f"{name},A\n" for name in names), "utf-8")
    project(folder, server, recordings={"sheet": "sheet.csv"})
    run(folder, "results/recordings/features.csv")
    features = read_result(folder / "results/recordings/features.csv")
    assert features.groupby("recording").size().to_dict() == {"día 1": 4, "b": 4, "c": 4}


def test_one_specimen_id_is_enough_to_fit_a_cell(folder, server, tmp_path, samples):
    nwb = planted_recordings.write_allen(tmp_path / "a.nwb", "1.1").read_bytes()
    swc = (samples / "morphologies/jaxley_morph_allen_485574832.swc").read_bytes()
    services.allen(server, 485574832, nwb, swc)
    (folder / "cells.csv").write_text("cell,cell_type,morphology\na,L4,allen:485574832\n")
    project(folder, server, cells="cells.csv", scale="quick")
    run(folder, "results/populations/fitted/a.csv")
    assert len(read_result(folder / "results/populations/fitted/a.csv"))
    assert set(read_result(folder / "results/recordings/features.csv")["recording"]) == {"a"}


def test_slurm_jobs_without_a_network_keep_to_the_plan(folder, server):
    """The figure is drawn by a job, which parses the workflow again where neither server nor cache is."""
    has_plugin = importlib.util.find_spec("snakemake_executor_plugin_slurm")
    if os.geteuid() or not shutil.which("slurmctld") or not has_plugin:
        pytest.skip("needs root, Debian's slurm-wlm and munge, and the extra `slurm`")
    cluster = [ROOT / "tests/cluster/with-slurm", "--apart"]
    reach = f"import socket; socket.create_connection(('127.0.0.1', {server.server_port}))"
    tried = subprocess.run([*cluster, "srun", sys.executable, "-c", reach], capture_output=True, text=True)
    assert "ConnectionRefusedError" in tried.stderr

    # This prologue gives each job a cache of its own, as on a node's local disk.
    prologue = folder / "prologue"
    prologue.write_text(f"#!/bin/sh\necho export CA3LAB_CACHE={folder / 'node'}\n")
    prologue.chmod(0o755)
    snakemake = [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile", "figures/figureS2.pdf"]
    profile = ["--profile", ROOT / "profiles/slurm", "--max-threads", "1", "--retries", "0"]
    done = subprocess.run(
        [*cluster, *snakemake, "results/published/DH070213C3/subjects.csv", *profile],
        cwd=folder,
        env=os.environ | {"TASK_PROLOG": str(prologue)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert set(read_result(folder / "results/tables/figureS2.csv")["data"]) == {"published"}
    assert "read counts" in read_json(folder / "results/inputs.json")["had_real"]
    assert not (folder / "node" / "inputs").exists()
