"""Progress as whole lines, which stay readable in logs and when several jobs share a terminal."""

import re
import sys
import threading
import time
from contextlib import suppress
from typing import ClassVar, TextIO

#: Empties the line that a terminal's cursor is in.
ERASE_LINE = "\r\x1b[K"
_MINUTE_S = 60
_HOUR_S = 3600
#: A duration takes the next larger unit from this number on.
_MOST_UNITS = 100


class Progress:
    """Counts work, and now and then prints the share done and the time left. Threads may share one.

    Args:
        label: Starts each line.
        total: The amount of work, in any unit.
        done: How much of it was done earlier, which says nothing about the pace.
        every_s: The least time between lines.
    """

    #: Where all such lines go, if not to the standard error stream.
    stream: ClassVar[TextIO | None] = None

    def __init__(self, label: str, total: float, done: float = 0, every_s: float = 20) -> None:
        self._label = label
        self._total = total
        self._every_s = every_s
        self._done = done
        self._done_at_start = done
        self._started = time.monotonic()
        self._printed = self._started
        self._lock = threading.Lock()

    def advance(self, amount: float = 1) -> None:
        """Record that `amount` more of the total is done."""
        with self._lock:
            self._done += amount
            now = time.monotonic()
            is_due = now - self._printed >= self._every_s
            if is_due and self._done_at_start < self._done < self._total:
                self._printed = now
                with suppress(OSError):  # a full disk is for the results to report
                    print(self._line(now - self._started), file=self.stream or sys.stderr, flush=True)

    def _line(self, elapsed_s: float) -> str:
        seconds_per_unit = elapsed_s / (self._done - self._done_at_start)
        left_s = (self._total - self._done) * seconds_per_unit
        return f"{self._label}: {self._done / self._total:.0%}, about {duration_text(left_s)} left"


def share_in(line: str) -> str:
    """Return the share done that a line of `Progress` gives, such as `40%`, or nothing for other lines."""
    match = re.search(r": (\d+%), about .+ left$", line)
    return match[1] if match else ""


def duration_text(seconds: float) -> str:
    """Format a duration for people."""
    if seconds < _MOST_UNITS:
        return f"{seconds:.0f} s"
    if seconds < _MOST_UNITS * _MINUTE_S:
        return f"{seconds / _MINUTE_S:.0f} min"
    return f"{seconds / _HOUR_S:.1f} h"


def size_text(size: float) -> str:
    """Format a number of bytes for people."""
    for unit, factor in (("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if size >= factor:
            return f"{size / factor:.{1 if size < 10 * factor else 0}f} {unit}"
    return f"{size:.0f} bytes"
