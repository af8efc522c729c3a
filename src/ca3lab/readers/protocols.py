"""The file of protocols and their targets, in YAML or JSON. docs/protocols.md describes it."""

import logging
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import MISSING, Field, fields, is_dataclass, replace
from functools import partial
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import yaml

from ca3lab.errors import Ca3labError, suggestion
from ca3lab.files import write_json, write_text
from ca3lab.model.places import Place
from ca3lab.model.protocols import CurrentSearch, Protocol, Stimulus, Target, TargetSet
from ca3lab.readers.yaml_nodes import Document

FORMAT_VERSION = 1
#: Room for 20,000 targets.
MAX_BYTES = 2 << 20
_SUFFIXES = (".yaml", ".yml", ".json")
_FORMAT = "format_version"
#: Smaller currents look like nanoamperes.
_WEAKEST_LARGEST_PA = 3
_WIDTH = 1000

_Readers = Mapping[str, Callable[[yaml.Node], Any]]


def holds_protocols(path: str | Path) -> bool:
    """Return whether a file of targets is of this kind, and no table."""
    return Path(path).suffix.lower() in _SUFFIXES


def read_target_set(path: str | Path, check: Callable[[Target], None] | None = None) -> TargetSet:
    """Read protocols and their targets.

    Args:
        path: The file.
        check: May refuse each target, such as for its feature. Its error is given the target's line.

    Raises:
        Ca3labError: With the line and the cure, if the file has a fault.
    """
    target_set = _Reader(Document(path, MAX_BYTES), check).target_set()
    _warn_of_nanoamperes(target_set, path)
    return target_set


def write_target_set(path: str | Path, target_set: TargetSet) -> None:
    """Write protocols and their targets, less whatever is at its default."""
    content = {_FORMAT: FORMAT_VERSION} | _plain(target_set)
    content["protocols"] = {protocol.pop("name"): protocol for protocol in content.pop("protocols")}
    if Path(path).suffix.lower() == ".json":
        write_json(path, content)
    else:
        write_text(
            path, yaml.dump(content, Dumper=_Dumper, allow_unicode=True, sort_keys=False, width=_WIDTH)
        )


class _Line(dict):
    """A site, stimulus or target, which is written on one line."""


class _Dumper(yaml.SafeDumper):
    def represent_line(self, line: _Line) -> yaml.Node:
        return self.represent_mapping("tag:yaml.org,2002:map", line, flow_style=True)


_Dumper.add_representer(_Line, _Dumper.represent_line)


