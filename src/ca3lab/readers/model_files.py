"""The file beside a population that holds the model which it was fitted with."""

import json
import os
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ca3lab.errors import Ca3labError
from ca3lab.files import write_json
from ca3lab.model.biophysics import Biophysics, DistanceRule, Parameter
from ca3lab.readers.decoding import decode, read_bytes

#: Format 2 adds formulas and mechanisms by region.
FORMAT_VERSION = 2
#: The default model takes 8 kB.
MAX_MODEL_BYTES = 10 << 20
_DAMAGE = (Ca3labError, ValueError, KeyError, TypeError, AttributeError, RecursionError)


def model_path(population: str | Path) -> Path:
    """Return the file that holds a population's model."""
    return Path(population).with_suffix(".model.json")


def write_model(path: Path, biophysics: Biophysics) -> None:
    """Write a model. Its folders of NMODL are named from the file's, so that a project can be moved."""
    home = path.resolve().parent
    folders = [os.path.relpath(Path(folder).resolve(), home) for folder in _folders(biophysics)]
    portable = replace(biophysics, mechanism_folder=os.pathsep.join(folders))
    write_json(path, {"format_version": FORMAT_VERSION, "model": asdict(portable)})


def read_model(path: Path) -> Biophysics:
    """Read what `write_model` wrote."""
    text = decode(read_bytes(path, MAX_MODEL_BYTES), path)
    try:
        stored = json.loads(text)
        is_later = stored["format_version"] > FORMAT_VERSION
    except _DAMAGE as error:
        raise damaged(path) from error
    if is_later:
        raise Ca3labError("is from a later ca3lab", "Upgrade ca3lab.", path)

    try:
        biophysics = _biophysics(stored["model"])
        folders = [path.resolve().parent / folder for folder in _folders(biophysics)]
    except _DAMAGE as error:
        raise damaged(path) from error
    for folder in folders:
        if not folder.is_dir():
            cure = "Put the folder there, or correct `mechanism_folder` in this file."
            raise Ca3labError(f"its NMODL files should be in `{folder}`", cure, path)
    return replace(biophysics, mechanism_folder=os.pathsep.join(map(str, folders)))


def damaged(path: Path) -> Ca3labError:
    """Return the error of a file that is not as it was written."""
    cure = "Restore it, or give the settings that the population was fitted with."
    return Ca3labError("is not the model that ca3lab wrote beside the population", cure, path)


def _folders(biophysics: Biophysics) -> list[str]:
    return [folder for folder in biophysics.mechanism_folder.split(os.pathsep) if folder]


def _biophysics(fields: dict[str, Any]) -> Biophysics:
    parameters = tuple(_parameter(entry) for entry in fields["parameters"])
    return Biophysics(**_with_tuples(fields) | {"parameters": parameters})


def _parameter(fields: dict[str, Any]) -> Parameter:
    return Parameter(**_with_tuples(fields) | {"distance": DistanceRule(**fields["distance"])})


def _with_tuples(value: Any) -> Any:
    """A model is a key of caches, so it holds no lists."""
    if isinstance(value, dict):
        return {key: _with_tuples(entry) for key, entry in value.items()}
    return tuple(map(_with_tuples, value)) if isinstance(value, list) else value
