"""Score the best fitted individual and a random sample again in NEURON."""

from ca3lab import seeds
from ca3lab.files import read_result
from ca3lab.fit.population import sample
from ca3lab.fit.validation import agreement
from ca3lab.pipeline import load, scoring
from ca3lab.pipeline.job import job
from ca3lab.readers.individuals import individuals_of

with job() as snakemake:
    params = snakemake.params
    random = seeds.generator(params.seed, "check", snakemake.wildcards.cell)
    chosen = sample(read_result(snakemake.input.population), params.individuals, random)
    scorer = scoring.scorer(snakemake, params.numerics)
    individuals = individuals_of(chosen, scorer.cell.biophysics)
    load.write_results(snakemake, agreement=agreement(scorer, individuals))