class _Reader:
    def __init__(self, document: Document, check: Callable[[Target], None] | None) -> None:
        self._document = document
        self._check = check

    def target_set(self) -> TargetSet:
        document = self._document
        self._check_format()
        readers: _Readers = {
            "protocols": self._protocols,
            "cell_type": document.text,
            "cap_errors": document.truth,
            "search": partial(self._built, CurrentSearch, readers={}),
        }
        return self._built(TargetSet, document.root, readers, also=_FORMAT)

    def _check_format(self) -> None:
        document = self._document
        node = document.mapping(document.root).get(_FORMAT)
        if node is None:
            cure = f"Start it with `{_FORMAT}: {FORMAT_VERSION}`. For BluePyOpt's files, use `ca3lab import`."
            raise Ca3labError(f"has no `{_FORMAT}`, so it may be no file of protocols", cure, document.path)
        if document.whole(node) != FORMAT_VERSION:
            problem = f"`{_FORMAT}` is {node.value}, and this ca3lab knows format {FORMAT_VERSION}"
            raise document.fault(node, problem, "Upgrade ca3lab, or restore the value.")

    def _protocols(self, node: yaml.Node) -> list[Protocol]:
        return [self._protocol(name, entry) for name, entry in self._document.mapping(node).items()]

    def _protocol(self, name: str, node: yaml.Node) -> Protocol:
        document = self._document
        readers: _Readers = {
            "stimuli": document.sequence,
            "targets": document.sequence,
            "sites": self._sites,
            "validation": document.truth,
        }
        given = self._arguments(Protocol, node, readers, name=name)
        stimulus_nodes = given.pop("stimuli", [])
        target_nodes = given.pop("targets", [])
        with self._at(node):
            bare = Protocol(**given)
        stimuli = tuple(self._stimulus(entry, bare) for entry in stimulus_nodes)
        stimulated = replace(bare, stimuli=stimuli)
        targets = tuple(self._target(entry, stimulated) for entry in target_nodes)
        with self._at(node):
            return Protocol(**given, stimuli=stimuli, targets=targets)

    def _sites(self, node: yaml.Node) -> dict[str, Place]:
        document = self._document
        readers: _Readers = {"region": document.text, "section": document.whole, "trunk": document.text}
        return {name: self._built(Place, entry, readers) for name, entry in document.mapping(node).items()}

    def _stimulus(self, node: yaml.Node, protocol: Protocol) -> Stimulus:
        stimulus: Stimulus = self._built(Stimulus, node, {"site": self._document.text})
        with self._at(node):
            protocol.check(stimulus)
        return stimulus

    def _target(self, node: yaml.Node, protocol: Protocol) -> Target:
        text = self._document.text
        readers: _Readers = {
            "feature": text,
            "site": text,
            "window_ms": self._window,
            "settings": self._settings,
        }
        target: Target = self._built(Target, node, readers)
        with self._at(node):
            protocol.check(target)
            if self._check:
                self._check(target)
        return target

    def _window(self, node: yaml.Node) -> list[float]:
        if not isinstance(node, yaml.SequenceNode) or len(node.value) != 2:
            raise self._document.fault(node, "`window_ms` is no pair of times", "Write it like [700, 2700].")
        return [self._document.number(entry) for entry in node.value]

    def _settings(self, node: yaml.Node) -> dict[str, bool | float | str]:
        return {name: self._document.scalar(entry) for name, entry in self._document.mapping(node).items()}

    def _built(self, kind: type, node: yaml.Node, readers: _Readers, also: str | None = None) -> Any:
        arguments = self._arguments(kind, node, readers, also)
        with self._at(node):
            return kind(**arguments)

    def _arguments(
        self, kind: type, node: yaml.Node, readers: _Readers, also: str | None = None, **known: Any
    ) -> dict[str, Any]:
        """Read a dataclass's fields from a mapping. Those without a reader are numbers."""
        document = self._document
        by_key = {_key(field): field for field in fields(kind) if field.name not in known}
        entries = document.mapping(node)
        for key, entry in entries.items():
            if key in by_key:
                name = by_key[key].name
                known[name] = readers.get(name, document.number)(entry)
            elif key.isdigit():
                raise document.fault(entry, f"`{key}` follows a comma", "Write numbers with a decimal point.")
            elif key != also:
                cure = suggestion(key, by_key, "The keys here are")
                raise document.fault(entry, f"there is no key `{key}` here", cure)

        for key, field in by_key.items():
            if key not in entries and _default(field) is MISSING:
                raise document.fault(node, f"`{key}` is missing", "Add it.")
        return known

    @contextmanager
    def _at(self, node: yaml.Node) -> Iterator[None]:
        """Give an error the line of a mapping, or of the entry that it is about."""
        try:
            yield
        except Ca3labError as error:
            entries = self._document.mapping(node)
            named = [entry for key, entry in entries.items() if error.problem.startswith(f"`{key}` ")]
            raise self._document.fault(named[0] if named else node, error.problem, error.cure) from error


def _key(field: Field) -> str:
    """Files spell units as papers do."""
    return field.name.replace("_pa", "_pA").replace("_mv", "_mV")


def _default(field: Field) -> Any:
    return field.default if field.default_factory is MISSING else field.default_factory()


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        changed = [field for field in fields(value) if getattr(value, field.name) != _default(field)]
        entries = {_key(field): _plain(getattr(value, field.name)) for field in changed}
        return _Line(entries) if isinstance(value, Place | Stimulus | Target) else entries
    if isinstance(value, Mapping):
        return {name: _plain(entry) for name, entry in value.items()}
    if isinstance(value, tuple):
        return [_plain(entry) for entry in value]
    if isinstance(value, Real) and not isinstance(value, bool):
        return int(value) if isinstance(value, Integral) else float(value)
    return value


def _warn_of_nanoamperes(target_set: TargetSet, path: str | Path) -> None:
    stimuli = [stimulus for protocol in target_set.protocols for stimulus in protocol.stimuli]
    sizes_pa = [abs(end) for one in stimuli if not one.is_relative for end in one.ends_pa(math.nan)]
    if 0 < max(sizes_pa, default=0) < _WEAKEST_LARGEST_PA:
        message = "%s: every current is under %d pA. If they are in nA, multiply them by 1000."
        logging.getLogger("ca3lab").warning(message, path, _WEAKEST_LARGEST_PA)
