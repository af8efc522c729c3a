"""The workflow as a user meets it: what it plans, and how it fails."""

import hashlib
import os
import re
import shutil
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from ca3lab.paths import ROOT

SWC = b"1 1 0 0 0 5 -1\n2 4 0 5 0 1 1\n3 4 0 205 0 1 2\n"
MORPHOLOGY = "results/cells/my célula/morphology.swc"


@pytest.fixture
def snakemake(tmp_path):
    def call(*arguments, **variables):
        environment = {name: value for name, value in os.environ.items() if name != "CA3LAB_MIRROR"}
        environment |= {"CA3LAB_CACHE": str(tmp_path / "cache"), **variables}
        command = [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile", "--cores", "1", *arguments]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False
        )
        return done.returncode, done.stdout + done.stderr

    return call


@pytest.fixture
def server():
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Length", str(len(SWC)))
            self.end_headers()
            self.wfile.write(
                {"/whole.swc": SWC, "/cut.swc": SWC[:20]}.get(self.path, SWC.replace(b"205", b"206"))
            )

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        threading.Thread(target=running.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{running.server_port}"
        running.shutdown()


def with_cell(folder, morphology):
    rows = (
        f"cell,cell_type,morphology,sha256\nmy célula,thorny,{morphology},{hashlib.sha256(SWC).hexdigest()}\n"
    )
    (folder / "cells.csv").write_text(rows, encoding="utf-8")
    return MORPHOLOGY, "--config", "cells=cells.csv"


def assert_one_message(result, folder, pattern):
    status, output = result
    messages = re.findall("ca3lab error: .*", output)
    assert status != 0 and "Traceback" not in output, output
    assert len(messages) == 1 and re.search(pattern, messages[0]), output
    assert not [
        path for name in ("results", "cache") for path in (folder / name).rglob("*") if path.is_file()
    ]


def planned(result):
    status, output = result
    assert status == 0, output
    return set(re.findall(r"^(?:local)?rule (\w+):", output, re.MULTILINE))


def test_figure7_needs_only_its_own_rules(snakemake, mirror):
    assert planned(snakemake("figure7", "-n", CA3LAB_MIRROR=str(mirror))) == {
        *("get_morphology", "get_individuals", "compile_mechanisms", "published_subjects"),
        *("bursts", "tabulate_figure7", "plot_figure7", "figure7"),
    }


def test_without_published_individuals_fitted_ones_take_their_place(snakemake):
    rules = planned(snakemake("figure7", "-n"))
    assert "fit" in rules and "get_individuals" not in rules


def test_a_stand_in_is_replaced_when_the_real_input_arrives(snakemake, mirror, tmp_path):
    target = "results/cells/DH070213C3/morphology.swc"
    assert "Generated stand-ins: morphology" in snakemake(target)[1]
    assert "stand-in" in (tmp_path / target).read_text()
    assert "Real inputs: morphology" in snakemake(target, CA3LAB_MIRROR=str(mirror))[1]
    assert "stand-in" not in (tmp_path / target).read_text()


def test_a_download_is_made_once(snakemake, tmp_path, server):
    arguments = with_cell(tmp_path, f"{server}/whole.swc")
    assert planned(snakemake(*arguments)) == {"get_morphology"}
    assert "Nothing to be done" in snakemake(*arguments)[1]


@pytest.mark.parametrize(("name", "pattern"), [("cut", "the download failed"), ("other", "wrong checksum")])
def test_bad_downloads(snakemake, tmp_path, server, name, pattern):
    assert_one_message(
        snakemake(*with_cell(tmp_path, f"{server}/{name}.swc")), tmp_path, f"{name}.swc: {pattern}"
    )


def test_a_wrong_checksum_in_the_mirror_is_no_reason_to_fall_back(snakemake, tmp_path):
    (path := tmp_path / "mirror/modeldb-267307/morphologies/DH070813C1.swc").parent.mkdir(parents=True)
    path.write_bytes(SWC)
    assert_one_message(
        snakemake(CA3LAB_MIRROR=str(tmp_path / "mirror")), tmp_path, "DH070813C1.swc: wrong checksum"
    )


def test_published_data_that_cannot_be_had(snakemake, tmp_path):
    result = snakemake("results/cells/DH070213C3/morphology.swc", "--config", "data=published")
    assert_one_message(result, tmp_path, "CA3LAB_OFFLINE forbids")


def test_a_missing_compiler(snakemake, tmp_path):
    assert shutil.which("no-such-c++") is None
    assert_one_message(snakemake(CXX="no-such-c++"), tmp_path, r"no C\+\+ compiler.*apt install")


def test_a_mistyped_key(snakemake, tmp_path):
    assert_one_message(snakemake("--config", "sclae=quick"), tmp_path, "Did you mean `scale`")


def test_a_malformed_morphology(snakemake, tmp_path):
    (tmp_path / "a.swc").write_bytes(SWC.replace(b"1 2\n", b"1 9\n"))
    assert_one_message(snakemake(*with_cell(tmp_path, "a.swc")), tmp_path, "a.swc, line 3")
