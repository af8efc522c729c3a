"""`ca3lab export`: one individual as a folder for plain NEURON."""

import argparse
from pathlib import Path
from typing import Any

from ca3lab.cli.arguments import add_command, add_population, read_population
from ca3lab.errors import Ca3labError

_MOST_LISTED = 8


def register(subparsers: Any) -> None:
    """Add the command."""
    parser = add_command(subparsers, "export", "write an individual as a model for plain NEURON", run)
    add_population(parser)
    parser.add_argument("folder", type=Path, help="a new folder")
    parser.add_argument("--individual", metavar="NAME", help="(default: the table's first)")


def run(args: argparse.Namespace) -> None:
    """Write the folder."""
    from ca3lab.simulate.neuron.export import export

    _, cell, individuals = read_population(args)
    name = args.individual or next(iter(individuals))
    if name not in individuals:
        first_names = list(individuals)[:_MOST_LISTED]
        cure = f"Its first are: {', '.join(first_names)}."
        raise Ca3labError(f"has no individual `{name}`", cure, args.parameters)
    export(cell, individuals[name], args.folder)
    print(f"Wrote individual {name} to {args.folder}; its README.md says how to run it.")
