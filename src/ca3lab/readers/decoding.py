"""Turning the bytes of a user's file into text, whatever saved it."""

import codecs
import logging
import re
import unicodedata
from pathlib import Path

from ca3lab.errors import Ca3labError

MAX_TEXT_BYTES = 1 << 30
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
#: What Excel's "CSV", "CSV (Macintosh)" and "CSV (MS-DOS)" write in the West, the commonest first.
_WESTERN_PAGES = ("cp1252", "mac_roman", "cp850")
_OTHER_PAGES = ["cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "big5", "cp949"]
_USUAL_LETTERS = set("àáâãäåæçèéêëìíîïñòóôõöøùúûüßœ")
_USUAL_SIGNS = set("µ°±²×–—‘’“”€£§©®…·\xa0")
_SAVE_AS_UTF8 = "Save it as UTF-8 text (in Excel, `CSV UTF-8`)."


def read_bytes(path: str | Path, limit: int) -> bytes:
    """Return a file's content, refusing a file of over `limit` bytes before reading it."""
    try:
        check_size(path, Path(path).stat().st_size, limit)
        return Path(path).read_bytes()
    except OSError as error:
        raise Ca3labError(f"cannot be read ({error.strerror})", "Check the path.", path) from error


def check_size(path: str | Path, size: int, limit: int) -> None:
    """Refuse content of `size` bytes if that is over `limit`."""
    if size > limit:
        problem = f"holds {size / 2**20:.0f} MB, over the limit of {limit / 2**20:.0f} MB"
        raise Ca3labError(problem, "Check that it is the right file, or split it.", path)


def decode(content: bytes, path: str | Path) -> str:
    """Return a file's text, with Unix line ends."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None) or _bare_utf16(content)
    if not marked and b"\0" in content:
        raise Ca3labError("is not a text file", f"Check that it is the right file. {_SAVE_AS_UTF8}", path)
    try:
        text = content.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        before = content[: error.start].decode(marked or "utf-8", "replace")
        if marked or not before.isascii():
            place = f"line {before.count(chr(10)) + 1}"
            raise Ca3labError("is cut short or mixes encodings", _SAVE_AS_UTF8, path, place) from error
        text = _decode_legacy(content, path)
    # Joined files keep a byte-order mark inside, and DOS programs end a file with Ctrl-Z.
    return (
        text.replace("\ufeff", "")
        .rstrip("\x1a")
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace("\r", "\n")
    )


def _bare_utf16(content: bytes) -> str | None:
    """Recognise UTF-16 without a mark: mostly-ASCII text has a zero in every other byte."""
    even, odd = content[:2000:2], content[1:2000:2]
    if odd.count(0) > len(odd) / 2 and even.count(0) <= len(even) / 50:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and odd.count(0) <= len(odd) / 50:
        return "utf-16-be"
    return None


def _decode_legacy(content: bytes, path: str | Path) -> str:
    """Decode with the likeliest code page. A file does not name its own, so the guess is shown."""
    lines = [line for line in content.splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:200])
    page = next((page for page in _WESTERN_PAGES if _reads_well(sample.decode(page, "replace"))), None)
    page = page or _detect(sample)
    try:
        text = content.decode(page)
    except UnicodeDecodeError as error:
        raise Ca3labError("is in an unknown encoding", _SAVE_AS_UTF8, path) from error
    word = re.findall(r"\w*[^\x00-\x7f]+\w*", lines[0].decode(page))[0]
    logging.getLogger("ca3lab").warning(
        f"{path} is not UTF-8 and was read as {page}. If `{word}` is wrong, save it as UTF-8."
    )
    return text


def _reads_well(text: str) -> bool:
    """Return whether text looks Western: usual accents, few in a row, no signs or capitals inside words."""
    if re.search(r"[^\x00-\x7f]{4}|[a-z][À-ÖØ-ÞŒ]|[A-Z][À-ÖØ-ÞŒ][a-z]|[^\W\d][“”€£§©®…][^\W\d]", text):
        return False
    return all(c.isascii() or c in _USUAL_SIGNS or c.lower() in _USUAL_LETTERS for c in text)


def _detect(sample: bytes) -> str:
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=[*_WESTERN_PAGES, *_OTHER_PAGES]).best()
    return best.encoding if best else _WESTERN_PAGES[0]


def tidy(cell: str) -> str:
    """Return a cell without stray or invisible spaces, its accents composed as keyboards type them."""
    return unicodedata.normalize("NFC", cell.replace("\u200b", "").replace("\xa0", " ")).strip()
