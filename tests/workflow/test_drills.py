"""Faults in the middle of a run. The next call ends correctly or says what to do, and loses no work."""

import hashlib
import os
import signal
import subprocess
import threading
import time
from types import SimpleNamespace

import pytest
import run_workflow
import yaml
from file_server import serving
from small_cells import forked_morphology

from ca3lab.fit import checkpoint
from ca3lab.readers.morphology import swc_text

SWC = swc_text(forked_morphology()).encode()
MORPHOLOGY, FITTED = "results/cells/a/morphology.swc", "results/fits/a/runs/0.csv"
FIT = {
    "runs": 1,
    "cmaes": {"individuals": 16, "least_screened": 2, "most_screened": 2, "generations": 10},
    "walk": {"walkers": 4, "climbers": 1, "generations": 1},
    "confirmed": 8,
}


class Project:
    def __init__(self, folder, morphology="a.swc", own_cache=False):
        self.folder = folder
        self.variables = {"CA3LAB_CACHE": str(folder / "cache")} if own_cache else {}
        (folder / "a.swc").write_bytes(SWC)
        row = f"a,thorny,{morphology},{hashlib.sha256(SWC).hexdigest() if '://' in morphology else ''}"
        (folder / "cells.csv").write_text(f"cell,cell_type,morphology,sha256\n{row}\n")
        (folder / "config.yaml").write_text(yaml.safe_dump({"cells": "cells.csv", "fit": FIT}))

    def run(self, *arguments, succeeds=True):
        status, output = run_workflow.run(self.folder, *arguments, **self.variables)
        assert (status == 0) == succeeds and "Traceback" not in output, output
        return output

    def kill_when(self, happened, *arguments):
        """Kill Snakemake and its jobs outright, as a power cut would, and follow the advice after."""
        process = run_workflow.start(self.folder, *arguments, **self.variables)
        while not happened():
            assert process.poll() is None, process.communicate()[0]
            time.sleep(0.02)
        os.killpg(process.pid, signal.SIGKILL)
        process.communicate()
        assert "--unlock" in self.run(*arguments, succeeds=False)
        self.run("--unlock")

    def checkpoints(self):
        return list(self.folder.glob("results/fits/a/checkpoints/run*.npz"))


@pytest.fixture
def server():
    """Sends half of the file, and the rest once `may_finish` is set."""

    half_sent, may_finish = threading.Event(), threading.Event()

    def midway():
        half_sent.set()
        may_finish.wait(120)

    with serving({"/a.swc": SWC}, midway=midway) as running:
        yield SimpleNamespace(url=f"{running.url}/a.swc", half_sent=half_sent, may_finish=may_finish)
        may_finish.set()


def test_killed_mid_fit_then_a_corrupt_checkpoint(tmp_path):
    project = Project(tmp_path)
    project.kill_when(lambda: any(len(checkpoint.load(path)) > 2 for path in project.checkpoints()), FITTED)
    (path,) = project.checkpoints()
    saved = [generation.cpu_s for generation in checkpoint.load(path)]
    assert not (tmp_path / FITTED).exists()
    assert "rule get_morphology" not in project.run(FITTED)
    assert [generation.cpu_s for generation in checkpoint.load(path)][: len(saved)] == saved

    resumed = (tmp_path / FITTED).read_bytes()
    (tmp_path / FITTED).unlink()
    path.write_bytes(path.read_bytes()[:1000])
    assert f"{path.name}: this checkpoint is damaged. Restore it" in project.run(FITTED, succeeds=False)
    path.unlink()
    project.run(FITTED)
    assert (tmp_path / FITTED).read_bytes() == resumed


def test_killed_mid_download_then_a_corrupt_cached_input(tmp_path, server):
    project = Project(tmp_path, server.url, own_cache=True)
    project.kill_when(server.half_sent.is_set, MORPHOLOGY)
    assert not list(tmp_path.glob("cache/**/[!.]*.swc"))
    server.may_finish.set()
    project.run(MORPHOLOGY)
    (cached,) = tmp_path.glob("cache/**/[!.]*.swc")
    assert cached.read_bytes() == SWC

    cached.write_bytes(SWC[:-9])
    output = project.run(MORPHOLOGY, "--forceall", succeeds=False)
    assert f"{cached}: wrong checksum" in output and "Delete it" in output
    cached.unlink()
    project.run(MORPHOLOGY)
    assert (tmp_path / MORPHOLOGY).read_bytes() == SWC


def test_killed_mid_compile(tmp_path):
    project, target = Project(tmp_path, own_cache=True), "results/mechanisms.json"
    project.kill_when(lambda: any(tmp_path.glob("cache/builds/.*/*/kernel.cpp")), target)
    assert not list(tmp_path.glob("cache/builds/batch-*"))
    project.run(target)
    assert len(list(tmp_path.glob("cache/builds/batch-*/kernel.so"))) == 1


@pytest.fixture
def small_disk(tmp_path):
    (results := tmp_path / "results").mkdir()
    if subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=256k", "tmpfs", results], capture_output=True
    ).returncode:
        pytest.skip("mounting a small disk needs root on Linux")
    yield results
    subprocess.run(["umount", results], check=True)


def test_a_full_disk(tmp_path, small_disk):
    project, target = Project(tmp_path), "results/cells/a/targets.csv"
    project.run(MORPHOLOGY)
    with pytest.raises(OSError, match="No space"):
        (small_disk / "filler").write_bytes(bytes(2**20))
    assert "(No space left on device). Check the free space" in project.run(target, succeeds=False)
    assert [path.name for path in small_disk.glob("cells/a/*")] == ["morphology.swc"]
    (small_disk / "filler").unlink()
    assert "rule get_morphology" not in project.run(MORPHOLOGY, target)
