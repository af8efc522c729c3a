"""The first promise: what a release offers keeps working in every later one."""

import importlib
import json
import subprocess
import sys
from functools import reduce
from pathlib import Path

import pytest
from released import interface

from ca3lab._moved import MOVED

RELEASES = sorted(Path(__file__).parent.glob("*/interface.json"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.parent.name)
def released(request):
    return json.loads(request.param.read_text())


def resolve(path):
    module, _, name = path.partition(":")
    return reduce(getattr, name.split("."), importlib.import_module(module))


def takes_every_old_call(old, new):
    """A default may be given to an argument that had none, and arguments with defaults may be added."""

    def positional(arguments):
        return [one for one in arguments if one[0] not in "*:"]

    def serves(now, then):
        return now == then or now.partition("=")[0] == then

    pairs = zip(positional(new), positional(old), strict=False)
    kept = all(any(serves(now, then) for now in new) for then in old)
    added = [now for now in new if not any(serves(now, then) for then in old)]
    optional = all("=" in one or one.startswith("*") for one in added)
    return kept and optional and all(serves(*pair) for pair in pairs)


@pytest.mark.parametrize(
    ("new", "compatible"),
    [
        (["a", "b=1", "c=2"], True),
        (["a=0", "b=1", ":c=2"], True),
        (["a", "b=2"], False),
        (["a", "c=2", "b=1"], False),
        (["x", "b=1"], False),
        (["a", "b=1", ":c"], False),
        (["a"], False),
    ],
)
def test_the_comparison_of_signatures(new, compatible):
    assert takes_every_old_call(["a", "b=1"], new) == compatible


def test_every_name_is_found_and_takes_the_same_calls(released):
    broken = {}
    for path, old in released["names"].items():
        try:
            value = resolve(path)
        except (ImportError, AttributeError) as error:
            broken[path] = str(error)
            continue
        if old is not None and not takes_every_old_call(old, interface.signature(value)):
            broken[path] = interface.signature(value)
    assert len(released["names"]) > 500
    assert broken == {}


def test_every_command_takes_its_arguments_and_flags(released):
    now = interface.flags()
    for command, old in released["flags"].items():
        assert now[command]["positional"] == old["positional"]
        assert set(now[command]["required"]) <= set(old["required"])
        for flag, choices in old["flags"].items():
            assert set(choices) <= set(now[command]["flags"][flag])


def test_every_target_is_a_rule(released):
    assert set(released["targets"]) <= set(interface.targets())


def test_every_key_of_the_config_takes_its_values(released):
    now = interface.config_keys()
    assert [
        key for key, old in released["config"].items() if key not in now or set(old) - set(now[key])
    ] == []


@pytest.mark.parametrize(
    "statement",
    [
        "import ca3lab.analysis.information as old; found = old.Estimator",
        "from ca3lab.analysis import information; found = information.Estimator",
        "from ca3lab.analysis.information import Estimator as found",
    ],
)
def test_an_old_path_gives_the_same_object_in_a_fresh_interpreter(statement):
    check = "from ca3lab.analysis.coding.information import Estimator; assert found is Estimator"
    subprocess.run([sys.executable, "-W", "error::ImportWarning", "-c", f"{statement}; {check}"], check=True)


def test_the_table_holds_released_paths_only():
    paths = [path.replace(":", ".") for one in RELEASES for path in json.loads(one.read_text())["names"]]
    known = {*paths, *(path.rpartition(".")[0] for path in paths)}
    assert [old for old in MOVED if f"ca3lab.{old}" not in known] == []
