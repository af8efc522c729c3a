"""Measure spike onset and the transfer function for each size of dendrite."""

from ca3lab.pipeline import load
from ca3lab.pipeline.job import job, write_tables
from ca3lab.studies.verbist2020.dendrites import survey

with job() as snakemake:
    write_tables(
        snakemake, **survey(load.simulator(snakemake), snakemake.params.options, snakemake.params.seed)
    )
