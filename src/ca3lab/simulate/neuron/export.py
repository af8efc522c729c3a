"""An individual as a folder that needs NEURON and nothing else."""

import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.files import write_json
from ca3lab.mechanisms import BUILT_IN
from ca3lab.model.cell import Cell
from ca3lab.simulate.library import mechanism_files
from ca3lab.simulate.neuron.worker import range_name

_README = """# A model exported from ca3lab

    nrnivmodl mechanisms
    python run.py 200

prints the spike times, in ms from onset, of a 200 pA step of 500 ms after 1 s of rest.
`from run import build` gives the cell's sections, soma first, for your own experiments.
`cell.json` holds the geometry, the fitted parameters and every segment's values.
"""


def export(cell: Cell, values: Mapping[str, float], folder: Path) -> None:
    """Write an individual's folder, whole or not at all.

    Args:
        cell: The morphology and the membrane model.
        values: The individual's fitted parameters, by name.
        folder: A new or empty folder.
    """
    if folder.exists() and not _is_empty_folder(folder):
        raise Ca3labError("already exists", "Name a new or empty folder.", folder)
    parent = folder.absolute().parent
    try:
        parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".", dir=parent) as scratch:
            fresh = Path(scratch) / "model"
            _fill(cell, values, fresh)
            fresh.replace(folder)
    except OSError as error:
        raise Ca3labError(f"cannot be written ({error.strerror})", "Name another folder.", folder) from error


def _is_empty_folder(path: Path) -> bool:
    return path.is_dir() and not any(path.iterdir())


def _fill(cell: Cell, values: Mapping[str, float], folder: Path) -> None:
    mechanisms = folder / "mechanisms"
    mechanisms.mkdir(parents=True)
    for name, path in mechanism_files(cell.biophysics).items():
        if name not in BUILT_IN:
            shutil.copyfile(path, mechanisms / f"{name}.mod")

    shutil.copyfile(Path(__file__).with_name("exported_run.py"), folder / "run.py")
    (folder / "README.md").write_text(_README, encoding="utf-8")
    write_json(folder / "cell.json", _description(cell, values))


def _description(cell: Cell, values: Mapping[str, float]) -> dict[str, Any]:
    branch_count = len(cell.morphology.branches)
    return {
        "format_version": 1,
        "celsius": cell.biophysics.celsius,
        "initial_mV": cell.biophysics.initial_mv,
        "ions": dict(cell.biophysics.ions),
        "parameters": dict(values),
        "sections": [_section(cell, values, index) for index in range(branch_count)],
    }


def _section(cell: Cell, values: Mapping[str, float], index: int) -> dict[str, Any]:
    branch = cell.morphology.branches[index]
    segments = np.flatnonzero(cell.segments.branch == index).tolist()
    by_segment = {}
    for variable in cell.biophysics.in_region(branch.region):
        by_segment[range_name(variable)] = [cell.value(variable, segment, values) for segment in segments]
    return {
        "name": f"{branch.region}_{index}",
        "parent": branch.parent,
        "attach": branch.attach,
        "mechanisms": cell.biophysics.mechanisms(branch.region),
        "values": by_segment,
        "points_um": branch.points.tolist(),
    }
