"""The entry point: it finds the command, and shows a user's fault as one message."""

import argparse
import io
import logging
import os
import sys
from collections.abc import Sequence
from importlib.metadata import version

from ca3lab.cli import (
    check,
    export,
    features,
    fetch,
    importing,
    information,
    init,
    morphology,
    run,
    score,
    simulate,
)
from ca3lab.errors import Ca3labError


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    if arguments[:1] == ["run"]:  # everything after it is Snakemake's, --help included
        run.run(arguments[1:])
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    logging.basicConfig(format="ca3lab warning: %(message)s")
    args = _parser().parse_args(arguments)
    try:
        args.run(args)
    except Ca3labError as error:
        print(f"ca3lab error: {error}", file=sys.stderr)
        return 1
    except BrokenPipeError:  # as under `| head`; the flush at exit must not fail too
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "ca3lab", description="Fit, simulate and compare detailed neuron models."
    )
    parser.add_argument("--version", action="version", version=f"ca3lab {version('ca3lab')}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    commands.add_parser("run", help="run the workflow in this folder; takes Snakemake's arguments")
    for command in (
        init,
        fetch,
        importing,
        morphology,
        check,
        simulate,
        score,
        features,
        information,
        export,
    ):
        command.register(commands)
    return parser
