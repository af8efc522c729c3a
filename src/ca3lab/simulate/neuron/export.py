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

_README = """# A model exported from ca3lab

    nrnivmodl mechanisms
    python run.py 200

prints the spike times, in ms from onset, of a 200 pA step of 500 ms after 1 s of rest.
`from run import build` gives the cell's sections, soma first, for your own experiments.
`cell.json` holds the geometry, the fitted parameters and every segment's values.
"""


def export(cell: Cell, values: Mapping[str, float], folder: Path) -> None:
    """Write the folder, whole or not at all."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise Ca3labError("already exists", "Name a new or empty folder.", folder)
    try:
        folder.absolute().parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".", dir=folder.absolute().parent) as scratch:
            _fill(cell, values, Path(scratch) / "model").replace(folder)
    except OSError as error:
        raise Ca3labError(f"cannot be written ({error.strerror})", "Name another folder.", folder) from error


def _fill(cell: Cell, values: Mapping[str, float], folder: Path) -> Path:
    (folder / "mechanisms").mkdir(parents=True)
    for name, path in mechanism_files(cell.biophysics).items():
        if name not in BUILT_IN:
            shutil.copyfile(path, folder / "mechanisms" / f"{name}.mod")
    shutil.copyfile(Path(__file__).with_name("exported_run.py"), folder / "run.py")
    (folder / "README.md").write_text(_README, encoding="utf-8")
    model = cell.biophysics
    sections = [_section(cell, values, index) for index in range(len(cell.morphology.branches))]
    constants = {"celsius": model.celsius, "initial_mV": model.initial_mv, "ions": dict(model.ions)}
    write_json(
        folder / "cell.json",
        {"format_version": 1, **constants, "parameters": dict(values), "sections": sections},
    )
    return folder


def _section(cell: Cell, values: Mapping[str, float], index: int) -> dict[str, Any]:
    branch, segments = cell.morphology.branches[index], np.flatnonzero(cell.segments.branch == index).tolist()
    return {
        "name": f"{branch.region}_{index}",
        "parent": branch.parent,
        "attach": branch.attach,
        "mechanisms": cell.biophysics.mechanisms(branch.region),
        "values": {
            "_".join(reversed(variable.split("."))): [
                cell.value(variable, segment, values) for segment in segments
            ]
            for variable in cell.biophysics.in_region(branch.region)
        },
        "points_um": branch.points.tolist(),
    }
