"""Whether a file is of the kind that its name promises. Many have no checksum, and errors look like files."""

import gzip
import json
import re
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path

_HEAD_BYTES = 1 << 20
#: An HTML page, or the XML in which a bucket reports an error.
_WEB_PAGE = re.compile(
    rb"(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*)?<(!doctype html|!--|html|head|body|h1|meta|script|title|error)",
    re.IGNORECASE,
)
_JSON_OBJECT = re.compile(rb'\s*\{\s*"')
_TWO_LINES = re.compile(rb"\S[^\r\n]*[\r\n]\s*\S")
#: Four numbers in a row, as any point of a reconstruction has.
_POINT = re.compile(rb"\d[\d.eE+-]{0,30}([\s,;\x00]+[\d.+-][\d.eE+\x00-]{0,60}){3}")


def is_web_page(head: bytes) -> bool:
    """Return whether these first bytes are those of a page for people, and not of data."""
    return bool(_WEB_PAGE.match(head))


def plain_fault(path: Path) -> str:
    """Return what a glance shows to be wrong with a file of any kind, or nothing."""
    head = _head(path)
    if not head:
        return "is empty"
    return "is a web page" if is_web_page(head) else ""


def fault(path: Path, name: str) -> str:
    """Return why a file is not a whole one of the kind that `name` ends in, or nothing."""
    if plain := plain_fault(path):
        return plain
    suffix = Path(name).suffix.lower()
    if suffix != ".json" and _JSON_OBJECT.match(_head(path)):
        return "is a service's message"
    if suffix not in _KINDS:
        return ""

    kind, is_of_kind = _KINDS[suffix]
    try:
        is_right = is_of_kind(path)
    except (OSError, ValueError, EOFError, RecursionError, zlib.error):
        is_right = False
    return "" if is_right else f"is not {kind}, or not a whole one"


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def _is_hdf5(path: Path) -> bool:
    """The library refuses to open a file that is shorter than its header says."""
    import h5py

    with path.open("rb") as file, h5py.File(file, "r"):
        return True


def _is_gzip(path: Path) -> bool:
    with gzip.open(path) as file:
        while file.read(_HEAD_BYTES):
            pass
    return True


def _is_json(path: Path) -> bool:
    json.loads(path.read_bytes())
    return True


def _has(pattern: re.Pattern[bytes]) -> Callable[[Path], bool]:
    return lambda path: bool(pattern.search(_head(path)))


_KINDS: dict[str, tuple[str, Callable[[Path], bool]]] = {
    ".nwb": ("an NWB file", _is_hdf5),
    ".abf": ("an ABF file", _has(re.compile(rb"\AABF[ 2]"))),
    ".gz": ("a gzip file", _is_gzip),
    ".json": ("a JSON file", _is_json),
    **dict.fromkeys([".h5", ".hdf5", ".h5ad"], ("an HDF5 file", _is_hdf5)),
    **dict.fromkeys([".zip", ".xlsx"], ("a zip file", zipfile.is_zipfile)),
    **dict.fromkeys([".swc", ".asc"], ("a reconstruction", _has(_POINT))),
    **dict.fromkeys([".csv", ".tsv", ".txt", ".atf", ".hoc"], ("a file of data", _has(_TWO_LINES))),
}
