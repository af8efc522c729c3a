"""The configuration: the packaged defaults, a scale's changes to them, then the user's."""

import copy
import difflib
import math
import operator
from collections.abc import Mapping
from contextlib import suppress
from functools import cache, reduce
from pathlib import Path
from typing import Any, NoReturn

import jsonschema
import yaml

from ca3lab.errors import Ca3labError
from ca3lab.paths import ROOT

Settings = dict[str, Any]
PROJECT_FILE = "config.yaml"


def load_settings(user: Mapping[str, Any] | None = None) -> Settings:
    """Return checked settings. A file's `quick:` section applies when `scale` is `quick`."""
    user = dict(user or {})
    settings = _defaults()
    _checked(merge(settings, user))
    if user.get("scale", settings["scale"]) == "quick":
        settings = merge(merge(merge(settings, settings["quick"]), user), user.get("quick", {}))
    else:
        settings = merge(settings, user)
    return {key: value for key, value in _checked(settings).items() if key != "quick"}


def merge(base: Mapping[str, Any], changes: Mapping[str, Any], section: str = "") -> Settings:
    """Merge nested mappings. Setting one of the model's parameters to null removes it."""
    merged = dict(base)
    for key, value in changes.items():
        if section == "parameters" and key in merged and value is None:
            del merged[key]
        elif isinstance(merged.get(key), Mapping) and isinstance(value, Mapping):
            merged[key] = merge(merged[key], value, key)
        else:
            merged[key] = value
    return merged


def read_yaml(path: str | Path) -> Settings:
    """Read a YAML mapping."""
    try:
        content = yaml.safe_load(Path(path).read_bytes())
    except OSError as error:
        raise Ca3labError(f"cannot be read ({error.strerror})", "Check the path.", path) from error
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        raise Ca3labError(
            f"is not valid YAML ({getattr(error, 'problem', None) or 'not UTF-8 text'})",
            "Check the indentation, colons and quotes, and save it as UTF-8.",
            path,
            f"line {mark.line + 1}" if mark else None,
        ) from error
    if not isinstance(content, dict | None):
        raise Ca3labError("holds no settings", "Write them as `key: value` lines.", path)
    return content or {}


def with_project_file(changes: Mapping[str, Any]) -> Settings:
    """Return the settings of the current folder's own file, if it has one, under these changes."""
    return merge(read_yaml(PROJECT_FILE) if Path(PROJECT_FILE).is_file() else {}, changes)


def default_files() -> list[Path]:
    """Return the packaged files of defaults, the main one first."""
    paths = (ROOT / "config" / schema.name.replace(".schema", "") for schema in _schema_files())
    return sorted(paths, key=lambda path: (path.stem != "config", path.stem[-1].isdigit()))


@cache
def _defaults() -> Settings:
    settings: Settings = {}
    for path in default_files():
        settings = merge(settings, read_yaml(path))
    return settings


@cache
def _schema() -> Settings:
    properties: Settings = {"quick": {"type": "object"}}
    for schema in _schema_files():
        properties |= read_yaml(schema)["properties"]
    return {"type": "object", "properties": properties, "additionalProperties": False}


def _schema_files() -> list[Path]:
    return sorted((ROOT / "workflow" / "schemas").glob("*.schema.yaml"))


def _checked(settings: Settings) -> Settings:
    """Return a valid copy. Numbers may come as text: `--config` nests them so, and YAML reads 1e-5 so."""
    settings, validator = copy.deepcopy(settings), jsonschema.Draft202012Validator(_schema())
    for error in list(validator.iter_errors(settings)):
        if error.validator == "type" and isinstance(error.instance, str):
            *parents, key = error.absolute_path
            reduce(operator.getitem, parents, settings)[key] = _scalar(error.instance)
    if errors := list(validator.iter_errors(settings)):
        _refuse(errors)
    return settings


def _scalar(text: str) -> Any:
    for convert in (int, float):
        with suppress(ValueError):
            return convert(text) if math.isfinite(float(text)) else text
    return {"true": True, "false": False}.get(text.lower(), text)


def _refuse(errors: list[jsonschema.ValidationError]) -> NoReturn:
    # A mistyped key also makes the right one go missing; the mistyped one is the cause.
    error = min(errors, key=lambda found: found.validator != "additionalProperties")
    path = [str(part) for part in error.absolute_path]
    if error.validator != "additionalProperties":
        cure = "Correct it; config/README.md lists the values."
        raise Ca3labError(error.message, cure, "config", f"key `{'.'.join(path)}`")
    known = list(error.schema.get("properties", {}))
    key = next(str(name) for name in error.instance if name not in known)
    close = difflib.get_close_matches(key.lower(), known, n=1)
    cure = f"Did you mean `{close[0]}`?" if close else f"The keys here are: {', '.join(known)}."
    raise Ca3labError("no such setting", cure, "config", f"key `{'.'.join([*path, key])}`")
