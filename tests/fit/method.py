"""What the method of fitting does with fixed problems. As a script, this records a new version of it."""

import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from planted_fits import RELEASED_FIT as FIT
from small_cells import MODEL, SETTINGS, VALUES, forked_cell

from ca3lab.experiments.steps import StepProtocol
from ca3lab.fit.optimisers import CmaEs
from ca3lab.fit.run import Run
from ca3lab.fit.scoring import Scorer
from ca3lab.fit.space import Space
from ca3lab.model.lumping import lumped
from ca3lab.paths import ROOT
from ca3lab.settings import merge
from ca3lab.simulate.interface import Simulator

RECORDS = Path(__file__).with_name("methods")
SPACE = Space(MODEL.free)
INDIVIDUALS = 16


def scores():
    """Return the errors of some individuals in each default target, for each stage of a run."""
    targets = pd.read_csv(ROOT / "data" / "targets.csv").assign(step_ms=200.0)
    targets = targets.drop_duplicates("feature").assign(step_pA=600.0)
    scorer = Scorer(Simulator(), forked_cell(), targets, StepProtocol(**SETTINGS["numerics"]))
    factors = np.random.default_rng(0).uniform(0.9, 1.1, (INDIVIDUALS, len(VALUES)))
    individuals = [dict(zip(VALUES, row * list(VALUES.values()), strict=True)) for row in factors]
    with tempfile.TemporaryDirectory() as folder:
        stages = Run(scorer, FIT, 1, Path(folder) / "run.npz")._scorers
    return {stage: stages[stage].errors(individuals).round(4).tolist() for stage in stages}


class Bowl(Scorer):
    """Errors in closed form, so that a search is the same on every processor."""

    def scores(self, individuals):
        points = SPACE.points(pd.DataFrame(individuals)[SPACE.names].to_numpy())
        distances_sd = 16 * (points[:, : len(self.targets)] - 0.3)
        values = self.targets["mean"].to_numpy() + self.targets["sd"].to_numpy() * distances_sd
        return values, np.abs(distances_sd)


def bowl():
    targets = pd.read_csv(ROOT / "data" / "targets.csv").assign(step_ms=200.0).head(8)
    return Bowl(Simulator(), forked_cell(), targets, StepProtocol())


def searches():
    """Return where each search goes. CMA-ES takes one step: later ones rest on the signs of eigenvectors."""
    with tempfile.TemporaryDirectory() as folder:
        run = Run(bowl(), FIT | {"optimiser": "ibea"}, 1, Path(folder) / "run.npz")
        ends = {"ibea": run.finish()["error_sum"].tolist(), "history": run.history()["median"].tolist()}
    for refining in (False, True):
        search = CmaEs(SPACE, 1, FIT["cmaes"])
        search.refining = refining
        points = search.ask()
        search.tell(points, bowl().errors(SPACE.values(points)))
        ends[f"cmaes, refining={refining}"] = search._search.mean.tolist()
    return ends


def shortcuts():
    """Return a lumped cell's resistances, and where a guided run goes whose CMA-ES takes one step."""
    cell = lumped(forked_cell(), 4, ("basal", "apical"))
    one_step = {"least_screened": 0, "most_screened": 0, "generations": 1, "preselection": 8, "polished": 3}
    with tempfile.TemporaryDirectory() as folder:
        run = Run(bowl(), merge(FIT, {"cmaes": one_step}), 1, Path(folder) / "run.npz")
        run.finish()
    return {"lumps": cell.halves_per_um[1:, 0].tolist(), "guided": run.history()["median"].tolist()}


def record(version):
    """A version's record is never written again, so other behaviour needs another version."""
    with (RECORDS / f"{version}.json").open("x") as file:
        print(json.dumps({"scores": scores(), "searches": searches()}), file=file)
    with (RECORDS / f"{version}-shortcuts.json").open("x") as file:
        print(json.dumps(shortcuts()), file=file)


if __name__ == "__main__":
    from ca3lab.fit.identity import METHOD_VERSION

    record(METHOD_VERSION)
