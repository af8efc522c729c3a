"""Whether a result was generated. Each file through which an input enters the results says so itself."""

import csv
from pathlib import Path

from ca3lab.files import read_json

#: Where the workflow keeps each cell and the read counts.
MORPHOLOGY = "results/cells/{cell}/morphology.swc"
COUNTS = "results/expression/counts.h5ad"
#: The first line of a generated cell, after its format's mark for a comment.
STAND_IN_HEADING = "A generated stand-in, not a reconstruction."
STAND_IN = "stand-in"


def stated_origin(path: str | Path) -> str:
    """Return `stand-in`, or `published` or `own` if the file tells which, or else `real`.

    A file that is missing, unreadable or silent on the matter gives nothing.
    """
    path = Path(path)
    readers = {".swc": _of_cell, ".hoc": _of_cell, ".h5ad": _of_counts, ".csv": _of_table, ".json": _of_json}
    try:
        return readers[path.suffix](path)
    except (OSError, ValueError, KeyError, StopIteration, csv.Error):
        return ""


def _of_cell(path: Path) -> str:
    with path.open(encoding="utf-8") as file:
        return STAND_IN if STAND_IN_HEADING in file.readline() else "real"


def _of_counts(path: Path) -> str:
    import h5py

    with path.open("rb") as file, h5py.File(file, "r") as counts:
        return str(counts["uns/data"].asstr()[()])


def _of_table(path: Path) -> str:
    with path.open(encoding="utf-8") as file:
        return next(csv.DictReader(file))["data"]


def _of_json(path: Path) -> str:
    return STAND_IN if STAND_IN in read_json(path) else "real"
