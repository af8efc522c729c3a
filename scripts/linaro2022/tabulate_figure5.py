"""Compare the EPSPs of clustered inputs with their linear sum."""

from ca3lab.files import read_result
from ca3lab.pipeline.job import job, write_tables
from ca3lab.studies.linaro2022.tables import volleys

with job() as snakemake:
    peaks = volleys.with_linear_sums(read_result(*snakemake.input.cooperativity))
    write_tables(
        snakemake,
        spines=read_result(*snakemake.input.spines),
        traces=read_result(*snakemake.input.cooperativity_traces),
        peaks=peaks,
        means=volleys.mean_peaks(peaks),
        measures=volleys.cooperativity_measures(peaks),
    )
