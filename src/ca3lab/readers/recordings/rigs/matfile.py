"""The variables of a MATLAB file of any version, through pymatreader. Nothing in it is ever run."""

import struct
import zlib
from pathlib import Path
from typing import Any

from ca3lab.errors import Ca3labError
from ca3lab.readers.decoding import check_size
from ca3lab.readers.recordings.rigs.signals import MAX_FILE_BYTES, quiet_parsing

# Version 5 has a header that ends in the byte order, and then a tag of type and length before each variable.
_HEADER_BYTES = 128
_BYTE_ORDERS = {b"IM": "<", b"MI": ">"}
_TAG_BYTES = 8
_COMPRESSED = 15
#: This much of a compressed variable is sure to hold its own tag.
_PEEK_BYTES = 1024


def read_variables(path: Path) -> dict[str, Any]:
    """Return a file's variables: a struct as a dict, and a cell array as a list."""
    import h5py
    from pymatreader import read_mat

    with quiet_parsing(path, "a MATLAB file"):
        unpacked_bytes = _hdf5_bytes(path) if h5py.is_hdf5(path) else _version_5_bytes(path)
        check_size(path, unpacked_bytes, MAX_FILE_BYTES)
        variables = read_mat(path)
    return {name: value for name, value in variables.items() if not name.startswith(("__", "#"))}


def _version_5_bytes(path: Path) -> int:
    """Return what a file unpacks to, by the length that each variable states."""
    total = 0
    with path.open("rb") as file:
        order = _BYTE_ORDERS.get(file.read(_HEADER_BYTES)[-2:])
        while order and file.peek(1):
            kind, length = struct.unpack(f"{order}II", file.read(_TAG_BYTES))
            end = file.tell() + length
            if kind == _COMPRESSED:
                tag = zlib.decompressobj().decompress(file.read(_PEEK_BYTES), _TAG_BYTES)
                _, length = struct.unpack(f"{order}II", tag)
            total += length
            file.seek(end)
    return total


def _hdf5_bytes(path: Path) -> int:
    """Return what a file of version 7.3 unpacks to. MATLAB writes no links, so none is followed."""
    import h5py

    links: dict[str, Any] = {}
    with h5py.File(path, "r") as file:
        file.visititems_links(links.__setitem__)
        items = [file[name] for name, link in links.items() if isinstance(link, h5py.HardLink)]
        datasets = [item for item in items if isinstance(item, h5py.Dataset)]
        if len(items) < len(links) or any(dataset.external or dataset.is_virtual for dataset in datasets):
            raise Ca3labError("has links in place of data", "Save it again from MATLAB.", path)
        return sum(dataset.nbytes for dataset in datasets)
