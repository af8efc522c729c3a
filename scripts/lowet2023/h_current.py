"""Drive the model with an h-current: by rhythms, without noise, and by NMDA events."""

from ca3lab.analysis.stats.measures import measure_rows
from ca3lab.files import read_result
from ca3lab.pipeline.job import job, write_tables
from ca3lab.studies.lowet2023 import h_protocols

with job() as snakemake:
    params = snakemake.params
    values = {}
    for tables, measures in (
        h_protocols.driven(params.duration_s, params.seed),
        h_protocols.noiseless(read_result(snakemake.input.reference)),
        h_protocols.nmda(params.nmda["rates_Hz"], params.nmda["trials"], params.seed),
    ):
        write_tables(snakemake, **tables)
        values |= measures
    write_tables(snakemake, measures=measure_rows(values))
