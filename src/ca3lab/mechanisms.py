"""Which NMODL files there are, and what they declare."""

import os
import re
from importlib.util import find_spec
from pathlib import Path
from typing import Literal

from ca3lab.errors import Ca3labError
from ca3lab.paths import ROOT

#: Compiled into NEURON itself, which also ships their source.
BUILT_IN = ("hh",)

_COMMENT = re.compile(r"(?s:\bCOMMENT\b.*?\bENDCOMMENT\b)|\bTITLE\b.*|[:?].*")
_DECLARATION = re.compile(r"\b(?P<kind>SUFFIX|POINT_PROCESS)\s+(?P<name>\w+)")
_CURRENT = re.compile(r"\bNONSPECIFIC_CURRENT\b|\bWRITE\b.*\bi\w+")
_RANGE_CURRENT = re.compile(r"\b(RANGE|NONSPECIFIC_CURRENT)\b.*\bi\b")
_NAME_LIST = r"\w+(?:\s*,\s*\w+)*"
_USE_ION = re.compile(
    rf"\bUSEION\s+(?P<ion>\w+)(?:\s+READ\s+(?P<READ>{_NAME_LIST}))?(?:\s+WRITE\s+(?P<WRITE>{_NAME_LIST}))?"
)
#: NMODL's statements have no end mark, so a right-hand side is taken to run to the next assignment or brace.
_ASSIGNMENT = re.compile(r"\b(?P<name>\w+)\s*=(?!=)(?P<right>[^{}]*?)(?=[{}]|\b\w+'?\s*=(?!=))")
_NAME = re.compile(r"\b[A-Za-z_]\w*")
_FOLDER_KEY = "key `model.mechanism_folder`"


def source_of(path: Path) -> str:
    """Return an NMODL file's text. Only comments can hold other than ASCII."""
    return path.read_text(encoding="ascii", errors="ignore")


def without_comments(source: str) -> str:
    """Blank out comments and keep the line numbers."""
    return _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), source)


def has_current(path: Path) -> bool:
    """Return whether a mechanism passes current."""
    return bool(_CURRENT.search(_code_of(path)))


def has_range_current(path: Path) -> bool:
    """Return whether a mechanism keeps its own current in `i`, where NEURON can record it."""
    return bool(_RANGE_CURRENT.search(_code_of(path)))


def ions_used(path: Path) -> set[str]:
    """Return the ions of a mechanism's USEION statements, such as `na`."""
    return {use["ion"] for use in _USE_ION.finditer(_code_of(path))}


def ion_variables(path: Path, access: Literal["READ", "WRITE"]) -> set[str]:
    """Return what a mechanism's USEION statements read or write, such as `ena` or `ina`."""
    names: set[str] = set()
    for use in _USE_ION.finditer(_code_of(path)):
        names.update(_NAME.findall(use[access] or ""))
    return names


def inputs_of(variable: str, path: Path) -> set[str]:
    """Return the names that a mechanism may compute a variable from, directly or through others."""
    operands: dict[str, set[str]] = {}
    for assignment in _ASSIGNMENT.finditer(_code_of(path)):
        operands.setdefault(assignment["name"], set()).update(_NAME.findall(assignment["right"]))

    inputs: set[str] = set()
    waiting = [variable]
    while waiting:
        new = operands.get(waiting.pop(), set()) - inputs
        inputs |= new
        waiting += new
    return inputs


def neuron_folder() -> Path:
    """Return NEURON's package folder without starting NEURON."""
    spec = find_spec("neuron")
    if spec is None or spec.origin is None:
        raise Ca3labError("NEURON is not installed", "Run `pip install neuron`.")
    return Path(spec.origin).parent


def available(extra_folders: str) -> dict[str, tuple[str, Path]]:
    """Return every mechanism's kind (SUFFIX or POINT_PROCESS) and file, by its name.

    Args:
        extra_folders: Where to look besides the packaged files. Several folders are separated as in
            PATH, and a later one's mechanisms replace an earlier one's.
    """
    examples = neuron_folder() / "nmodl" / "ext" / "example"
    mechanisms = _declared_in([examples / f"{name}.mod" for name in BUILT_IN])
    for folder in (ROOT / "mechanisms", *_folders(extra_folders)):
        mechanisms |= _declared_in(sorted(folder.glob("*.mod")))
    return mechanisms


def _declared_in(paths: list[Path]) -> dict[str, tuple[str, Path]]:
    mechanisms: dict[str, tuple[str, Path]] = {}
    for path in filter(Path.is_file, paths):
        declared = _DECLARATION.search(_code_of(path))
        if not declared:
            continue
        name = declared["name"]
        if name in mechanisms:
            _, other = mechanisms[name]
            problem = f"declares `{name}`, as {other.name} does"
            raise Ca3labError(problem, "Move one of them out of the folder, or rename its mechanism.", path)
        mechanisms[name] = (declared["kind"], path.resolve())
    return mechanisms


def _folders(text: str) -> list[Path]:
    folders = [Path(name) for name in text.split(os.pathsep) if name]
    for folder in folders:
        if not folder.is_dir():
            raise Ca3labError(f"`{folder}` is not a folder", "Correct the path.", "config", _FOLDER_KEY)
        if not any(folder.glob("*.mod")):
            cure = "Name the folder that holds them; those inside it are not searched."
            raise Ca3labError(f"`{folder}` has no .mod files", cure, "config", _FOLDER_KEY)
    return folders


def _code_of(path: Path) -> str:
    return without_comments(source_of(path))
