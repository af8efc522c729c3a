"""Measure the transfer function at each position of the initial segment, and at each rate."""

from ca3lab.pipeline import load
from ca3lab.pipeline.job import job, write_tables
from ca3lab.studies.verbist2020.bandwidth import sweep

with job() as snakemake:
    params = snakemake.params
    tables = sweep(load.simulator(snakemake), params.options, params.seed)
    write_tables(snakemake, **tables)
