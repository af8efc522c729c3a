"""Fit a cell once, resuming from its checkpoint if there is one."""

from dataclasses import replace
from pathlib import Path

from ca3lab import seeds
from ca3lab.experiments.steps import StepProtocol
from ca3lab.files import digest, read_result, sha256, write_table
from ca3lab.fit import checkpoint
from ca3lab.fit.run import Run
from ca3lab.fit.scoring import Scorer
from ca3lab.pipeline import load
from ca3lab.pipeline.fingerprint import module_code
from ca3lab.pipeline.job import job
from ca3lab.simulate.library import mechanisms_digest

with job() as snakemake:
    params, number = snakemake.params, int(snakemake.wildcards.run)
    cell, targets = load.cell(snakemake), read_result(snakemake.input.targets)
    simulator = replace(load.simulator(snakemake), label="")
    scorer = Scorer(simulator, cell, targets, StepProtocol(**params.numerics))
    seed = seeds.derive(params.seed, "fit", snakemake.wildcards.cell, number)
    problem = digest(
        [
            sha256(snakemake.input.morphology),
            sha256(snakemake.input.targets),
            mechanisms_digest(cell.biophysics),
        ],
        [
            params.setup,
            cell.biophysics.names,
            params.fit,
            params.numerics,
            seed,
            module_code("ca3lab.fit.run"),
        ],
    )
    path = checkpoint.path_for(Path(snakemake.output.candidates).parents[1] / "checkpoints", number, problem)
    run = Run(scorer, params.fit, seed, path, load.label(snakemake))
    candidates = run.finish()
    candidates.insert(0, "run", number)
    candidates.insert(0, "individual", [f"{number}-{rank}" for rank in range(len(candidates))])
    write_table(snakemake.output.candidates, candidates, digits=None)
    write_table(snakemake.output.history, run.history().assign(run=number))
