"""Writing results so that a reader never sees half a file."""

import hashlib
import json
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ca3lab.errors import Ca3labError

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NAME_COLUMNS = (
    "cell",
    "cell_type",
    "individual",
    "recording",
    "first",
    "second",
    "group",
    "figure",
    "protocol",
    "site",
)
_DIGEST_LENGTH = 16


@contextmanager
def atomic(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which becomes `path` if the block succeeds."""
    path = Path(path)
    scratch = path.with_name(f".{uuid.uuid4().hex[:12]}.{path.name}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        with scratch.open("rb") as written:
            os.fsync(written.fileno())
        scratch.replace(path)
    except OSError as error:
        if error.errno is None:  # not the file system's: network libraries raise OSError too
            raise
        cure = "Check the free space and the folder's permissions."
        raise Ca3labError(f"cannot be written ({error.strerror})", cure, path) from error
    finally:
        if scratch.exists():
            scratch.unlink()


def write_text(path: str | Path, text: str) -> None:
    """Write UTF-8 text."""
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def write_json(path: str | Path, value: Any) -> None:
    """Write indented JSON."""
    write_text(path, json.dumps(value, indent=1, ensure_ascii=False) + "\n")


def read_json(path: str | Path) -> Any:
    """Read JSON that ca3lab wrote."""
    return json.loads(Path(path).read_text(encoding="utf-8"))


def write_arrays(path: str | Path, **arrays: Any) -> None:
    """Write named arrays as NPZ."""
    with atomic(path) as scratch:
        np.savez(scratch, allow_pickle=False, **arrays)


def csv_text(table: pd.DataFrame, separator: str = ",", digits: int | None = 7) -> str:
    """Format a table; `digits=None` keeps every digit. Text never becomes a spreadsheet formula."""
    safe = table.copy()
    for name in safe.select_dtypes(include=["object", "string"]):
        safe[name] = safe[name].map(_as_text)
    number_format = None if digits is None else f"%.{digits}g"
    return str(safe.to_csv(index=False, sep=separator, float_format=number_format, lineterminator="\n"))


def write_table(path: str | Path, table: pd.DataFrame, digits: int | None = 7) -> None:
    """Write a table as CSV, or tab-separated if the name ends in .tsv."""
    write_text(path, csv_text(table, _separator(path), digits))


def read_result(*paths: str | Path) -> pd.DataFrame:
    """Read and stack tables that ca3lab wrote. Names stay text, even `007` or `NA`."""
    tables = [_read_table(path) for path in paths]
    filled = [table for table in tables if len(table)]  # an empty one would change the columns' types
    return pd.concat(filled or tables, ignore_index=True)


def sha256(path: str | Path) -> str:
    """Return a file's SHA-256 in hexadecimal."""
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def digest(*parts: Any) -> str:
    """Return a short, stable name for some JSON-like values."""
    text = json.dumps(parts, sort_keys=True, default=repr)
    return hashlib.sha256(text.encode()).hexdigest()[:_DIGEST_LENGTH]


def unguarded(cell: str) -> str:
    """Drop the apostrophe that keeps spreadsheets from taking a name for a formula."""
    bare = cell.removeprefix("'")
    return bare if bare.startswith(_FORMULA_STARTS) else cell


def _separator(path: str | Path) -> str:
    return "\t" if Path(path).suffix == ".tsv" else ","


def _read_table(path: str | Path) -> pd.DataFrame:
    return pd.read_csv(
        path,
        sep=_separator(path),
        converters=dict.fromkeys(_NAME_COLUMNS, unguarded),
        low_memory=False,
        keep_default_na=False,
        na_values=[""],
        float_precision="round_trip",
    )


def _as_text(value: Any) -> Any:
    if isinstance(value, str) and value.startswith(_FORMULA_STARTS):
        try:
            float(value)
        except ValueError:
            return "'" + value
    return value
