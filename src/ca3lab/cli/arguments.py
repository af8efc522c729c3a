"""Arguments that several commands share."""

import argparse
import math
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ca3lab.model.cell import Cell
    from ca3lab.settings import Settings

#: Those of ca3lab.model.axons, which would load NumPy for `--help`.
AXONS = ("stub", "keep", "perisomatic", "all_active", "taper")


def finite(text: str) -> float:
    """Parse a number."""
    value = float(text)
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"{text} is not a finite number")
    return value


def positive(text: str) -> float:
    """Parse a number above zero."""
    value = finite(text)
    if value <= 0:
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
    parser.add_argument("morphology", help="an SWC, Neurolucida ASC or MorphIO HDF5 file")
    parser.add_argument("parameters", help="a table with `individual` and the model's free parameters")
    parser.add_argument(
        "--axon", choices=AXONS, help="as it was fitted, if the table does not say (default: keep)"
    )
    parser.add_argument("--configfile", metavar="YAML", help="settings that change the model or the numerics")
    parser.add_argument(
        "--other-model", action="store_true", help="use the settings' model, not the one that was fitted"
    )


def read_population(args: argparse.Namespace) -> tuple["Settings", "Cell", dict[str, dict[str, float]]]:
    """Return the settings, the cell, and each individual's values."""
    from ca3lab.readers.loading import read_changes
    from ca3lab.readers.populations import load_population
    from ca3lab.settings import load_settings, with_project_file

    changes = with_project_file(read_changes(args.configfile))
    other_model = vars(args).get("other_model", False)
    cell, individuals = load_population(args.morphology, args.parameters, args.axon, changes, other_model)
    return load_settings(changes), cell, individuals
