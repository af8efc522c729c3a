"""A whole fit without the workflow: several runs, pooled."""

import logging
import tempfile
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ca3lab import seeds
from ca3lab.errors import Ca3labError
from ca3lab.experiments.steps import StepProtocol
from ca3lab.fit import population
from ca3lab.fit.former_searches import run_in
from ca3lab.fit.protocol_scoring import scorer_for
from ca3lab.fit.scoring import Scorer, scored_targets
from ca3lab.fit.space import Space
from ca3lab.fit.targets import usable_protocols, usable_targets
from ca3lab.model.biophysics import Biophysics
from ca3lab.model.cell import Cell
from ca3lab.model.fitted import Fit
from ca3lab.model.identity import geometry_digest
from ca3lab.model.morphology import with_axon_stub
from ca3lab.model.protocols import TargetSet
from ca3lab.readers.loading import Changes, read_changes
from ca3lab.readers.populations import write_population
from ca3lab.settings import Settings, load_settings
from ca3lab.simulate.interface import Simulator


def fit_cell(
    cell: Cell,
    targets: pd.DataFrame | TargetSet,
    settings: Changes = None,
    folder: str | Path | None = None,
    threads: int = 1,
) -> Fit:
    """Fit a cell's free parameters to targets, as the workflow does. docs/fitting.md has the method.

    By default that takes two or three CPU-minutes for 400 segments and three steps of 500 ms.
    `settings={"scale": "quick"}` tries the steps out in seconds, and seldom fits well.

    Args:
        cell: From `load_cell`.
        targets: From `load_targets`, or a table or a `TargetSet` like those.
        settings: Changes to the defaults, as a mapping or a YAML file. A fit uses `fit`, `numerics`,
            `backend`, `seed` and `scale`; for example `{"seed": 2, "fit": {"runs": 8}}`.
        folder: Gets the checkpoints, from which a second call goes on, and `population.csv`, which
            `load_population` and the commands read. Without it, nothing is kept on disk.
        threads: Cores to use. The result does not depend on them.

    Returns:
        The individuals, and the best one's errors and sweeps. If none is accepted, a warning names the
        target that is in the way.

    Raises:
        Ca3labError: With the cure, if the targets or the settings have a fault.
    """
    settings = _settings_for(cell, settings)
    if folder is not None and (cell.scalings or cell.counts or cell.coarsening != 1):
        cure = "Leave `folder` out, or make the change in the model's settings."
        raise Ca3labError("a stored population cannot say how this cell was changed after loading", cure)
    simulator = Simulator(settings["backend"], threads)
    usable = usable_protocols(targets) if isinstance(targets, TargetSet) else usable_targets(targets)
    scorer = scorer_for(simulator, cell, usable, StepProtocol(**settings["numerics"]))

    with tempfile.TemporaryDirectory() if folder is None else nullcontext(str(folder)) as home:
        candidates, history = _run_all(scorer, settings, Path(home) / "checkpoints")
    individuals = _pooled(candidates, cell, settings)
    if folder is not None:
        write_population(Path(folder) / "population.csv", individuals, _axon_of(cell), cell.biophysics)

    best = individuals[cell.biophysics.names].iloc[0].to_dict()
    return Fit(
        cell=cell,
        individuals=individuals,
        targets=scored_targets(scorer, best),
        sweeps=scorer.sweeps(best),
        history=history,
        accept_below=settings["fit"]["accept_below"],
    )


def _settings_for(cell: Cell, changes: Changes) -> Settings:
    changes = read_changes(changes)
    settings = load_settings(changes)
    if changes.get("model") and Biophysics.from_settings(settings["model"]) != cell.biophysics:
        cure = "Give the same settings to `load_cell`."
        raise Ca3labError("the cell was built with another model", cure, "config", "key `model`")
    return settings


def _run_all(scorer: Scorer, settings: Settings, folder: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the candidates and the histories of all runs."""
    search = settings["fit"]
    candidates = []
    histories = []
    for number in range(search["runs"]):
        seed = seeds.derive(settings["seed"], "fit", number)
        run = run_in(folder, number, scorer, search, seed, f"run {number + 1} of {search['runs']}")
        candidates.append(population.numbered(run.finish(), number))
        histories.append(run.history().assign(run=number))
    return pd.concat(candidates, ignore_index=True), pd.concat(histories, ignore_index=True)


def _pooled(candidates: pd.DataFrame, cell: Cell, settings: Settings) -> pd.DataFrame:
    search = settings["fit"]
    space = Space(cell.biophysics.free)
    accepted = population.accepted(candidates, space, search["accept_below"], search["least_distance"])
    if accepted.empty:
        shortfall = population.shortfall(candidates, search["accept_below"])
        logging.getLogger("ca3lab").warning("No individual is accepted: %s", shortfall)
    return population.usable(candidates, accepted, space, search["least_individuals"])


def _axon_of(cell: Cell) -> str:
    """A cell that does not name its axon has the stub if giving it one changes nothing."""
    if cell.morphology.axon:
        return cell.morphology.axon
    with_stub = replace(cell, morphology=with_axon_stub(cell.morphology))
    return "stub" if geometry_digest(with_stub) == geometry_digest(cell) else "keep"
