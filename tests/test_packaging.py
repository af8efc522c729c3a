"""The package, its environment and its constraints say the same."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from ca3lab.cli.main import main
from ca3lab.paths import ROOT
from ca3lab.settings import load_settings, read_yaml, with_project_file

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
#: Needed at run time, though by a library and not by an import of ours.
UNIMPORTED = {"igraph": "scanpy's Leiden clustering"}


def pins(lines):
    pairs = (line.split("==") for line in lines if not line.startswith("#"))
    return {canonicalize_name(name): version for name, version in pairs}


def declared(*extras):
    """Return the names of the package's dependencies, with those of some extras."""
    requirements = list(PROJECT["dependencies"])
    for extra in extras:
        requirements += PROJECT["optional-dependencies"][extra]
    return {canonicalize_name(Requirement(requirement).name) for requirement in requirements}


def modules_in(path):
    """Yield the modules that a file imports, inside functions too."""
    text = path.read_text("utf-8")
    if path.suffix != ".py":  # Snakemake's language is not Python
        text = "\n".join(re.findall(r"^ *(import [\w.]+$|from [\w.]+ import )", text, re.M))
        text = re.sub(r"import $", "import _", text, flags=re.M)
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module


def imported(*patterns):
    """Return the distributions that some files import, besides Python's own and the files' neighbours."""
    paths = [path for pattern in patterns for path in ROOT.glob(pattern)]
    modules = {module.partition(".")[0] for path in paths for module in modules_in(path)}
    modules -= {"ca3lab", *sys.stdlib_module_names}
    for path in paths:
        if not path.is_relative_to(ROOT / "src"):
            modules -= {path.stem, path.parent.name}

    installed = packages_distributions()
    return {canonicalize_name(installed.get(module, [module])[0]) for module in modules}


def test_the_package_declares_what_it_imports_and_nothing_else():
    used = imported("src/**/*.py", "scripts/**/*.py", "workflow/**/*.smk", "workflow/Snakefile")
    assert used - declared("lsm") == set()
    assert declared() - used == set(UNIMPORTED)


def test_the_extras_declare_what_tests_and_benchmarks_import():
    assert imported("tests/**/*.py") - declared("test", "lsm") == set()
    assert imported("benchmarks/**/*.py") - declared("test", "peers") == set()


def test_the_environment_pins_what_the_package_needs_at_the_constraints_versions():
    pinned = pins(read_yaml(ROOT / "envs" / "ca3lab.yaml")["dependencies"][-1]["pip"])
    everywhere = [one for one in map(Requirement, PROJECT["dependencies"]) if not one.marker]
    needed = {canonicalize_name(one.name): one.specifier for one in everywhere}
    assert pinned.keys() == needed.keys()
    assert [name for name, version in pinned.items() if version not in needed[name]] == []
    assert pinned.items() <= pins((ROOT / "constraints.txt").read_text().splitlines()).items()


def test_the_environment_names_only_a_real_channel():
    assert read_yaml(ROOT / "envs" / "ca3lab.yaml")["channels"] == ["conda-forge"]


def test_every_rule_with_a_script_names_its_environment_and_resources():
    texts = (path.read_text() for path in (ROOT / "workflow" / "rules").rglob("*.smk"))
    rules = [rule for text in texts for rule in re.split(r"^ *rule ", text, flags=re.M) if " script:" in rule]
    assert len(rules) > 40
    assert [rule.split(":")[0] for rule in rules if "conda:" not in rule or "measured(" not in rule] == []


def test_the_citation_has_the_packages_version():
    assert read_yaml(ROOT / "CITATION.cff")["version"] == PROJECT["version"]


def test_the_papers_preset_is_valid():
    fit = load_settings(read_yaml(ROOT / "config" / "presets" / "paper.yaml"))["fit"]
    assert (fit["optimiser"], fit["ibea"]["individuals"], fit["ibea"]["generations"]) == ("ibea", 150, 100)


def test_init_lists_every_default_changes_none_and_overwrites_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cells.csv").write_text("mine")
    assert main(["init"]) == 0 and (tmp_path / "cells.csv").read_text() == "mine"
    quick = {"scale": "quick"}
    assert load_settings(with_project_file(quick)) == load_settings(quick) | {"cells": "cells.csv"}
    uncommented = yaml.safe_load(re.sub("^# ", "", (tmp_path / "config.yaml").read_text(), flags=re.M))
    assert uncommented.keys() == load_settings().keys()
    assert load_settings(uncommented) == load_settings() | {"cells": "cells.csv"}
