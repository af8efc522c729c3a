"""Measure input resistance and amplitude ratio in every segment of one individual."""

from ca3lab.experiments.dendrites import survey
from ca3lab.pipeline import load
from ca3lab.pipeline.job import job

with job() as snakemake:
    subject = load.subjects(snakemake, "cooperativity")[0]
    segments, traces = survey(load.simulator(snakemake), load.cell(snakemake), subject.values)
    segments = segments.assign(individual=subject.individual)
    load.write_results(snakemake, segments=segments, segment_traces=traces)
