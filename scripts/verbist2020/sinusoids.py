"""Measure the transfer function again, with sinusoids."""

from ca3lab.files import read_result
from ca3lab.pipeline import load
from ca3lab.pipeline.job import job, write_tables
from ca3lab.studies.verbist2020.bandwidth import sinusoids

with job() as snakemake:
    params = snakemake.params
    positions = read_result(snakemake.input.positions)
    table = sinusoids(load.simulator(snakemake), positions, params.options, params.seed)
    write_tables(snakemake, sinusoids=table)
