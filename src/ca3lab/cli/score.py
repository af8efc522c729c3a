"""`ca3lab score`: each individual's value and error in each target."""

import argparse
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ca3lab.cli.arguments import add_command, count
from ca3lab.errors import Ca3labError, suggestion

if TYPE_CHECKING:
    from ca3lab.readers.cells import CellEntry
    from ca3lab.settings import Settings

_STDOUT = 1
_STDERR = 2


def register(subparsers: Any) -> None:
    """Add the command."""
    parser = add_command(subparsers, "score", "print each individual's error in this folder's targets", run)
    parser.add_argument("parameters", help="a table with the model's free parameters, and maybe `individual`")
    parser.add_argument("--cell", metavar="NAME", help="which cell of the sheet, if it has several")
    parser.add_argument("--configfile", metavar="YAML", help="settings on top of this folder's config.yaml")
    parser.add_argument("--backend", choices=["batch", "neuron"], help="(default: the settings')")
    parser.add_argument("--threads", type=count, default=1, metavar="N")
    parser.add_argument(
        "--other-model", action="store_true", help="use the settings' model, not the one that was fitted"
    )


def run(args: argparse.Namespace) -> None:
    """Print a row for each individual and target, as CSV."""
    from ca3lab.experiments.steps import StepProtocol
    from ca3lab.files import csv_text
    from ca3lab.fit.protocol_scoring import scorer_for
    from ca3lab.fit.scoring import score_table
    from ca3lab.fit.targets import load_targets
    from ca3lab.readers.loading import read_changes
    from ca3lab.readers.populations import load_population
    from ca3lab.settings import load_settings, with_project_file
    from ca3lab.simulate.interface import Simulator

    changes = with_project_file(read_changes(args.configfile))
    settings = load_settings(changes)
    entry = _entry(settings, args.cell)
    targets_file = _targets_file(settings, entry)
    targets = load_targets(targets_file, entry.cell_type)
    morphology = _morphology_file(settings, entry)
    cell, individuals = load_population(morphology, args.parameters, entry.axon, changes, args.other_model)

    simulator = Simulator(args.backend or settings["backend"], args.threads, "score")
    scorer = scorer_for(simulator, cell, targets, StepProtocol(**settings["numerics"]))
    if scorer.targets.empty:
        raise Ca3labError("has no targets", "Add `targets` to a protocol.", targets_file)
    with _remarks_to_stderr():
        table = score_table(scorer, individuals)
    sys.stdout.write(csv_text(table))


@contextmanager
def _remarks_to_stderr() -> Iterator[None]:
    """Keep what compiled code prints, such as LAPACK under eFEL or a mechanism's printf, out of the CSV."""
    import ctypes

    sys.stdout.flush()
    kept = os.dup(_STDOUT)
    os.dup2(_STDERR, _STDOUT)
    try:
        yield
    finally:
        ctypes.CDLL(None).fflush(None)
        os.dup2(kept, _STDOUT)
        os.close(kept)


def _entry(settings: "Settings", name: str | None) -> "CellEntry":
    from ca3lab.paths import ROOT
    from ca3lab.readers.cells import read_cells

    sheet = Path(settings["cells"] or ROOT / "config" / "cells.csv").expanduser()
    entries = {entry.name: entry for entry in read_cells(sheet)}
    if name in entries:
        return entries[name]
    if name is not None:
        raise Ca3labError(f"has no cell `{name}`", suggestion(name, entries), sheet)
    if not settings["cells"]:
        cure = (
            f"Go to the folder of `ca3lab import` or `ca3lab init`, or give `--cell`: {', '.join(entries)}."
        )
        raise Ca3labError("no config.yaml here names a sheet of `cells`", cure)
    if len(entries) > 1:
        raise Ca3labError("lists several cells", f"Choose one with `--cell`: {', '.join(entries)}.", sheet)
    return next(iter(entries.values()))


def _morphology_file(settings: "Settings", entry: "CellEntry") -> str:
    """Return the sheet's own file, or else the workflow's copy of one that it had to get."""
    own = Path(settings["cells"]).expanduser().parent / Path(entry.morphology.replace("\\", "/")).expanduser()
    for path in (own, Path("results/cells") / entry.name / "morphology.swc"):
        if path.is_file():
            return str(path)
    cure = "Correct the path or, for a file to be downloaded, first run `ca3lab run morphologies`."
    raise Ca3labError(f"`{entry.morphology}` is not here", cure, settings["cells"], f"line {entry.line}")


def _targets_file(settings: "Settings", entry: "CellEntry") -> str:
    """As in the workflow, the recordings of a cell's type come before `targets`."""
    from ca3lab.paths import ROOT
    from ca3lab.readers.recordings.plan import plan_recordings

    if entry.cell_type not in plan_recordings(settings).cell_types:
        return str(Path(settings["targets"] or ROOT / "data" / "targets.csv").expanduser())
    measured = "results/recordings/targets.csv"
    if not Path(measured).is_file():
        cure = f"First run `ca3lab run {measured}`."
        raise Ca3labError(f"the recordings of `{entry.cell_type}` have not been measured", cure)
    return measured
