"""An NMODL file as the tree of NEURON's parser."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ca3lab.nmodl_text import code_of, number_of, origin_of, source_of
from ca3lab.simulate.library import Unsupported
from ca3lab.simulate.nocmodl import vet

os.environ.setdefault("NEURON_MODULE_OPTIONS", "-nogui")
from neuron import nmodl

#: A node of the parser's tree. Its classes are compiled, and have no type stubs.
Node = Any

#: These act wherever they stand. Any other construct is refused only if it is reached.
_REFUSED_WORDS = (
    "AFTER",
    "BBCOREPOINTER",
    "BEFORE",
    "CONSTRUCTOR",
    "DISCRETE",
    "ELECTRODE_CURRENT",
    "EXTERNAL",
    "FUNCTION_TABLE",
    "POINTER",
    "RANDOM",
    "WATCH",
)
_REFUSED = rf"\b({'|'.join(_REFUSED_WORDS)})\b"
_WRAPPERS = ("ExpressionStatement", "WrappedExpression", "ParenExpression", "DiffEqExpression")
#: Enough of a VERBATIM block to tell it from the others.
_VERBATIM_WORDS = 3
_IDLE_C = re.compile(r"(?s:/\*.*?\*/)|//.*|#\s*include\s*<.*>|[\s;]")


class ModFile:
    """A parsed file, which can say on what line a construct is."""

    def __init__(self, path: Path) -> None:
        self.path = path
        vet(path)
        self._code = code_of(path)
        refused = re.search(_REFUSED, self._code)
        if refused:
            raise self._refusal(refused[0], refused)

        self._tree = self._parse()
        for block in self.blocks("Verbatim"):
            if c_of(block):
                raise self.unsupported("VERBATIM with C in it", block)

    def blocks(self, *kinds: str) -> list[Node]:
        """Return the blocks of these kinds, such as `InitialBlock`, in the file's order."""
        return [block for block in self._tree.blocks if block.get_node_type_name() in kinds]

    def unsupported(self, construct: str, node: Node) -> Unsupported:
        """Return the error for a construct at a node, or at a name.

        NEURON's parser does not give Python its line numbers, so the node's text is looked for.
        """
        text = node if isinstance(node, str) else text_of(node)
        first_lines = text.split()[:_VERBATIM_WORDS] if text.startswith("VERBATIM") else text.splitlines()[:1]
        tokens = re.findall(r"[A-Za-z_]\w*|\S", " ".join(first_lines))
        pattern = r"\s*".join(map(_token_pattern, tokens))
        match = re.search(pattern, self._code) or re.search(_token_pattern(tokens[0]), self._code)
        return self._refusal(construct, match)

    def _refusal(self, construct: str, match: re.Match[str] | None) -> Unsupported:
        if match is None:
            return Unsupported(construct, self.path)
        line = origin_of(self.path, number_of(match))
        return Unsupported(construct, line.path, line.number)

    def _parse(self) -> Node:
        """NEURON has two parsers, and the other has accepted the file. This one trips on some comments."""
        try:
            return nmodl.NmodlDriver().parse_string(self._code + "\n")
        except RuntimeError:
            pass  # a string may have held what looks like a comment

        try:
            return nmodl.NmodlDriver().parse_string(source_of(self.path) + "\n")
        except RuntimeError as error:
            location = re.search(r"Location : (\d+)", str(error))
            line = origin_of(self.path, int(location[1]) if location else 1)
            raise Unsupported("this way of writing", line.path, line.number) from error


def c_of(verbatim: Node) -> str:
    """Return what a VERBATIM block does, without comments, standard headers, semicolons and spaces."""
    return _IDLE_C.sub("", verbatim.statement.eval())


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


def _token_pattern(token: str) -> str:
    if token in ("IF", "WHILE"):  # the parser prints them in capitals
        return rf"\b(?i:{token})\b"
    return rf"\b{token}\b" if token[0].isalpha() else re.escape(token)
