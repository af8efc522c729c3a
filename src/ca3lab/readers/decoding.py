"""Turning the bytes of a user's file into text, whatever saved it."""

import codecs
import logging
import re
import unicodedata
from pathlib import Path

from ca3lab.errors import Ca3labError

MAX_TEXT_BYTES = 1 << 30
_MB = 1 << 20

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
_NOT_WESTERN = re.compile(
    r"""
      [^\x00-\x7f]{4}                   # many accents in a row
    | [a-z][À-ÖØ-ÞŒ]                    # a capital after a small letter
    | [A-Z][À-ÖØ-ÞŒ][a-z]               # a capital as the second letter of a word
    | [^\W\d][“”€£§©®…][^\W\d]          # a sign inside a word
    """,
    re.VERBOSE,
)
#: How much of a file is looked at to guess its encoding.
_SAMPLE_BYTES = 2000
_SAMPLE_LINES = 200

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
        problem = f"holds {size / _MB:.0f} MB, over the limit of {limit / _MB:.0f} MB"
        raise Ca3labError(problem, "Check that it is the right file, or split it.", path)


def decode(content: bytes, path: str | Path) -> str:
    """Return a file's text, with Unix line ends."""
    text = _decode(content, path)
    # Joined files keep a byte-order mark inside, and DOS programs end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a")
    for line_end in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(line_end, "\n")
    return text


def _decode(content: bytes, path: str | Path) -> str:
    evident = _marked_encoding(content) or _bare_utf16(content)
    if not evident and b"\0" in content:
        raise Ca3labError("is not a text file", f"Check that it is the right file. {_SAVE_AS_UTF8}", path)

    encoding = evident or "utf-8"
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        before = content[: error.start].decode(encoding, "replace")
        if evident or not before.isascii():
            line = before.count("\n") + 1
            problem = "is cut short or mixes encodings"
            raise Ca3labError(problem, _SAVE_AS_UTF8, path, f"line {line}") from error
        return _decode_legacy(content, path)


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    return None


def _bare_utf16(content: bytes) -> str | None:
    """Recognise UTF-16 without a mark: mostly-ASCII text has a zero in every other byte."""
    even = content[0:_SAMPLE_BYTES:2]
    odd = content[1:_SAMPLE_BYTES:2]
    if _mostly_zero(odd) and _hardly_zero(even):
        return "utf-16-le"
    if _mostly_zero(even) and _hardly_zero(odd):
        return "utf-16-be"
    return None


def _mostly_zero(sample: bytes) -> bool:
    return sample.count(0) > len(sample) / 2


def _hardly_zero(sample: bytes) -> bool:
    return sample.count(0) <= len(sample) / 50


def _decode_legacy(content: bytes, path: str | Path) -> str:
    """Decode with the likeliest code page. A file does not name its own, so the guess is shown."""
    telling_lines = [line for line in content.splitlines() if not line.isascii()]
    page = _guess_page(b"\n".join(telling_lines[:_SAMPLE_LINES]))
    try:
        text = content.decode(page)
    except UnicodeDecodeError as error:
        raise Ca3labError("is in an unknown encoding", _SAVE_AS_UTF8, path) from error

    accented_words = re.findall(r"\w*[^\x00-\x7f]+\w*", telling_lines[0].decode(page))
    logging.getLogger("ca3lab").warning(
        f"{path} is not UTF-8 and was read as {page}. If `{accented_words[0]}` is wrong, save it as UTF-8."
    )
    return text


def _guess_page(sample: bytes) -> str:
    for page in _WESTERN_PAGES:
        if _reads_well(sample.decode(page, "replace")):
            return page

    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=[*_WESTERN_PAGES, *_OTHER_PAGES]).best()
    return best.encoding if best else _WESTERN_PAGES[0]


def _reads_well(text: str) -> bool:
    """Return whether text looks Western: usual accents, few in a row, no signs or capitals inside words."""
    return not _NOT_WESTERN.search(text) and all(map(_is_usual, text))


def _is_usual(character: str) -> bool:
    return character.isascii() or character in _USUAL_SIGNS or character.lower() in _USUAL_LETTERS


def tidy(cell: str) -> str:
    """Return a cell without stray or invisible spaces, its accents composed as keyboards type them."""
    visible = cell.replace("\u200b", "").replace("\xa0", " ")
    return unicodedata.normalize("NFC", visible).strip()
