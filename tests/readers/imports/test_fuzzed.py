"""Damaged sources: each is either refused with its file and line, or gives a project that loads."""

import copy
import json
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from planted_models import allen, emodel, listed, nested, read, rows

from ca3lab.errors import Ca3labError
from ca3lab.fit.targets import load_targets
from ca3lab.readers.imports.json_nodes import read_nodes
from ca3lab.readers.imports.project import write_project
from ca3lab.readers.loading import load_cell
from ca3lab.readers.populations import load_population

ODD_VALUES = [
    *(None, True, 0, -1, 0.5, 1e308, -1e308, 1e-320, 10**400, float("nan"), float("inf")),
    *("", " ", "x", "all", "soma", "7", "a.b", "é\n", "\0", "\ud800", "{value}", "{", "../x", "x" * 300),
    *([], [[]], [1], [2, 1], [0, 0], ["a", "b"], [1, 2, 3], {}, {"": 1}, {"mech": 1}),
]
LAYOUTS = {
    "listed": listed,
    "nested": nested,
    "rows": rows,
    "emodel": emodel,
    "allen": allen,
    "active": lambda: allen(False),
}


def slots(value):
    """Yield each container within a value, with each of its keys."""
    if isinstance(value, dict | list):
        for key in list(value) if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from slots(value[key])


def damaged(files, chance):
    name = chance.choice(list(files))
    container, key = chance.choice([(files, name), *slots(files[name])])
    kind = chance.randrange(6) if container is not files else 0
    if kind < 2:
        container[key] = copy.deepcopy(chance.choice(ODD_VALUES))
    elif kind == 2:
        del container[key]
    elif kind == 3:
        other, other_key = chance.choice(list(slots(files[name])))
        container[key] = copy.deepcopy(other[other_key])
    elif kind == 4 and isinstance(container, dict):
        container[chance.choice([one for one in ODD_VALUES if isinstance(one, str)])] = container.pop(key)

    text = json.dumps(files[name], indent=1)
    if kind == 5:
        at = chance.randrange(len(text))
        text = (
            text[:at]
            + chance.choice(["", ",", "}", '"', "\\", "-"])
            + text[at + chance.choice([0, 1, 9999]) :]
        )
    return files | {name: text}


def survives(folder, files):
    try:
        problem = read(folder / "source", files)
    except Ca3labError as error:
        assert str(error.file).startswith(str(folder)) and error.cure, error
        assert error.place or "`" not in error.problem or "genome" in error.problem, error
        assert str(error).isprintable()
        return False

    project = folder / "project"
    write_project(problem, project)
    load_targets(project / "protocols.yaml")
    load_cell(project / "cell.swc", problem.axon, project / "config.yaml")
    if problem.individuals:
        load_population(project / "cell.swc", project / "source.csv")
    return True


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("seeds", [range(25), pytest.param(range(25, 400), marks=pytest.mark.slow)], ids=len)
def test_damage_is_refused_or_harmless(tmp_path, layout, seeds):
    outcomes = {
        survives(tmp_path / str(seed), damaged(LAYOUTS[layout](), random.Random(seed))) for seed in seeds
    }
    assert outcomes == {True, False}


def plain(node):
    if node.is_mapping:
        return {key: plain(entry) for key, entry in node.value.items()}
    return list(map(plain, node.value)) if node.is_list else node.value


SCALARS = st.none() | st.booleans() | st.floats(allow_nan=False) | st.text()
JSON = st.recursive(SCALARS, lambda inner: st.lists(inner) | st.dictionaries(st.text('a"\\{,: \n'), inner))


@given(JSON, st.sampled_from([None, 0, 2, "\t"]))
def test_nodes_hold_what_pythons_json_reads(tmp_path_factory, content, indent):
    path = tmp_path_factory.getbasetemp() / "any.json"
    path.write_text(json.dumps(content, indent=indent))
    assert plain(read_nodes(path)) == content


@pytest.mark.parametrize("text", ["[" * 100_000, "[" * 99 + "]" * 99, "", " " * (11 << 20)], ids=len)
def test_huge_deep_and_empty_files_are_refused(tmp_path, text):
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(Ca3labError, match=r"too deeply|empty|over the limit"):
        read_nodes(tmp_path / "a.json")
