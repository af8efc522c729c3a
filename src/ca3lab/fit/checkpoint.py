"""Every evaluation of a run so far, kept on disk so that a killed run loses one generation at most."""

import sys
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.files import write_arrays

FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False)
class Generation:
    """Points that were evaluated together, their errors, and the CPU time that took."""

    stage: str
    points: np.ndarray
    errors: np.ndarray
    cpu_s: float


def save(path: Path, generations: list[Generation]) -> None:
    """Replace a checkpoint atomically."""
    write_arrays(
        path,
        format_version=FORMAT_VERSION,
        stage=[generation.stage for generation in generations],
        size=[len(generation.points) for generation in generations],
        cpu_s=[generation.cpu_s for generation in generations],
        points=np.vstack([generation.points for generation in generations]),
        errors=np.vstack([generation.errors for generation in generations]),
    )


def load(path: Path) -> list[Generation]:
    """Return a checkpoint's generations; none if there is no such file."""
    if not path.exists():
        return []
    try:
        with np.load(path, allow_pickle=False) as stored:
            if (version := int(stored["format_version"])) > FORMAT_VERSION:
                problem = f"has checkpoint format {version}, from a later ca3lab"
                raise Ca3labError(problem, "Upgrade ca3lab, or delete the file to fit afresh.", path)
            cuts = np.cumsum(stored["size"])[:-1]
            points, errors = np.split(stored["points"], cuts), np.split(stored["errors"], cuts)
            return list(
                map(Generation, map(str, stored["stage"]), points, errors, map(float, stored["cpu_s"]))
            )
    except (OSError, ValueError, KeyError, EOFError, NotImplementedError, zipfile.BadZipFile) as error:
        cure = "Restore it from a backup, or delete it: only this run starts afresh."
        raise Ca3labError("this checkpoint is damaged", cure, path) from error


def path_for(folder: Path, run: int, problem: str) -> Path:
    """Return a run's checkpoint. It is named after the problem, so no other is ever overwritten."""
    path = folder / f"run{run}-{problem}.npz"
    if not path.exists() and any(folder.glob(f"run{run}-*.npz")):
        changed = "the cell, model, solver, targets, bounds or search settings differ from its checkpoint's"
        print(f"{folder}: run {run} starts afresh, because {changed}.", file=sys.stderr)
    return path
