"""Which NMODL files there are, and what they declare."""

import os
import re
from importlib.util import find_spec
from pathlib import Path

from ca3lab.errors import Ca3labError
from ca3lab.paths import ROOT

#: Compiled into NEURON itself, which also ships their source.
BUILT_IN = ("hh",)


def source_of(path: Path) -> str:
    """Return an NMODL file's text. Only comments can hold other than ASCII."""
    return path.read_text(encoding="ascii", errors="ignore")


def without_comments(source: str) -> str:
    """Blank out comments and keep the line numbers."""
    pattern = r"(?s:\bCOMMENT\b.*?\bENDCOMMENT\b)|\bTITLE\b.*|[:?].*"
    return re.sub(pattern, lambda comment: "\n" * comment[0].count("\n"), source)


def has_current(path: Path) -> bool:
    """Return whether a mechanism passes current."""
    return bool(re.search(r"\bNONSPECIFIC_CURRENT\b|\bWRITE\b.*\bi\w+", without_comments(source_of(path))))


def has_range_current(path: Path) -> bool:
    """Return whether a mechanism keeps its own current in `i`, where NEURON can record it."""
    return bool(re.search(r"\b(RANGE|NONSPECIFIC_CURRENT)\b.*\bi\b", without_comments(source_of(path))))


def neuron_folder() -> Path:
    """Return NEURON's package folder without starting NEURON."""
    spec = find_spec("neuron")
    if spec is None or spec.origin is None:
        raise Ca3labError("NEURON is not installed", "Run `pip install neuron`.")
    return Path(spec.origin).parent


def available(extra_folders: str) -> dict[str, tuple[str, Path]]:
    """Several folders are separated as in PATH, and a later one's files replace an earlier one's."""
    extra = [Path(folder) for folder in extra_folders.split(os.pathsep) if folder]
    if missing := [folder for folder in extra if not folder.is_dir()]:
        problem = f"`{missing[0]}` is not a folder"
        raise Ca3labError(problem, "Correct the path.", "config", "key `model.mechanism_folder`")
    paths = [neuron_folder() / "nmodl" / "ext" / "example" / f"{name}.mod" for name in BUILT_IN]
    for folder in (ROOT / "mechanisms", *extra):
        paths += sorted(folder.glob("*.mod"))
    found = {}
    for path in filter(Path.is_file, paths):
        if declared := re.search(r"\b(SUFFIX|POINT_PROCESS)\s+(\w+)", without_comments(source_of(path))):
            found[declared[2]] = (declared[1], path.resolve())
    return found
