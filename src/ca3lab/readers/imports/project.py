"""Writing an imported model as a folder in which the workflow runs."""

import os
import re
import shutil
import tempfile
from pathlib import Path

import pandas as pd
import yaml

from ca3lab.errors import Ca3labError
from ca3lab.files import write_table, write_text
from ca3lab.model.biophysics import Biophysics
from ca3lab.nmodl_text import lines_of, source_of
from ca3lab.readers.imports.problem import Problem
from ca3lab.readers.populations import write_population
from ca3lab.readers.protocols import write_target_set
from ca3lab.settings import PROJECT_FILE, load_settings

POPULATION = "source.csv"
PROTOCOLS = "protocols.yaml"
NOTES = "import_notes.txt"
_CELLS = "cells.csv"
_MECHANISMS = "mechanisms"
#: Headers that VERBATIM blocks may include, and the terms that the files come under.
_COMPANIONS = ("*.h", "LICEN[CS]E*")
_LONGEST_NAME = 60
_LINE_WIDTH = 200
_HEAD = f"""\
# Written by `ca3lab import`. {NOTES} lists what it assumed and what it left out.
# docs/model.md explains `model`, and config/README.md the settings that may be added.
"""


def write_project(problem: Problem, folder: Path) -> list[Path]:
    """Write a config, a sheet, protocols, the source's individuals, and copies of its cell and its NMODL.

    Nothing is written if any of these files is there already with other content.

    Returns:
        The files, relative to the folder.
    """
    with tempfile.TemporaryDirectory() as scratch:
        staged = Path(scratch)
        _stage(problem, staged)
        names = sorted(path.relative_to(staged) for path in staged.rglob("*") if path.is_file())
        try:
            new = [name for name in names if not _is_there(staged / name, folder / name)]
            _copy_all(new, staged, folder)
        except OSError as error:
            cure = "Check the free space and the folder's permissions."
            raise Ca3labError(
                f"cannot be written ({error.strerror})", cure, error.filename or folder
            ) from error
    return names


def morphology_name(problem: Problem) -> str:
    """Return what the copy of the reconstruction is called."""
    suffix = problem.morphology.suffix.lower()
    return _plain(problem.morphology.stem) + (suffix if suffix in (".asc", ".h5") else ".swc")


def notes_text(problem: Problem) -> str:
    """Return what was assumed and what was left out."""
    parts = []
    for heading, sentences in (("Assumed", problem.assumed), ("Not carried over", problem.left_out)):
        lines = [f"- {sentence}" for sentence in sentences]
        parts.append("\n".join([f"{heading}:", *lines]) if lines else f"{heading}: nothing.")
    return "\n\n".join(parts) + "\n"


def _stage(problem: Problem, folder: Path) -> None:
    shutil.copyfile(problem.morphology, folder / morphology_name(problem))
    for path in problem.nmodl_files:
        _copy_nmodl(path, folder / _MECHANISMS)

    name = _plain(problem.name)
    cell = {"cell": name, "cell_type": name, "morphology": morphology_name(problem), "axon": problem.axon}
    write_table(folder / _CELLS, pd.DataFrame([cell]))
    write_target_set(folder / PROTOCOLS, problem.targets)
    write_text(folder / NOTES, notes_text(problem))

    mechanisms = _MECHANISMS if problem.nmodl_files else ""
    config = {
        "cells": _CELLS,
        "targets": PROTOCOLS,
        "model": {"mechanism_folder": mechanisms} | problem.model,
    }
    write_text(folder / PROJECT_FILE, _HEAD + _yaml_text(config))

    if problem.individuals:
        model = load_settings(config)["model"] | {"mechanism_folder": mechanisms and str(folder / mechanisms)}
        rows = [{"individual": name, **values} for name, values in problem.individuals.items()]
        write_population(
            folder / POPULATION, pd.DataFrame(rows), problem.axon, Biophysics.from_settings(model)
        )


class _OneLine(dict):
    """A mapping that is written on one line."""


class _Dumper(yaml.SafeDumper):
    """Leaves PyYAML's own dumper as it is."""


_Dumper.add_representer(
    _OneLine, lambda dumper, entry: dumper.represent_mapping("tag:yaml.org,2002:map", entry, flow_style=True)
)


def _yaml_text(config: dict) -> str:
    parameters = {name: _OneLine(entry) for name, entry in config["model"]["parameters"].items()}
    content = config | {"model": config["model"] | {"parameters": parameters}}
    return yaml.dump(content, Dumper=_Dumper, sort_keys=False, default_flow_style=None, width=_LINE_WIDTH)


def _copy_nmodl(path: Path, folder: Path) -> None:
    """Copy a mechanism with what it includes. What it includes from elsewhere is put into its text."""
    folder.mkdir(exist_ok=True)
    parts = {line.path for line in lines_of(path)}
    if any(part.parent != path.parent for part in parts):
        write_text(folder / path.name, source_of(path))
        parts = set()
    parts.update(other for pattern in _COMPANIONS for other in path.parent.glob(pattern) if other.is_file())
    for part in parts:
        shutil.copyfile(part, folder / part.name)


def _plain(name: str) -> str:
    """Return a name that suits a folder, a sheet and a command line."""
    return re.sub(r"[^\w.-]+", "_", name).strip("._-")[:_LONGEST_NAME] or "cell"


def _is_there(staged: Path, path: Path) -> bool:
    if not os.path.lexists(path):
        return False
    if (
        path.is_file()
        and path.stat().st_size == staged.stat().st_size
        and path.read_bytes() == staged.read_bytes()
    ):
        return True
    cure = "Nothing was written. Import in an empty folder, or move this file away."
    raise Ca3labError("is there already, and differs from what the import would write", cure, path)


def _copy_all(names: list[Path], staged: Path, folder: Path) -> None:
    """Copy every file or none, and never over another."""
    written: list[Path] = []
    try:
        for name in names:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            with (folder / name).open("xb") as file:
                written.append(folder / name)
                file.write((staged / name).read_bytes())
    except BaseException:
        for path in written:
            path.unlink()
        raise
