"""Arguments that several commands share."""

import argparse
import math
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ca3lab.model.cell import Cell
    from ca3lab.settings import Settings


def finite(text: str) -> float:
    """Parse a number."""
    if not math.isfinite(value := float(text)):
        raise argparse.ArgumentTypeError(f"{text} is not a finite number")
    return value


def positive(text: str) -> float:
    """Parse a number above zero."""
    if (value := finite(text)) <= 0:
        raise argparse.ArgumentTypeError(f"{text} is not above 0")
    return value


def count(text: str) -> int:
    """Parse a whole number above zero."""
    positive(text)
    return int(text)


def add_command(subparsers: Any, name: str, summary: str, run: Any) -> argparse.ArgumentParser:
    """Add a command that `run(args)` carries out."""
    parser: argparse.ArgumentParser = subparsers.add_parser(name, help=summary, description=summary)
    parser.set_defaults(run=run)
    return parser


def add_population(parser: argparse.ArgumentParser) -> None:
    """Add the arguments that `read_population` needs."""
    parser.add_argument("morphology", help="an SWC or Neurolucida ASC file")
    parser.add_argument("parameters", help="a table with `individual` and the model's free parameters")
    parser.add_argument(
        "--axon", choices=["stub", "keep"], default="keep", help="as it was fitted (default: keep)"
    )
    parser.add_argument("--configfile", metavar="YAML", help="settings that change the model or the numerics")


def read_population(args: argparse.Namespace) -> tuple["Settings", "Cell", dict[str, dict[str, float]]]:
    """Return the settings, the cell, and each individual's values."""
    from ca3lab.readers.individuals import individuals_of, read_individuals
    from ca3lab.readers.loading import cell_from
    from ca3lab.settings import load_settings, read_yaml, with_project_file

    settings = load_settings(with_project_file(read_yaml(args.configfile) if args.configfile else {}))
    cell = cell_from(args.morphology, args.axon, settings["model"])
    return (
        settings,
        cell,
        individuals_of(read_individuals(args.parameters, cell.biophysics), cell.biophysics),
    )
