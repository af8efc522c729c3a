"""The last lines of a run."""

import time
from collections.abc import Iterator
from pathlib import Path

from ca3lab.claims.provenance import Inputs
from ca3lab.claims.verdicts import NOT_TESTED
from ca3lab.files import read_result
from ca3lab.pipeline.job import ERROR_PREFIX, WARNING_PREFIX
from ca3lab.progress import duration_text
from ca3lab.settings import Settings

_MOST_WARNINGS = 8
_ORIGINS = {"published": "Real inputs", "own": "Your inputs", "stand-in": "Generated stand-ins"}


def success(inputs: Inputs, settings: Settings, started: float) -> str:
    """Say what was made and where, and which inputs were real."""
    took = duration_text(time.time() - started)
    is_quick = settings["scale"] == "quick"
    lines = [
        f"\nca3lab finished in {took} ({settings['scale']} scale).",
        *_figures(started),
        f"  Tables: {Path('results/tables').resolve()}",
        *_origins(inputs),
        *([] if is_quick else _shortfalls(started)),
        *_warnings(started),
        *_verdicts(started, is_quick),
        *(_after_quick(inputs, started) if is_quick else []),
    ]
    return "\n".join(lines)


def failure(started: float) -> str:
    """Return what the failed jobs said, each message once."""
    messages = []
    for path in _since(started, "logs", "*.log"):
        _, prefix, message = _text(path).partition(ERROR_PREFIX)
        if prefix:
            messages.append(prefix + message.rstrip())
    advice = "Finished work is kept: run the same command again to go on."
    return "\n".join(["", *dict.fromkeys(messages), advice])


def _figures(started: float) -> list[str]:
    paths = _since(started, "figures", "*.pdf")
    names = [str(path.relative_to("figures").with_suffix("")) for path in paths]
    return [f"  New in {Path('figures').resolve()}: {', '.join(names)}"] if names else []


def _origins(inputs: Inputs) -> Iterator[str]:
    for origin, heading in _ORIGINS.items():
        names = dict.fromkeys(entry["name"] for entry in inputs if entry["data"] == origin)
        if names:
            yield f"  {heading}: {'; '.join(names)}"


def _shortfalls(started: float) -> Iterator[str]:
    for path in _since(started, "results/populations/fitted", "*.csv"):
        accepted = read_result(path)["accepted"]
        if not accepted.all():
            yield f"  {path.stem}: {accepted.sum()} fits were accepted, so the best others stand in."


def _after_quick(inputs: Inputs, started: float) -> list[str]:
    """Say what the quick scale is for. That it accepts no fit and tests no simulation is then no news."""
    place = "figures/" if _since(started, "figures", "*.pdf") else "results/"
    if any(entry["data"] == "own" for entry in inputs):
        step = "For real results, run the same command at full scale, without `scale=quick`."
    else:
        step = "For the paper's results at full size, run the target `reproduction` without `scale=quick`."
    return [
        "\nThe quick scale only shows that everything runs: its fits and samples are too small to judge by.",
        f"Look in {place}. {step}",
    ]


def _verdicts(started: float, is_quick: bool) -> Iterator[str]:
    for path in _since(started, "results", "claims.tsv"):
        verdicts = read_result(path)
        if is_quick:
            verdicts = verdicts[verdicts["verdict"] != NOT_TESTED]
        if not verdicts.empty:
            yield f"  Claims, in {path}:"
        for (study, population), rows in verdicts.groupby(["study", "population"], sort=False):
            counts = [f"{count} {verdict}" for verdict, count in rows["verdict"].value_counts().items()]
            yield f"    {study}, {population}: {', '.join(counts)}"


def _warnings(started: float) -> list[str]:
    """Repairs to the user's files would otherwise scroll away among the jobs."""
    log_of = {}
    for path in _since(started, "logs", "*.log"):
        for line in _text(path).splitlines():
            if line.startswith(WARNING_PREFIX):
                log_of[line.removeprefix(WARNING_PREFIX)] = path
    warnings = list(log_of)
    lines = [f"  Warning: {warning}" for warning in warnings[:_MOST_WARNINGS]]
    if rest := warnings[_MOST_WARNINGS:]:
        lines.append(f"  {len(rest)} more warnings, from {log_of[rest[0]]} on.")
    return lines


def _text(log: Path) -> str:
    return log.read_text(encoding="utf-8", errors="replace")


def _since(started: float, folder: str, pattern: str) -> list[Path]:
    return sorted(path for path in Path(folder).rglob(pattern) if path.stat().st_mtime >= started)
