"""Time this checkout against a release, side by side. Run it in a git clone, on idle cores.

python benchmarks/against_release.py [--release COMMIT] [scoring] [bursts] [quick] [default] [reproduction]

It needs the published inputs. With CA3LAB_ARCH=haswell both are held to AVX2. `scoring` and `bursts` take
two minutes each and give CPU time. The others give the wall time of the last commit's workflow on two cores,
with nothing compiled yet. `default` takes half an hour. The release has no `reproduction`, so that is
compared with its default run.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import asdict, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ca3lab.experiments.steps import StepProtocol
from ca3lab.fit.optimisers import CmaEs
from ca3lab.fit.scoring import Scorer
from ca3lab.fit.space import Space
from ca3lab.model.cell import Cell
from ca3lab.model.subject import Subject
from ca3lab.paths import ROOT, input_cache
from ca3lab.readers.loading import cell_from
from ca3lab.readers.targets import read_targets
from ca3lab.settings import load_settings
from ca3lab.simulate.interface import Simulator
from ca3lab.sources import catalogue
from ca3lab.sources.fetch import fetch
from ca3lab.studies.linaro2022.deposit import deposited_subjects, deposits, individual_sources, read_deposited

AXONS = {"thorny": "stub", "a-thorny": "keep"}
#: The release's search, whose first generations both versions score.
SEARCH = {"individuals": 32, "sigma": 0.25, "error_cap": 10}
EARLY_GENERATIONS = 4
STAGES = {
    "screening cell": (3, {"dt_ms": 0.05, "slow_ms": 0.1, "most_stride": 10}),
    "full cell": (1, {"dt_ms": 0.025, "slow_ms": 0.075, "most_stride": 20}),
}
BURSTS_S = 160
#: The versions take turns, and the shortest time of each counts.
TURNS = 2
WORKFLOWS = {"quick": ["--config", "scale=quick"], "default": [], "reproduction": ["reproduction"]}


def cells() -> Iterator[tuple[str, dict[str, Any], dict[str, str]]]:
    """Give each published cell's name in the catalogue, its entry there, and how a worker loads it."""
    for name, deposit in deposits().items():
        kind = deposit["cell_type"]
        path = fetch(catalogue.sources()[name])
        yield name, deposit, {"cell_type": kind, "morphology": str(path), "axon": AXONS[kind]}


def early_candidates(source: dict[str, str]) -> list[list[dict[str, float]]]:
    """Return the first generations of a search."""
    coarsening, numerics = STAGES["screening cell"]
    cell = cell_from(source["morphology"], source["axon"], load_settings()["model"])
    targets = read_targets(ROOT / "data" / "targets.csv")
    targets = targets[targets["cell_type"] == source["cell_type"]]
    scorer = Scorer(Simulator(), replace(cell, coarsening=coarsening), targets, StepProtocol(**numerics))
    space = Space(cell.biophysics.free)
    search = CmaEs(space, 1, SEARCH)

    generations = []
    for _ in range(EARLY_GENERATIONS):
        points = search.ask()
        generations.append(space.values(points))
        search.tell(points, scorer.errors(generations[-1]))
    return generations


def scoring_tasks() -> Iterator[tuple[str, dict[str, Any]]]:
    """Give the scoring of early candidates on each cell, at each stage's settings."""
    for _, _, source in cells():
        generations = early_candidates(source)
        for stage, (coarsening, numerics) in STAGES.items():
            task = {"generations": generations, "coarsening": coarsening, "numerics": numerics}
            yield f"scoring, {source['cell_type']}, {stage}", source | task


def published_subjects() -> Iterator[tuple[dict[str, str], Cell, Subject]]:
    """Give each published cell, after how a worker loads it, with its subject in Figure 7."""
    for name, deposit, source in cells():
        cell = cell_from(source["morphology"], source["axon"], load_settings()["model"])
        published = {number: read_deposited(fetch(one)) for number, one in individual_sources(name).items()}
        (subject,) = deposited_subjects(cell.morphology, published, deposit, "information")
        yield source, cell, subject


