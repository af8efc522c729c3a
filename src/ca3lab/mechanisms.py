"""Which NMODL files there are, and what they declare."""

import os
import re
from collections.abc import Collection
from importlib.util import find_spec
from pathlib import Path
from typing import Literal

from ca3lab.errors import Ca3labError
from ca3lab.nmodl_text import code_of
from ca3lab.nmodl_text import source_of as source_of
from ca3lab.nmodl_text import without_comments as without_comments
from ca3lab.paths import ROOT

#: Compiled into NEURON itself, which also ships their source.
_BUILT_IN_FILES = {"hh": "hh.mod", "pas": "passive.mod"}
BUILT_IN = tuple(_BUILT_IN_FILES)

_DECLARATION = re.compile(r"\b(?P<kind>SUFFIX|POINT_PROCESS)\s+(?P<name>\w+)")
_CURRENT = re.compile(r"\bNONSPECIFIC_CURRENT\b|\bWRITE\b.*\bi\w+")
_RANGE_CURRENT = re.compile(r"\b(RANGE|NONSPECIFIC_CURRENT)\b.*\bi\b")
_NAME_LIST = r"\w+(?:\s*,\s*\w+)*"
_RANGE = re.compile(rf"\bRANGE\s+({_NAME_LIST})")
_USE_ION = re.compile(
    rf"\bUSEION\s+(?P<ion>\w+)(?:\s+READ\s+(?P<READ>{_NAME_LIST}))?(?:\s+WRITE\s+(?P<WRITE>{_NAME_LIST}))?"
)
#: NMODL's statements have no end mark, so a right-hand side is taken to run to the next assignment or brace.
_ASSIGNMENT = re.compile(r"\b(?P<name>\w+)\s*=(?!=)(?P<right>[^{}]*?)(?=[{}]|\b\w+'?\s*=(?!=))")
_NAME = re.compile(r"\b[A-Za-z_]\w*")
_FOLDER_KEY = "key `model.mechanism_folder`"


def has_current(path: Path) -> bool:
    """Return whether a mechanism passes current."""
    return bool(_CURRENT.search(code_of(path)))


def has_range_current(path: Path) -> bool:
    """Return whether a mechanism keeps its own current in `i`, where NEURON can record it."""
    return bool(_RANGE_CURRENT.search(code_of(path)))


def range_variables(path: Path) -> set[str]:
    """Return the variables that may differ between segments. Any other PARAMETER is GLOBAL."""
    return {name for names in _RANGE.findall(code_of(path)) for name in _NAME.findall(names)}


def ions_used(path: Path) -> set[str]:
    """Return the ions of a mechanism's USEION statements, such as `na`."""
    return {use["ion"] for use in _USE_ION.finditer(code_of(path))}


def ion_variables(path: Path, access: Literal["READ", "WRITE"]) -> set[str]:
    """Return what a mechanism's USEION statements read or write, such as `ena` or `ina`."""
    names: set[str] = set()
    for use in _USE_ION.finditer(code_of(path)):
        names.update(_NAME.findall(use[access] or ""))
    return names


def inputs_of(variable: str, path: Path) -> set[str]:
    """Return the names that a mechanism may compute a variable from, directly or through others."""
    operands: dict[str, set[str]] = {}
    for assignment in _ASSIGNMENT.finditer(code_of(path)):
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
    mechanisms = {name: ("SUFFIX", _examples() / file) for name, file in _BUILT_IN_FILES.items()}
    for folder in (ROOT / "mechanisms", *_folders(extra_folders)):
        mechanisms |= {name: first for name, (first, *_) in _declared_in(folder).items()}
    return mechanisms


def is_packaged(path: Path) -> bool:
    """Return whether a file of `available` came with ca3lab or with NEURON."""
    return path.is_relative_to((ROOT / "mechanisms").resolve()) or path.is_relative_to(_examples())


def check_declared_once(names: Collection[str], extra_folders: str) -> None:
    """Refuse a folder in which two files declare one of these mechanisms."""
    for folder in _folders(extra_folders):
        for name, ((_, first), *others) in _declared_in(folder).items():
            if others and name in names:
                _, second = others[0]
                cure = "Move one of them out of the folder, or rename its mechanism."
                raise Ca3labError(f"declares `{name}`, as {first.name} does", cure, second)


def _examples() -> Path:
    return neuron_folder() / "nmodl" / "ext" / "example"


def declared_by(path: Path) -> tuple[str, str] | None:
    """Return the kind (SUFFIX or POINT_PROCESS) and the name of a file's mechanism, if it has one."""
    declared = _DECLARATION.search(code_of(path))
    return (declared["kind"], declared["name"]) if declared else None


def files_in(folder: Path) -> list[Path]:
    """Return a folder's NMODL files, and refuse a folder that has none."""
    if not folder.is_dir():
        raise Ca3labError(f"`{folder}` is not a folder", "Correct the path.")
    paths = sorted(filter(Path.is_file, folder.glob("[!.]*.mod")))
    if not paths:
        cure = "Name the folder that holds them; those inside it are not searched."
        raise Ca3labError(f"`{folder}` has no .mod files", cure)
    return paths


def _declared_in(folder: Path) -> dict[str, list[tuple[str, Path]]]:
    mechanisms: dict[str, list[tuple[str, Path]]] = {}
    for path in files_in(folder):
        declared = declared_by(path)
        if declared:
            kind, name = declared
            mechanisms.setdefault(name, []).append((kind, path.resolve()))
    return mechanisms


def _folders(text: str) -> list[Path]:
    folders = [Path(name) for name in text.split(os.pathsep) if name]
    for folder in folders:
        try:
            files_in(folder)
        except Ca3labError as error:
            raise Ca3labError(error.problem, error.cure, "config", _FOLDER_KEY) from error
    return folders
