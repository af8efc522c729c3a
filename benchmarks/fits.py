"""Fit the two published cells with several seeds, and print each fit's cost and quality.

python benchmarks/fits.py FOLDER [--seeds 1 2 3 4 5] [--runs 3] [--types thorny] [--config FILE]

The runs are those of `snakemake fits --config seed=N`. Each is kept in FOLDER, and is not made again.
To measure another version, such as 67f8e02, put its `src` on PYTHONPATH and name another folder.
"""

import argparse
import tempfile
import time
from pathlib import Path
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from ca3lab import seeds
from ca3lab.experiments.steps import StepProtocol
from ca3lab.fit import population
from ca3lab.fit.run import Run
from ca3lab.fit.scoring import Scorer
from ca3lab.fit.space import Space, spread
from ca3lab.paths import ROOT
from ca3lab.readers.loading import cell_from
from ca3lab.readers.targets import read_targets
from ca3lab.settings import load_settings, read_yaml
from ca3lab.simulate.interface import Simulator
from ca3lab.sources import catalogue
from ca3lab.sources.fetch import fetch

CELLS = pd.read_csv(ROOT / "config" / "cells.csv", index_col="cell_type")


def scorer_of(cell_type: str, settings: dict[str, Any]) -> Scorer:
    """Return a published cell's scorer, with its kernel compiled."""
    row = CELLS.loc[cell_type]
    cell = cell_from(fetch(catalogue.sources()[row["morphology"]]), row["axon"], settings["model"])
    targets = read_targets(ROOT / "data" / "targets.csv")
    targets = targets[targets["cell_type"] == cell_type].reset_index(drop=True)
    simulator = Simulator()
    simulator.compile(cell.biophysics)
    return Scorer(simulator, cell, targets, StepProtocol(**settings["numerics"]))


def candidates_of(scorer: Scorer, search: dict[str, Any], seed: int, path: Path) -> pd.DataFrame:
    """Return a run's confirmed candidates and its whole CPU time, from the file if it has been made."""
    if not path.exists():
        with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
            started = time.process_time()
            table = Run(scorer, search, seed, Path(scratch) / "run.npz").finish()
            table["cpu_s"] = time.process_time() - started
        path.parent.mkdir(parents=True, exist_ok=True)
        table.to_csv(path, index=False)
    return pd.read_csv(path)


def summary(runs: list[pd.DataFrame], scorer: Scorer, search: dict[str, Any]) -> dict[str, float]:
    """Return the mean CPU time of some runs, and what their pooled population is like."""
    space = Space(scorer.cell.biophysics.free)
    named = [table.assign(individual=f"{run}-" + table.index.astype(str)) for run, table in enumerate(runs)]
    accepted = population.accepted(pd.concat(named), space, search["accept_below"], search["least_distance"])
    return {
        "cpu_s_per_run": sum(table["cpu_s"][0] for table in runs) / len(runs),
        "accepted": len(accepted),
        "best_error_sum": accepted["error_sum"].min(),
        "median_error_sum": accepted["error_sum"].median(),
        "spread": spread(space.points(accepted[space.names].to_numpy())),
    }


def main() -> None:
    """Print a row for each run and for each seed's pooled runs, and the medians of both."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3, 4, 5])
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--types", nargs="+", choices=list(CELLS.index), default=list(CELLS.index))
    parser.add_argument("--config", help="changes to the default settings")
    arguments = parser.parse_args()
    settings = load_settings(read_yaml(arguments.config) if arguments.config else {})
    search = settings["fit"]

    by_run = []
    by_seed = []
    for cell_type in arguments.types:
        scorer = scorer_of(cell_type, settings)
        for seed in arguments.seeds:
            label = {"cell_type": cell_type, "seed": seed}
            runs = []
            for number in range(arguments.runs):
                run_seed = seeds.derive(seed, "fit", CELLS.loc[cell_type, "cell"], number)
                path = arguments.folder / f"{cell_type}-{seed}-{number}.csv"
                runs.append(candidates_of(scorer, search, run_seed, path))
                by_run.append(label | summary(runs[-1:], scorer, search))
            by_seed.append(label | summary(runs, scorer, search))

    for title, rows in (("Single runs", by_run), ("Pooled runs", by_seed)):
        table = pd.DataFrame(rows)
        medians = table.drop(columns="seed").groupby("cell_type", sort=False).median()
        print(
            title, table.round(2).to_string(index=False), "Medians", medians.round(2), sep="\n\n", end="\n\n"
        )


if __name__ == "__main__":
    main()
