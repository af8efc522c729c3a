"""What a rule's code is, so that results are rebuilt when it changes and only then.

Snakemake misses a changed import or library, and reruns a script that was merely touched. A fingerprint
covers a script and every ca3lab module that it reaches, less comments and docstrings, and the versions of
the libraries that those use to shape results.
"""

import ast
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import ca3lab
from ca3lab.files import digest, sha256
from ca3lab.paths import ROOT
from ca3lab.pipeline.libraries import versions_behind

_SOURCE = Path(ca3lab.__file__).parents[1]
#: These carry results about without shaping them.
_PLUMBING = {
    "ca3lab",
    "ca3lab._garbage",
    "ca3lab.errors",
    "ca3lab.progress",
    "ca3lab.paths",
    "ca3lab.files",
    "ca3lab.fit.checkpoint",
    "ca3lab.pipeline.job",
    "ca3lab.sources.cache",
    "ca3lab.sources.fetch",
    "ca3lab.sources.input_plan",
    "ca3lab.sources.transfer",
    "ca3lab.sources.web",
}
#: The fields of Python's syntax tree that hold statements, or the clauses that do.
_BLOCKS = ("body", "orelse", "handlers", "finalbody", "cases")


class _Module(NamedTuple):
    digest: str
    own_imports: list[Path]
    #: The top-level names of all that it imports.
    packages: set[str]


@cache
def code(script: str) -> str:
    """Return the fingerprint of `scripts/<script>.py`."""
    return _fingerprint(_script_path(script))


def module_code(*modules: str) -> str:
    """Return the fingerprint of library modules."""
    return _fingerprint(*filter(None, map(_file_of, modules)))


def libraries(script: str) -> dict[str, str]:
    """Return the version of each library that shapes the results of `scripts/<script>.py`."""
    return _libraries(_reached(_script_path(script)))


def _script_path(script: str) -> Path:
    return ROOT / "scripts" / f"{script}.py"


def _fingerprint(*starts: Path) -> str:
    modules = _reached(*starts)
    python = [module.digest for module in modules.values()]
    kernels = {source for path in modules for source in path.parent.glob("*.[ch]pp")}
    return digest(sorted(python), sorted(map(sha256, kernels)), _libraries(modules))


def _libraries(modules: dict[Path, _Module]) -> dict[str, str]:
    return versions_behind({package for module in modules.values() for package in module.packages})


def _reached(*starts: Path) -> dict[Path, _Module]:
    modules: dict[Path, _Module] = {}
    waiting = list(starts)
    while waiting:
        path = waiting.pop()
        if path not in modules:
            modules[path] = _scan(path)
            waiting += modules[path].own_imports
    return modules


@cache
def _scan(path: Path) -> _Module:
    tree = ast.parse(path.read_text(encoding="utf-8"))
    names: set[str] = set()
    for node in _statements(tree):
        names |= _imported(node)
        _drop_docstring(node)
    files = map(_file_of, names - _PLUMBING)
    packages = {name.partition(".")[0] for name in names}
    return _Module(digest(ast.unparse(tree)), list(filter(None, files)), packages)


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """Yield a node and every statement inside it. Expressions, which are most nodes, hold none."""
    yield node
    for field in _BLOCKS:
        for child in getattr(node, field, ()):
            yield from _statements(child)


def _imported(node: ast.AST) -> set[str]:
    """Return every name that a statement may import as a module."""
    if isinstance(node, ast.Import):
        return {alias.name for alias in node.names}
    if isinstance(node, ast.ImportFrom):
        members = {f"{node.module}.{alias.name}" for alias in node.names}
        return {str(node.module), *members}
    return set()


def _drop_docstring(node: ast.AST) -> None:
    if isinstance(node, ast.Module | ast.FunctionDef | ast.ClassDef) and ast.get_docstring(node):
        node.body = node.body[1:]


def _file_of(module: str) -> Path | None:
    parts = module.split(".")
    if parts[0] != "ca3lab":
        return None
    stem = _SOURCE.joinpath(*parts)
    candidates = (stem.with_suffix(".py"), stem / "__init__.py")
    return next(filter(Path.is_file, candidates), None)
