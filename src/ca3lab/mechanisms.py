"""Which NMODL files there are, and what they declare."""

import os
import re
from importlib.util import find_spec
from pathlib import Path

from ca3lab.errors import Ca3labError
from ca3lab.paths import ROOT

#: Compiled into NEURON itself, which also ships their source.
BUILT_IN = ("hh",)

_COMMENT = re.compile(r"(?s:\bCOMMENT\b.*?\bENDCOMMENT\b)|\bTITLE\b.*|[:?].*")
_DECLARATION = re.compile(r"\b(?P<kind>SUFFIX|POINT_PROCESS)\s+(?P<name>\w+)")
_CURRENT = re.compile(r"\bNONSPECIFIC_CURRENT\b|\bWRITE\b.*\bi\w+")
_RANGE_CURRENT = re.compile(r"\b(RANGE|NONSPECIFIC_CURRENT)\b.*\bi\b")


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
    paths = [examples / f"{name}.mod" for name in BUILT_IN]
    for folder in (ROOT / "mechanisms", *_folders(extra_folders)):
        paths += sorted(folder.glob("*.mod"))

    mechanisms = {}
    for path in filter(Path.is_file, paths):
        declared = _DECLARATION.search(_code_of(path))
        if declared:
            mechanisms[declared["name"]] = (declared["kind"], path.resolve())
    return mechanisms


def _folders(text: str) -> list[Path]:
    folders = [Path(name) for name in text.split(os.pathsep) if name]
    for folder in folders:
        if not folder.is_dir():
            problem = f"`{folder}` is not a folder"
            raise Ca3labError(problem, "Correct the path.", "config", "key `model.mechanism_folder`")
    return folders


def _code_of(path: Path) -> str:
    return without_comments(source_of(path))
