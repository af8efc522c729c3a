"""Run the liquid state machine on the delayed XOR task."""

from ca3lab.files import read_result
from ca3lab.pipeline.job import job, write_tables

with job() as snakemake:
    # Here, so that a Brian2 that does not load gives one message.
    from ca3lab.studies.verbist2020.liquid_runs import survey

    params = snakemake.params
    fits = read_result(snakemake.input.published_fits)
    write_tables(snakemake, **survey(fits, params.options, params.seed, snakemake.rule))
