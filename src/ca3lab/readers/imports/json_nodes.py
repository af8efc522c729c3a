"""A JSON file whose values know their lines, and remember whether they were read."""

import json
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from ca3lab.errors import Ca3labError
from ca3lab.readers.decoding import decode, read_bytes

#: The largest published problems take about 300 kB.
MAX_BYTES = 10 << 20
_MAX_DEPTH = 50
_SHOWN_CHARACTERS = 40
#: How alike two keys are if one is a slip of the pen.
_MISSPELT = 0.8
_TOKEN = re.compile(r'"(?:[^"\\]++|\\.)*+"|[\[\]{}\n]|[^\s,:\[\]{}"]+')
_COMMENT_KEY = re.compile(r"_*comments?\d*")
_SYNTAX_CURE = "Check the commas, brackets and double quotes there and on the line before."


@dataclass(eq=False)
class Node:
    """One value. Its methods refuse a value of another type, and name its line.

    Args:
        value: Text, a float, a truth value, None, or a list or dictionary of nodes.
        path: The file.
        line: Where the value starts.
        replaced: Entries of a mapping that a later one with the same key replaces.
    """

    value: Any
    path: Path
    line: int
    replaced: list[tuple[str, "Node"]] = field(default_factory=list)
    _is_read: bool = False
    _is_skipped: bool = False

    @property
    def is_mapping(self) -> bool:
        """Whether it is an object with keys."""
        return isinstance(self.value, dict)

    @property
    def is_list(self) -> bool:
        """Whether it is an array."""
        return isinstance(self.value, list)

    def fault(self, problem: str, cure: str) -> Ca3labError:
        """Return an error at its line."""
        return Ca3labError(problem, cure, self.path, f"line {self.line}")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Give its line to an error that names no file."""
        try:
            yield
        except Ca3labError as error:
            if error.file not in (None, "config"):
                raise
            raise self.fault(error.problem, error.cure) from error

    def has(self, key: str) -> bool:
        """Return whether it is a mapping with this key."""
        return self.is_mapping and key in self.value

    def __getitem__(self, key: str) -> "Node":
        found = self.get(key)
        if found is None:
            close = get_close_matches(key, set(self.names()) - {key}, n=1, cutoff=_MISSPELT)
            cure = f"Add it, or rename `{shown(close[0])}`." if close else "Add it, with a value."
            raise self.fault(f"`{key}` is missing", cure)
        return found

    def get(self, key: str) -> "Node | None":
        """Return a mapping's entry, unless it is missing or null."""
        entry: Node | None = self._mapping().get(key)
        if entry is None:
            return None
        entry._is_read = True
        return None if entry.value is None else entry

    def names(self) -> list[str]:
        """Return a mapping's keys, without reading its entries."""
        return list(self._mapping())

    def items(self) -> list[tuple[str, "Node"]]:
        """Return all of a mapping's entries."""
        for key, entry in self._mapping().items():
            entry._is_read = True
            if not key.strip() or not key.isprintable():
                raise entry.fault("a key is empty, or has a control character", "Give it a name.")
        return list(self.value.items())

    def elements(self) -> list["Node"]:
        """Return the items of a list."""
        if not self.is_list:
            raise self._unexpected("a list", "Put its items in [ ].")
        return list(self.value)

    def first(self) -> "Node":
        """Return the only item of a list."""
        elements = self.elements()
        if len(elements) != 1:
            raise self.fault(f"this list has {len(elements)} items", "Give it exactly one.")
        return elements[0]

    def two(self, meaning: str) -> tuple["Node", "Node"]:
        """Return the items of a pair, such as `[low, high]`."""
        if not self.is_list or len(self.value) != 2:
            raise self._unexpected("a pair of numbers", f"Write it as [{meaning}].")
        return self.value[0], self.value[1]

    def text(self) -> str:
        """Return a text of one line, which may be empty."""
        if not isinstance(self.value, str) or not self.value.isprintable():
            raise self._unexpected("a name", "Write one in double quotes, on a single line.")
        return self.value

    def number(self) -> float:
        """Return a finite number. The Allen Institute writes some in quotes."""
        if isinstance(self.value, float | str):
            with suppress(ValueError):
                if math.isfinite(float(self.value)):
                    return float(self.value)
        raise self._unexpected("a number", "Write it with a decimal point and without its unit.")

    def truth(self) -> bool:
        """Return true or false."""
        if self.value not in (True, False):
            raise self._unexpected("`true` or `false`", "Write one of them.")
        return bool(self.value)

    def number_or(self, key: str, default: float) -> float:
        """Return a mapping's number, or the default if it has none."""
        entry = self.get(key)
        return default if entry is None else entry.number()

    def text_or(self, key: str, default: str) -> str:
        """Return a mapping's text, or the default if it has none."""
        entry = self.get(key)
        return default if entry is None else entry.text()

    def truth_or(self, key: str, default: bool) -> bool:
        """Return a mapping's truth value, or the default if it has none."""
        entry = self.get(key)
        return default if entry is None else entry.truth()

    def skip(self, *keys: str) -> None:
        """Keep a mapping's entries out of `unread`, because they cannot affect a result."""
        for key in self._mapping().keys() & keys:
            self.value[key].skip_all()

    def skip_all(self) -> None:
        """Keep all that it holds out of `unread`."""
        self._is_skipped = True

    def unread(self) -> Iterator[tuple[str, "Node"]]:
        """Yield the entries within it that nobody has asked for."""
        if self._is_skipped:
            return
        if self.is_list:
            for element in self.value:
                yield from element.unread()
        elif self.is_mapping:
            yield from self.replaced
            for key, entry in self.value.items():
                if entry._is_read or entry._is_skipped:
                    yield from entry.unread()
                else:
                    yield key, entry

    def _mapping(self) -> dict[str, "Node"]:
        if not isinstance(self.value, dict):
            raise self._unexpected("keys with their values", 'Write it as {"key": value}.')
        return self.value

    def _unexpected(self, expected: str, cure: str) -> Ca3labError:
        if self.is_mapping or self.is_list:
            found = f"a list of {len(self.value)}" if self.is_list else "a mapping"
        else:
            found = f"`{shown(json.dumps(self.value))}`"
        return self.fault(f"has {found} in place of {expected}", cure)


