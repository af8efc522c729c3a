"""Every evaluation of a run so far, kept on disk so that a killed run loses one generation at most."""

import json
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.files import write_arrays
from ca3lab.fit.identity import Identity

#: Format 2 is format 1 and `identity`, and format 3 adds `values`.
FORMAT_VERSION = 3
_DAMAGE = (OSError, ValueError, TypeError, KeyError, EOFError, NotImplementedError, zipfile.BadZipFile)


@dataclass(frozen=True, eq=False)
class Generation:
    """Points that were evaluated together, their errors, and the CPU time that took.

    `values` are the features behind the errors. They are NaN where there is none, or none was stored.
    """

    stage: str
    points: np.ndarray
    errors: np.ndarray
    cpu_s: float
    values: np.ndarray = field(default_factory=lambda: np.empty(0))

    def __post_init__(self) -> None:
        values = self.values if self.values.size else np.full(self.errors.shape, np.nan)
        with np.errstate(over="ignore"):
            object.__setattr__(self, "values", values.astype(np.float32))


def save(path: Path, generations: list[Generation], identity: Identity | None = None) -> None:
    """Replace a checkpoint atomically."""
    write_arrays(
        path,
        format_version=FORMAT_VERSION,
        identity=json.dumps(identity and asdict(identity)),
        stage=[generation.stage for generation in generations],
        size=[len(generation.points) for generation in generations],
        cpu_s=[generation.cpu_s for generation in generations],
        points=np.vstack([generation.points for generation in generations]),
        errors=np.vstack([generation.errors for generation in generations]),
        values=np.vstack([generation.values for generation in generations]),
    )


def load(path: Path) -> list[Generation]:
    """Return a checkpoint's generations; none if there is no such file."""
    if not path.exists():
        return []
    with _opened(path) as stored:
        starts = np.cumsum(stored["size"])[:-1]
        columns = (
            stored["stage"].tolist(),
            np.split(stored["points"], starts),
            np.split(stored["errors"], starts),
            stored["cpu_s"].tolist(),
            np.split(stored.get("values", np.empty(0)), starts),
        )
        return [Generation(*fields) for fields in zip(*columns, strict=True)]


def identity_of(path: Path) -> Identity | None:
    """Return the fit that a checkpoint belongs to, if it says."""
    with _opened(path) as stored:
        fields = json.loads(str(stored.get("identity", "null")))
        return Identity(**fields) if fields else None


def path_for(folder: Path, run: int, problem: str) -> Path:
    """Return a run's checkpoint. It is named after the problem, so no other is ever overwritten."""
    return folder / f"run{run}-{problem}.npz"


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
            _check_version(int(stored["format_version"]), path)
            yield stored
    except _DAMAGE as error:
        cure = "Restore it from a backup, or delete it: only this run starts afresh."
        raise Ca3labError("this checkpoint is damaged", cure, path) from error


def _check_version(version: int, path: Path) -> None:
    if version > FORMAT_VERSION:
        problem = f"has checkpoint format {version}, from a later ca3lab"
        raise Ca3labError(problem, "Upgrade ca3lab, or delete the file to fit afresh.", path)
