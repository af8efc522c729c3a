"""What the headings and notes above a column of times say about it."""

import re
from collections.abc import Iterable
from pathlib import Path

from ca3lab.errors import Ca3labError

#: The size of each unit in ms, by its spellings.
_UNITS_MS = {
    r"ns|nsecs?|nanoseconds?": 1e-6,
    r"[uμ]s|[uμ]secs?|microseconds?": 1e-3,
    r"ms|msecs?|milliseconds?|millis": 1.0,
    r"s|secs?|seconds?": 1e3,
    r"min|mins|minutes?": 6e4,
    r"h|hours?": 3.6e6,
}
#: These count something whose length the file does not give.
_COUNTS = r"samples?|ticks?|frames?|bins?|points?|indices|hz|khz"
_ANY_UNIT = "|".join([*_UNITS_MS, _COUNTS])

#: A unit ends a line, stands in brackets, or follows `in`. `10 s` and `duration (s): 10` name other things.
_STATED_UNIT = re.compile(
    rf"""
      (?:^|[_/]|(?<![\d\s])[\s,:=]+) (?P<last>{_ANY_UNIT}) \.?$
    | [(\[]\s* (?P<bracketed>{_ANY_UNIT}) \.?\s*[)\]] (?!\s*[:=]\s*\d)
    | \bin\s+ (?P<spelt>{_ANY_UNIT}) \b (?!\s*[:=]\s*\d)
    """,
    re.VERBOSE,
)
_BRACKETED_WORD = re.compile(r"[(\[]\s*([^\W\d]+)\s*[)\]]$")
_TIME_WORD = re.compile(r"time|spike|event|onset|^t(\b|_)")


def names_times(heading: str) -> bool:
    """Return whether a heading is one of times, by a word in it or by its unit."""
    plain = _plain(heading)
    return bool(_TIME_WORD.search(plain) or _STATED_UNIT.search(plain))


def unit_ms(lines: Iterable[str], path: str | Path) -> float | None:
    """Return the size in ms of the unit that these lines name, if any does. The last is the heading."""
    cure = "Give the times below one heading with their unit, such as `time (s)` or `time (ms)`."
    texts = [line for line in lines if line]
    line_of_size = {}
    for line in texts:
        for match in _STATED_UNIT.finditer(_plain(line)):
            word = match["last"] or match["bracketed"] or match["spelt"]
            size_ms = _size_ms(word)
            if size_ms is None:
                raise Ca3labError(f"`{line[:60]}` gives `{word}`, which is no unit of time", cure, path)
            line_of_size[size_ms] = line

    if len(line_of_size) > 1:
        first, second, *_ = line_of_size.values()
        raise Ca3labError(f"`{first[:60]}` and `{second[:60]}` name different units", cure, path)
    if line_of_size:
        return next(iter(line_of_size))

    unknown = _BRACKETED_WORD.search(_plain(texts[-1])) if texts and names_times(texts[-1]) else None
    if unknown:
        raise Ca3labError(f"`{unknown[1]}` in the heading is no known unit of time", cure, path)
    return None


def _plain(heading: str) -> str:
    """Set `timeSec` apart as `time_sec`. In `spike(s)` the `s` is a plural, but in `time(s)` a unit."""
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", "_", heading.strip())
    return re.sub(r"\b(spike|event|cell)\(s\)", r"\1s", parted.casefold())


def _size_ms(word: str) -> float | None:
    for spellings, size_ms in _UNITS_MS.items():
        if re.fullmatch(spellings, word):
            return size_ms
    return None
