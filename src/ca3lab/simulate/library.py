"""Finding the NMODL files of a model."""

import os
import re
from importlib.util import find_spec
from pathlib import Path

from ca3lab.errors import Ca3labError
from ca3lab.files import digest
from ca3lab.model.biophysics import Biophysics
from ca3lab.paths import ROOT

#: Compiled into NEURON itself, which also ships their source.
BUILT_IN = ("hh",)


class Unsupported(Ca3labError):
    """An NMODL construct that the batch backend does not take."""

    def __init__(self, construct: str, file: str | Path, line: int | None = None) -> None:
        cure = "The model runs on NEURON instead, far more slowly; docs/mechanisms.md gives the subset."
        place = f"line {line}" if line else None
        super().__init__(f"{construct} is outside the batch backend's subset of NMODL", cure, file, place)


def mechanism_files(biophysics: Biophysics) -> dict[str, Path]:
    """Return the file of each mechanism that the model inserts, and of every point process."""
    found = _available(biophysics.mechanism_folder)
    files = {name: path for name, (kind, path) in found.items() if kind == "POINT_PROCESS"}
    for name in {*biophysics.mechanisms(), "leak"}:
        if name not in found:
            cure = f"Put its file in `model.mechanism_folder`, or use one of: {', '.join(sorted(found))}."
            raise Ca3labError(f"no NMODL file has SUFFIX {name}", cure, "config", "key `model.parameters`")
        files[name] = found[name][1]
    return dict(sorted(files.items()))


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


def mechanisms_digest(biophysics: Biophysics) -> str:
    """Return a name for a model's NMODL that ignores comments and layout."""
    return digest(
        [without_comments(source_of(path)).split() for path in mechanism_files(biophysics).values()]
    )


def neuron_folder() -> Path:
    """Return NEURON's package folder without starting NEURON."""
    spec = find_spec("neuron")
    if spec is None or spec.origin is None:
        raise Ca3labError("NEURON is not installed", "Run `pip install neuron`.")
    return Path(spec.origin).parent


def _available(extra_folders: str) -> dict[str, tuple[str, Path]]:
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
