"""An individual as a folder that needs NEURON and nothing else."""

import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ca3lab.errors import Ca3labError
from ca3lab.files import write_json
from ca3lab.mechanisms import BUILT_IN, is_packaged
from ca3lab.model.cell import Cell
from ca3lab.model.trial import Timing
from ca3lab.nmodl_text import lines_of, source_of
from ca3lab.simulate.checks import check_trials
from ca3lab.simulate.library import files_to_run, global_variables
from ca3lab.simulate.neuron.worker import range_name
from ca3lab.simulate.nocmodl import suits_cvode

_README = """# A model exported from ca3lab

    nrnivmodl mechanisms
    python run.py 200

prints the spike times, in ms from onset, of a 200 pA step of 500 ms after 1 s of rest.
`from run import build` gives the cell's sections, soma first, for your own experiments.
`cell.json` holds the geometry, the fitted parameters, the GLOBAL ones and every segment's values.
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
    check_trials(cell, [], Timing(duration_ms=1))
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
    files = files_to_run(cell.biophysics)
    for name, path in files.items():
        if name not in BUILT_IN:
            _copy_nmodl(path, mechanisms / f"{name}.mod")

    shutil.copyfile(Path(__file__).with_name("exported_run.py"), folder / "run.py")
    (folder / "README.md").write_text(_README, encoding="utf-8")
    write_json(folder / "cell.json", _description(cell, values, files))


def _copy_nmodl(path: Path, copy: Path) -> None:
    """Copy a mechanism so that it compiles alone: with what it INCLUDEs, and its C headers."""
    if all(line.path == path for line in lines_of(path)):
        shutil.copyfile(path, copy)
    else:
        copy.write_text(source_of(path), encoding="utf-8")
    for header in path.parent.glob("*.h"):
        if header.name in source_of(path):
            shutil.copyfile(header, copy.with_name(header.name))


def _description(cell: Cell, values: Mapping[str, float], files: Mapping[str, Path]) -> dict[str, Any]:
    painted = _painted(cell, values)
    global_values = {
        range_name(variable): float(np.nanmax(painted.pop(variable)))
        for variable in sorted(global_variables(cell.biophysics) & painted.keys())
    }
    own_files = [path for path in files.values() if not is_packaged(path)]

    branch_count = len(cell.morphology.branches)
    return {
        "format_version": 1,
        "celsius": cell.biophysics.celsius,
        "initial_mV": cell.biophysics.initial_mv,
        "needs_fixed_step": not all(map(suits_cvode, own_files)),
        "ions": dict(cell.biophysics.ions),
        "globals": global_values,
        "parameters": dict(values),
        "sections": [_section(cell, painted, index) for index in range(branch_count)],
    }


def _painted(cell: Cell, values: Mapping[str, float]) -> dict[str, np.ndarray]:
    """Return each variable in every segment. It is NaN in the regions that do not set it."""
    painted: dict[str, np.ndarray] = {}
    for region in dict.fromkeys(branch.region for branch in cell.morphology.branches):
        for variable, parameter in cell.biophysics.in_region(region).items():
            inside = cell.values(variable, region, values)
            if not np.isfinite(inside).all():
                problem = f"`{parameter.name}` gives no number in the {region} region of this individual"
                raise Ca3labError(problem, "Check its values against the formula.")
            everywhere = painted.setdefault(variable, np.full(len(cell.segments), np.nan))
            everywhere[cell.segments.region == region] = inside
    return painted


def _section(cell: Cell, painted: Mapping[str, np.ndarray], index: int) -> dict[str, Any]:
    branch = cell.morphology.branches[index]
    inside = cell.segments.branch == index
    variables = [variable for variable in cell.biophysics.in_region(branch.region) if variable in painted]
    return {
        "name": f"{branch.region}_{index}",
        "parent": branch.parent,
        "attach": branch.attach,
        "mechanisms": cell.biophysics.mechanisms(branch.region),
        "values": {range_name(variable): painted[variable][inside].tolist() for variable in variables},
        "points_um": branch.points.tolist(),
    }
