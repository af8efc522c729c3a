"""The files that a user means by a recording's path."""

import glob
import re
import unicodedata
from pathlib import Path

from ca3lab.errors import Ca3labError
from ca3lab.model.archive_names import archive_name, require_file
from ca3lab.readers.recordings.igor import with_other_channels


def allen_specimen(text: str) -> int | None:
    """Return the id in `allen:485574832`."""
    match = re.fullmatch(r"allen:\s*(\d+)", text, re.IGNORECASE)
    return int(match[1]) if match else None


def is_remote(text: str) -> bool:
    """Return whether a recording is given by a web address or by its name in an archive."""
    name = archive_name(text)
    if name is None:
        return text.lower().startswith(("http://", "https://"))
    if name.service == "neuromorpho":
        raise Ca3labError("is a reconstruction", "Name it in the sheet of cells.", text)
    require_file(name)
    return True


def locate(text: str, folders: tuple[Path, ...] = (Path(),)) -> list[Path]:
    """Return a recording's file, or its Igor waves.

    Args:
        text: A path as the user typed it. A folder, or a pattern with `*`, means Igor waves.
        folders: Where a relative path is looked for. The first that has it wins.
    """
    paths = _first_matches(text, folders)
    if not paths:
        raise _not_found(text, folders)
    if all(map(_is_wave, paths)):
        return with_other_channels(paths)
    if len(paths) > 1:
        cure = "Give each file on its own; only Igor waves (.ibw) combine into one recording."
        raise Ca3labError(f"matches {len(paths)} files", cure, text)
    return paths


def _first_matches(text: str, folders: tuple[Path, ...]) -> list[Path]:
    for folder in folders:
        for spelling in _spellings(text):
            if paths := _matches(folder / Path(spelling).expanduser()):
                return paths
    return []


def _spellings(text: str) -> list[str]:
    """Sheets travel between systems, which differ in their slashes and in how they store accents."""
    forward = text.replace("\\", "/")
    return [text, unicodedata.normalize("NFC", forward), unicodedata.normalize("NFD", forward)]


def _matches(path: Path) -> list[Path]:
    if path.is_dir():
        visible = [file for file in path.iterdir() if not file.name.startswith(".")]
        return sorted(filter(_is_wave, visible))
    if path.exists():
        return [path]
    if "*" in path.name:
        pattern = glob.escape(path.name).replace("[*]", "*")  # no other character is special
        return sorted(path.parent.glob(pattern))
    return []


def _is_wave(path: Path) -> bool:
    return path.suffix.lower() == ".ibw"


def _not_found(text: str, folders: tuple[Path, ...]) -> Ca3labError:
    cure = "Check the path and its letter case."
    if not Path(text).is_absolute():
        places = dict.fromkeys(str(folder.resolve()) for folder in folders)
        cure += f" It was looked for in {' and '.join(places)}."
    return Ca3labError("no such recording", cure, text)
