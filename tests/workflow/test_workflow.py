"""The workflow as a user meets it: what it plans, and how it fails."""

import hashlib
import re
import shutil
from functools import partial

import pytest
import run_workflow
from file_server import serving

from ca3lab.paths import ROOT

SWC = b"1 1 0 0 0 5 -1\n2 4 0 5 0 1 1\n3 4 0 205 0 1 2\n"
MORPHOLOGY = "results/cells/my célula/morphology.swc"


@pytest.fixture
def snakemake(tmp_path):
    return partial(
        run_workflow.run,
        tmp_path,
        CA3LAB_MIRROR=None,
        CA3LAB_CACHE=str(tmp_path / "cache"),
        CA3LAB_TIMEOUT_S="1",
    )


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
    left = [path for name in ("results", "cache") for path in (folder / name).rglob("*") if path.is_file()]
    assert left in ([], [folder / "results" / "inputs.json"])


def planned(result):
    status, output = result
    assert status == 0, output
    return set(re.findall(r"^(?:local)?rule (\w+):", output, re.MULTILINE))


def test_figure7_needs_only_its_own_rules(snakemake, mirror):
    assert planned(snakemake("figure7", "-n", CA3LAB_MIRROR=str(mirror))) == {
        *("get_morphology", "get_individuals", "compile_mechanisms", "published_subjects"),
        *("bursts", "tabulate_figure7", "plot_figure7", "figure7"),
    }


def test_reproduction_needs_no_fit_and_takes_no_stand_in(snakemake, mirror, tmp_path):
    assert_one_message(
        snakemake("reproduction"), tmp_path, "needs the authors' reconstructions.*Run it online"
    )
    rules = planned(snakemake("reproduction", "-n", CA3LAB_MIRROR=str(mirror)))
    assert {"plot_individuals", "plot_figure4", "plot_figure7", "judge_claims", "gather_claims"} <= rules
    assert not {"fit", "get_counts", "simulate_recordings"} & rules


def test_without_published_individuals_fitted_ones_take_their_place(snakemake):
    rules = planned(snakemake("figure7", "-n"))
    assert "fit" in rules and "get_individuals" not in rules


def test_a_stand_in_is_replaced_when_the_real_input_arrives(snakemake, mirror, tmp_path):
    target = "results/cells/DH070213C3/morphology.swc"
    assert "Generated stand-ins: morphology" in snakemake(target)[1]
    assert "stand-in" in (tmp_path / target).read_text()
    assert "Real inputs: morphology" in snakemake(target, CA3LAB_MIRROR=str(mirror))[1]
    assert "stand-in" not in (tmp_path / target).read_text()


def test_the_last_lines_name_the_inputs_behind_the_target_and_no_others(snakemake):
    only_counts = "Generated stand-ins: read counts\n"
    assert only_counts in snakemake("results/expression/counts.h5ad")[1]
    # The counts are not made again, but the clusters rest on them.
    assert only_counts in snakemake("results/tables/figure3_clusters.csv")[1]


@pytest.mark.parametrize("options", [[], ["--dry-run"]])
def test_a_run_speaks_only_of_the_cell_that_was_asked_for(snakemake, options):
    _, output = snakemake("results/cells/DH070213C3/morphology.swc", *options)
    assert output.count("does without: morphology of DH070213C3. ") == 1
    assert not re.search("DH070813C1|read counts|fitting targets", output)


def test_a_download_is_made_once(snakemake, tmp_path):
    with serving({"/a.swc": SWC}) as server:
        arguments = with_cell(tmp_path, f"{server.url}/a.swc")
        assert planned(snakemake(*arguments)) == {"get_morphology"}
    assert "Nothing to be done" in snakemake(*arguments)[1]


@pytest.mark.parametrize(
    ("content", "cut", "pattern"),
    [(SWC, 20, "the download failed"), (SWC.replace(b"205", b"206"), None, "wrong checksum")],
)
def test_bad_downloads(snakemake, tmp_path, content, cut, pattern):
    with serving({"/a.swc": content}, cut_after=lambda request: cut) as server:
        result = snakemake(*with_cell(tmp_path, f"{server.url}/a.swc"))
    assert_one_message(result, tmp_path, f"a.swc: {pattern}")


def test_a_repair_is_named_in_the_last_lines(snakemake, tmp_path):
    (tmp_path / "a.swc").write_bytes(SWC + b"4 4 0 215 0 0 3\n")
    status, output = snakemake(*with_cell(tmp_path, "a.swc"))
    assert status == 0 and re.search("Warning: .*a.swc.*line 4", output.partition("ca3lab finished")[2]), (
        output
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


@pytest.mark.parametrize("snakefile", ["Snakefile", "workflow/Snakefile"])
def test_either_snakefile_makes_everything_by_default(snakemake, snakefile):
    rules = planned(snakemake("-n", "--snakefile", ROOT / snakefile))
    assert {"all", "fit", "plot_figure1", "plot_figure7", "gather_claims"} <= rules
