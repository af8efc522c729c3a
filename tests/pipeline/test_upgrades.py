"""A change of code or of a library rebuilds what depends on it, and nothing else."""

import ast
import re
import sys

import run_workflow

from ca3lab.paths import ROOT
from ca3lab.pipeline import fingerprint, libraries

TARGETS = ["results/cells/DH070213C3/targets.csv", "results/cells/DH070213C3/morphology.swc"]


def test_a_fingerprint_follows_imports_and_ignores_comments(tmp_path, monkeypatch):
    monkeypatch.setattr(fingerprint, "_SOURCE", tmp_path)
    (package := tmp_path / "ca3lab").mkdir()
    (package / "fit.py").write_text("def run():\n    from ca3lab import solver")

    def named(**texts):
        for name, text in texts.items():
            (package / name.replace("_", ".")).write_text(text)
        fingerprint._scan.cache_clear()
        return fingerprint.module_code("ca3lab.fit")

    first = named(solver_py="dt = 1", plots_py="a = 1", kernel_cpp="int a;")
    assert named(solver_py='"""Why."""\ndt = (1)  # ms', plots_py="a = 2") == first
    assert len({first, named(solver_py="dt = 2"), named(kernel_cpp="int b;")}) == 3


def test_every_library_is_known_to_shape_results_or_not():
    paths = [*(ROOT / "src").rglob("*.py"), *(ROOT / "scripts").rglob("*.py")]
    nodes = (node for path in paths for node in ast.walk(ast.parse(path.read_text("utf-8"))))
    packages = {name.partition(".")[0] for node in nodes for name in fingerprint._imported(node)}
    assert packages - {*sys.stdlib_module_names, "ca3lab", *libraries.SHAPING, *libraries.CARRYING} == set()


def test_a_fit_rests_on_the_simulator_and_not_on_the_plotting_library():
    assert {"cmaes", "efel", "neuron", "numpy"} <= set(fingerprint.libraries("fit"))
    assert "matplotlib" not in fingerprint.libraries("fit")


def test_a_new_efel_is_announced_and_then_rebuilds_what_uses_it(tmp_path):
    assert run_workflow.run(tmp_path, *TARGETS, "--config", "data=builtin")[0] == 0
    (installed := tmp_path / "site" / "efel-99.0.dist-info").mkdir(parents=True)
    (installed / "METADATA").write_text("Name: efel\nVersion: 99.0\n")

    def run_upgraded(*flags):
        path = ":".join([str(installed.parent), str(ROOT / "src")])
        status, output = run_workflow.run(
            tmp_path, *TARGETS, *flags, "--config", "data=builtin", PYTHONPATH=path
        )
        assert status == 0, output
        return output

    for output in (run_upgraded("--dry-run"), run_upgraded()):
        before_jobs = output.partition("Building DAG")[0]
        assert re.search(r"efel has changed from \S+ to 99.0.*: select_targets\.", before_jobs), output
        assert set(re.findall(r"^(?:local)?rule (\w+):", output, re.M)) == {"select_targets"}
    output = run_upgraded()
    assert "Nothing to be done" in output and "has changed" not in output
