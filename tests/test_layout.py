"""The rules of the layout that import-linter cannot see."""

import ast
import re

import pytest

import ca3lab
from ca3lab._moved import MOVED
from ca3lab.paths import ROOT

PACKAGE = ROOT / "src" / "ca3lab"
SOURCE = sorted(PACKAGE.rglob("*.py"))
SCRIPTS = sorted((ROOT / "scripts").rglob("*.py"))
LIBRARY = [path for path in SOURCE if "studies" not in path.relative_to(PACKAGE).parts]


def found_in(paths, search):
    return [f"{path.relative_to(ROOT)}: {one}" for path in paths for one in search(path.read_text("utf-8"))]


def test_the_library_names_no_cell_type_and_no_papers_figure():
    pattern = re.compile(r"(?i:thorny)|\b[Ff]igures? ?_?[Ss]?\d|\b[Tt]able ?S?\d")
    general = [path for path in LIBRARY if path.name != "_moved.py"]
    general += [path for path in SCRIPTS if path.parent.name == "scripts"]
    assert found_in(general, pattern.findall) == []


def test_our_own_code_uses_neither_old_paths_nor_the_front_door():
    forbidden = {f"ca3lab.{name}" for name in (*MOVED, *getattr(ca3lab, "__all__", ()))}

    def search(text):
        for module, names in re.findall(r"^ *from (ca3lab[\w.]*) import (\([^)]*\)|.*)", text, re.M):
            yield from forbidden & {module, *(f"{module}.{name}" for name in re.findall(r"\w+", names))}
        yield from forbidden & set(re.findall(r"^ *import (ca3lab[\w.]*)", text, re.M))

    rules = sorted((ROOT / "workflow").rglob("*.smk"))
    own = [path for path in SOURCE if path != PACKAGE / "__init__.py"]
    assert found_in([*own, *SCRIPTS, *rules], search) == []


def compressed(text):
    """Yield the assignments that are paired for brevity or hidden in a loop's head."""
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Assign) and {type(node.targets[0]), type(node.value)} == {ast.Tuple}:
            names, values = (set(map(ast.unparse, side.elts)) for side in (node.targets[0], node.value))
            if names != values:  # a swap is one thought
                yield f"line {node.lineno} pairs assignments"
        heads = {ast.For: "iter", ast.While: "test", ast.comprehension: "iter"}
        if type(node) in heads:
            hidden = (one for one in ast.walk(getattr(node, heads[type(node)])))
            yield from (
                f"line {one.lineno} hides an assignment" for one in hidden if type(one) is ast.NamedExpr
            )


@pytest.mark.parametrize(
    ("text", "faults"),
    [("a, b = 1, 2", 1), ("for a in range(b := 2): pass", 1), ("a, b = b, a", 0), ("a, b = divmod(7, 2)", 0)],
)
def test_what_counts_as_compressed(text, faults):
    assert len(list(compressed(text))) == faults


def test_each_line_makes_one_assignment_in_plain_sight():
    assert found_in([*SOURCE, *SCRIPTS], compressed) == []


def test_the_tests_mirror_the_packages():
    folders = {path.parent.relative_to(ROOT / "tests") for path in (ROOT / "tests").rglob("test_*.py")}
    others = {str(folder) for folder in folders if not (PACKAGE / folder).is_dir()}
    assert others == {"workflow", "released"}
