"""What the submitting process says and checks about the inputs, before Snakemake removes any old result.

A rule that fetches has each source in its parameters, as a dictionary. One that may generate its output
instead has the parameter `generated`.
"""

import os
import sys
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import fields
from typing import Any
from urllib.parse import urlsplit

from ca3lab.errors import Ca3labError
from ca3lab.pipeline.job import WARNING_PREFIX
from ca3lab.progress import size_text
from ca3lab.settings import Settings
from ca3lab.sources import input_plan, transfer, web
from ca3lab.sources.allen_locations import available, extract_source, servers
from ca3lab.sources.cache import Source, by_hand, local_copy
from ca3lab.sources.fetch import out_of_reach
from ca3lab.sources.names import server_of
from ca3lab.sources.origins import STAND_IN, stated_origin
from ca3lab.sources.sizes import download_size

_QUICK_LIMIT_GB = 1
_SOURCE_FIELDS = {field.name for field in fields(Source)}


def limit_downloads(settings: Settings) -> None:
    """Keep a quick run from downloading gigabytes. The jobs inherit the limit."""
    if settings["scale"] == "quick":
        os.environ.setdefault(transfer.LIMIT_VARIABLE, str(_QUICK_LIMIT_GB))


def say_offline(wanted: Collection[str]) -> None:
    """Warn if being offline has chosen a stand-in for any input of these names."""
    decisions = input_plan.current().decisions
    lost = [name for name in decisions if name in wanted and decisions[name].reason == input_plan.OFFLINE]
    if not lost:
        return
    urls = [url for name in lost for url in decisions[name].files.values()]
    print(
        f"{WARNING_PREFIX}This run is offline ({_why_offline(urls)}), so it does without: {'; '.join(lost)}. "
        "Labelled stand-ins are used where a target needs them.",
        file=sys.stderr,
    )


def start(dag: Any, settings: Settings, wanted: Collection[str]) -> None:
    """Refuse a run that would lose or mislabel a result, say what it will download, and record its plan.

    Args:
        dag: Snakemake's jobs.
        settings: The run's.
        wanted: The names of the inputs that its targets would rest on.
    """
    say_offline(wanted)

    due = set(dag.needrun_jobs())
    for job in set(dag.jobs) - due:
        _check_origin(job)

    allen = settings["expression"]["allen"]
    needed = {source for job in due for source in _sources_in(list(job.params))}
    missing = sorted((source for source in needed if not local_copy(source)), key=lambda source: source.path)
    extract = extract_source(allen)
    others = [source for source in missing if source != extract]
    lost = out_of_reach(others) + [extract] * (extract in missing and not available(allen))
    if lost:
        raise _out_of_reach(lost[0])

    sizes = [download_size(source, ask_small=False) for source in others]
    if extract in missing and not all(map(local_copy, servers(allen)[0])):
        sizes.append(extract.size)
    _announce(sizes)
    input_plan.current().record()


def finish() -> None:
    """Remember the real inputs that the run has fetched."""
    with suppress(Ca3labError):  # a full disk is for the results to report
        input_plan.current().record()


def _check_origin(job: Any) -> None:
    """Snakemake misses a change of origin if its own records are gone, or with fewer `rerun-triggers`."""
    generated = job.params.get("generated")
    if generated is None:
        return
    for path in job.output:
        origin = stated_origin(path)
        if origin and (origin == STAND_IN) != generated:
            was, planned = ("real", "a stand-in") if generated else ("a stand-in", "the real input")
            cure = f"Add `--forcerun {job.rule.name}` once."
            raise Ca3labError(f"is {was}, but this run is planned with {planned}", cure, str(path))


def _sources_in(value: Any) -> Iterator[Source]:
    if isinstance(value, Mapping) and set(value) == _SOURCE_FIELDS:
        yield Source(**value)
    elif isinstance(value, Mapping | list | tuple):
        for part in value.values() if isinstance(value, Mapping) else value:
            yield from _sources_in(part)


def _why_offline(urls: list[str]) -> str:
    if not all(map(web.may_contact, urls)):
        return "CA3LAB_OFFLINE is set"
    hosts = dict.fromkeys(str(urlsplit(url).hostname) for url in urls)
    return f"no connection could be made to {' or '.join(hosts)}"


def _out_of_reach(source: Source) -> Ca3labError:
    server = server_of(source)
    if web.may_contact(server):
        error = Ca3labError(_why_offline([server]), f"Go online, {by_hand(source)}", source.url)
    else:
        error = web.forbidden(source.url, f"Unset it, {by_hand(source)}")

    plan = input_plan.current()
    if any(source.path in plan.decisions[name].files for name in plan.had_real & set(plan.decisions)):
        error.cure += (
            " This folder has had the real input, so its results are left as they are."
            " With `data: builtin`, stand-ins replace them."
        )
    return error


def _announce(sizes: list[int]) -> None:
    if not sizes:
        return
    total = sum(sizes)
    limit = transfer.size_limit()
    amount = f"about {size_text(total)}" if total else "small or of unknown size"
    if total > limit:
        problem = f"this run needs downloads of {amount}, and may make {size_text(limit)}"
        raise Ca3labError(problem, "`ca3lab fetch` gets them ahead of it.")
    print(f"ca3lab will download {len(sizes)} input(s), {amount}.", file=sys.stderr)
