"""The progress of a whole run: one line that is redrawn on a terminal, or a line now and then in a file."""

import os
import shutil
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, TextIO

from ca3lab.progress import ERASE_LINE, duration_text, share_in

_LIVE_EVERY_S = 0.5
_LINES_EVERY_S = 30
_BAR_WIDTH = 12
#: A job's last line of progress is looked for in this much of its log's end.
_TAIL_BYTES = 300


class _Job(NamedTuple):
    name: str
    log: str | None


class Display:
    """Shows how many steps are done, for how long the run has gone, and how far each running job is."""

    def __init__(self, stream: TextIO) -> None:
        self.is_live = stream.isatty() and os.environ.get("TERM") != "dumb"
        self._stream = stream
        self._steps = 0
        self._done = 0
        self._running: dict[int, _Job] = {}
        self._started = time.monotonic()
        self._stopped = threading.Event()
        self._lock = threading.RLock()

    def start(self, steps: int) -> None:
        """Begin to show a run of so many steps."""
        self._steps = steps
        self._started = time.monotonic()
        threading.Thread(target=self._keep_showing, daemon=True).start()

    def stop(self) -> None:
        """Show no more, and leave the terminal's line empty."""
        with self._lock:
            self._stopped.set()
            self.erase()

    def job_started(self, number: int, name: str, log: str | None) -> None:
        """List a job as running."""
        with self._lock:
            self._running[number] = _Job(name, log)

    def job_finished(self, number: int) -> None:
        """Count a job as done."""
        with self._lock:
            self._running.pop(number, None)
            self._done += 1

    def job_failed(self, number: int) -> None:
        """Name a job that failed. Snakemake reports each twice, and the second time is passed over."""
        with self._lock:
            if job := self._running.pop(number, None):
                self.say(f"Failed: {job.name}" + (f". Its log is {job.log}" if job.log else ""))

    def say(self, text: str) -> None:
        """Print a line that stays."""
        with self._lock:
            self.erase()
            self._write(f"{text}\n")

    def erase(self) -> None:
        """Make room for another's message. The line comes back below it."""
        if self.is_live:
            self._write(ERASE_LINE)

    def line(self) -> str:
        """Return the present state of the run."""
        with self._lock:
            filled = _BAR_WIDTH * self._done // max(self._steps, 1)
            elapsed = duration_text(time.monotonic() - self._started)
            state = f"[{'#' * filled:.<{_BAR_WIDTH}}] {self._done} of {self._steps} steps, {elapsed}"
            return " | ".join([state, *map(_job_text, self._running.values())])

    def _keep_showing(self) -> None:
        while not self._stopped.wait(_LIVE_EVERY_S if self.is_live else _LINES_EVERY_S):
            with self._lock:
                if not self._stopped.is_set():
                    self._show()

    def _show(self) -> None:
        if self.is_live:
            width = shutil.get_terminal_size().columns - 1  # a line that wraps cannot be erased
            self._write(f"{ERASE_LINE}{self.line()[:width]}\r")
        else:
            self._write(f"{self.line()}\n")

    def _write(self, text: str) -> None:
        with suppress(OSError):  # a closed terminal is no reason to end the run
            self._stream.write(text)
            self._stream.flush()


def _job_text(job: _Job) -> str:
    share = share_in(_last_line(Path(job.log))) if job.log else ""
    return f"{job.name} {share}".rstrip()


def _last_line(log: Path) -> str:
    try:
        with log.open("rb") as file:
            file.seek(max(0, log.stat().st_size - _TAIL_BYTES))
            return file.read().decode(errors="replace").rstrip().rpartition("\n")[2]
    except OSError:  # the job has not opened it yet
        return ""
