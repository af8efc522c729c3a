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
_ZIP_SIGNATURE = b"PK\x03\x04"
#: Files in the .xls format start so, and any workbook with a password.
_OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"
_SAVE_AS = "Save it as .xlsx or CSV, without a password."


def is_workbook(content: bytes) -> bool:
    """Return whether a file starts as spreadsheets do, whatever its name."""
    return content.startswith((_ZIP_SIGNATURE, _OLE_SIGNATURE))


def worksheets(content: bytes, path: str | Path) -> dict[str, list[Row]]:
    """Return the rows, less the empty ones, of each visible worksheet."""
    import openpyxl

    try:
        check_size(path, _unpacked_bytes(content), MAX_UNPACKED_BYTES)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            results = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            formulas = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=False)
            shown = [sheet for sheet in results.worksheets if sheet.sheet_state == "visible"]
            return {sheet.title: list(_rows(sheet, formulas[sheet.title])) for sheet in shown}
    except Ca3labError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise Ca3labError("is damaged, or is not an .xlsx workbook", _SAVE_AS, path) from error


def _unpacked_bytes(content: bytes) -> int:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return sum(part.file_size for part in archive.infolist())


def _rows(results: Any, formulas: Any) -> Iterator[Row]:
    results.reset_dimensions()  # some programs record a wrong size, which would cut rows off
    formulas.reset_dimensions()
    both_rows = zip(results.rows, formulas.rows, strict=True)
    for number, (computed, typed) in enumerate(both_rows, 1):
        cells = [_text(*pair) for pair in zip(computed, typed, strict=True)]
        if any(cells):
            yield number, cells


def _text(computed: Any, typed: Any) -> str:
    value = computed.value
    if value is None:
        is_formula = typed.data_type == "f"
        lacks_result = computed.data_type == "n"  # one that gives "" is saved as text
        return UNCOMPUTED if is_formula and lacks_result else ""
    if isinstance(value, float):
        return _number_text(value)
    return tidy(str(value))


def _number_text(value: float) -> str:
    text = repr(value).removesuffix(".0")
    _, _, decimals = text.partition(".")
    # A fourth decimal tells a true 1.234 from text that might have a thousands separator.
    if len(decimals) == 3 and decimals.isdigit():
        return text + "0"
    return text
