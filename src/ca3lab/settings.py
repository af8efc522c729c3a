"""The configuration: the packaged defaults, a scale's changes to them, then the user's."""

import copy
import logging
import math
from collections import ChainMap
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import yaml

from ca3lab.errors import Ca3labError, suggestion
from ca3lab.paths import ROOT

if TYPE_CHECKING:
    from jsonschema import ValidationError

Settings = dict[str, Any]
PROJECT_FILE = "config.yaml"

#: The numbers that each distance rule takes, with the values at which any other rule may carry them.
_RULE_KEYS: dict[str, dict[str, Any]] = {
    "uniform": {"height": 1},
    "linear": {"per_um": 0},
    "shift": {"per_um": 0},
    "sigmoid": {"height": 1, "half_um": 0, "width_um": 1},
    "decay": {"floor": 0, "width_um": 1},
    "formula": {"formula": "", "origin": 0.5},
}
#: What `model.inherit: false` starts from. The temperature and the initial voltage must be given.
_EMPTY_MODEL = {
    "segment_um": 40,
    "ions": {},
    "mechanism_folder": "",
    "mechanisms": {},
    "ttx_blocks": [],
    "slow": [],
    "parameters": {},
}


def load_settings(user: Mapping[str, Any] | None = None) -> Settings:
    """Return checked settings.

    Args:
        user: Changes to the defaults, nested as in a config file. Its `quick` section applies when
            `scale` is `quick`.

    Returns:
        Every setting, as nested dictionaries.

    Raises:
        Ca3labError: A key is unknown, its value is not allowed, or it would have no effect.
    """
    user = dict(user or {})
    defaults = _defaults_under(user)
    settings = _checked(merge(defaults, user), defaults)

    if settings["scale"] == "quick":
        settings = defaults
        for changes in (defaults["quick"], user, user.get("quick", {})):
            settings = merge(settings, changes)
        settings = _checked(settings, defaults)
        user = _layered(user, user.get("quick", {}))

    for name, given in _parameters(user).items():
        if name in _parameters(settings):
            _check_bounds(name, given, _parameters(settings)[name])
            _check_distance(name, given, _parameters(settings)[name], _parameters(defaults).get(name, {}))
    _check_new_parameters(settings, defaults)
    _check_optimisers(user.get("fit", {}), settings["fit"])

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
        content = yaml.load(Path(path).read_bytes(), _SafeLoaderWithoutRepeats)
    except OSError as error:
        raise Ca3labError(f"cannot be read ({error.strerror})", "Check the path.", path) from error
    except _RepeatedKey as error:
        key, line = error.args
        cure = "Join the two into one; the second would replace the first."
        raise Ca3labError(f"`{key}` is given twice", cure, path, f"line {line}") from error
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
    return _layered(project, changes)


def default_files() -> list[Path]:
    """Return the packaged files of defaults, the main one first."""
    paths = (ROOT / "config" / schema.name.replace(".schema", "") for schema in _schema_files())
    return sorted(paths, key=_reading_order)


class _SafeLoaderWithoutRepeats(yaml.SafeLoader):
    """PyYAML would keep only the last of a repeated key, and with it drop a whole section."""

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        mapping = super().compose_mapping_node(anchor)
        seen = set()
        for key, _ in mapping.value:
            if not isinstance(key, yaml.ScalarNode) or key.value == "<<":
                continue
            if key.value in seen:
                raise _RepeatedKey(key.value, key.start_mark.line + 1)
            seen.add(key.value)
        return mapping


class _RepeatedKey(Exception):
    """Its arguments are the key and its line."""


def _defaults_under(user: Mapping[str, Any]) -> Settings:
    """Return the defaults, less their model if the user's replaces it."""
    model = user.get("model")
    if not isinstance(model, Mapping) or str(model.get("inherit")).lower() != "false":
        return _defaults()
    for key, example in (("celsius", 34), ("initial_mV", -65)):
        if key not in model:
            cure = f"Add it, as in `{key}: {example}`."
            raise Ca3labError("is needed where `inherit` is false", cure, "config", _place("model", key))
    return _defaults() | {"model": _EMPTY_MODEL}


def _parameters(settings: Mapping[str, Any]) -> Mapping[str, Any]:
    """Return the model's parameters from settings that may be partial or unchecked."""
    model = settings.get("model")
    parameters = model.get("parameters") if isinstance(model, Mapping) else None
    return parameters if isinstance(parameters, Mapping) else {}


def _layered(lower: Mapping[str, Any], upper: Mapping[str, Any]) -> Settings:
    """Merge two sets of changes. A null that removes a default parameter stays, to do so later."""
    merged = merge(lower, upper)
    defaults = _parameters(_defaults_under(merged))
    for name, entry in _parameters(upper).items():
        if entry is None and name in defaults and name not in _parameters(merged):
            merged = merge(merged, {"model": {"parameters": {name: None}}})
    return merged


