"""`ca3lab fetch`: inputs into the cache ahead of time, for clusters and for travel."""

import argparse
from typing import Any

from ca3lab.cli.arguments import add_command
from ca3lab.errors import Ca3labError


def register(subparsers: Any) -> None:
    """Add the command."""
    parser = add_command(subparsers, "fetch", "download the workflow's inputs, or the named ones", run)
    parser.add_argument(
        "source",
        nargs="*",
        help="a web address; figshare:ID[/FILE], zenodo:ID[/FILE], dandi:ID[/PATH], allen:ID or "
        "neuromorpho:NAME; `counts`; or the start of FOLDER/FILE from data/deposits.yaml",
    )
    parser.add_argument("-n", "--dry-run", action="store_true", help="only list them, with their sizes")
    parser.add_argument("--configfile", metavar="FILE", help="settings, as for `ca3lab run`")


def run(args: argparse.Namespace) -> None:
    """List the inputs with their sizes, and then get those that are missing."""
    from ca3lab.paths import input_cache
    from ca3lab.settings import load_settings, read_yaml, with_project_file
    from ca3lab.studies.supplies import named_supplies, workflow_supplies

    settings = load_settings(with_project_file(read_yaml(args.configfile) if args.configfile else {}))
    if args.source:
        supplies = [supply for text in args.source for supply in named_supplies(text, settings)]
    else:
        supplies = workflow_supplies(settings)

    errors: list[Ca3labError] = []
    listed = _list(list(dict.fromkeys(supplies)), errors)
    if not args.dry_run:
        _get(listed, errors, show_paths=bool(args.source))
    if errors:
        raise _together(errors)
    if not args.dry_run:
        print(f"All are in {input_cache()}.")


def _list(supplies: list[Any], errors: list[Ca3labError]) -> list[Any]:
    """Print a line for each supply and their sum, and return those that there is hope of."""
    from ca3lab.progress import size_text

    listed = []
    total = 0
    for supply in supplies:
        try:
            size = supply.missing_bytes()
        except Ca3labError as error:
            errors.append(error)
            print(f"{'failed':>9}  {supply.name}", flush=True)
            continue
        amount = "at hand" if size is None else size_text(size) if size else "unknown"
        print(f"{amount:>9}  {supply.name}", flush=True)
        listed.append(supply)
        total += size or 0
    print(f"{size_text(total):>9}  to download", flush=True)
    return listed


def _get(supplies: list[Any], errors: list[Ca3labError], show_paths: bool) -> None:
    """One fault does not keep the others from coming."""
    for supply in supplies:
        try:
            paths = supply.get()
        except Ca3labError as error:
            errors.append(error)
            continue
        if show_paths:
            print(*paths, sep="\n", flush=True)


def _together(errors: list[Ca3labError]) -> Ca3labError:
    first = errors[0]
    if len(errors) > 1:
        others = ", ".join(str(error.file) for error in errors[1:4]) + ", ..." * (len(errors) > 4)
        first.cure += f" {len(errors) - 1} more could not be had either: {others}"
    return first
