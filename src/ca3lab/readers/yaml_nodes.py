"""A YAML or JSON file whose values know their lines, and are read as the type that is expected of them.

So a protocol may be called `007` or `no`, and `1e-5` is a number, none of which holds in plain YAML 1.1.
"""

import math
from contextlib import suppress
from pathlib import Path

import yaml

from ca3lab.errors import Ca3labError
from ca3lab.readers.decoding import decode, read_bytes

_TRUTHS = {"true": True, "yes": True, "false": False, "no": False}
_NULL = "tag:yaml.org,2002:null"
_MERGE = "tag:yaml.org,2002:merge"
#: Aliases let a small file stand for a huge one.
_MOST_ENTRIES = 500_000
_DEEPEST_MERGE = 20
_SHOWN_CHARACTERS = 40


class Document:
    """One file of up to `limit` bytes. Its methods refuse a node of another type, naming its line."""

    def __init__(self, path: str | Path, limit: int) -> None:
        self.path = path
        self.root = _composed(decode(read_bytes(path, limit), path), path)
        self._entries = 0

    def fault(self, node: yaml.Node, problem: str, cure: str) -> Ca3labError:
        """Return an error at a node's line."""
        return Ca3labError(problem, cure, self.path, f"line {node.start_mark.line + 1}")

    def mapping(self, node: yaml.Node, depth: int = 0) -> dict[str, yaml.Node]:
        """Return the entries of a mapping, with those that `<<` brings in."""
        if not isinstance(node, yaml.MappingNode):
            raise self._unexpected(
                node, "keys with their values", "Write `key: value`, and check the indent."
            )
        if depth > _DEEPEST_MERGE:
            raise self.fault(node, "`<<` brings a mapping into itself", "Write its entries out.")
        self._count(node)

        inherited: dict[str, yaml.Node] = {}
        own: dict[str, yaml.Node] = {}
        for key, value in node.value:
            if key.tag == _MERGE:
                for source in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                    inherited = self.mapping(source, depth + 1) | inherited
            elif self.text(key) in own:
                raise self.fault(key, f"`{key.value}` is given twice", "Keep one, or rename the other.")
            else:
                own[self.text(key)] = value
        return inherited | own

    def sequence(self, node: yaml.Node) -> list[yaml.Node]:
        """Return the items of a list."""
        if not isinstance(node, yaml.SequenceNode):
            raise self._unexpected(node, "a list", "Start each item with `- `, or put them in [ ].")
        self._count(node)
        return list(node.value)

    def text(self, node: yaml.Node) -> str:
        """Return a name as it is written."""
        is_name = isinstance(node, yaml.ScalarNode) and node.value.strip() and node.value.isprintable()
        if not is_name:
            raise self._unexpected(node, "a name", "Write one, on a single line.")
        return str(node.value)

    def number(self, node: yaml.Node) -> float:
        """Return a finite number."""
        with suppress(ValueError, TypeError):
            if math.isfinite(float(node.value)):
                return float(node.value)
        raise self._unexpected(node, "a number", "Write it with a decimal point and without its unit.")

    def whole(self, node: yaml.Node) -> int:
        """Return a whole number."""
        if not self.number(node).is_integer():
            raise self._unexpected(node, "a whole number", "Correct it.")
        return int(self.number(node))

    def truth(self, node: yaml.Node) -> bool:
        """Return true or false."""
        if not isinstance(node, yaml.ScalarNode) or node.value.lower() not in _TRUTHS:
            raise self._unexpected(node, "`true` or `false`", "Write one of them.")
        return _TRUTHS[node.value.lower()]

    def scalar(self, node: yaml.Node) -> bool | float | str:
        """Return a truth value, a number or a name, whichever it spells."""
        for read in (self.truth, self.number):
            with suppress(Ca3labError):
                return read(node)
        return self.text(node)

    def _count(self, node: yaml.Node) -> None:
        self._entries += len(node.value) + 1
        if self._entries > _MOST_ENTRIES:
            raise self.fault(node, f"there are over {_MOST_ENTRIES:,} entries", "Split the file.")

    def _unexpected(self, node: yaml.Node, expected: str, cure: str) -> Ca3labError:
        if isinstance(node, yaml.ScalarNode):
            shown = "".join(filter(str.isprintable, node.value[:_SHOWN_CHARACTERS]))
            found = "nothing" if node.tag == _NULL or not shown else f"`{shown}`"
        else:
            found = "a list" if isinstance(node, yaml.SequenceNode) else "a mapping"
        return self.fault(node, f"has {found} in place of {expected}", cure)


def _composed(text: str, path: str | Path) -> yaml.Node:
    text = text.replace("\N{NO-BREAK SPACE}", " ")  # as pasted from a web page
    if text.lstrip().startswith("{"):  # JSON may be indented by tabs, and YAML may not
        text = text.replace("\t", " ")
    try:
        root: yaml.Node | None = yaml.compose(text, yaml.SafeLoader)
    except RecursionError as error:
        raise Ca3labError("is nested too deeply", "Check that it is the right file.", path) from error
    except (yaml.YAMLError, ValueError) as error:
        reason = getattr(error, "problem", None) or "it has a character that is not allowed"
        mark = getattr(error, "problem_mark", None)
        place = f"line {mark.line + 1}" if mark else None
        cure = "Check the indentation, colons, brackets and quotes."
        raise Ca3labError(f"is not valid YAML or JSON ({reason})", cure, path, place) from error
    if root is None:
        raise Ca3labError("is empty", "Check that it is the right file.", path)
    return root