def _check_bounds(name: str, given: Mapping[str, Any], entry: Mapping[str, Any]) -> None:
    if "bounds" in given and "value" not in given and entry.get("value") is not None:
        problem = f"has no effect, because `{name}` keeps its default `value` of {entry['value']:g}"
        cure = "Add `value: null` to fit it."
        raise Ca3labError(problem, cure, "config", _place("model", "parameters", name, "bounds"))


def _check_distance(
    name: str, given: Mapping[str, Any], entry: Mapping[str, Any], inherited: Mapping[str, Any]
) -> None:
    """Refuse a number that the rule ignores, and one that it would inherit from another rule."""
    if "distance" not in given:
        return
    place = _place("model", "parameters", name, "distance")
    distance = entry["distance"]
    rule = distance["rule"]
    default = inherited.get("distance", {})
    neutral = ChainMap(*_RULE_KEYS.values())

    for key in sorted(distance.keys() - {"rule"}):
        value = distance[key]
        if key not in _RULE_KEYS[rule]:
            if value not in (default.get(key), neutral[key]):
                cure = f"Remove it or choose another rule. This one takes: {', '.join(_RULE_KEYS[rule])}."
                raise Ca3labError(f"the rule `{rule}` does not use `{key}`", cure, "config", place)
        elif key not in given["distance"] and rule != default["rule"]:
            problem = (
                f"the rule `{rule}` would inherit `{key}: {value:g}` from the default, `{default['rule']}`"
            )
            cure = "Add `height: 1` for the plain value." if rule == "uniform" else f"Give `{key}` too."
            raise Ca3labError(problem, cure, "config", place)


def _check_new_parameters(settings: Settings, defaults: Settings) -> None:
    """A mistyped change to a default parameter looks like a new one that only formulas read."""
    parameters = _parameters(settings)
    formulas = " ".join(entry.get("distance", {}).get("formula", "") for entry in parameters.values())
    for name, entry in parameters.items():
        if "sets" not in entry and name not in formulas:
            _refuse_new_parameter(name, defaults)


def _check_optimisers(given: Mapping[str, Any], fit: Mapping[str, Any]) -> None:
    chosen = fit["optimiser"]
    least = fit[chosen]["least_screened"]
    most = fit[chosen]["most_screened"]
    if least > most:
        problem = f"is {least}, but screening ends at `most_screened`, which is {most}"
        cure = "Lower `least_screened` or raise `most_screened`."
        raise Ca3labError(problem, cure, "config", _place("fit", chosen, "least_screened"))

    for other in _schema()["properties"]["fit"]["properties"]["optimiser"]["enum"]:
        default = _defaults()["fit"][other]
        changed = [key for key in given.get(other, {}) if fit[other][key] != default[key]]
        if changed and other != chosen:
            message = "config, %s: has no effect while `fit.optimiser` is `%s`."
            logging.getLogger("ca3lab").warning(message, _place("fit", other), chosen)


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


def _checked(settings: Settings, defaults: Settings) -> Settings:
    """Return a valid copy. Numbers may come as text: `--config` nests them so, and YAML reads 1e-5 so."""
    import jsonschema  # slow to import, and jobs are handed their settings

    settings = copy.deepcopy(settings)
    validator = jsonschema.Draft202012Validator(_schema())
    for error in list(validator.iter_errors(settings)):
        if error.validator == "type" and isinstance(error.instance, str):
            is_null = error.instance == "null" and "null" in error.validator_value
            _set(settings, list(error.absolute_path), None if is_null else _scalar(error.instance))

    errors = list(validator.iter_errors(settings))
    if errors:
        _refuse(errors, defaults)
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


def _refuse(errors: list["ValidationError"], defaults: Settings) -> NoReturn:
    # A mistyped key also makes the right one go missing; the mistyped one is the cause.
    for error in errors:
        if error.validator == "additionalProperties":
            _refuse_unknown_key(error)

    error = errors[0]
    path = list(error.absolute_path)
    if path[:-1] == ["model", "parameters"] and path[-1] not in _parameters(defaults):
        _refuse_new_parameter(path[-1], defaults)

    cure = "Correct it; config/README.md lists the values."
    raise Ca3labError(error.message, cure, "config", _place(*path))


def _refuse_new_parameter(name: str, defaults: Settings) -> NoReturn:
    guess = suggestion(name, _parameters(defaults), "The default ones are")
    cure = f"A new one needs `sets` and `regions`, or a formula that reads it. {guess}"
    place = _place("model", "parameters", name)
    raise Ca3labError("the model has no such parameter to change", cure, "config", place)


def _refuse_unknown_key(error: "ValidationError") -> NoReturn:
    known = list(error.schema.get("properties", {}))
    key = next(str(name) for name in error.instance if name not in known)
    cure = suggestion(key, known, "The keys here are")
    raise Ca3labError("no such setting", cure, "config", _place(*error.absolute_path, key))


def _place(*path: str | int) -> str:
    return f"key `{'.'.join(map(str, path))}`"
