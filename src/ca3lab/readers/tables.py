"""Sheets and tables as people save them."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from ca3lab.errors import Ca3labError


def read_text(path: str | Path) -> str:
    """Return a user's text file, decoded, with Unix line ends."""
    try:
        return Path(path).read_text(encoding="utf-8-sig")
    except OSError as error:
        raise Ca3labError(f"cannot be read ({error.strerror})", "Check the path.", path) from error


def read_table(
    path: str | Path, text: Sequence[str] = (), numbers: Sequence[str] = (), optional: Sequence[str] = ()
) -> pd.DataFrame:
    """Return the named columns of a user's table, indexed by the line number of each row.

    Columns in `optional` may be absent or blank: text is then "", and a number NaN.
    """
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    table.index += 2
    for name in (*text, *numbers):
        if name not in table and name not in optional:
            raise Ca3labError(f"has no column `{name}`", "Add it to the header.", path)
    table = table.reindex(columns=[*text, *numbers], fill_value="")
    for name in numbers:
        table[name] = [float(value or "nan") for value in table[name]]
    return table
