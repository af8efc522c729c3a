"""Progress as whole lines, which stay readable in logs and when several jobs share a terminal."""

import sys
import threading
import time


class Progress:
    """Counts work, and now and then prints the share done and the time left."""

    def __init__(self, label: str, total: float, done: float = 0, every_s: float = 20) -> None:
        self._label, self._total, self._every_s = label, total, every_s
        self._done = self._done_at_start = done
        self._started = self._printed = time.monotonic()
        self._lock = threading.Lock()

    def advance(self, amount: float = 1) -> None:
        """Record that `amount` more of the total is done."""
        with self._lock:
            self._done += amount
            now = time.monotonic()
            if now - self._printed < self._every_s or not self._done_at_start < self._done < self._total:
                return
            self._printed = now
            left = (self._total - self._done) * (now - self._started) / (self._done - self._done_at_start)
            line = f"{self._label}: {self._done / self._total:.0%}, about {duration_text(left)} left"
            print(line, file=sys.stderr, flush=True)


def duration_text(seconds: float) -> str:
    """Format a duration for people."""
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
