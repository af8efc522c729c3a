"""The text of an NMODL file with what it INCLUDEs, and where each of its lines came from."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ca3lab.errors import Ca3labError

#: With what it includes. The largest published mechanisms have about a twentieth of this.
LARGEST_BYTES = 4_000_000

_COMMENT = re.compile(r"(?s:\bCOMMENT\b.*?\bENDCOMMENT\b)|\bTITLE\b.*|[:?].*")
_INCLUDE = re.compile(r'\bINCLUDE\s*"(?P<name>[^"\0]+)"')


class Line(NamedTuple):
    """A line of text, with the file that holds it and its number there."""

    text: str
    path: Path
    number: int


def source_of(path: Path) -> str:
    """Return an NMODL file's text, with each INCLUDE replaced by the file that it names.

    An INCLUDE that cannot be followed stays as it is, since a file that is not used must have no effect.
    """
    return "\n".join(line.text for line in lines_of(path))


def code_of(path: Path) -> str:
    """Return `source_of` without its comments."""
    return without_comments(source_of(path))


def without_comments(source: str) -> str:
    """Blank out comments and keep the line numbers."""
    return _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), source)


def lines_of(path: Path) -> list[Line]:
    """Return the lines of `source_of`."""
    lines = []
    size = 0
    for line in _flattened(path, within=()):
        size += len(line.text) + 1
        if size > LARGEST_BYTES:
            cure = "Move it out of the folder, or shorten it."
            raise Ca3labError(f"has more than {LARGEST_BYTES:,} bytes of NMODL", cure, path)
        lines.append(line)
    return lines


def origin_of(path: Path, number: int) -> Line:
    """Return a line of `source_of` by its number, counted from 1."""
    lines = lines_of(path)
    return lines[min(max(number, 1), len(lines)) - 1]


def number_of(match: re.Match[str]) -> int:
    """Return the number of the line on which a match starts."""
    return match.string.count("\n", 0, match.start()) + 1


def check_includes(path: Path) -> None:
    """Refuse a file with an INCLUDE that could not be followed."""
    left = _INCLUDE.search(code_of(path))
    if left:
        line = origin_of(path, number_of(left))
        problem = f"the included file `{left['name']}` is missing, or includes itself"
        raise Ca3labError(problem, "Put it beside this one.", line.path, f"line {line.number}")


def _flattened(path: Path, within: tuple[Path, ...]) -> Iterator[Line]:
    source = _read(path)
    within = (*within, path.resolve())
    pairs = zip(source.split("\n"), without_comments(source).split("\n"), strict=True)
    for number, (text, code) in enumerate(pairs, 1):
        include = _INCLUDE.search(code)
        included = path.parent / include["name"] if include else None
        if include and included and included.is_file() and included.resolve() not in within:
            yield Line(code[: include.start()], path, number)
            yield from _flattened(included, within)
            yield Line(code[include.end() :], path, number)
        else:
            yield Line(text, path, number)


def _read(path: Path) -> str:
    """Only comments can hold other than ASCII."""
    try:
        with path.open(encoding="ascii", errors="ignore") as file:
            return file.read(LARGEST_BYTES + 1)
    except OSError as error:
        cure = "Make it readable, or move it out of the folder."
        raise Ca3labError(f"cannot be read ({error.strerror})", cure, path) from error
