"""Hold an imported model against the tool that it was made for, side by side on one core.

python benchmarks/imported.py SOURCE [the options of `ca3lab import`] [--individuals CSV]

SOURCE is your own copy of a BluePyOpt problem, or an Allen fit.json. Nothing is fetched. For the first, each
target's error is compared with BluePyOpt's, and both are timed. For the second, each step's spikes are
counted here and in plain NEURON.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ca3lab.errors import Ca3labError
from ca3lab.experiments.steps import StepProtocol
from ca3lab.fit.protocol_scoring import scorer_for
from ca3lab.fit.scoring import score_table
from ca3lab.fit.targets import check_target
from ca3lab.model.protocols import Target, TargetSet
from ca3lab.readers.imports.layout import Layout, find_layout
from ca3lab.readers.imports.notes import Notes
from ca3lab.readers.imports.problem import Choices, Problem, read_problem
from ca3lab.readers.imports.project import POPULATION, morphology_name, write_project
from ca3lab.readers.populations import Population, load_population
from ca3lab.settings import load_settings, read_yaml
from ca3lab.simulate.interface import Simulator

#: A fit scores a generation of this size at a time. Here they are the first individual, changed a little.
GENERATION = 32
JITTER = 0.02


def cpu_s() -> float:
    """Return the CPU time of this process and of its finished children."""
    return sum(os.times()[:4])


def referee(problem: Problem, folder: Path, **job: Any) -> dict[str, Any]:
    """Run a job of peers/own_files.py."""
    mechanisms = str(folder / "mechanisms") if problem.nmodl_files else ""
    job |= {"morphology": str(problem.morphology.resolve()), "axon": problem.axon, "mechanisms": mechanisms}
    (folder / "job.json").write_text(json.dumps(job), encoding="utf-8")
    script = Path(__file__).resolve().parent / "peers" / "own_files.py"
    done = subprocess.run(
        [sys.executable, script, "job.json"], cwd=folder, stdout=subprocess.PIPE, check=True
    )
    return dict(json.loads(done.stdout.splitlines()[-1]))


def scorer(population: Population, targets: TargetSet, backend: str) -> Any:
    """Return what `ca3lab score` uses."""
    numerics = StepProtocol(**load_settings()["numerics"])
    return scorer_for(Simulator(backend, 1), population.cell, targets, numerics)


def against_bluepyopt(
    problem: Problem, layout: Layout, population: Population, folder: Path, backend: str
) -> None:
    """Print the first individual's errors by both, and what an individual costs."""
    name, values = next(iter(population.individuals.items()))
    paths = {key: getattr(layout, key) for key in ("parameters", "mechanisms", "protocols", "features")}
    files = {key: str(path.resolve()) for key, path in paths.items() if path}
    theirs = referee(problem, folder, files=files, individuals=[values])

    ours = scorer(population, problem.targets, backend)
    table = score_table(ours, {name: values})  # this also compiles the model
    targets = table["protocol"] + "." + table["site"] + "." + table["feature"]
    errors = pd.DataFrame({"target": targets, "ca3lab": table["error"]})
    errors["bluepyopt"] = targets.map(theirs["errors"][0])
    errors["difference"] = (errors["ca3lab"] - errors["bluepyopt"]).abs()
    print(errors.to_string(index=False, float_format="%.3f"))
    print(f"\nSum: {errors['ca3lab'].sum():.2f}, and {errors['bluepyopt'].sum():.2f} by BluePyOpt.")
    print(f"Largest difference: {errors['difference'].max():.3f} s.d.")

    print(f"BluePyOpt: {theirs['cpu_s']:.2f} s of CPU time an individual.")
    random = np.random.default_rng(0)
    for count in (1, GENERATION):
        factors = random.normal(1, JITTER, (count, len(values)))
        generation = pd.DataFrame(factors * list(values.values()), columns=list(values)).to_dict("index")
        started = cpu_s()
        score_table(ours, generation)
        each_s = (cpu_s() - started) / count
        print(f"ca3lab, {count} at a time: {each_s:.3f} s, or {theirs['cpu_s'] / each_s:.0f} times as fast.")


def against_neuron(
    problem: Problem, layout: Layout, population: Population, folder: Path, backend: str
) -> None:
    """Print the spikes of each protocol's step by both."""
    assert layout.fit is not None
    steps = [protocol.stimuli[0] for protocol in problem.targets.protocols]
    rows = [[step.start_ms, step.duration_ms, step.amplitude_pa] for step in steps]
    theirs = referee(problem, folder, fit=str(layout.fit.resolve()), steps=rows)

    counted = tuple(
        replace(protocol, duration_ms=step.stop_ms + 20, targets=(Target("Spikecount", 0, 1),))
        for protocol, step in zip(problem.targets.protocols, steps, strict=True)
    )
    table = score_table(scorer(population, TargetSet(counted), backend), population.individuals)
    counts = pd.DataFrame({"protocol": table["protocol"], "ca3lab": table["value"].astype(int)})
    counts["neuron"] = [len(spikes) for spikes in theirs["spikes_ms"]]
    print(counts.to_string(index=False))
    print(f"\nLargest difference: {(counts['ca3lab'] - counts['neuron']).abs().max()} spikes.")


def main(args: argparse.Namespace) -> None:
    """Import the source into a temporary folder, and compare."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    choices = Choices(args.morphology, args.mechanisms, args.axon, args.recipe)
    problem = read_problem(args.source, choices, check_target)
    layout = find_layout(args.source, args.recipe, args.morphology, Notes())
    if not (args.individuals or problem.individuals):
        raise Ca3labError("has no values of its own", "Give some with `--individuals`.", args.source)

    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_project(problem, folder)
        settings = read_yaml(folder / "config.yaml")
        if problem.nmodl_files:
            settings["model"]["mechanism_folder"] = str(folder / "mechanisms")
        table = args.individuals or folder / POPULATION
        population = load_population(folder / morphology_name(problem), table, problem.axon, settings)
        compare = against_bluepyopt if layout.parameters else against_neuron
        compare(problem, layout, population, folder, args.backend)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("source", type=Path)
    parser.add_argument("--morphology", type=Path)
    parser.add_argument("--mechanisms", type=Path)
    parser.add_argument("--axon")
    parser.add_argument("--recipe")
    parser.add_argument(
        "--individuals", type=Path, help="a table; its first row is used (default: the source's)"
    )
    parser.add_argument("--backend", choices=["batch", "neuron"], default="batch")
    try:
        main(parser.parse_args())
    except Ca3labError as error:
        sys.exit(f"error: {error}")
