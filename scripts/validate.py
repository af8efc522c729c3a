"""Try the fitted individuals on steps that they were not fitted to."""

from ca3lab.experiments.steps import StepProtocol
from ca3lab.files import read_result
from ca3lab.fit.scoring import Scorer
from ca3lab.fit.validation import validate
from ca3lab.pipeline import load
from ca3lab.pipeline.job import job
from ca3lab.readers.individuals import individuals_of

with job() as snakemake:
    cell = load.cell(snakemake)
    targets = read_result(snakemake.input.targets)
    protocol = StepProtocol(**snakemake.params.long_numerics)
    scorer = Scorer(load.simulator(snakemake), cell, targets, protocol)
    individuals = individuals_of(read_result(snakemake.input.population), cell.biophysics)
    load.write_results(snakemake, validation=validate(scorer, individuals))
