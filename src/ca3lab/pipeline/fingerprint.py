"""What a rule's code is, so that results are rebuilt when it changes and only then.

Snakemake misses a changed import and reruns a script that was merely touched. A fingerprint
covers a script and every ca3lab module that it reaches, less comments and docstrings.
"""

import ast
from functools import cache
from pathlib import Path

import ca3lab
from ca3lab.files import digest, sha256
from ca3lab.paths import ROOT

_SOURCE = Path(ca3lab.__file__).parents[1]
#: These carry results about without shaping them.
_PLUMBING = {
    "ca3lab",
    "ca3lab.errors",
    "ca3lab.progress",
    "ca3lab.paths",
    "ca3lab.files",
    "ca3lab.fit.checkpoint",
    "ca3lab.pipeline.job",
}


@cache
def code(script: str) -> str:
    """Return the fingerprint of `scripts/<script>.py`."""
    return _closure_digest(ROOT / "scripts" / f"{script}.py")


def module_code(*modules: str) -> str:
    """Return the fingerprint of library modules."""
    return _closure_digest(*(path for name in modules if (path := _file_of(name))))


def _closure_digest(*starts: Path) -> str:
    seen: dict[Path, str] = {}
    waiting = list(starts)
    while waiting:
        if (path := waiting.pop()) not in seen:
            seen[path], imports = _scan(path)
            waiting += imports
    kernels = {source for path in seen for source in path.parent.glob("*.[ch]pp")}
    return digest(sorted(seen.values()), sorted(map(sha256, kernels)))


@cache
def _scan(path: Path) -> tuple[str, list[Path]]:
    tree = ast.parse(path.read_text(encoding="utf-8"))
    names: set[str] = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            names |= {str(node.module), *(f"{node.module}.{alias.name}" for alias in node.names)}
        elif isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.Module | ast.FunctionDef | ast.ClassDef) and ast.get_docstring(node):
            node.body = node.body[1:]
    imports = [file for name in names - _PLUMBING if (file := _file_of(name))]
    return digest(ast.unparse(tree)), imports


def _file_of(module: str) -> Path | None:
    if module.split(".")[0] != "ca3lab":
        return None
    stem = _SOURCE.joinpath(*module.split("."))
    return next((path for path in (stem.with_suffix(".py"), stem / "__init__.py") if path.is_file()), None)
