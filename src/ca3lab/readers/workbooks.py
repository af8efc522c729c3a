"""The cells of an Excel workbook, as text."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ca3lab.errors import Ca3labError
from ca3lab.readers.decoding import check_size, tidy

MAX_UNPACKED_BYTES = 200 << 20
#: Stands for a formula whose result was never saved, which would otherwise pass for a blank.
UNCOMPUTED = "#UNCOMPUTED!"
#: A line or row number, and the cells there.
Row = tuple[int, list[str]]
_SAVE_AS = "Save it as .xlsx or CSV, without a password."


def is_workbook(content: bytes) -> bool:
    """Return whether a file starts as spreadsheets do, whatever its name."""
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def worksheets(content: bytes, path: str | Path) -> dict[str, list[Row]]:
    """Return the rows, less the empty ones, of each visible worksheet."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_size(path, sum(part.file_size for part in archive.infolist()), MAX_UNPACKED_BYTES)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            results, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            shown = [sheet for sheet in results.worksheets if sheet.sheet_state == "visible"]
            return {sheet.title: list(_rows(sheet, formulas[sheet.title])) for sheet in shown}
    except Ca3labError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise Ca3labError("is damaged, or is not an .xlsx workbook", _SAVE_AS, path) from error


def _rows(results: Any, formulas: Any) -> Iterator[Row]:
    results.reset_dimensions()  # some programs record a wrong size, which would cut rows off
    formulas.reset_dimensions()
    for number, (computed, typed) in enumerate(zip(results.rows, formulas.rows, strict=True), 1):
        cells = [_text(*pair) for pair in zip(computed, typed, strict=True)]
        if any(cells):
            yield number, cells


def _text(computed: Any, typed: Any) -> str:
    value = computed.value
    if value is None:
        return UNCOMPUTED if typed.data_type == "f" and computed.data_type == "n" else ""
    if isinstance(value, float):
        # A fourth decimal tells a true 1.234 from text that might have a thousands separator.
        text = repr(value).removesuffix(".0")
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    return tidy(str(value))
