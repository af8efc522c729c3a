"""Try the fitted individuals on steps or protocols that they were not fitted to."""

from ca3lab.files import read_result
from ca3lab.fit.validation import validate
from ca3lab.pipeline import load, scoring
from ca3lab.pipeline.job import job
from ca3lab.readers.individuals import individuals_of

with job() as snakemake:
    scorer = scoring.scorer(snakemake, snakemake.params.long_numerics)
    individuals = individuals_of(read_result(snakemake.input.population), scorer.cell.biophysics)
    load.write_results(snakemake, validation=validate(scorer, individuals))
