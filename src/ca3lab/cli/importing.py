"""`ca3lab import`: another tool's model and targets, as a project in the current folder."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ca3lab.cli.arguments import AXONS, add_command

if TYPE_CHECKING:
    from ca3lab.readers.imports.problem import Problem


def register(subparsers: Any) -> None:
    """Add the command."""
    summary = "write a BluePyOpt or Allen Institute model and its targets in this folder"
    parser = add_command(subparsers, "import", summary, run)
    parser.add_argument("source", type=Path, help="a folder of BluePyOpt's JSON files, or an Allen fit.json")
    parser.add_argument(
        "--morphology", type=Path, metavar="FILE", help="its reconstruction (default: the source's only one)"
    )
    parser.add_argument(
        "--mechanisms",
        type=Path,
        metavar="FOLDER",
        help="its .mod files (default: the source's own folder of them)",
    )
    parser.add_argument(
        "--axon", choices=AXONS, help="what replaces the axon (default: as the source's tool does)"
    )
    parser.add_argument("--recipe", metavar="NAME", help="which model, if recipes.json has several")


def run(args: argparse.Namespace) -> None:
    """Write the files, and say what was assumed, what was left out, and what to do next."""
    from ca3lab.fit.targets import check_target
    from ca3lab.readers.imports.problem import Choices, read_problem
    from ca3lab.readers.imports.project import notes_text, write_project

    choices = Choices(args.morphology, args.mechanisms, args.axon, args.recipe)
    problem = read_problem(args.source, choices, check_target)
    written = write_project(problem, Path())

    tops = dict.fromkeys(path.parts[0] for path in written)
    print(f"Wrote {', '.join(tops)}\n")
    print(notes_text(problem))
    print(_summary(problem))


def _summary(problem: "Problem") -> str:
    from ca3lab.readers.imports.project import POPULATION, PROTOCOLS

    free = sum("bounds" in entry for entry in problem.model["parameters"].values())
    protocols = problem.targets.protocols
    targets = sum(len(protocol.targets) for protocol in protocols)
    lines = [
        f"Free parameters: {free}. Protocols: {len(protocols)}. Targets: {targets}. "
        f"Individuals from the source: {len(problem.individuals)}."
    ]
    if not targets:
        lines.append(
            f"The source has no targets. Before a fit, add yours to {PROTOCOLS}: see docs/protocols.md."
        )
    elif problem.individuals:
        lines.append(f"Score the source's own values with: ca3lab score {POPULATION}")
    if not free:
        lines.append("Nothing is free. Before a fit, give some parameters `bounds` in config.yaml.")
    elif targets:
        lines.append("Fit the model with: ca3lab run fits")
    return "\n".join(lines)
