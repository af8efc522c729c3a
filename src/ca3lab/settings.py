"""The configuration: the packaged defaults, a scale's changes to them, then the user's."""

import copy
import difflib
import math
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NoReturn

import jsonschema
import yaml

from ca3lab.errors import Ca3labError
from ca3lab.paths import ROOT

Settings = dict[str, Any]
PROJECT_FILE = "config.yaml"


def load_settings(user: Mapping[str, Any] | None = None) -> Settings:
    """Return checked settings.

    Args:
        user: Changes to the defaults, nested as in a config file. Its `quick` section applies when
            `scale` is `quick`.

    Returns:
        Every setting, as nested dictionaries.

    Raises:
        Ca3labError: A key is unknown, or its value is not allowed.
    """
    user = dict(user or {})
    defaults = _defaults()
    settings = _checked(merge(defaults, user))

    if settings["scale"] == "quick":
        settings = defaults
        for changes in (defaults["quick"], user, user.get("quick", {})):
            settings = merge(settings, changes)
        settings = _checked(settings)

    del settings["quick"]
    return settings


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
        reason = getattr(error, "problem", None) or "not UTF-8 text"
        cure = "Check the indentation, colons and quotes, and save it as UTF-8."
        mark = getattr(error, "problem_mark", None)
        place = f"line {mark.line + 1}" if mark else None
        raise Ca3labError(f"is not valid YAML ({reason})", cure, path, place) from error

    if not isinstance(content, dict | None):
        raise Ca3labError("holds no settings", "Write them as `key: value` lines.", path)
    return content or {}


def with_project_file(changes: Mapping[str, Any]) -> Settings:
    """Return the settings of the current folder's own file, if it has one, under these changes."""
    project = read_yaml(PROJECT_FILE) if Path(PROJECT_FILE).is_file() else {}
    return merge(project, changes)


def default_files() -> list[Path]:
    """Return the packaged files of defaults, the main one first."""
    paths = (ROOT / "config" / schema.name.replace(".schema", "") for schema in _schema_files())
    return sorted(paths, key=_reading_order)


def _reading_order(path: Path) -> tuple[bool, bool]:
    """The main file comes first, and those named for a paper's year last."""
    return path.stem != "config", path.stem[-1].isdigit()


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
    settings = copy.deepcopy(settings)
    validator = jsonschema.Draft202012Validator(_schema())
    for error in list(validator.iter_errors(settings)):
        if error.validator == "type" and isinstance(error.instance, str):
            _set(settings, list(error.absolute_path), _scalar(error.instance))

    errors = list(validator.iter_errors(settings))
    if errors:
        _refuse(errors)
    return settings


def _set(section: Any, path: list[str | int], value: Any) -> None:
    *parents, key = path
    for parent in parents:
        section = section[parent]
    section[key] = value


def _scalar(text: str) -> Any:
    """Return the finite number or the truth value that a text spells, or else the text."""
    for convert in (int, float):
        with suppress(ValueError):
            return convert(text) if math.isfinite(float(text)) else text
    return {"true": True, "false": False}.get(text.lower(), text)


def _refuse(errors: list[jsonschema.ValidationError]) -> NoReturn:
    # A mistyped key also makes the right one go missing; the mistyped one is the cause.
    for error in errors:
        if error.validator == "additionalProperties":
            _refuse_unknown_key(error)

    cure = "Correct it; config/README.md lists the values."
    raise Ca3labError(errors[0].message, cure, "config", _place(*errors[0].absolute_path))


def _refuse_unknown_key(error: jsonschema.ValidationError) -> NoReturn:
    known = list(error.schema.get("properties", {}))
    key = next(str(name) for name in error.instance if name not in known)
    close = difflib.get_close_matches(key.lower(), known, n=1)
    cure = f"Did you mean `{close[0]}`?" if close else f"The keys here are: {', '.join(known)}."
    raise Ca3labError("no such setting", cure, "config", _place(*error.absolute_path, key))


def _place(*path: str | int) -> str:
    return f"key `{'.'.join(map(str, path))}`"
