"""A run's terminal: a display of its progress in place of Snakemake's account of each job.

That account still goes to Snakemake's log file. Only what is known to be routine is held back, so a
message that is new to this module is shown.
"""

import logging
import os
import sys
from collections.abc import Callable
from typing import Any

from ca3lab.errors import Ca3labError
from ca3lab.pipeline.display import Display
from ca3lab.pipeline.job import DISPLAY_VARIABLE

_CHOICE_VARIABLE = "CA3LAB_CONSOLE"
_FULL = "full"
_ROUTINE_EVENTS = {
    "workflow_started",
    "run_info",
    "resources_info",
    "group_info",
    "job_info",
    "job_started",
    "job_finished",
    "progress",
}
_ROUTINE_STARTS = (
    "Assuming unrestricted shared filesystem",
    "Building DAG of jobs",
    "Using shell:",
    "Conda environments: ignored",
    "Activating conda environment",
    "Select jobs to execute",
    "Shutting down, this might take",
    "Exiting because a job execution failed",
    "Complete log(s):",
    "Elapsed time:",
)


class Console(logging.Filter):
    """Filters Snakemake's messages to the terminal, and tells the display of the jobs among them."""

    def __init__(self) -> None:
        super().__init__()
        self._display: Display | None = None

    def attach(self, workflow: Any) -> None:
        """Take over the terminal, unless the user has asked Snakemake for output of another kind."""
        if not workflow.is_main_process or _wants_full() or _has_own_output(workflow.output_settings):
            return
        for handler in logging.getLogger("snakemake.logging").handlers:
            if handler.name == "DefaultStreamHandler":  # absent if a logger plugin has the terminal
                self._display = Display(sys.stderr)
                handler.addFilter(self)

    def start(self, steps: int, logs: list[str]) -> None:
        """Say how much there is to do and where the details go, and begin to show progress."""
        if self._display is None:
            return
        os.environ[DISPLAY_VARIABLE] = "live" if self._display.is_live else "lines"
        places = " and ".join(["logs/", *map(os.path.relpath, logs)])
        self._display.say(f"{steps} {'step' if steps == 1 else 'steps'} to do. The details go to {places}.")
        self._display.start(steps)

    def finish(self, summary: str) -> None:
        """End the display, and print the run's last lines."""
        if self._display:
            self._display.stop()
        print(summary, file=sys.stderr)

    def filter(self, record: logging.LogRecord) -> bool:
        """Return whether the terminal gets a message."""
        if self._display is None:
            return True
        event = str(getattr(record, "event", ""))
        _follow(self._display, event, vars(record))
        if _is_routine(event, record):
            return False
        self._display.erase()
        return True


def before_listing_jobs(action: Callable[[], None]) -> None:
    """Call `action` once, when Snakemake has planned the jobs and is about to list them."""
    waiting = [action]

    def watch(record: logging.LogRecord) -> bool:
        if waiting and str(getattr(record, "event", "")) == "run_info":
            waiting.pop()()
        return True

    logging.getLogger("snakemake.logging").addFilter(watch)


def _is_routine(event: str, record: logging.LogRecord) -> bool:
    """The display names a failed job and its log. Only a cause that the log may lack is news."""
    if event == "job_error":
        return not getattr(record, "rule_msg", None)  # such as a cluster's limit of time
    message = record.getMessage()
    if message.startswith("RuleException:\nCalledProcessError"):
        return "non-zero exit status 1." in message  # and not killed for want of memory, say
    return event in _ROUTINE_EVENTS or message.startswith(_ROUTINE_STARTS)


def _follow(display: Display, event: str, fields: dict[str, Any]) -> None:
    if event == "job_info":
        name = " ".join([fields["rule_name"], *filter(None, fields["wildcards"].values())])
        display.job_started(fields["jobid"], name, next(iter(fields["log"]), None))
    elif event == "job_finished":
        display.job_finished(fields["job_id"])
    elif event == "job_error":
        display.job_failed(fields["jobid"])


def _wants_full() -> bool:
    choice = os.environ.get(_CHOICE_VARIABLE, "")
    if choice not in ("", _FULL):
        raise Ca3labError(f"{_CHOICE_VARIABLE} is `{choice}`", f"Set it to `{_FULL}`, or unset it.")
    return choice == _FULL


def _has_own_output(settings: Any) -> bool:
    flags = ("dryrun", "quiet", "verbose", "debug_dag", "printshellcmds", "show_failed_logs")
    return any(getattr(settings, flag, False) for flag in flags)