def shown(text: str) -> str:
    """Return the start of a user's text, fit for a message."""
    return "".join(filter(str.isprintable, text[:_SHOWN_CHARACTERS]))


def read_nodes(path: Path) -> Node:
    """Read a JSON file. Entries such as `__comment` are dropped."""
    text = decode(read_bytes(path, MAX_BYTES), path)
    if not text.strip():
        raise Ca3labError("is empty", "Check that it is the right file.", path)
    try:
        json.loads(text, parse_int=float)
    except json.JSONDecodeError as error:
        problem = f"is not valid JSON ({error.msg.removesuffix(' at').lower()})"
        raise Ca3labError(problem, _SYNTAX_CURE, path, f"line {error.lineno}") from error
    except RecursionError as error:
        raise Ca3labError("is nested too deeply", "Check that it is the right file.", path) from error

    tokens = _tokens(text)
    return _node(next(tokens), tokens, path, depth=0)


def _tokens(text: str) -> Iterator[tuple[str, int]]:
    """Yield the brackets and values of valid JSON, each with its line."""
    line = 1
    for match in _TOKEN.finditer(text):
        if match[0] == "\n":
            line += 1
        else:
            yield match[0], line


def _node(first: tuple[str, int], tokens: Iterator[tuple[str, int]], path: Path, depth: int) -> Node:
    token, line = first
    if token not in ("[", "{"):
        return Node(json.loads(token, parse_int=float), path, line)
    if depth > _MAX_DEPTH:
        raise Ca3labError("is nested too deeply", "Check that it is the right file.", path, f"line {line}")

    inside = []
    for following in tokens:
        if following[0] in ("]", "}"):
            break
        inside.append(_node(following, tokens, path, depth + 1))
    return Node(inside, path, line) if token == "[" else _mapping_of(inside, path, line)


def _mapping_of(keys_and_values: list[Node], path: Path, line: int) -> Node:
    """The last of a repeated key counts, as in the tools that wrote the file."""
    mapping = Node({}, path, line)
    for key, entry in zip(keys_and_values[::2], keys_and_values[1::2], strict=True):
        if _COMMENT_KEY.fullmatch(key.value):
            continue
        if key.value in mapping.value:
            mapping.replaced.append((key.value, mapping.value[key.value]))
        mapping.value[key.value] = entry
    return mapping
