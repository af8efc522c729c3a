"""What the installed ca3lab offers. Run as a script, it prints the JSON that records a release."""

import argparse
import ast
import importlib
import inspect
import json
import pkgutil
import re
from pathlib import Path

import ca3lab
from ca3lab import settings
from ca3lab.cli import main
from ca3lab.paths import ROOT

#: These cannot be imported without starting NEURON, or without the optional Brian2.
LEFT_OUT = {"ca3lab.simulate.neuron.exported_run", "ca3lab.studies.verbist2020.liquid_runs"}


def signature(function):
    """Each argument as `name`, `name=default`, `*name`, `**name` or, if it is keyword-only, `:name`."""
    marks = {"VAR_POSITIONAL": "*", "VAR_KEYWORD": "**", "KEYWORD_ONLY": ":"}
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return None
    return [marks.get(one.kind.name, "") + one.name + _default(one.default) for one in parameters]


def _default(value):
    if value is inspect.Parameter.empty:
        return ""
    return f"={value!r}" if isinstance(value, str | int | float | None) else "=..."


def _defined(module):
    """A module's own public names. Those that a package imports are part of what it offers."""
    for node in ast.parse(Path(module.__file__).read_text(encoding="utf-8")).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            stored = (one for one in ast.walk(node) if isinstance(one, ast.Name))
            yield from (
                one.id for one in stored if isinstance(one.ctx, ast.Store) and hasattr(module, one.id)
            )
    yield from getattr(module, "__all__", ())


def _members(cls):
    fields = getattr(cls, "__dataclass_fields__", {})
    return [name for name in vars(cls) if not name.startswith("_") and name not in fields]


def _described(value):
    own = callable(value) and str(getattr(value, "__module__", "")).startswith("ca3lab")
    return signature(value) if own else None


def names():
    """Return `module:name` or `module:class.member`, with the signature of whatever can be called."""
    found = {}
    modules = ["ca3lab", *(one.name for one in pkgutil.walk_packages(ca3lab.__path__, "ca3lab."))]
    for path in modules:
        if "._" in path or path in LEFT_OUT:
            continue
        module = importlib.import_module(path)
        for name in (one for one in _defined(module) if not one.startswith("_")):
            value = getattr(module, name)
            found[f"{path}:{name}"] = _described(value)
            if inspect.isclass(value) and value.__module__ == path:
                found |= {f"{path}:{name}.{one}": _described(getattr(value, one)) for one in _members(value)}
    return found


def flags():
    """Return each command's arguments in order, and its flags with their choices."""
    (commands,) = (one for one in main._parser()._actions if isinstance(one, argparse._SubParsersAction))
    return {
        name: {
            "positional": [one.dest for one in parser._actions if not one.option_strings],
            "required": [
                one.option_strings[0] for one in parser._actions if one.option_strings and one.required
            ],
            "flags": {flag: one.choices or [] for one in parser._actions for flag in one.option_strings},
        }
        for name, parser in commands.choices.items()
    }


def targets():
    """Return the name of every rule."""
    files = [ROOT / "Snakefile", *(ROOT / "workflow").glob("Snakefile"), *(ROOT / "workflow").rglob("*.smk")]
    return sorted(name for path in files for name in re.findall(r"^ *rule (\w+):", path.read_text(), re.M))


def config_keys(schema=None, prefix=""):
    """Return each dotted key with the values that it may take, if they are listed. `*` is any name."""
    schema = settings._schema() if schema is None else schema
    children = dict(schema.get("properties", {}))
    if isinstance(schema.get("additionalProperties"), dict):
        children["*"] = schema["additionalProperties"]
    found = {}
    for key, child in children.items():
        found[prefix + key] = child.get("enum", [])
        found |= config_keys(child, f"{prefix}{key}.")
    return found


if __name__ == "__main__":
    parts = {"names": names(), "flags": flags(), "targets": dict.fromkeys(targets()), "config": config_keys()}
    rows = {
        part: ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        for part, entries in parts.items()
    }
    print("{\n" + ",\n".join(f' "{part}": {{\n{text}\n }}' for part, text in rows.items()) + "\n}")
