"""Fit a cell once, resuming from its checkpoint if there is one."""

from functools import partial
from pathlib import Path

from ca3lab import seeds
from ca3lab.files import write_table
from ca3lab.fit.former_names import format_1_names
from ca3lab.fit.former_searches import run_in
from ca3lab.fit.population import numbered
from ca3lab.pipeline import load, scoring
from ca3lab.pipeline.job import job

with job() as snakemake:
    inputs = snakemake.input
    params = snakemake.params
    number = int(snakemake.wildcards.run)
    seed = seeds.derive(params.seed, "fit", snakemake.wildcards.cell, number)

    scorer = scoring.scorer(snakemake, params.numerics, quiet=True)  # the run reports its own progress

    folder = Path(snakemake.output.candidates).parents[1] / "checkpoints"
    former_names = partial(
        format_1_names, inputs.morphology, inputs.targets, params.setup, numerics=params.numerics, seed=seed
    )

    run = run_in(folder, number, scorer, params.fit, seed, load.label(snakemake), former_names)
    write_table(snakemake.output.candidates, numbered(run.finish(), number), digits=None)
    write_table(snakemake.output.history, run.history().assign(run=number))
