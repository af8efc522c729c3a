"""The files that a user means by a recording's path."""

import glob
import re
import unicodedata
from pathlib import Path

from ca3lab.errors import Ca3labError
from ca3lab.readers.recordings.igor import with_other_channels


def allen_specimen(text: str) -> int | None:
    """Return the id in `allen:485574832`."""
    found = re.fullmatch(r"allen:\s*(\d+)", text, re.IGNORECASE)
    return int(found[1]) if found else None


def locate(text: str, folders: tuple[Path, ...] = (Path(),)) -> list[Path]:
    """Return a recording's file, from the first folder that has it. A folder or pattern means Igor waves."""
    # Sheets travel between systems, which differ in their slashes and in how they store accents.
    spellings = [text, *(unicodedata.normalize(form, text.replace("\\", "/")) for form in ("NFC", "NFD"))]
    found = next(
        (paths for folder in folders for name in spellings if (paths := _matches(folder, name))), None
    )
    if found is None:
        places = " and ".join(dict.fromkeys(str(folder.resolve()) for folder in folders))
        where = "" if Path(text).is_absolute() else f" It was looked for in {places}."
        raise Ca3labError("no such recording", f"Check the path and its letter case.{where}", text)
    if all(path.suffix.lower() == ".ibw" for path in found):
        return with_other_channels(found)
    if len(found) > 1:
        cure = "Give each file on its own; only Igor waves (.ibw) combine into one recording."
        raise Ca3labError(f"matches {len(found)} files", cure, text)
    return found


def _matches(folder: Path, name: str) -> list[Path]:
    path = folder / Path(name).expanduser()
    if path.is_dir():
        return sorted(
            wave for wave in path.iterdir() if wave.suffix.lower() == ".ibw" and wave.name[0] != "."
        )
    if path.exists():
        return [path]
    pattern = glob.escape(path.name).replace("[*]", "*")
    return sorted(path.parent.glob(pattern)) if "*" in path.name else []
