"""Which libraries each rule's results were made with, so that a run can say why it makes them again.

The fingerprints do the rebuilding. This record only explains it, so a fault in it stops nothing.
"""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ca3lab.errors import Ca3labError
from ca3lab.files import read_json, write_json
from ca3lab.pipeline import fingerprint
from ca3lab.pipeline.libraries import installed

RECORD = Path("results/libraries.json")
FORMAT_VERSION = 1
_MOST_RULES_NAMED = 6


def record(jobs: Iterable[Any]) -> None:
    """Note the libraries of Snakemake jobs whose results are up to date."""
    scripts = {job.rule.name: _script_of(job.rule) for job in jobs if job.rule.script}
    if not scripts:
        return
    rules = _recorded() | {rule: fingerprint.libraries(script) for rule, script in scripts.items()}
    with suppress(Ca3labError):  # a full disk is for the results to report
        write_json(RECORD, {"format_version": FORMAT_VERSION, "rules": dict(sorted(rules.items()))})


def notices() -> list[str]:
    """Return a sentence for each library that has changed since results were made with it."""
    affected = defaultdict(list)
    for rule, versions in _recorded().items():
        for library, before in versions.items():
            if installed(library) != before:
                affected[library, before].append(rule)
    return [_notice(library, before, rules) for (library, before), rules in sorted(affected.items())]


def _notice(library: str, before: str, rules: list[str]) -> str:
    named = ", ".join(rules[:_MOST_RULES_NAMED])
    if len(rules) > _MOST_RULES_NAMED:
        named += f" and {len(rules) - _MOST_RULES_NAMED} more"
    fits = " A fit goes on from its checkpoint if its scores still agree." if "fit" in rules else ""
    return (
        f"{library} has changed from {before} to {installed(library)}, so the results of these rules, and "
        f"what follows from them, are made again when a target needs them: {named}.{fits}"
    )


def _script_of(rule: Any) -> str:
    return str(rule.script).rpartition("scripts/")[2].removesuffix(".py")


def _recorded() -> dict[str, dict[str, str]]:
    try:
        return {rule: dict(versions) for rule, versions in read_json(RECORD)["rules"].items()}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return {}