def burst_tasks() -> Iterator[tuple[str, dict[str, Any]]]:
    """Give Figure 7's conditions on each cell, which each version runs with its own `long_numerics`."""
    for source, _, subject in published_subjects():
        yield f"bursts, {source['cell_type']}", source | {"subject": asdict(subject), "duration_s": BURSTS_S}


def in_worker(tree: Path, task: dict[str, Any]) -> dict[str, Any]:
    """Return the CPU time and the result of a task, as the version in `tree` does it."""
    command = [sys.executable, str(Path(__file__).with_name("release_worker.py"))]
    variables = os.environ | {"PYTHONPATH": str(tree / "src")}
    done = subprocess.run(
        command, input=json.dumps(task), stdout=subprocess.PIPE, text=True, env=variables, check=True
    )
    return json.loads(done.stdout.splitlines()[-1])


def compared(name: str, task: dict[str, Any], release: Path) -> dict[str, Any]:
    """Return a task's row. `same` is the share of the errors, or spike counts, that agree within 1%."""
    turns = [[in_worker(tree, task) for tree in (release, ROOT)] for _ in range(TURNS)]
    release_s, now_s = np.min([[run["cpu_s"] for run in turn] for turn in turns], axis=0)
    before, now = turns[0]
    same = np.isclose(before["result"], now["result"], rtol=0.01, atol=0.01).mean()
    return {"work": name, "release_s": release_s, "now_s": now_s, "same": same}


def cloned(commit: str, folder: Path) -> Path:
    """Check a commit of this repository out in a new folder."""
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", str(ROOT), str(folder)], check=True)
    subprocess.run(["git", "checkout", "--quiet", commit], cwd=folder, check=True)
    return folder


@cache
def workflow_s(commit: str, name: str, folder: Path) -> float:
    """Return the wall time of a workflow in a fresh clone. Only the fetched inputs are not new."""
    tree = cloned(commit, folder / f"{name}-{commit}")
    own_cache = tree / ".cache"
    own_cache.mkdir()
    (own_cache / input_cache().name).symlink_to(input_cache())
    variables = os.environ | {"PYTHONPATH": str(tree / "src"), "CA3LAB_CACHE": str(own_cache)}
    command = [sys.executable, "-m", "snakemake", "--cores", "2", *WORKFLOWS[name]]

    started = time.perf_counter()
    with (tree / "benchmark.log").open("w") as log:
        subprocess.run(command, cwd=tree, env=variables, stdout=log, stderr=log, check=True)
    return time.perf_counter() - started


def rows(part: str, release: str, folder: Path) -> Iterator[dict[str, Any]]:
    """Time one part of the benchmark."""
    if part in WORKFLOWS:
        now_s = workflow_s("HEAD", part, folder)
        before_s = workflow_s(release, "default" if part == "reproduction" else part, folder)
        yield {"work": part, "release_s": before_s, "now_s": now_s}
        return
    tree = cloned(release, folder / f"{part}-{release}")
    for name, task in scoring_tasks() if part == "scoring" else burst_tasks():
        yield compared(name, task, tree)


def main() -> None:
    """Print a row for each piece of work."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="+", choices=["scoring", "bursts", *WORKFLOWS])
    parser.add_argument("--release", default="67f8e02", metavar="COMMIT")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="where the runs and their logs stay")
    arguments = parser.parse_args()

    with tempfile.TemporaryDirectory() as scratch:
        folder = (arguments.keep or Path(scratch)).resolve()
        table = pd.DataFrame(
            [row for part in arguments.parts for row in rows(part, arguments.release, folder)]
        )
    table["times_as_fast"] = table["release_s"] / table["now_s"]
    print(table.to_string(index=False, float_format="%.2f", na_rep=""))


if __name__ == "__main__":
    main()
