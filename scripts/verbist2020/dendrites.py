"""Measure spike onset and the transfer function for each size of dendrite."""

from ca3lab.pipeline import load
from ca3lab.pipeline.job import job, write_tables
from ca3lab.studies.verbist2020.dendrites import survey

with job() as snakemake:
    params = snakemake.params
    tables = survey(load.simulator(snakemake), params.options, params.seed)
    write_tables(snakemake, **tables)
