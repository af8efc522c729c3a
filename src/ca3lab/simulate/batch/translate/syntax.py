"""An NMODL file as the tree of NEURON's parser."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ca3lab.errors import Ca3labError
from ca3lab.mechanisms import source_of, without_comments
from ca3lab.simulate.library import Unsupported

os.environ.setdefault("NEURON_MODULE_OPTIONS", "-nogui")
from neuron import nmodl

#: A node of the parser's tree. Its classes are compiled, and have no type stubs.
Node = Any

_REFUSED_WORDS = (
    "AFTER",
    "BBCOREPOINTER",
    "BEFORE",
    "DISCRETE",
    "ELECTRODE_CURRENT",
    "FUNCTION_TABLE",
    "INCLUDE",
    "KINETIC",
    "LINEAR",
    "NONLINEAR",
    "POINTER",
    "RANDOM",
    "VERBATIM",
    "WATCH",
    "WHILE",
    "while",
)
_REFUSED = rf"\b({'|'.join(_REFUSED_WORDS)})\b"
_WRAPPERS = ("ExpressionStatement", "WrappedExpression", "ParenExpression", "DiffEqExpression")


class ModFile:
    """A parsed file, which can say on what line a construct is."""

    def __init__(self, path: Path) -> None:
        self.path = path
        source = source_of(path)
        self._code = without_comments(source)
        refused = re.search(_REFUSED, self._code)
        if refused:
            raise Unsupported(refused[0], path, self._line_of(refused))
        self._tree = _parse(source, path)

    def blocks(self, *kinds: str) -> list[Node]:
        """Return the blocks of these kinds, such as `InitialBlock`, in the file's order."""
        return [block for block in self._tree.blocks if block.get_node_type_name() in kinds]

    def unsupported(self, construct: str, node: Node) -> Unsupported:
        """Return the error for a construct at a node.

        NEURON's parser does not give Python its line numbers, so the node's text is looked for.
        """
        first_line = text_of(node).splitlines()[0]
        tokens = re.findall(r"\w+|\S", first_line)
        pattern = r"\s*".join(map(_token_pattern, tokens))
        match = re.search(pattern, self._code)
        line = self._line_of(match) if match else None
        return Unsupported(construct, self.path, line)

    def _line_of(self, match: re.Match[str]) -> int:
        return self._code.count("\n", 0, match.start()) + 1


def text_of(node: Node) -> str:
    """Return a node as NMODL."""
    return nmodl.to_nmodl(node)


def names_of(nodes: Iterable[Node]) -> list[str]:
    """Return the names in a list of variables or arguments."""
    return [node.get_node_name() for node in nodes]


def unwrapped(node: Node) -> Node:
    """Return what is inside parentheses and the parser's other wrappers."""
    while node.get_node_type_name() in _WRAPPERS:
        node = node.expression
    return node


def _parse(source: str, path: Path) -> Node:
    try:
        return nmodl.NmodlDriver().parse_string(source)
    except RuntimeError as error:
        message = str(error)
        problem = message.split(" [Location")[0].splitlines()[0]
        location = re.search(r"Location : (\d+)", message)
        place = f"line {location[1]}" if location else None
        raise Ca3labError(problem, "Correct the NMODL.", path, place) from error


def _token_pattern(token: str) -> str:
    return rf"\b{token}\b" if token[0].isalpha() else re.escape(token)
