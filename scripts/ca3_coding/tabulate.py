"""Estimate each fitted individual's transfer function and locking, with intervals over individuals."""

from ca3lab.pipeline.job import job, write_tables
from ca3lab.readers.trains import read_trains
from ca3lab.studies.ca3_coding.tables import measures, tables

with job() as snakemake:
    params = snakemake.params
    trains = read_trains(*snakemake.input.trains)
    results = tables(trains, params.limit_ms, params.surrogates, params.seed)
    write_tables(snakemake, **results, measures=measures(results["intervals"]))
