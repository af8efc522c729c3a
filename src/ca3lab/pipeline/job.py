"""The frame around every rule's script."""

import logging
import os
import resource
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

import pandas as pd

from ca3lab import _garbage
from ca3lab.errors import Ca3labError
from ca3lab.files import write_table
from ca3lab.progress import ERASE_LINE, Progress

ERROR_PREFIX = "ca3lab error: "
WARNING_PREFIX = "ca3lab warning: "
#: How the run shows its progress, for its jobs to know: `live`, `lines`, or unset if it does not.
DISPLAY_VARIABLE = "_CA3LAB_DISPLAY"
#: The peak of memory is counted in bytes on macOS, and in kB elsewhere.
_RSS_PER_MB = 2**20 if sys.platform == "darwin" else 2**10


class _Tee:
    """Copies what a job says to its log. On the terminal it takes the place of a live line of progress."""

    def __init__(self, terminal: TextIO, log: TextIO) -> None:
        self._terminal = terminal
        self._log = log
        self._shares_line = os.environ.get(DISPLAY_VARIABLE) == "live" and terminal.isatty()
        self._starts_line = True

    def write(self, text: str) -> int:
        with suppress(OSError):  # a full disk is for the job's results to report
            self._log.write(text)
        if self._shares_line and self._starts_line:
            self._terminal.write(ERASE_LINE)
        if text:
            self._starts_line = text.endswith("\n")
        return self._terminal.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._terminal, name)


@contextmanager
def job() -> Iterator[Any]:
    """Yield the script's `snakemake` object, and turn a user's fault into one message.

    The message goes to the log only; the workflow prints it last, where it is seen.
    """
    snakemake = sys.modules["__main__"].snakemake
    _garbage.after_imports()
    # Snakemake limits OpenMP and BLAS but not numba.
    if "numba" not in sys.modules:  # once loaded, it refuses another number
        os.environ["NUMBA_NUM_THREADS"] = str(snakemake.threads)
    log = open(snakemake.log[0], "w", encoding="utf-8", buffering=1)  # noqa: PTH123, SIM115 (a traceback comes later)
    sys.stderr = _Tee(sys.stderr, log)
    if DISPLAY_VARIABLE in os.environ:  # the run's display reads them from the log
        Progress.stream = log
    _show_warnings()
    early_child_rss = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    try:
        yield snakemake
    except Ca3labError as error:
        try:
            print(f"{ERROR_PREFIX}{error}", file=log)
        except OSError:
            print(f"{ERROR_PREFIX}{error}", file=sys.stderr)
        sys.exit(1)
    except KeyboardInterrupt:  # Snakemake says that the user stopped the run
        sys.exit(1)
    with suppress(OSError):
        print(_usage(early_child_rss), file=log)


def _show_warnings() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter(f"{WARNING_PREFIX}%(message)s"))
    logging.getLogger("ca3lab").addHandler(handler)


def _usage(early_child_rss: int) -> str:
    """The rules' `measured` resources come from this line."""
    own = resource.getrusage(resource.RUSAGE_SELF)
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    # Imports run `uname`, which is booked with all the memory that this process had by then.
    child_rss = children.ru_maxrss if children.ru_maxrss > early_child_rss else 0
    peak_mb = (own.ru_maxrss + child_rss) / _RSS_PER_MB
    return f"Used {time.process_time() + children.ru_utime:.0f} s of CPU and {peak_mb:.0f} MB."


def write_tables(snakemake: Any, **tables: pd.DataFrame) -> None:
    """Write each table to the output of that name."""
    for name, table in tables.items():
        write_table(snakemake.output[name], table)
