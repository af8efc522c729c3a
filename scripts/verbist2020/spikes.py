"""Measure spike onset at each position, and reduce each cell to an integrate-and-fire neuron."""

from ca3lab.files import read_result
from ca3lab.pipeline import load
from ca3lab.pipeline.job import job, write_tables
from ca3lab.studies.verbist2020.spikes import survey

with job() as snakemake:
    params = snakemake.params
    positions = read_result(snakemake.input.positions)
    tables = survey(load.simulator(snakemake), positions, params.options, params.seed)
    write_tables(snakemake, **tables)
