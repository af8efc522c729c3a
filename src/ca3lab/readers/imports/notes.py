"""What an import tells its user: what it left out, and what it had to assume."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ca3lab.errors import Ca3labError
from ca3lab.readers.imports.json_nodes import Node, read_nodes, shown


class Unsupported(Ca3labError):
    """A protocol or a target that is sound in its source, but that ca3lab cannot run."""

    def __init__(self, problem: str) -> None:
        super().__init__(problem, "")


class Notes:
    """Reads an import's files, so that it can list every entry that went unused."""

    def __init__(self) -> None:
        self.assumed: list[str] = []
        self._files: dict[Path, Node] = {}
        self._left_out: list[tuple[Node, str]] = []

    def read(self, path: Path) -> Node:
        """Return a JSON file."""
        if path not in self._files:
            self._files[path] = read_nodes(path)
        return self._files[path]

    def assume(self, sentence: str) -> None:
        """Record something that the files do not say."""
        if sentence not in self.assumed:
            self.assumed.append(sentence)

    def leave_out(self, node: Node, reason: str) -> None:
        """Record that a value, with all that it holds, is not carried over."""
        node.skip_all()
        self._left_out.append((node, reason))

    @contextmanager
    def if_supported(self, node: Node, what: str) -> Iterator[None]:
        """Leave a value out if the block finds it `Unsupported`. Other errors get its line."""
        with node.blamed():
            try:
                yield
            except Unsupported as reason:
                self.leave_out(node, f"{what}: {reason.problem}")

    def left_out(self) -> list[str]:
        """Return a sentence for each kind of thing that is not carried over, with its lines."""
        lines = defaultdict(set)
        for node, reason in self._left_out:
            lines[node.path, reason].add(node.line)
        for path, root in self._files.items():
            if unread := list(root.unread()):
                keys = ", ".join(dict.fromkeys(f"`{shown(key)}`" for key, _ in unread))
                lines[path, f"entries that are not used: {keys}"] = {node.line for _, node in unread}
        return [f"{path}, {_lines(numbers)}: {reason}." for (path, reason), numbers in lines.items()]


def _lines(numbers: set[int]) -> str:
    listed = ", ".join(map(str, sorted(numbers)))
    return f"lines {listed}" if len(numbers) > 1 else f"line {listed}"
