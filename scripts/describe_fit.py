"""Score a cell's best individual in every target, and record its sweeps."""

from ca3lab.files import read_result
from ca3lab.fit.scoring import scored_targets
from ca3lab.pipeline import scoring
from ca3lab.pipeline.job import job, write_tables

with job() as snakemake:
    scorer = scoring.scorer(snakemake, snakemake.params.numerics)
    population = read_result(snakemake.input.population)
    best = population[scorer.cell.biophysics.names].iloc[0].to_dict()
    write_tables(snakemake, errors=scored_targets(scorer, best), sweeps=scorer.sweeps(best))
