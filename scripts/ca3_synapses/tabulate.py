"""Summarise the cell types over their individuals."""

from ca3lab.files import read_result
from ca3lab.pipeline.job import job, write_tables
from ca3lab.studies.ca3_synapses import tables

with job() as snakemake:
    epsps = tables.with_percent(read_result(*snakemake.input.epsps))
    information = read_result(*snakemake.input.information)
    signalling = tables.intervals(information, "placement", tables.SIGNALLING)
    write_tables(
        snakemake,
        distance=tables.against_distance(epsps),
        layers=tables.intervals(epsps, "layer", tables.UNITARY),
        information=information,
        signalling=signalling,
        measures=tables.measures(signalling),
    )
