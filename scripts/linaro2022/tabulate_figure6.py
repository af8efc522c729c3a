"""Gather the currents and spike counts of active volleys."""

from ca3lab.files import read_result
from ca3lab.pipeline.job import job, write_tables
from ca3lab.studies.linaro2022.tables import volleys

with job() as snakemake:
    counts = read_result(*snakemake.input.volleys)
    write_tables(
        snakemake,
        voltages=read_result(*snakemake.input.volley_voltages),
        currents=read_result(*snakemake.input.volley_currents),
        volleys=counts,
        grid=volleys.mean_spikes(read_result(*snakemake.input.spike_grid)),
        measures=volleys.spike_measures(counts),
    )
