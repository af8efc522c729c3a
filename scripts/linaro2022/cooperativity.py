"""Fire one to nine clustered inputs under TTX."""

from ca3lab.experiments.volleys import COOPERATIVITY_SPINES, recruit, spine_places
from ca3lab.pipeline import load
from ca3lab.pipeline.job import job

with job() as snakemake:
    cell = load.cell(snakemake).with_ttx()
    simulator = load.simulator(snakemake)
    subjects = load.subjects(snakemake, "cooperativity")

    peaks, traces = recruit(simulator, cell, subjects, COOPERATIVITY_SPINES, snakemake.params.numerics)
    spines = spine_places(cell, subjects[0], COOPERATIVITY_SPINES)
    load.write_results(snakemake, cooperativity=peaks, cooperativity_traces=traces, spines=spines)
