"""The last lines of a run."""

import time
from pathlib import Path

from ca3lab.claims.provenance import Inputs
from ca3lab.files import read_result
from ca3lab.pipeline.job import ERROR_PREFIX, WARNING_PREFIX
from ca3lab.progress import duration_text
from ca3lab.settings import Settings

_MOST_WARNINGS = 8
_ORIGINS = {"published": "Real inputs", "own": "Your inputs", "stand-in": "Generated stand-ins"}


def success(inputs: Inputs, settings: Settings, started: float) -> str:
    """Say what was made and where, and which inputs were real."""
    lines = [f"\nca3lab finished in {duration_text(time.time() - started)} ({settings['scale']} scale)."]
    if made := [
        str(path.relative_to("figures").with_suffix("")) for path in _since(started, "figures", "*.pdf")
    ]:
        lines.append(f"  New in {Path('figures').resolve()}: {', '.join(made)}")
    lines.append(f"  Tables: {Path('results/tables').resolve()}")
    for origin, heading in _ORIGINS.items():
        if names := dict.fromkeys(entry["name"] for entry in inputs if entry["data"] == origin):
            lines.append(f"  {heading}: {'; '.join(names)}")
    for path in _since(started, "results/populations/fitted", "*.csv"):
        if not (accepted := read_result(path)["accepted"]).all():
            lines.append(f"  {path.stem}: {accepted.sum()} fits were accepted, so the best others stand in.")
    lines += _warnings(started)
    for path in _since(started, "results", "claims.tsv"):
        lines.append(f"  Claims, in {path}:")
        for (study, population), rows in read_result(path).groupby(["study", "population"], sort=False):
            counts = ", ".join(
                f"{count} {verdict}" for verdict, count in rows["verdict"].value_counts().items()
            )
            lines.append(f"    {study}, {population}: {counts}")
    return "\n".join(lines)


def failure(started: float) -> str:
    """Return what the failed jobs said, each message once."""
    texts = (path.read_text(encoding="utf-8", errors="replace") for path in _since(started, "logs", "*.log"))
    messages = dict.fromkeys(
        text[text.index(ERROR_PREFIX) :].strip() for text in texts if ERROR_PREFIX in text
    )
    return "\n".join(["", *messages, "Finished work is kept: run the same command again to go on."])


def _warnings(started: float) -> list[str]:
    """Repairs to the user's files would otherwise scroll away among the jobs."""
    logs = {
        line.removeprefix(WARNING_PREFIX): path
        for path in _since(started, "logs", "*.log")
        for line in path.read_text(encoding="utf-8", errors="replace").splitlines()
        if line.startswith(WARNING_PREFIX)
    }
    lines = [f"  Warning: {text}" for text in list(logs)[:_MOST_WARNINGS]]
    if rest := list(logs.values())[_MOST_WARNINGS:]:
        lines.append(f"  {len(rest)} more warnings, from {rest[0]} on.")
    return lines


def _since(started: float, folder: str, pattern: str) -> list[Path]:
    return sorted(path for path in Path(folder).rglob(pattern) if path.stat().st_mtime >= started)
